"""How a test was run, as its data show it: when units joined, were inspected and were taken off."""

from dataclasses import dataclass, replace

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Floats, Integers
from altreport.life.stopping import levels_ending_at_failures
from altreport.observations.life_table import LifeTable


@dataclass(frozen=True)
class ByTime:
    """Units at one level, followed through cells of time. Cell j ends at `edges[j]`."""

    level: int
    edges: Floats  # the last is infinite if some units were followed until they failed
    joining: Integers  # at the start of each cell
    inspected: Flags  # failures in the cell are found at its end, and not timed
    withdrawn: Floats  # the share of the survivors taken off at its end
    approximate: bool = False  # even inspections stand in for each unit's own


@dataclass(frozen=True)
class ByFailures:
    """Units at one level, of which some are taken off at set numbers of failures (type II censoring)."""

    level: int
    units: int
    withdrawn: Integers  # at each failure in turn


Cohort = ByTime | ByFailures

_MOST_SEPARATE_LEVELS = 50
_MOST_CELLS = 20


def cohorts_of(table: LifeTable, *, at_failures: bool = False, coarse: bool = False) -> list[Cohort]:
    """Work out how to repeat the test.

    With `at_failures`, each level that can have been stopped at a failure is. With `coarse`, survivors are
    taken off at fewer times than they were, which makes a repeat cheaper.
    """
    schedule = _shared_schedule(table)
    counted = levels_ending_at_failures(table) & at_failures
    cohorts: list[Cohort] = []
    for level, rows in enumerate(table.rows_by_level()):
        part = table.select(rows)
        if counted[level] and not part.truncated and not part.inspected.any():
            cohorts.append(_by_failures(level, part))
            continue
        if table.totals_only:
            part = _with_likely_stop(part)
        elif coarse and not part.inspected.any():
            part = _with_fewer_withdrawals(part)
        if by_time := _by_time(level, part, _withdrawals(part, table), schedule):
            cohorts.append(by_time)
        elif not part.lower[~part.survived].any():
            cohorts += _inspected_once(level, part)
        else:
            part = _on_one_schedule(part)
            by_time = _by_time(level, part, _withdrawals(part, part), schedule[:0])
            assert by_time is not None
            cohorts.append(replace(by_time, approximate=True))
    return cohorts


def _with_likely_stop(part: LifeTable) -> LifeTable:
    """Put the survivors of a level, known only by its totals, at the time that gives those totals."""
    if not 0 < (share := part.failures / part.units) < 1:
        return part
    return part.with_columns(
        lower=np.where(part.survived, part.lower * -np.log1p(-share) / share, part.lower)
    )


def _with_fewer_withdrawals(part: LifeTable) -> LifeTable:
    times = np.unique(part.lower[part.survived])
    if len(times) <= _MOST_CELLS:
        return part
    kept = np.quantile(times, np.arange(1, _MOST_CELLS + 1) / _MOST_CELLS, method="higher")
    lower = part.lower.copy()
    lower[part.survived] = kept[np.searchsorted(kept, lower[part.survived])]
    return part.with_columns(lower=lower)


def _on_one_schedule(part: LifeTable) -> LifeTable:
    """Move units that were each inspected at their own times to even inspections about as far apart."""
    last, width = part.last_times.max(), np.median((part.upper - part.lower)[part.inspected])
    edges = np.linspace(0, last, int(np.clip(round(last / width), 2, _MOST_CELLS)) + 1)
    cell = np.searchsorted(edges, part.rough_times).clip(1, len(edges) - 1)
    return part.with_columns(
        lower=np.where(part.survived, edges[cell], edges[cell - 1]),
        upper=np.where(part.survived, np.inf, edges[cell]),
        entry=None
        if part.entry is None
        else edges[np.searchsorted(edges, part.entry, "right").clip(max=cell) - 1],
    )


def _bounds_of_intervals(table: LifeTable) -> Floats:
    inspected = table.inspected
    bounds = np.union1d(table.lower[inspected], table.upper[inspected])
    return bounds[bounds > 0]


def _splits_an_interval(times: Floats, table: LifeTable) -> bool:
    inspected = table.inspected
    inside = np.searchsorted(times, table.upper[inspected]) - np.searchsorted(
        times, table.lower[inspected], "right"
    )
    return bool(inside.any())


def _shared_schedule(table: LifeTable) -> Floats:
    """An inspection that found nothing leaves no trace at its level, but other levels may show it."""
    times = _bounds_of_intervals(table)
    return times[:0] if table.exact.any() or _splits_an_interval(times, table) else times


