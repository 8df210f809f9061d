"""Checks of physical sense: how far the prediction reaches, and which way life moves with stress."""

import numpy as np

from altreport import wording
from altreport.diagnostics.finding import Finding, informative, judged
from altreport.estimation.fitting import Fit
from altreport.inference.basis import Basis
from altreport.inference.bound import leading_share
from altreport.inference.limits import asymptotic_limits
from altreport.inference.quantities import Quantities, coefficients
from altreport.ingest.histories import nominal_use, stresses_at, tested_conditions
from altreport.ingest.table import LifeTable, as_columns
from altreport.study.schema import Study

# Wide of the values reported for the usual mechanisms in electronics, polymers and insulation.
USUAL_ACTIVATION_ENERGY = 0.2, 2.0
_FAR_IN_SHARE = 5.0  # times the share of units that failed
_FAR_IN_TIME = 1000.0  # times the longest time on test
_FEW_CYCLES = 20
_LOOSE = 3.0
_FAR = 1.0  # widths of the tested range
_DIRECTION = "direction", "Life falls as stress rises"
_REACH = "extrapolation", "Distance from the tested range"


def extrapolation(study: Study, table: LifeTable, life: float | None) -> list[Finding]:
    """Distances are on each relationship's own scale, from the levels that have failures."""
    at_failure, in_service = stresses_at(table, table.rough_times), nominal_use(study, table)
    parts, far = [], []
    numeric = {name: stress for name, stress in study.stresses.items() if not stress.is_factor}
    if study.partially_accelerated:
        numeric = {}
    for name, stress in numeric.items():
        values = at_failure[name][~table.survived]
        low, high, use = values.min(), values.max(), float(in_service[name])
        if table.profile is not None or stress.use is None:
            low, high, use = (float(f"{value:.4g}") for value in (low, high, use))
        if low <= use <= high:
            continue
        ends = stress.term(np.array([low, high, low if use < low else high, use]))
        at, start, end = (wording.with_unit(wording.stated(value), stress.unit) for value in (use, low, high))
        place = (
            f"{'Average use' if stress.use is None else 'Use'} at {at if stress.unit else f'{name} {at}'} "
            f"lies {'below' if use < low else 'above'}"
        )
        if low == high:
            parts.append(f"{place} the one level with failures, {start}.")
            continue
        widths = abs(ends[3] - ends[2]) / abs(ends[1] - ends[0])
        parts.append(
            f"{place} the levels with failures ({start} to {end}) by {wording.number(widths, 2)} times the "
            "width of that range."
        )
        if widths > _FAR:
            far.append(parts[-1])
    if numeric and not parts:
        parts.append("The use condition lies within the range of each stress at which units failed.")
    longest = float(table.last_times.max())
    if life and life > 1.05 * longest and not table.totals_only:
        parts.append(
            f"The predicted life is {wording.number(life / longest, 2)} times the longest time on test."
        )
        if life > _FAR_IN_TIME * longest:
            far.append(parts[-1])
    share = table.failures / table.units
    if life and (p := leading_share(study)) > _FAR_IN_SHARE * share:
        parts.append(
            f"Only {wording.number(100 * share, 2)}% of the units failed, so the {wording.quantile_name(p)} "
            "rests on "
            "the assumed distribution far beyond the data."
        )
        far.append(parts[-1])
    if not parts:
        return []
    if not far:
        return [informative(*_REACH, " ".join(parts))]
    caveat = "The limits assume that the same mechanism and relationship hold that far."
    return [judged(*_REACH, " ".join([*parts, caveat]), f"The extrapolation is long. {far[0]}")]


def long_cycles(study: Study, table: LifeTable, life: float | None) -> list[Finding]:
    periods = table.service.periods if table.service else np.empty(0)
    if not life or (period := periods[np.isfinite(periods)].max(initial=0)) < life / _FEW_CYCLES:
        return []
    length = wording.with_unit(wording.stated(period), study.time.unit)
    warning = (
        f"The use profile's cycle ({length}) is long beside the life. Predictions take its average ageing "
        "rate, so they can be out by part of a cycle."
    )
    return [
        judged(
            "long_cycle", "The cycle in service", f"{warning} Write its first repeats out as steps.", warning
        )
    ]


