"""The failure rate at use in FIT, from equivalent device-hours."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from altreport import wording
from altreport.arrays import Floats
from altreport.diagnostics.plausibility import direction_of_effects
from altreport.inference import quantities
from altreport.inference.limits import asymptotic_limits, estimates
from altreport.life.fitting import Fit, NoFit, parametrise
from altreport.life.likelihood import Likelihood
from altreport.life.lives import SteadyLife, life_under
from altreport.life.model import LifeModel, fit_model
from altreport.methods.common import Unsuited, amount_text, result, time_text, value
from altreport.numerics.quantities import Quantities
from altreport.observations.life_table import LifeTable
from altreport.results.document import PLAUSIBLE_AICC_GAP
from altreport.results.method import MethodResult, MethodValue
from altreport.results.records import METHOD_LABELS, Cell, Table, finite
from altreport.study.choices import ModelChoice
from altreport.study.conditions import use_condition
from altreport.study.schema import Study
from altreport.study.specs import build_spec
from altreport.units import hours_in

FIT_HOURS = 1e9
LEVELS = (0.6, 0.9)


def failure_rate(study: Study, table: LifeTable, life_models: Sequence[LifeModel]) -> MethodResult:
    """Rate the failure rate at use, with upper bounds."""
    life_model = life_models[0] if life_models else None
    hours = hours_in(study.time.unit) or 1
    spec = build_spec(
        ModelChoice(name="exponential", distribution="exponential"), study.stresses, table.categories()
    )
    estimated = any(term.fixed is None for term in spec.predictors[0].terms)
    if estimated and len(table.modes) > 1:
        return _of_modes(study, life_model, hours)
    if not table.lower.any():
        raise Unsuited("No unit is known to have worked for any time, so there are no device-hours.")
    fit = fit_model(spec, table)
    if isinstance(fit, NoFit) and estimated:
        raise Unsuited(f"It needs acceleration factors, and these data give none. {fit.reason}")
    if isinstance(fit, Fit) and estimated and _runs_backwards(study, fit):
        return _without_device_hours(study, life_model, hours)
    parametrisation, theta = (
        (fit.parametrisation, fit.theta) if isinstance(fit, Fit) else (parametrise(spec, table), np.zeros(1))
    )
    use = life_under(parametrisation, use_condition(study, table))
    if not isinstance(use, SteadyLife):
        raise Unsuited("A single failure rate needs a use condition that is constant, or one repeated cycle.")

    # Under the exponential model, the log chance of surviving is minus the time in mean lives.
    survivors = replace(table, upper=np.full(len(table), np.inf))
    with np.errstate(all="ignore"):
        mean_lives = -Likelihood.of_table(parametrisation, survivors)(theta[None], np.arange(1))[0][0]
    device_hours = float(mean_lives * np.exp(use.log_mean(theta).value).item() * hours)
    bounds = FIT_HOURS * special.gammaincinv(table.failures + 1, LEVELS) / device_hours

    values = [
        value("device_hours", "Equivalent device-hours at use", device_hours),
        value(
            "rate",
            "Failure rate",
            FIT_HOURS * table.failures / device_hours if table.failures else None,
            unit="FIT",
            reason=None if table.failures else "No unit failed, so there are only upper bounds.",
        ),
        *(
            value(f"upper:{level}", f"Chi-square upper bound, {wording.percent(level)}", bound, unit="FIT")
            for level, bound in zip(LEVELS, bounds, strict=True)
        ),
    ]
    notes, tables, claimed, allowance = _caveats(table), [], bounds, ""
    if isinstance(fit, Fit) and estimated:
        wider = _with_uncertain_factors(fit, use) / hours
        tables, claimed = [_bounds_table(bounds, wider)], np.maximum(bounds, wider)
        allowance = ", allowing for the uncertainty of the estimated acceleration"
    at_60, at_90 = (wording.number(bound, 3, up=True) for bound in claimed)
    stated = f"is at most {at_60} FIT at 60% confidence and {at_90} FIT at 90%"
    if not np.isfinite(claimed).all():
        stated = "has no upper bound"
    summary = (
        f"With {wording.counted(table.failures, 'failure')} in {wording.number(device_hours, 3)} equivalent "
        f"device-hours, the failure rate at use {stated}{allowance}."
    )
    if _rate_changes(life_model, fit):
        summary = (
            f"The data reject a constant failure rate, so these figures describe no particular age. {summary}"
        )
    if life_model and study.ratings.failure_rate and (over := study.ratings.failure_rate.over):
        values.append(_average_rate(study, life_model, over, hours))
        summary = f"{_average_sentence(study, over, values[-1])} {summary}"
    return result(
        "failure_rate",
        summary=summary,
        description="One FIT is one failure in 10⁹ device-hours. Each unit's time on test is multiplied by "
        "its acceleration factor, from the stresses' assumed coefficients or else from the exponential "
        "model. With r failures, the upper bound is the chi-square quantile with 2r + 2 degrees of freedom "
        "over twice the sum.",
        values=values,
        tables=tables,
        notes=notes,
    )


def _of_modes(study: Study, life_model: LifeModel | None, hours: float) -> MethodResult:
    """Give the average rate of all modes together.

    Pooled failures would take the commonest mode's acceleration, and can understate the rate tenfold.
    """
    cause = "Failure modes accelerate differently, so no one set of factors gives equivalent device-hours."
    over = study.ratings.failure_rate.over if study.ratings.failure_rate else None
    if life_model is None or len(life_model.fits) < 2 or over is None:
        raise Unsuited(f"{cause} Give `over` for the average rate of all modes together, if each has a fit.")
    return _average_alone(study, life_model, over, hours, "That is for all modes together.", cause)


def _runs_backwards(study: Study, exponential: Fit) -> bool:
    findings = direction_of_effects(study, exponential.parametrisation, exponential.theta, exponential.table)
    return any(each.warning for each in findings)


def _without_device_hours(study: Study, life_model: LifeModel | None, hours: float) -> MethodResult:
    cause = (
        "Equivalent device-hours would rest on an exponential model, and its acceleration runs backwards on "
        "these data."
    )
    over = study.ratings.failure_rate.over if study.ratings.failure_rate else None
    if life_model is None or over is None:
        raise Unsuited(
            f"{cause} Assume each stress's `coefficient`, or give `over` for the model's average rate."
        )
    remark = f"The chi-square figures are withheld. {cause}"
    return _average_alone(study, life_model, over, hours, remark, cause)


def _average_alone(
    study: Study, life_model: LifeModel, over: float, hours: float, remark: str, cause: str
) -> MethodResult:
    average = _average_rate(study, life_model, over, hours)
    return result(
        "failure_rate",
        summary=f"{_average_sentence(study, over, average)} {remark}",
        description="One FIT is one failure in 10⁹ device-hours. The average rate to time t is −ln R(t) / t.",
        values=[average],
        notes=[f"{cause} There is no chi-square bound."],
    )


def _with_uncertain_factors(fit: Fit, use: SteadyLife) -> Floats:
    """Likelihood-ratio upper bounds, in failures per 10⁹ of the study's time unit."""
    mean = Quantities(quantities.mean(use))
    lower = [
        asymptotic_limits(fit, mean, 2 * level - 1, ["likelihood"])["likelihood"][0, 0] for level in LEVELS
    ]
    return np.asarray(FIT_HOURS * np.exp(-np.array(lower)))