def _by_failures(level: int, part: LifeTable) -> ByFailures:
    timed, survived = part.exact, part.survived
    times = np.sort(np.repeat(part.lower[timed], part.count[timed]))
    at_failure = np.searchsorted(times, part.lower[survived], "right") - 1
    return ByFailures(
        level, part.units, np.bincount(at_failure, part.count[survived], len(times)).astype(np.int64)
    )


def _withdrawals(part: LifeTable, table: LifeTable) -> tuple[Floats, Floats]:
    """The times at which survivors were taken off, and the share taken at each."""
    source = table if table.levels.size > _MOST_SEPARATE_LEVELS else part
    times, position = np.unique(source.lower[source.survived], return_inverse=True)
    if len(times):
        # Those that fail at the very time of a withdrawal are gone before it.
        timed = source.select(source.exact)
        tied = timed.units_from(timed.lower, times) - timed.units_from(
            timed.lower, np.nextafter(times, np.inf)
        )
        present = source.at_risk(times) - tied
        return times, np.bincount(position, source.count[source.survived]) / np.maximum(present, 1)
    if np.isfinite(planned := part.history(0).until):
        return np.array([planned]), np.ones(1)
    # All failed here. If the other levels ended together and later, this one would have ended then too.
    ends = np.zeros(table.levels.size)
    np.maximum.at(ends, table.levels.of_row[table.survived], table.lower[table.survived])
    ends = np.unique(ends[ends > 0])
    shared = len(ends) == 1 and ends[0] >= part.upper.max()
    return (ends, np.ones(1)) if shared else (times, times)


def _by_time(
    level: int, part: LifeTable, withdrawals: tuple[Floats, Floats], schedule: Floats
) -> ByTime | None:
    times, shares = withdrawals
    entry = np.zeros(len(part)) if part.entry is None else part.entry
    edges = np.unique(np.concatenate([times, entry, _bounds_of_intervals(part), schedule]))
    edges = np.append(edges[edges > 0], np.inf)
    if _splits_an_interval(np.union1d(edges, part.lower[part.exact]), part):
        return None
    withdrawn = np.zeros(len(edges))
    withdrawn[np.searchsorted(edges, times[times > 0])] = shares[times > 0]
    joining = np.bincount(np.searchsorted(edges, entry, "right"), part.count, len(edges)).astype(np.int64)
    if part.exact.any() or (part.survived.all() and not len(schedule)):
        inspected = np.isin(edges, part.upper[part.inspected])
    else:
        inspected = np.ones(len(edges), dtype=bool)
        withdrawn[-2] = 1  # nothing is learnt after the last inspection
    emptied = np.flatnonzero((withdrawn == 1) & (edges > entry.max()))
    kept = slice(emptied[0] + 1 if len(emptied) else None)
    return ByTime(level, edges[kept], joining[kept], inspected[kept], withdrawn[kept])


def _inspected_once(level: int, part: LifeTable) -> list[Cohort]:
    times, position = np.unique(part.last_times, return_inverse=True)
    return [
        ByTime(level, np.array([time]), np.array([int(units)]), np.array([True]), np.ones(1))
        for time, units in zip(times, np.bincount(position, part.count), strict=True)
        if time > 0
    ]


def rows_of(table: LifeTable, cohorts: list[Cohort]) -> int:
    """Count the rows of one repeat, which is what a repeat costs."""
    cells = sum(len(cohort.edges) for cohort in cohorts if isinstance(cohort, ByTime))
    return int(table.count[table.exact].sum()) + cells


def describe(cohorts: list[Cohort]) -> str:
    features = []
    for cohort in cohorts:
        if isinstance(cohort, ByFailures):
            features.append("stopping after the same numbers of failures")
            continue
        if cohort.inspected.any():
            features.append(
                "inspections about as often" if cohort.approximate else "the same inspection times"
            )
        if cohort.joining[1:].any():
            features.append("the same ages at entry")
        if ((cohort.withdrawn > 0) & (cohort.withdrawn < 1)).any():
            features.append("early withdrawals at the observed times and rates")
        if np.isfinite(cohort.edges[-1]):
            features.append("stopping at the same times")
    kept = list(dict.fromkeys(features)) or ["every unit run to failure"]
    return f"Each simulated test has the same units and stresses, with {wording.listing(kept)}."