def direction_of_effects(study: Study, fit: Fit) -> list[Finding]:
    basis, use = Basis([fit]), as_columns(nominal_use(study, fit.table))
    conditions = tested_conditions(study, fit.table).stresses
    if study.partially_accelerated:
        return [_partial_acceleration(fit)] if fit.spec.declared and fit.layout.slices[0].stop > 1 else []
    rising, examined = [], False
    for name, stress in study.stresses.items():
        if stress.is_factor or np.ptp(tested := conditions[name]) == 0:
            continue
        # The harsh end is the one away from use: a cold test accelerates as it gets colder.
        ends = [tested.max(), tested.min()] if tested.max() <= use[name][0] else [tested.min(), tested.max()]
        if fit.spec.declared:
            others = {key: np.repeat(column, 2) for key, column in use.items()}
        else:
            others = {key: np.repeat(column[:1], 2) for key, column in conditions.items()}
        mild, harsh = basis.quantiles({**others, name: np.array(ends)}, 2, 0.5)
        examined = True
        if harsh > mild:
            rising.append(name)
    if not examined:
        return []
    if not rising:
        return [judged(*_DIRECTION, "The fitted life is shorter at the harsher levels, as expected.", None)]
    warning = f"The fitted life gets longer as the stress {wording.listing(rising)} gets harsher."
    return [
        judged(
            *_DIRECTION,
            f"{warning} Check the data and the units: the test may not accelerate this failure.",
            warning,
        )
    ]


def _partial_acceleration(fit: Fit) -> Finding:
    if ((fit.layout.to_coefficients @ fit.theta)[1 : fit.layout.slices[0].stop] < 0).all():
        return judged(*_DIRECTION, "The accelerated condition shortens life, as expected.", None)
    warning = (
        "The acceleration factor is below 1: units last longer at the accelerated condition than at use."
    )
    return judged(*_DIRECTION, f"{warning} Check which condition is which.", warning)


def identification(study: Study, fit: Fit) -> list[Finding]:
    """One profile shows the effect of stress only as a bend in the failure times, as a shape does too."""
    slopes = [k for k, each in enumerate(c for c in fit.spec.coefficients if c.fixed is None) if each.column]
    if fit.table.profile is None or not slopes:
        return []
    limits = asymptotic_limits(fit, Quantities(coefficients(fit.layout)), study.confidence, ["likelihood"])
    lower, upper = limits["likelihood"][slopes].T
    with np.errstate(all="ignore"):
        ratios = (
            np.exp(upper - lower) if study.partially_accelerated else np.maximum(upper / lower, lower / upper)
        )
    title = "identification", "How well the profile shows the effect of stress"
    if ((ratios > 0) & (ratios < _LOOSE)).all():
        return [
            judged(*title, f"The limits on the effect of stress lie within a factor of {_LOOSE:g}.", None)
        ]
    cause = "A single profile" if fit.table.levels.size == 1 else "This set of profiles"
    warning = (
        f"{cause} barely identifies the effect of stress: its limits are more than a factor of {_LOOSE:g} "
        "apart."
    )
    remedy = (
        "Life at use then rests on the assumed distribution. Add a different profile, or a constant-stress "
        "group."
    )
    return [judged(*title, f"{warning} {remedy}", warning)]


def activation_energies(fit: Fit) -> list[Finding]:
    if not fit.spec.declared:
        return []
    free = [term for term in fit.spec.predictors[0].terms if term.fixed is None]
    low, high = USUAL_ACTIVATION_ENERGY
    findings = []
    for term, value in zip(free, (fit.layout.to_coefficients @ fit.theta)[1:], strict=False):
        if term.unit == "eV":
            usual = low <= value <= high
            sentence = (
                f"The activation energy, {wording.with_unit(wording.number(value, 3), 'eV')}, is "
                f"{'within' if usual else 'outside'} the usual range of {low:g} to {high:g} eV."
            )
            advice = (
                "" if usual else " Check the temperature unit, and whether one mechanism acts at every level."
            )
            findings.append(
                judged(
                    "activation_energy", "Activation energy", sentence + advice, None if usual else sentence
                )
            )
    return findings
