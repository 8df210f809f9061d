"""What a model says of its population: the share that can fail, a threshold, or the spread between lots."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from altreport import wording
from altreport.arrays import Floats
from altreport.inference.bound import asymptotic_method, headline_share
from altreport.inference.limits import asymptotic_limits, estimates
from altreport.life.fitting import Fit
from altreport.life.lives import SteadyLife
from altreport.life.model import LifeModel
from altreport.models.laws import Shapes
from altreport.models.populations import LevellingLaw, NormalLife
from altreport.numerics.jet import Jet
from altreport.numerics.quantities import Family, Quantities
from altreport.observations.histories import as_columns
from altreport.results.model import ModelResult, Parameter, Population
from altreport.results.records import METHOD_LABELS, Chart, Estimate
from altreport.study.conditions import nominal_use
from altreport.study.schema import IntervalMethod, Study
from altreport.subjects.life.plots import extensions as figures

_FEW_LOTS = 8
_IRREGULAR = (
    "The threshold is the highest peak of the likelihood short of the first failure. Where it lies close "
    "to that failure, Wald and likelihood-ratio limits are unreliable, and the bootstrap's are to be "
    "preferred."
)


@dataclass(frozen=True)
class _Described:
    sentence: str
    quantities: list[Parameter] = field(default_factory=list)
    chart: Callable[[], Chart | None] = lambda: None
    no_quantile: str | None = None  # why a quantile may not exist
    notes: list[str] = field(default_factory=list)


def with_population(study: Study, fit: Fit, result: ModelResult, *, primary: bool) -> ModelResult:
    """Add the findings of an extended or a normal model. Only the primary model's figure is drawn."""
    kinds = {
        "limited_population": _limited,
        "threshold": _threshold,
        "random": _lots,
        "fatigue_limit": _fatigue,
    }
    describe = kinds.get(fit.spec.distribution.extension or "")
    if not (describe := _normal if isinstance(fit.parametrisation.law, NormalLife) else describe):
        return result
    with np.errstate(all="ignore"):
        described = describe(study, fit, result)
        chart = described.chart() if primary else None
    reason = {"reason": described.no_quantile} if described.no_quantile else {}
    return result.model_copy(
        update={
            "population": Population(sentence=described.sentence, quantities=described.quantities),
            "notes": [*result.notes, *described.notes],
            "charts": [*result.charts, *filter(None, [chart])],
            **{
                name: [life.model_copy(update=reason) if life.estimate is None else life for life in lives]
                for name, lives in (
                    ("quantiles", result.quantiles),
                    ("acceleration_factors", result.acceleration_factors),
                )
            },
        }
    )


def _at_use(
    study: Study,
    fit: Fit,
    working: Callable[[Jet, Shapes], Jet],
    natural: Callable[[Floats], Floats] = np.exp,
) -> Estimate:
    """Estimate a function of the log time scale and the shapes at use."""
    life = LifeModel([fit]).at_use(study)
    if not isinstance(life, SteadyLife):
        life = SteadyLife.at(fit.parametrisation, as_columns(nominal_use(study, fit.table)), 1)
    steady = life
    family = Family(1, lambda theta, _: working(*steady.parameters(theta)), natural)
    methods: list[IntervalMethod] = ["wald", asymptotic_method(study)]
    limits = asymptotic_limits(fit, Quantities(family), study.confidence, methods)
    return estimates(fit, family, limits, "The model gives no value at the use condition.")[0]


def _ceiling(study: Study, fit: Fit) -> Parameter:
    law = fit.parametrisation.law
    assert isinstance(law, LevellingLaw)
    share = _at_use(
        study,
        fit,
        lambda _, shapes: law.ceiling_ordinate(shapes),
        lambda z: np.exp(law.ceiling_paper.log_cdf(z)[0]),
    )
    return Parameter(
        name="ceiling", label="Share of units that can fail at use", symbol="F(∞)", **dict(share)
    )


def _percent(share: float) -> str:
    if not 1e-6 <= share <= 0.999:
        return "more than 99.9%" if share > 0.5 else "less than 0.0001%"
    return f"{wording.number(100 * share, 3)}%"


def _value(result: ModelResult, name: str) -> float:
    return next(parameter.estimate for parameter in result.parameters if parameter.name == name) or 0.0


def _never_reached(ceiling: Parameter) -> str:
    return (
        f"It does not exist, since by this model {_percent(ceiling.estimate or 0)} of the units ever fail "
        "at use."
    )


def _limited(study: Study, fit: Fit, result: ModelResult) -> _Described:
    ceiling = _ceiling(study, fit)
    sentence = (
        f"By this model {_percent(ceiling.estimate or 0)} of the units can fail in the way seen, and the "
        "rest never do. It says nothing of wear-out that the test was too short to show."
    )
    return _Described(sentence, [ceiling], lambda: figures.levelling_off(study, fit), _never_reached(ceiling))


