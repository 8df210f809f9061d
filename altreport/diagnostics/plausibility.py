"""Checks of physical sense: how far the prediction reaches, and which way life moves with stress."""

import numpy as np

from altreport import wording
from altreport.diagnostics.finding import Finding, informative, judged
from altreport.estimation.fitting import Fit
from altreport.inference.basis import Basis
from altreport.ingest.table import LifeTable, as_columns
from altreport.study.schema import Study

# Wide of the values reported for the usual mechanisms in electronics, polymers and insulation.
USUAL_ACTIVATION_ENERGY = 0.2, 2.0
_FAR = 1.0  # widths of the tested range
_REACH = "extrapolation", "Distance from the tested range"


def extrapolation(study: Study, table: LifeTable, life: float | None) -> list[Finding]:
    """Distances are on each relationship's own scale, from the levels that have failures."""
    failing = table.per_level(~table.survived) > 0
    parts, far = [], []
    numeric = {name: stress for name, stress in study.stresses.items() if not stress.is_factor}
    for name, stress in numeric.items():
        values = table.levels.stresses[name][failing]
        low, high, use = values.min(), values.max(), float(stress.use)
        if low <= use <= high:
            continue
        ends = stress.term(np.array([low, high, low if use < low else high, use]))
        at, start, end = (wording.with_unit(wording.stated(value), stress.unit) for value in (use, low, high))
        place = f"Use at {at if stress.unit else f'{name} {at}'} lies {'below' if use < low else 'above'}"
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
    if not parts:
        return []
    if not far:
        return [informative(*_REACH, " ".join(parts))]
    caveat = "The limits assume that the same mechanism and relationship hold that far."
    return [judged(*_REACH, " ".join([*parts, caveat]), f"The extrapolation is long. {far[0]}")]


def direction_of_effects(study: Study, fit: Fit) -> list[Finding]:
    basis, use = Basis([fit]), as_columns(study.use)
    rising, examined = [], False
    for name, stress in study.stresses.items():
        if stress.is_factor or np.ptp(tested := fit.table.levels.stresses[name]) == 0:
            continue
        # The harsh end is the one away from use: a cold test accelerates as it gets colder.
        ends = [tested.max(), tested.min()] if tested.max() <= stress.use else [tested.min(), tested.max()]
        if fit.spec.declared:
            others = {key: np.repeat(column, 2) for key, column in use.items()}
        else:
            others = {key: np.repeat(column[:1], 2) for key, column in fit.table.levels.stresses.items()}
        mild, harsh = basis.quantiles({**others, name: np.array(ends)}, 2, 0.5)
        examined = True
        if harsh > mild:
            rising.append(name)
    if not examined:
        return []
    title = "direction", "Life falls as stress rises"
    if not rising:
        return [judged(*title, "The fitted life is shorter at the harsher levels, as expected.", None)]
    warning = f"The fitted life gets longer as the stress {wording.listing(rising)} gets harsher."
    return [
        judged(
            *title,
            f"{warning} Check the data and the units: the test may not accelerate this failure.",
            warning,
        )
    ]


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