def _bounds_table(chi_square: Floats, wider: Floats) -> Table:
    rows: list[list[Cell]] = [
        [wording.percent(level), float(known), finite(uncertain)]
        for level, known, uncertain in zip(LEVELS, chi_square, wider, strict=True)
    ]
    columns = ["Confidence", "Acceleration known, chi-square", "Acceleration estimated, likelihood-ratio"]
    return Table(title="Upper bounds on the failure rate, in FIT", columns=columns, rows=rows)


def _average_rate(study: Study, life_model: LifeModel, over: float, hours: float) -> MethodValue:
    life = life_model.at_use(study)
    reliability = quantities.reliabilities(life, [over])
    rate = replace(
        reliability, natural=lambda ordinates: -life.paper.log_sf(ordinates)[0] * FIT_HOURS / (over * hours)
    )
    limits = asymptotic_limits(life_model.maximum, Quantities(rate), study.confidence, ["likelihood"])
    (found,) = estimates(life_model.maximum, rate, limits, "The primary model gives no life at use.")
    label = f"Average over the first {time_text(study, over)}, by the primary model"
    pairs = {METHOD_LABELS["likelihood"]: found.likelihood} if found.likelihood else None
    return value("average", label, found.estimate, pairs, unit="FIT", reason=found.reason)


def _average_sentence(study: Study, over: float, average: MethodValue) -> str:
    return (
        f"Over the first {time_text(study, over)} the failure rate averages "
        f"{amount_text(average, study.confidence)}."
    )


def _rate_changes(life_model: LifeModel | None, exponential: Fit | NoFit) -> bool:
    if not life_model or len(life_model.fits) > 1 or isinstance(exponential, NoFit):
        return False
    (primary,) = life_model.fits
    gain = (
        primary.loglik - exponential.loglik - primary.parametrisation.size + exponential.parametrisation.size
    )
    return 2 * gain > PLAUSIBLE_AICC_GAP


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
