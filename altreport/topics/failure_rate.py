"""The failure rate at use in FIT: from equivalent device-hours, and as an average over a service time."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from altreport import wording
from altreport.arrays import Floats
from altreport.diagnostics.plausibility import direction_of_effects
from altreport.errors import Unsuited
from altreport.inference import quantities
from altreport.inference.claim import is_rejected
from altreport.inference.limits import asymptotic_limits, estimates
from altreport.inference.model import FittedModel
from altreport.life.fitting import Fit, NoFit, parametrise
from altreport.life.likelihood import Likelihood
from altreport.life.lives import SteadyLife, life_under
from altreport.life.model import LifeModel, fit_model
from altreport.methods.common import time_text, value
from altreport.numerics.quantities import Quantities
from altreport.observations.life_table import LifeTable
from altreport.results.questions import RequiredReliability
from altreport.results.records import (
    METHOD_LABELS,
    CandidateCutoff,
    Cell,
    Estimate,
    MethodValue,
    ResultTable,
    finite,
)
from altreport.study.conditions import use_condition
from altreport.study.methods import exponential_like
from altreport.study.schema import Study
from altreport.subjects.life.candidates import LifeCandidate
from altreport.subjects.life.life_test import LifeTest
from altreport.topics.claim_text import level
from altreport.topics.rated_stress import sureness
from altreport.topics.topic import Context, Contribution, Topic, section
from altreport.units import HOURS_PER_FIT, hours_in

LEVELS = (0.6, 0.9)
_FIT = "One FIT is one failure in 10⁹ device-hours."
_CHI_SQUARE = (
    "Each unit's time on test is multiplied by its acceleration factor, from the coefficients that the model "
    "assumes or else from the exponential model. With r failures, the upper bound is the chi-square quantile "
    "with 2r + 2 degrees of freedom over twice the sum."
)
_AVERAGE = "The average rate to time t is −ln R(t) / t, and is bounded as the first page's life is."


@dataclass(frozen=True)
class DeviceHours:
    model: str  # whose acceleration they take
    total: float
    chi_square: Floats  # upper bounds in FIT, at `LEVELS`
    wider: Floats | None  # the same, allowing for an estimated acceleration
    aic: float | None  # of the exponential model

    @property
    def bounds(self) -> Floats:
        return self.chi_square if self.wider is None else np.maximum(self.chi_square, self.wider)


@dataclass(frozen=True)
class Average:
    rate: Estimate  # by the primary model
    reliability: RequiredReliability
    upper: float | None


@dataclass(frozen=True)
class BoundedRate:
    """Each figure, or the reason that there is none. The average is None unless it was asked for."""

    device_hours: DeviceHours | str
    average: Average | str | None


def compute(context: Context) -> BoundedRate:
    assert isinstance(context, LifeTest)
    wanted = context.study.ratings.failure_rate
    device_hours: DeviceHours | str
    average: Average | str | None
    try:
        every = [_device_hours(candidate) for candidate in context.claim.compared]
        device_hours = max(every, key=lambda rate: np.nan_to_num(rate.bounds[-1], nan=np.inf))
    except Unsuited as problem:
        device_hours = str(problem)
    try:
        average = _average(context, wanted.over) if wanted and wanted.over else None
    except Unsuited as problem:
        average = str(problem)
    return BoundedRate(device_hours, average)


def _device_hours(candidate: LifeCandidate) -> DeviceHours:
    study, table = candidate.study, candidate.table
    owners = [spec for spec, _ in candidate.modes] or [candidate.spec]
    spec, *others = (exponential_like(owner, study.stresses, table.categories()) for owner in owners)
    estimated = any(term.fixed is None for term in spec.predictors[0].terms)
    # Pooled failures would take the commonest mode's acceleration, and can understate the rate tenfold.
    if others and (estimated or any(other != spec for other in others)):
        raise Unsuited(
            "Failure modes accelerate differently, so no one set of factors gives equivalent device-hours."
        )
    if not table.lower.any():
        raise Unsuited("No unit is known to have worked for any time, so there are no device-hours.")
    fit = fit_model(spec, table)
    if isinstance(fit, NoFit) and estimated:
        raise Unsuited(f"It needs acceleration factors, and these data give none. {fit.reason}")
    if isinstance(fit, Fit) and estimated and _runs_backwards(study, fit):
        raise Unsuited(
            "Equivalent device-hours would rest on an exponential model, and its acceleration runs "
            "backwards on these data. Assume each stress's `coefficient`."
        )
    parametrisation, theta = (
        (fit.parametrisation, fit.theta) if isinstance(fit, Fit) else (parametrise(spec, table), np.zeros(1))
    )
    use, hours = life_under(parametrisation, use_condition(study, table)), hours_in(study.time.unit) or 1
    if not isinstance(use, SteadyLife):
        raise Unsuited("A single failure rate needs a use condition that is constant, or one repeated cycle.")

    # Under the exponential model, the log chance of surviving is minus the time in mean lives.
    survivors = replace(table, upper=np.full(len(table), np.inf))
    with np.errstate(all="ignore"):
        mean_lives = -Likelihood.of_table(parametrisation, survivors)(theta[None], np.arange(1))[0][0]
    total = float(mean_lives * np.exp(use.log_mean(theta).value).item() * hours)
    bounds = HOURS_PER_FIT * special.gammaincinv(table.failures + 1, LEVELS) / total
    if isinstance(fit, NoFit):
        return DeviceHours(candidate.name, total, bounds, None, None)
    wider = _with_uncertain_factors(fit, use) / hours if estimated else None
    return DeviceHours(candidate.name, total, bounds, wider, None if others else LifeModel([fit]).aic)


def _with_uncertain_factors(fit: Fit, use: SteadyLife) -> Floats:
    """Likelihood-ratio upper bounds, in failures per 10⁹ of the study's time unit."""
    mean = Quantities(quantities.mean(use))
    lower = [
        asymptotic_limits(fit, mean, 2 * level - 1, ["likelihood"])["likelihood"][0, 0] for level in LEVELS
    ]
    return np.asarray(HOURS_PER_FIT * np.exp(-np.array(lower)))


