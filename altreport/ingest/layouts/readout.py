"""Read-out tables: the failures found at each inspection, with the number of units started."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from altreport.errors import InputError
from altreport.ingest.cells import Column, Sheet, folded
from altreport.ingest.conditions import Level, read_stresses
from altreport.ingest.faults import TwoReadings
from altreport.ingest.framing import is_datum
from altreport.ingest.layouts.headings import heading_sheet, values_in
from altreport.ingest.table import LifeTable
from altreport.ingest.values import Values
from altreport.study.schema import Study


@dataclass(frozen=True)
class _Inspection:
    row: int
    column: Column  # where its failures are written
    time: float
    failures: int
    removed: int = 0


def inspection_columns(sheet: Sheet, study: Study) -> dict[Column, str]:
    """Those headed by a time, with the text of that time."""
    named = {folded(name) for name in [*study.stresses, study.units.column if study.units else ""]}
    found = {
        c: values_in(c.name, {"time": study.time.unit}) for c in sheet.columns if folded(c.name) not in named
    }
    return {column: texts["time"] for column, texts in found.items() if texts}


def read_readouts(values: Values, study: Study, level: Level) -> LifeTable:
    assert study.units
    started_column = values.sheet.column(study.units.column)
    started = values.counts(started_column, optional=True)
    given = ~started_column.missing
    stresses = read_stresses(values, study, level)
    if study.failures:
        keys = [column.tolist() for column in stresses.values()]
        groups = _by_row(values, study, keys)
    else:
        groups = _by_column(values, study)
    values.faults.check()
    cumulative = _is_cumulative(values, study, groups)

    def fault(column: Column, row: int, reason: str) -> None:
        values.faults.add(column, np.arange(len(values.sheet)) == row, reason)

    lives: list[tuple[int, float, float, int]] = []
    for group in groups:
        first = group[0].row
        if not given[first]:
            fault(
                started_column, first, "gives no value. A group's first inspection needs the number started."
            )
            continue
        working, failed, previous = int(started[first]), 0, 0.0
        for seen in group:
            if given[seen.row] and started[seen.row] not in (started[first], working):
                reason = f"is neither the {started[first]:,} units started nor the {working:,} still on test."
                fault(started_column, seen.row, f"{reason} Give units taken off test under `removed`.")
            new = seen.failures - failed * cumulative
            if new < 0:
                fault(seen.column, seen.row, "is fewer than before, so the failures are not cumulative.")
            elif new and seen.time == 0:
                reason = "counts failures at time zero. Take units dead on arrival out of the number started."
                fault(seen.column, seen.row, reason)
            elif new + seen.removed > working:
                fault(
                    seen.column,
                    seen.row,
                    f"and any removals are more than the {working:,} units still on test.",
                )
                break
            lives += [(seen.row, previous, seen.time, new), (seen.row, seen.time, np.inf, seen.removed)]
            working, failed, previous = working - new - seen.removed, failed + new, seen.time
        lives.append((group[-1].row, previous, np.inf, working))
    values.faults.check()

    counting = "all failures so far" if cumulative else "the failures since the inspection before"
    values.say(f"Each read-out counts {counting}. The rest of the units started survived to the last one.")
    rows, lower, upper, count = (
        np.array(part) for part in zip(*sorted(lives, key=lambda life: life[0]), strict=True)
    )
    untested = (lower == 0) & np.isinf(upper)
    if count[untested].any():
        values.say(f"Units never inspected after time zero were left out: {count[untested].sum():,}.")
    table = LifeTable(lower, upper, count, {name: column[rows] for name, column in stresses.items()})
    return table.select((count > 0) & ~untested)


def _by_row(values: Values, study: Study, keys: list[list[float | str]]) -> list[list[_Inspection]]:
    """A row per inspection."""
    assert study.failures
    sheet = values.sheet
    time_column, failure_column = sheet.column(study.time.column or ""), sheet.column(study.failures.column)
    times = values.numbers(time_column, study.time.unit)
    values.faults.add(time_column, times < 0, "is negative. A time must be zero or more.")
    failures = values.counts(failure_column)
    removed = (
        values.counts(sheet.column(study.removed.column), optional=True) if study.removed else 0 * failures
    )
    if study.group:
        keys = [*keys, values.labels(sheet.column(study.group.column)).tolist()]
    groups = defaultdict(list)
    for row in np.argsort(times, kind="stable").tolist():
        seen = _Inspection(row, failure_column, float(times[row]), int(failures[row]), int(removed[row]))
        groups[tuple(key[row] for key in keys)].append(seen)
    repeats = [b.row for group in groups.values() for a, b in pairwise(group) if a.time == b.time]
    values.faults.add(
        time_column,
        np.isin(np.arange(len(sheet)), repeats),
        "is given twice for one level. If these are separate groups, add the line `group: {column: NAME}`.",
    )
    return list(groups.values())


def _by_column(values: Values, study: Study) -> list[list[_Inspection]]:
    """A row per group, and a column per inspection. An empty cell is an inspection that was not made."""
    sheet = values.sheet
    columns = inspection_columns(sheet, study)
    if not columns or study.removed:
        raise InputError(
            f"{sheet.name}: without `failures`, each inspection needs a column headed by its time, such as "
            "'168 h', and `removed` cannot be given. For a row per inspection, name the columns under `time` "
            "and `failures`."
        )
    named = {folded(name) for name in study.stresses}
    for column in sheet.columns:
        numbered = re.search(r"\d", column.name) and all(map(is_datum, column.texts[1:]))
        if numbered and column not in columns and folded(column.name) not in named:
            raise InputError(
                f"{sheet.name}: the heading '{column.name}' is not a time. If the column holds failures, "
                "head it like '168 h'; if not, give it a name without a number."
            )
    headings = heading_sheet(sheet, {"time": list(columns.values())}, len(columns))
    reader = Values(headings, headings.columns, values.settled)
    times = reader.numbers(headings.columns[0], study.time.unit)
    wrong = (times < 0) | np.append(False, np.diff(times) <= 0)
    reader.faults.add(
        headings.columns[0], wrong, "is out of order. The inspections must run from the earliest."
    )
    reader.faults.check()
    groups: list[list[_Inspection]] = [[] for _ in range(len(sheet))]
    for column, time in zip(columns, times.tolist(), strict=True):
        failures = values.counts(column, optional=True)
        for row in np.flatnonzero(~column.missing).tolist():
            groups[row].append(_Inspection(row, column, time, int(failures[row])))
    values.require(next(iter(columns)), np.array([not group for group in groups]))
    if any(len(group) < len(columns) for group in groups):
        values.say("An empty cell was read as an inspection that was not made, not as no failures.")
    return groups


def _is_cumulative(values: Values, study: Study, groups: list[list[_Inspection]]) -> bool:
    if study.cumulative is not None:
        return study.cumulative
    name = folded(study.failures.column) if study.failures else ""
    if name.startswith(("cum", "new")):
        return name.startswith("cum")
    steps = [(a.failures, b.failures) for group in groups for a, b in pairwise(group)]
    if all(earlier <= later for earlier, later in steps) and any(earlier for earlier, _ in steps):
        raise TwoReadings(
            f"{values.sheet.name}: the numbers of failures never fall from one inspection to the next, so "
            "they may be running totals. Add to the study the line `cumulative: true` if they are, or "
            "`cumulative: false` if each counts only the new failures."
        )
    return False
