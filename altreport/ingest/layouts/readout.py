"""Read-out tables: the failures found at each inspection, with the number of units started."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from altreport.errors import InputError
from altreport.ingest.cells import DataColumn, DataSheet, folded
from altreport.ingest.conditions import Level, read_stresses
from altreport.ingest.fates import Fate, says_working, word_fate
from altreport.ingest.faults import TwoReadings
from altreport.ingest.framing import is_datum
from altreport.ingest.layouts import Traced
from altreport.ingest.layouts.headings import heading_sheet, values_in
from altreport.ingest.lifetimes import REMEDIES_AT_ZERO
from altreport.ingest.questions import Choice
from altreport.ingest.values import Values
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study

_FRACTION = re.compile(r"(\d{1,9}) ?(?:/|of|out of|von) ?(\d{1,9})")


@dataclass(frozen=True)
class _Inspection:
    row: int
    column: DataColumn  # where its failures are written
    time: float
    failures: int
    removed: int = 0
    tested: int | None = None  # the 77 of 2/77
    remaining: int | None = None


def inspection_columns(sheet: DataSheet, study: Study) -> dict[DataColumn, str]:
    """Find the columns headed by a time, with the text of that time."""
    named = {folded(name) for name in [*study.stresses, study.units.column if study.units else ""]}
    times = {
        c: values_in(c.name, {"time": study.time.unit}) for c in sheet.columns if folded(c.name) not in named
    }
    return {column: texts["time"] for column, texts in times.items() if texts}


def read_readouts(values: Values, study: Study, level: Level) -> Traced:
    started_column = values.sheet.column(study.units.column) if study.units else None
    started = values.counts(started_column, optional=True) if started_column else None
    stresses = read_stresses(values, study, level)
    if study.failures:
        keys = [column.tolist() for column in stresses.values()]
        groups = _by_row(values, study, keys)
    else:
        groups = _by_column(values, study)
    values.faults.check()
    cumulative = _is_cumulative(values, study, groups)

    def fault(column: DataColumn, row: int, reason: str, *remedies: Choice) -> None:
        values.faults.add(column, np.arange(len(values.sheet)) == row, reason, remedies)

    missing = started_column.missing if started_column else np.ones(len(values.sheet), dtype=bool)
    lives: list[tuple[int, float, float, int]] = []
    for group in groups:
        first = group[0].row
        if started_column and missing[first]:
            fault(
                started_column, first, "gives no value. A group's first inspection needs the number started."
            )
            continue
        total = _units_started(values, study, group) if started is None else int(started[first])
        working, failed, previous = total, 0, 0.0
        for seen in group:
            neither = f"neither the {total:,} units started nor the {working:,} still on test."
            given = None if started is None or missing[seen.row] else started[seen.row]
            if started_column and given not in (None, total, working):
                remedy = "Give units taken off test under `removed`, or tell groups apart under `group`."
                fault(started_column, seen.row, f"is {neither} {remedy}")
            if seen.tested is not None and seen.tested < working:
                lives.append((seen.row, previous, np.inf, working - seen.tested))
                working = seen.tested
                values.say("Where fewer units were tested than were left, the rest count as taken off test.")
            elif seen.tested not in (None, total, working):
                fault(seen.column, seen.row, f"is out of {neither}")
            new = seen.failures - failed * cumulative
            if seen.remaining is not None:
                if seen.remaining > working - new:
                    fault(
                        seen.column,
                        seen.row,
                        f"and the units remaining are more than the {working:,} on test.",
                    )
                seen = replace(seen, removed=max(working - new - seen.remaining, 0))
            if new < 0:
                fault(seen.column, seen.row, "is fewer than before, so the failures are not cumulative.")
            elif new and seen.time == 0 and not study.dead_on_arrival:
                reason = "counts failures at time zero. Add `dead_on_arrival: true` to count them apart."
                fault(seen.column, seen.row, reason, *REMEDIES_AT_ZERO)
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
    kept = (count > 0) & ~untested
    return Traced(table.select(kept), rows[kept])


def _units_started(values: Values, study: Study, group: list[_Inspection]) -> int:
    """Count the units that a group started with, where no column gives them."""
    first = group[0]
    if first.tested is not None:
        return first.tested
    if first.remaining is not None:
        return first.failures + first.remaining + first.removed
    if study.removed and not study.cumulative:
        values.say("The units started were taken to be those that failed and those that were removed.")
        return sum(seen.failures + seen.removed for seen in group)
    raise InputError("`layout: readout` needs the line `units: {column: NAME}`, for the number started.")


def holds_fractions(column: DataColumn) -> bool:
    """Tell whether most cells are like 2/77."""
    return 2 * int(column.where(_FRACTION.fullmatch).sum()) > int((~column.missing).sum())


def holds_verdicts(column: DataColumn) -> bool:
    """Tell whether most cells are like Pass and Fail."""
    return 2 * int(column.where(_verdict).sum()) > int((~column.missing).sum())


def _verdict(text: str) -> str | None:
    if says_working(text) or text in ("o", "O", "○"):
        return "pass"
    if text in ("x", "X", "×"):
        return "fail"
    return {Fate.FAILED: "fail", Fate.SURVIVED: "off"}.get(word_fate(text) or Fate.UNSTATED)


def _findings(values: Values, column: DataColumn, *, optional: bool) -> tuple[list[int], list[int | None]]:
    """Give the failures on each row, and the units tested where the cell gives those too."""
    if not holds_fractions(column):
        return values.counts(column, optional=optional).tolist(), [None] * len(column.codes)
    reason = "is not failures over units tested, such as 2/77."
    values.faults.add(column, ~column.where(_FRACTION.fullmatch) & ~(column.missing & optional), reason)
    values.say("A cell such as 2/77 was read as the failures found and the units tested.")
    matches = [_FRACTION.fullmatch(column.texts[code]) for code in column.codes]
    return [int(m[1]) if m else 0 for m in matches], [int(m[2]) if m else None for m in matches]


def _by_verdict(values: Values, columns: list[DataColumn], times: list[float]) -> list[list[_Inspection]]:
    """Read the inspections from a row per unit, which passes each until it fails one."""
    groups: list[list[_Inspection]] = [[] for _ in range(len(values.sheet))]
    failed = np.zeros(len(groups), dtype=bool)
    for column, time in zip(columns, times, strict=True):
        verdicts = np.array([_verdict(text) or "" for text in column.texts])[column.codes]
        values.faults.add(column, (verdicts == "") & ~column.missing, "is neither Pass nor Fail.")
        values.faults.add(column, failed & (verdicts == "pass"), "follows a failure. Say which is right.")
        for row in np.flatnonzero(np.isin(verdicts, ["pass", "fail"]) & ~failed).tolist():
            groups[row].append(_Inspection(row, column, time, int(verdicts[row] == "fail"), tested=1))
        failed |= verdicts == "fail"
    if all(seen.failures for group in groups for seen in group) and "x" in map(folded, columns[0].texts):
        raise InputError(f"{values.sheet.name}: an x may mean a pass or a failure. Write Pass and Fail.")
    values.say("Each row is one unit. It failed between its last pass and its first failure, if it has one.")
    return groups


def _by_row(values: Values, study: Study, keys: list[list[float | str]]) -> list[list[_Inspection]]:
    """Read the inspections of each group from a row per inspection."""
    assert study.failures
    sheet = values.sheet
    time_column, failure_column = sheet.column(study.time.column or ""), sheet.column(study.failures.column)
    times = values.numbers(time_column, study.time.unit)
    values.faults.add(time_column, times < 0, "is negative. A time must be zero or more.")
    failures, tested = _findings(values, failure_column, optional=False)
    left = (
        values.counts(sheet.column(study.remaining.column)).tolist()
        if study.remaining
        else [None] * len(sheet)
    )
    removed = (
        values.counts(sheet.column(study.removed.column), optional=True)
        if study.removed
        else [0] * len(sheet)
    )
    if study.group:
        keys = [*keys, values.labels(sheet.column(study.group.column)).tolist()]
    groups = defaultdict(list)
    for row in np.argsort(times, kind="stable").tolist():
        seen = _Inspection(
            row, failure_column, float(times[row]), failures[row], int(removed[row]), tested[row], left[row]
        )
        groups[tuple(key[row] for key in keys)].append(seen)
    repeats = [b.row for group in groups.values() for a, b in pairwise(group) if a.time == b.time]
    values.faults.add(
        time_column,
        np.isin(np.arange(len(sheet)), repeats),
        "is given twice for one level. If these are separate groups, add the line `group: {column: NAME}`.",
    )
    return list(groups.values())


def _by_column(values: Values, study: Study) -> list[list[_Inspection]]:
    """Read a row per group and a column per inspection. An empty cell is an inspection that was not made."""
    sheet = values.sheet
    columns = inspection_columns(sheet, study)
    if not columns or study.removed or study.remaining:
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
    if any(map(holds_verdicts, columns)):
        if study.units:
            raise InputError(
                f"{sheet.name}: with Pass and Fail in the cells, a row is one unit. Remove `units`."
            )
        groups = _by_verdict(values, list(columns), times.tolist())
        values.require(next(iter(columns)), np.array([not group for group in groups]))
        return groups
    groups = [[] for _ in range(len(sheet))]
    for column, time in zip(columns, times.tolist(), strict=True):
        failures, tested = _findings(values, column, optional=True)
        for row in np.flatnonzero(~column.missing).tolist():
            groups[row].append(_Inspection(row, column, time, failures[row], tested=tested[row]))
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
    steps = [step for group in groups for step in pairwise(group)]
    falling = [(a.tested, b.tested, a.failures) for a, b in steps if a.tested and a.failures]
    if study.remaining or (falling and all(b is not None and b <= a - gone for a, b, gone in falling)):
        return False
    if all(a.failures <= b.failures for a, b in steps) and any(a.failures for a, _ in steps):
        raise TwoReadings.between(
            f"{values.sheet.name}: the numbers of failures never fall from one inspection to the next, so "
            "they may be running totals.",
            ("cumulative",),
            {"true": "if they are", "false": "if each counts only the new failures"},
        )
    return False
