"""How far the prediction reaches beyond what was tested."""

import numpy as np

from altreport import wording
from altreport.diagnostics.finding import Finding, informative, judged
from altreport.inference.bound import leading_share
from altreport.ingest.histories import nominal_use, stresses_at
from altreport.ingest.table import LifeTable
from altreport.study.schema import Study

_FAR = 1.0  # widths of the tested range
_FAR_IN_SHARE = 5.0  # times the share of units that failed
_FAR_IN_TIME = 1000.0  # times the longest time on test
_FEW_CYCLES = 20
_REACH = "extrapolation", "Distance from the tested range"


def extrapolation(study: Study, table: LifeTable, life: float | None) -> list[Finding]:
    """Distances are on each relationship's own scale, from the levels that have failures."""
    at_failure, in_service = stresses_at(table, table.rough_times), nominal_use(study, table)
    parts, far, seen = [], [], "with failures" if table.failures else "tested"
    numeric = {name: stress for name, stress in study.stresses.items() if not stress.is_factor}
    if study.partially_accelerated:
        numeric = {}
    for name, stress in numeric.items():
        values = at_failure[name][~table.survived if table.failures else slice(None)]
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
            parts.append(f"{place} the one level {seen}, {start}.")
            continue
        widths = abs(ends[3] - ends[2]) / abs(ends[1] - ends[0])
        parts.append(
            f"{place} the levels {seen} ({start} to {end}) by {wording.number(widths, 2)} times the "
            "width of that range."
        )
        if widths > _FAR:
            far.append(parts[-1])
    if numeric and not parts:
        parts.append("The use condition lies within the range of each stress that the test covers.")
    longest = float(table.last_times.max())
    if life and life > 1.05 * longest and not table.totals_only:
        parts.append(
            f"The predicted life is {wording.number(life / longest, 2)} times the longest time on test."
        )
        if life > _FAR_IN_TIME * longest:
            far.append(parts[-1])
    share = table.failures / table.units
    if life and share and (p := leading_share(study)) > _FAR_IN_SHARE * share:
        parts.append(
            f"Only {wording.number(100 * share, 2)}% of the units failed, so the {wording.quantile_name(p)} "
            "rests on the assumed distribution far beyond the data."
        )
        far.append(parts[-1])
    if not parts:
        return []
    if not far:
        return [informative(*_REACH, " ".join(parts))]
    caveat = "The limits assume that the same mechanism and relationship hold that far."
    return [judged(*_REACH, " ".join([*parts, caveat]), f"The extrapolation is long. {' '.join(far[:3])}")]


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