def _runs_backwards(study: Study, exponential: Fit) -> bool:
    findings = direction_of_effects(study, exponential.parametrisation, exponential.theta, exponential.table)
    return any(finding.warning for finding in findings)


def _average(context: Context, over: float) -> Average:
    study, bounded = context.study, context.claim.reliability(over)
    per_hazard = HOURS_PER_FIT / (over * (hours_in(study.time.unit) or 1))
    upper = float(-np.log(bounded.lower) * per_hazard) if bounded.lower else None
    model = context.claim.chosen.for_claim
    if not isinstance(model, FittedModel) or model.posterior is not None:
        rate = float(-np.log(bounded.estimate) * per_hazard) if bounded.estimate else None
        return Average(Estimate(estimate=rate), bounded, upper)
    life = model.at_use(study)
    family = replace(
        quantities.reliabilities(life, [over]),
        natural=lambda ordinates: -life.paper.log_sf(ordinates)[0] * per_hazard,
    )
    limits = asymptotic_limits(model.maximum, Quantities(family), study.confidence, ["likelihood"])
    return Average(
        estimates(model.maximum, family, limits, "The primary model gives no life at use.")[0], bounded, upper
    )


def tell(rate: BoundedRate, context: Context) -> Contribution:
    study, table, hours, average = context.study, context.table, rate.device_hours, rate.average
    if isinstance(hours, str) and not isinstance(average, Average):
        raise Unsuited(f"{hours} {average or 'Give `over` for the average rate by the model of the claim.'}")
    sentences, values, tables, notes, descriptions = [], [], [], [], [_FIT]
    if isinstance(average, Average):
        sentences.append(_average_sentence(study, average))
        sentences += ["That is for all modes together."] if len(table.modes) > 1 else []
    elif average:
        sentences.append(f"No average rate is given. {average}")
    if isinstance(hours, str):
        sentences.append(f"The chi-square figures are withheld. {hours}")
    else:
        sentences += _chi_square_sentences(context, hours)
        values, notes = _chi_square_values(table, hours), _caveats(table)
        tables = [] if hours.wider is None else [_bounds_table(hours.chi_square, hours.wider)]
        descriptions.append(_CHI_SQUARE)
    if isinstance(average, Average):
        values += _average_values(study, average)
        descriptions.append(_AVERAGE)
    summary, description = " ".join(sentences), " ".join(descriptions)
    return Contribution(
        section(summary=summary, description=description, values=values, tables=tables, notes=notes)
    )


