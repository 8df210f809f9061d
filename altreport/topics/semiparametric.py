"""The stress effect and the survival at use under one semi-parametric model."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from altreport import wording
from altreport.arrays import Floats
from altreport.errors import Unsuited
from altreport.methods import common
from altreport.methods.design import Design, standardised, term_values
from altreport.methods.semiparametric.additive import AdditiveHazards
from altreport.methods.semiparametric.cox import Cox
from altreport.methods.semiparametric.likelihood import ResourceModel, is_separated
from altreport.methods.semiparametric.transformation import Resource, Transformation
from altreport.models.spec import Term
from altreport.models.standard import LOGISTIC, NORMAL
from altreport.observations.histories import as_columns
from altreport.observations.life_table import LifeTable
from altreport.results.records import Chart, MethodResult, MethodTest, MethodValue
from altreport.study.schema import Study
from altreport.topics.papers import from_the_papers
from altreport.topics.topic import Topic, section
from altreport.units import symbol

Model = ResourceModel | AdditiveHazards


@dataclass(frozen=True)
class _Wording:
    response: str  # what the coefficients act on
    description: str


_BY_STEPS = "The baseline is a step function, fitted with the coefficients by maximum likelihood."
_WORDING = {
    "cox": _Wording(
        "the log hazard",
        "Stress multiplies an unknown hazard by a factor that does not change with time. The fit is by "
        "partial likelihood, with Efron's treatment of tied times.",
    ),
    "proportional_odds": _Wording(
        "the log odds of failure",
        f"Stress multiplies the odds of having failed by the same factor at every time. {_BY_STEPS}",
    ),
    "probit": _Wording(
        "the probit of failure",
        f"Stress shifts the normal score of the share failed by the same amount at every time. {_BY_STEPS}",
    ),
    "gamma_resource": _Wording(
        "the log rate of wear",
        "A unit fails when its wear exceeds a gamma-distributed resource, and stress multiplies the rate of "
        f"wear. {_BY_STEPS}",
    ),
    "additive_hazards": _Wording(
        "the hazard",
        "Stress adds to an unknown hazard an amount that does not change with time. The estimates and their "
        "variance are Lin and Ying's.",
    ),
}
_TITLES = {
    "cox": "Cox proportional hazards",
    "proportional_odds": "Proportional odds (log-logistic resource)",
    "probit": "Probit model (lognormal resource)",
    "gamma_resource": "Gamma resource model",
    "additive_hazards": "Additive hazards",
}
_UNRANKED = "No life distribution is assumed, and the fit is not ranked with the parametric models."
_SEPARATED = (
    "The failures at different stresses overlap too little in time. This model uses only their order, so "
    "it cannot tell how large the effect of stress is. Use the parametric models, or test levels closer "
    "together."
)
_NEGATIVE = "The fitted hazard at the use condition is below zero, so this model gives no reliability there."


@dataclass(frozen=True)
class Fitted:
    name: str
    design: Design
    model: Model
    scale: Floats  # of each term
    use: Floats  # the standardised terms there


def compute(name: str, study: Study, table: LifeTable) -> Fitted:
    common.require_unit_times(table)
    design = Design.declared(study.stresses, table)
    if not design.terms:
        raise Unsuited("It estimates the effect of stress, and no stress varies in this study.")
    if not table.failures:
        raise Unsuited("No unit failed. Run the test for longer, or at a higher stress.")
    z, centre, scale = standardised(design.terms, table)
    model = _fitted(name, study, table, z)
    use = (term_values(design.terms, as_columns(study.use))[0] - centre) / scale
    return Fitted(name, design, model, scale, use)


def tell(fit: Fitted, study: Study, table: LifeTable) -> MethodResult:
    name, design, model, scale, use = fit.name, fit.design, fit.model, fit.scale, fit.use
    effects = [
        _effect(name, study, model, term, index, scale[index]) for index, term in enumerate(design.terms)
    ]
    negative = isinstance(model, AdditiveHazards) and model.goes_negative(use)
    times = sorted({*study.predict.times, *([study.requirement.at_least] if study.requirement else [])})
    reliabilities = {} if negative else {time: _reliability(study, model, use, time) for time in times}
    at_use = _NEGATIVE if negative else _use_text(study, model, reliabilities)
    return section(
        summary=f"{_effects_text(study, effects)} {at_use}",
        description=f"{_WORDING[name].description} {_UNRANKED}",
        references=[common.THESIS],
        values=[*effects, *reliabilities.values()],
        tests=[_effect_test(model)],
        charts=[] if negative else _charts(name, study, model, use),
        notes=_notes(name, study, design),
    )


def _fitted(name: str, study: Study, table: LifeTable, z: Floats) -> Model:
    rows = z[table.levels.of_row]
    if name == "additive_hazards":
        return AdditiveHazards(table, rows)
    if is_separated(table, z, ties_overlap=name == "cox"):
        raise Unsuited(_SEPARATED)
    resources = {
        "proportional_odds": Resource.of(LOGISTIC),
        "probit": Resource.of(NORMAL),
        "gamma_resource": Resource.gamma(study.methods.gamma_resource_shape),
    }
    model = Cox(table, rows) if name == "cox" else Transformation(table, rows, resources[name])
    model.fit(z.shape[1])
    return model


def _effect(name: str, study: Study, model: Model, term: Term, index: int, scale: float) -> MethodValue:
    tails = common.tails(study.confidence)
    estimate, se = model.coefficients[index] / scale, np.sqrt(model.covariance[index, index]) / scale
    limits, unit = {"Wald": estimate + se * special.ndtri(tails)}, term.unit
    if isinstance(model, ResourceModel):
        limits = {"likelihood-ratio": model.likelihood_limits(index, tails) / scale, **limits}
    else:
        unit = f"{unit or ''} per {symbol(study.time.unit) or 'unit of time'}".strip()
    label = f"Effect of {term.written} on {_WORDING[name].response}"
    return common.value(f"effect:{term.name}", label, estimate, limits, unit=unit, se=se)


def _effect_test(model: Model) -> MethodTest:
    df = len(model.coefficients)
    if isinstance(model, ResourceModel):
        kind, statistic = "likelihood-ratio", max(0.0, 2 * (model.maximum - model.null))
    else:
        kind, statistic = (
            "Wald",
            float(model.coefficients @ np.linalg.solve(model.covariance, model.coefficients)),
        )
    p_value = float(special.chdtrc(df, statistic))
    finding = (
        "Stress clearly affects life"
        if p_value < common.SIGNIFICANCE
        else "The data show no clear effect of stress"
    )
    return MethodTest(
        name="no_effect",
        label=f"No effect of stress ({kind})",
        statistic=statistic,
        df=[df],
        p_value=p_value,
        sentence=f"{finding} ({wording.p_value(p_value)}).",
    )


def _reliability(study: Study, model: Model, use: Floats, time: float) -> MethodValue:
    names = common.reliability_names(study, time)
    if time > model.longest_time:
        return common.value(*names, None, reason=f"The data end at {_reach_text(study, model)}.")
    estimate, *limits = model.curves(use, np.array([time]), common.tails(study.confidence))[:, 0]
    if np.isnan(limits).any():
        cause = "No unit had failed by then"
        if isinstance(model, AdditiveHazards):
            cause += ", or the fitted hazard is below zero until then"
        return common.value(*names, None, reason=f"{cause}, so this model has no estimate.")
    return common.value(*names, estimate, {"Wald": limits})


def _charts(name: str, study: Study, model: Model, use: Floats) -> list[Chart]:
    times = np.union1d(model.times[common.chart_points(len(model.times))], [model.longest_time])
    curves = model.curves(use, times, common.tails(study.confidence))
    known = np.isfinite(curves).all(axis=0)
    return [common.reliability_chart(study, _TITLES[name], times[known], curves[:, known])]


def _reach_text(study: Study, model: Model) -> str:
    return wording.with_unit(wording.stated(model.longest_time), study.time.unit)


def _effects_text(study: Study, effects: list[MethodValue]) -> str:
    return " ".join(
        f"The e{effect.label[1:]} is {common.amount_text(effect, study.confidence)}."
        for effect in effects[:3]
    )


def _use_text(study: Study, model: Model, reliabilities: dict[float, MethodValue]) -> str:
    reach = f"The model says nothing about life beyond {_reach_text(study, model)}, where the data end."
    answered = [(time, value) for time, value in reliabilities.items() if value.estimate is not None]
    return (
        f"{wording.capitalised(common.reliability_text(study, *answered[-1]))}. {reach}"
        if answered
        else reach
    )


def _notes(name: str, study: Study, design: Design) -> list[str]:
    notes = []
    if name == "gamma_resource":
        notes.append(
            f"The resource's shape is taken as {wording.stated(study.methods.gamma_resource_shape)}."
        )
    if name == "additive_hazards":
        notes.append(
            "Stress usually multiplies a hazard and does not add to it, so this model often fits badly."
        )
    if any(term.unit == "eV" for term in design.terms):
        notes.append(
            f"The effect is on {_WORDING[name].response} and not on life, so it is not an activation energy."
        )
    if design.predictor.offsets or design.free != design.terms:
        notes.append(
            "A stated coefficient or Eyring's offset describes log life, so this model does not use it."
        )
    return notes


def _topic(name: str) -> Topic[Fitted]:
    benchmark = "power" if name == "additive_hazards" else "methods"
    return from_the_papers(
        name,
        _TITLES[name],
        lambda methods: name in methods.semiparametric,
        partial(compute, name),
        tell,
        benchmark,
    )


TOPICS = tuple(map(_topic, _TITLES))