def _fatigue(study: Study, fit: Fit, result: ModelResult) -> _Described:
    assert fit.spec.fatigue_stress is not None
    ceiling, unit = _ceiling(study, fit), study.stresses[fit.spec.fatigue_stress].unit
    limit = next(parameter for parameter in result.parameters if parameter.name == "limit")
    sentence = (
        f"The {limit.label.lower()} is put at {wording.with_unit(wording.number(limit.estimate, 3), unit)}. "
        f"By this model {_percent(ceiling.estimate or 0)} of the units have a limit below the stress in "
        "use, and only those ever fail."
    )
    return _Described(
        sentence, [ceiling], lambda: figures.fatigue_limits(study, fit), _never_reached(ceiling)
    )


def _in_time(study: Study, fit: Fit, name: str, label: str, symbol: str) -> list[Parameter]:
    """The time at use that the last shape gives as a multiple of the scale. A mission has none."""
    if not isinstance(LifeModel([fit]).at_use(study), SteadyLife):
        return []
    in_time = _at_use(study, fit, lambda log_scale, shapes: log_scale + shapes[-1])
    return [Parameter(name=name, label=label, symbol=symbol, unit=study.time.unit, **dict(in_time))]


def _threshold(study: Study, fit: Fit, result: ModelResult) -> _Described:
    in_time = _in_time(study, fit, "threshold", "Threshold at use", "gη")
    when = wording.life(in_time[0].estimate, study.time.unit, 3) if in_time and in_time[0].estimate else None
    sentence = (
        "The model takes it that no unit fails before a "
        f"threshold{f', estimated at {when}' if when else ''}. That estimate is no guarantee of a life free "
        "of failures."
    )
    free = fit.spec.predictors[-1].fixed is None
    return _Described(sentence, in_time, lambda: figures.threshold_profile(fit), notes=[_IRREGULAR] * free)


def _normal(study: Study, fit: Fit, result: ModelResult) -> _Described:
    negative = special.ndtr(-1 / _value(result, "cv")) if fit.spec.accelerates_time else 0.0
    sentence = "Life is taken to be normal."
    if negative > 0.01 * headline_share(study):
        sentence = (
            f"Life is taken to be normal, which gives {_percent(negative)} of the units a life below zero."
        )
    in_time = _in_time(study, fit, "deviation", "Standard deviation of life at use", "cμ")
    return _Described(
        sentence, in_time, no_quantile="It does not exist: the normal model puts it below zero."
    )


def _lots(study: Study, fit: Fit, result: ModelResult) -> _Described:
    assert fit.table.lot is not None
    lots, poor = len(np.unique(fit.table.lot)), np.exp(special.ndtri(0.1) * _value(result, "lot_sigma"))
    sentence = (
        f"This is over all future lots, judged from {wording.counted(lots, 'lot')}. One lot in ten is "
        f"expected to last less than {_percent(poor)} as long as a typical lot."
    )
    few = "With so few lots, Wald and likelihood-ratio limits are too narrow. The bootstrap's allow for that."
    notes = [few] if lots < _FEW_LOTS and fit.spec.predictors[-1].fixed is None else []
    return _Described(sentence, chart=lambda: figures.lot_lives(study, fit), notes=notes)


def unreached_sentence(study: Study, primary: ModelResult) -> str | None:
    """Say what the data do show, where the share failed never reaches that of the headline life."""
    p, quantities = headline_share(study), primary.population.quantities if primary.population else []
    ceiling = next((quantity for quantity in quantities if quantity.name == "ceiling"), None)
    if ceiling is None or ceiling.estimate is None or ceiling.estimate > p:
        return None
    place = f" at {study.use_label}" if study.stresses else ""
    sentence = (
        f"No {wording.quantile_name(p)} is claimed{place}, because by the model's estimate the share failed "
        f"never reaches {wording.percent(p)}."
    )
    method = asymptotic_method(study)
    if (upper := (ceiling.limits(method) or (None, None))[1]) is not None:
        level, most = wording.percent(0.5 + study.confidence / 2), _rounded_up(max(upper, 1e-6))
        sentence += (
            f" With {level} confidence at most {wording.stated(100 * most)}% ever fail, by the "
            f"{METHOD_LABELS[method]} method{'' if upper < p else ', so it may yet be reached'}."
        )
    if primary.bound and primary.bound.reliability is not None:
        return sentence
    return f"{sentence} Ask for a smaller quantile, or for the reliability at a time."


def _rounded_up(share: float) -> float:
    step = 10 ** (np.floor(np.log10(share)) - 1)
    return float(np.ceil(share / step) * step)