def _chi_square_sentences(context: Context, hours: DeviceHours) -> list[str]:
    at_60, at_90 = (wording.number(bound, 3, up=True) for bound in hours.bounds)
    stated = f"is at most {at_60} FIT at 60% confidence and {at_90} FIT at 90%"
    if not np.isfinite(hours.bounds).all():
        stated = "has no upper bound"
    if hours.wider is not None:
        stated += ", allowing for the uncertainty of the estimated acceleration"
    sentences = [
        f"With {wording.counted(context.table.failures, 'failure')} in {wording.number(hours.total, 3)} "
        f"equivalent device-hours, the failure rate at use {stated}."
    ]
    if is_rejected(hours.aic, context.claim.best_aic):
        sentences.insert(
            0, "The data reject a constant failure rate, so these figures describe no particular age."
        )
    if context.study.has_prior:
        sentences.append("These figures come from the data alone, without the prior.")
    return sentences


def _chi_square_values(table: LifeTable, hours: DeviceHours) -> list[MethodValue]:
    total = value("device_hours", "Equivalent device-hours at use", hours.total)
    return [
        total.model_copy(update={"candidates": [CandidateCutoff(name=hours.model)]}),
        value(
            "rate",
            "Failure rate",
            HOURS_PER_FIT * table.failures / hours.total if table.failures else None,
            unit="FIT",
            reason=None if table.failures else "No unit failed, so there are only upper bounds.",
        ),
        *(
            value(f"upper:{share}", f"Chi-square upper bound, {wording.percent(share)}", bound, unit="FIT")
            for share, bound in zip(LEVELS, hours.chi_square, strict=True)
        ),
    ]


def _average_values(study: Study, average: Average) -> list[MethodValue]:
    rate, bounded = average.rate, average.reliability
    label = f"Average over the first {time_text(study, bounded.time)}"
    limits = {METHOD_LABELS["likelihood"]: rate.likelihood} if rate.likelihood else None
    bound = value(
        "average_bound",
        f"{label}, {level(study)} upper bound ({METHOD_LABELS[bounded.method]})",
        average.upper,
        unit="FIT",
    )
    source = CandidateCutoff(name=bounded.model, cutoff=bounded.cutoff, method=bounded.method)
    return [
        value(
            "average", f"{label}, by the primary model", rate.estimate, limits, unit="FIT", reason=rate.reason
        ),
        bound.model_copy(update={"candidates": [source]}),
    ]


def _average_sentence(study: Study, average: Average) -> str:
    parts = (
        []
        if average.rate.estimate is None
        else [f"an estimated {wording.number(average.rate.estimate, 3)} FIT"]
    )
    if average.upper is None:
        parts.append("an amount on which the data set no bound" if not parts else "with no upper bound")
    else:
        parts.append(
            f"{'and ' if parts else ''}at most {wording.number(average.upper, 3, up=True)} FIT with "
            f"{sureness(study)}"
        )
    return (
        f"Over the first {time_text(study, average.reliability.time)} the failure rate averages "
        f"{', '.join(parts)}."
    )


def _bounds_table(chi_square: Floats, wider: Floats) -> ResultTable:
    rows: list[list[Cell]] = [
        [wording.percent(level), float(known), finite(uncertain)]
        for level, known, uncertain in zip(LEVELS, chi_square, wider, strict=True)
    ]
    columns = ["Confidence", "Acceleration known, chi-square", "Acceleration estimated, likelihood-ratio"]
    return ResultTable(title="Upper bounds on the failure rate, in FIT", columns=columns, rows=rows)


def _caveats(table: LifeTable) -> list[str]:
    notes = ["A single failure rate assumes that units neither wear out nor improve with age."]
    if len(table.modes) > 1:
        notes.append("The assumed acceleration is applied to every failure mode.")
    if table.inspected.any():
        notes.append(
            "A unit found failed at an inspection counts only to the inspection before, which errs on the "
            "safe side."
        )
    return notes


TOPIC = Topic(
    "failure_rate",
    "Failure rate in FIT",
    lambda context: context.study.ratings.failure_rate,
    compute,
    tell,
    "failure-rate",
    is_rating=True,
)
