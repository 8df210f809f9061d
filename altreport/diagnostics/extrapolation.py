"""How far the prediction reaches beyond what was tested."""

import numpy as np

from altreport import wording
from altreport.diagnostics.finding import Finding, informative, judged
from altreport.inference.bound import headline_share
from altreport.inference.candidate import FEW_CYCLES
from altreport.observations.life_table import LifeTable
from altreport.study.conditions import nominal_use, stresses_at
from altreport.study.schema import Study

# In widths of the tested range. Most accelerated tests lie about one width from use, and the limits widen
# with the distance, so only a distance well beyond that is news, or a usual one that spans a vast time.
_FAR, _USUAL = 2.0, 1.0
_FAR_IN_SHARE = 5.0  # times the share of units that failed
_FAR_IN_TIME, _LONG_IN_TIME = 1000.0, 100.0  # times the longest time on test
_REACH = "extrapolation", "Distance from the tested range"


def _tested_ranges(study: Study, table: LifeTable) -> dict[str, tuple[float, float, float]]:
    """Give each numeric stress's lowest and highest level with failures, and its value in use.

    Of a profile in service, that is the value which lies outside the range, if any does.
    """
    if study.partially_accelerated:
        return {}
    at_failure, in_service = stresses_at(table, table.rough_times), nominal_use(study, table)
    ranges = {}
    for name, stress in study.stresses.items():
        if stress.is_factor:
            continue
        values = at_failure[name][~table.survived if table.failures else slice(None)]
        low, high, use = values.min(), values.max(), float(in_service[name])
        if table.service and name in table.service.varying:
            # The harshest part of a profile does the most harm, however mild the average is.
            least, most = table.service.extremes(name)
            use = most if most > high else use if use < low else least
        if not table.constant_stress or stress.use is None:
            low, high, use = (float(f"{value:.4g}") for value in (low, high, use))
        ranges[name] = low, high, use
    return ranges


def beyond_tested_range(study: Study, table: LifeTable) -> bool:
    """Tell whether use lies outside the levels with failures, in some stress."""
    return any(not low <= use <= high for low, high, use in _tested_ranges(study, table).values())


def extrapolation(study: Study, table: LifeTable, life: float | None) -> list[Finding]:
    """Say how far the answer lies from the data: in stress, in time, and in the share failed.

    A distance in stress is on the relationship's own scale, from the levels that have failures.
    """
    parts, far, seen = [], [], "with failures" if table.failures else "tested"
    ranges, longest = _tested_ranges(study, table), float(table.last_times.max())
    average = nominal_use(study, table)
    long_in_time = bool(life and life > _LONG_IN_TIME * longest and not table.totals_only)
    for name, (low, high, use) in ranges.items():
        stress = study.stresses[name]
        if low <= use <= high:
            continue
        ends = stress.term(np.array([low, high, low if use < low else high, use]))
        at, start, end = (wording.with_unit(wording.stated(value), stress.unit) for value in (use, low, high))
        whose = "Use"
        if stress.use is None:
            whose = "Average use" if np.isclose(use, float(average[name]), rtol=1e-3) else "Part of the use"
        place = f"{whose} at {at if stress.unit else f'{name} {at}'} lies {'below' if use < low else 'above'}"
        if low == high:
            parts.append(f"{place} the one level {seen}, {start}.")
            continue
        widths = abs(ends[3] - ends[2]) / abs(ends[1] - ends[0])
        parts.append(
            f"{place} the levels {seen} ({start} to {end}) by {wording.number(widths, 2)} times the "
            "width of that range, on the relationship’s own scale."
        )
        # A mild part of a profile does less harm than the tested part, wherever it lies.
        mild_part = use < low <= float(average[name]) and stress.use is None
        if widths > (_USUAL if long_in_time else _FAR) and not mild_part:
            far.append(parts[-1])
    if ranges and not parts:
        parts.append("The use condition lies within the range of each stress that the test covers.")
    if life and life > 1.05 * longest and not table.totals_only:
        parts.append(
            f"The predicted life is {wording.number(life / longest, 2)} times the longest time on test."
        )
        if life > _FAR_IN_TIME * longest or (far and long_in_time):
            far.append(parts[-1])
    share = table.failures / table.units
    if life and share and not study.requires_mean and (p := headline_share(study)) > _FAR_IN_SHARE * share:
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
    """Warn of a use cycle too long beside the life for its average ageing rate to stand for it."""
    periods = table.service.periods if table.service else np.empty(0)
    if not life or (period := periods[np.isfinite(periods)].max(initial=0)) < life / FEW_CYCLES:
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
