"""A row per unit, or per group of identical units."""

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Floats, Integers, Texts
from altreport.errors import InputError
from altreport.ingest.cells import MISSING, DataColumn, folded, name_rows
from altreport.ingest.conditions import Level, read_stresses
from altreport.ingest.dates import read_durations
from altreport.ingest.draft import written
from altreport.ingest.fates import PAIRS, Fate, heading_fate, word_fate
from altreport.ingest.faults import TwoReadings
from altreport.ingest.layouts import Traced
from altreport.ingest.lifetimes import Lives, from_inspections, from_times, read_times, with_entry
from altreport.ingest.profiles import Followed
from altreport.ingest.questions import Doubt, choice
from altreport.ingest.status import PLAIN_SURVIVORS, read_status, status_keys
from altreport.ingest.values import Measured, Values
from altreport.ingest.vocabulary import describe
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study


def read_long(values: Values, study: Study, level: Level, followed: Followed | None = None) -> Traced:
    sheet = values.sheet
    count, survivors = _counts(values, study)
    counted = count > 0
    lower, upper = _lives(values, study, counted)
    entry = None
    if study.time.entry:
        entry, lower = with_entry(values, sheet.column(study.time.entry), study.time.unit, (lower, upper))
    mode = _modes(values, sheet.column(study.mode.column), upper, counted) if study.mode else None
    profile, unprofiled = followed or (None, {})
    stresses = {**read_stresses(values, study, level), **unprofiled}
    table = LifeTable(lower, upper, count, stresses, entry, mode, profile=profile)
    values.faults.check()
    rows = np.arange(len(sheet))
    if (none := count + survivors == 0).any():
        values.say(f"A count of zero left out {sheet.name_rows(none)}.")
    if survivors.any():
        table, rows = _with_survivors(table, survivors), rows.repeat(2)
    untested = (table.count > 0) & (table.lower == 0) & np.isinf(table.upper)
    if untested.any():
        values.say(
            f"Survivors at time zero say nothing about life and were left out: "
            f"{wording.counted(int(table.count[untested].sum()), 'unit')} in "
            f"{name_rows(sheet.rows[rows[untested]])}."
        )
    kept = (table.count > 0) & ~untested
    return Traced(table if kept.all() else table.select(kept), rows[kept])


def _counts(values: Values, study: Study) -> tuple[Integers, Integers]:
    """Give the units that a row's status is about, and any survivors counted beside them."""
    sheet, none = values.sheet, np.zeros(len(values.sheet), np.int64)
    if not study.count:
        return none + 1, none
    if study.count.column:
        return values.counts(sheet.column(study.count.column)), none
    failed, survived = map(sheet.column, study.count.columns)
    values.require(failed, failed.missing & survived.missing)
    values.say(f"'{failed.name}' counts the failures at each time, and '{survived.name}' the survivors.")
    return values.counts(failed, optional=True), values.counts(survived, optional=True)


def _with_survivors(failures: LifeTable, survivors: Integers) -> LifeTable:
    """Follow each row of failures with a row for the survivors at its time."""
    table = failures.select(np.arange(len(failures)).repeat(2))
    table.lower[1::2], table.upper[1::2], table.count[1::2] = failures.last_times, np.inf, survivors
    if table.mode is not None:
        table.mode[1::2] = ""
    return table


def _lives(values: Values, study: Study, counted: Flags) -> Lives:
    sheet, time = values.sheet, study.time
    fates = np.zeros(len(sheet), dtype=np.int64)
    if study.status:
        names_modes = study.mode is not None and folded(study.mode.column) == folded(study.status.column)
        fates = read_status(values, study.status, intervals=time.lower is not None, names_modes=names_modes)
    if time.lower and time.upper:
        first, last = sheet.column(time.lower), sheet.column(time.upper)
        if study.mode and not study.status:
            ended_working = _no_mode(sheet.column(study.mode.column)) & _equal(first, last)
            fates = np.where(ended_working, Fate.SURVIVED, Fate.UNSTATED)
        lower, upper = from_inspections(values, first, last, time.unit, fates, counted)
        if not tells_status(study) and not np.isinf(upper).any():
            _refuse_ignored_status(values, study)
        return lower, upper
    column = sheet.column(time.column or time.end or "")
    if time.censored:
        times = _from_two_columns(values, column, sheet.column(time.censored), time.unit)
    elif time.column:
        times = read_times(values, column, time.unit)
    else:
        durations, unended = read_durations(values, time)
        times = Measured(durations, unended.astype(np.int8))
    if not tells_status(study) and not (times.bounds > 0).any():
        if study.mode:
            fates = _fates_from_modes(values, sheet.column(study.mode.column))
        else:
            _refuse_ignored_status(values, study)
    return from_times(values, column, times, fates, counted)


def tells_status(study: Study) -> bool:
    """Tell whether the study names a column that tells survivors from failures."""
    return bool(study.status or study.time.censored or (study.count and study.count.failed))


def _from_two_columns(values: Values, failed: DataColumn, survived: DataColumn, unit: str | None) -> Measured:
    """Read failure times beside survivors' times.

    A row has only one, unless the second is the planned length of every unit's test.
    """
    first, second = (read_times(values, column, unit, optional=True) for column in (failed, survived))
    values.require(failed, failed.missing & survived.missing)
    if heading_fate(survived.name) or survived.missing.any():
        reason = f"stands beside a time in '{failed.name}'. Give each unit a row of its own."
        values.faults.add(survived, ~failed.missing & ~survived.missing, reason)
    values.faults.add(failed, first.values > second.values, f"is later than the time in '{survived.name}'.")
    values.say(
        f"A unit with no time in '{failed.name}' was read as surviving to the time in '{survived.name}'."
    )
    lives = np.where(failed.missing, second.values, first.values)
    return Measured(lives, np.where(failed.missing, 1, first.bounds).astype(np.int8))


def _equal(first: DataColumn, last: DataColumn) -> Flags:
    one, other = (np.array(c.texts, object)[c.codes] for c in (first.spelt_out(), last.spelt_out()))
    return np.asarray(one == other, dtype=np.bool_)


def _unused_with_role(values: Values, study: Study, role: str) -> list[DataColumn]:
    taken = {
        folded(name)
        for name in [*study.stresses, study.time.column or "", *(study.count.columns if study.count else [])]
    }
    return [c for c in values.sheet.columns if folded(c.name) not in taken and describe(c).role == role]


def _refuse_ignored_status(values: Values, study: Study) -> None:
    """Refuse a status column that the study does not name.

    Forgetting `status` would count every survivor as a failure.
    """
    if study.survivors_at or {"censored", "failed"} & {*study.marks.values()}:
        return
    for column in _unused_with_role(values, study, "failures"):
        raise InputError(
            f"{values.sheet.name}: the column '{column.name}' seems to count failures, but the study does "
            "not use it, so every unit would count as a failure. For a row per group, use `layout: "
            f"readout` with `units` and `failures: {{column: {column.name}}}`. Rename the column if it "
            "means something else."
        )
    for column in _unused_with_role(values, study, "status"):
        keys = status_keys(column)
        if any(map(PLAIN_SURVIVORS.fullmatch, keys)) or any(keys == set(pair) for pair in PAIRS[:5]):
            raise InputError(
                f"{values.sheet.name}: the column '{column.name}' seems to mark survivors, but the study "
                "has no `status`, so every unit would count as a failure. Add the line "
                f"`status: {{column: {column.name}}}`, or rename the column if it means something else."
            )


def _no_mode(column: DataColumn) -> Flags:
    return column.where(
        lambda text: (
            text in MISSING
            or folded(text) in ("none", "n/a")
            or (len(text) > 1 and word_fate(text) == Fate.SURVIVED)
        )
    )


def _fates_from_modes(values: Values, column: DataColumn) -> Integers:
    survived = _no_mode(column)
    keys = status_keys(column)
    # C is plainly a mode beside B.
    for code in sorted(keys & {"s", "0", *(() if "b" in keys else ("c",))}):
        name, shown = column.name, code.upper()
        modes = sorted(status_keys(column.take(~survived)))
        text = f"{values.sheet.name}: in the column '{name}', '{shown}' may be a mode or a survivor."
        question = mode_or_survivor(text, name, [shown, *sorted(keys - set(modes))], modes)
        raise TwoReadings(question.for_study, question)
    values.say(
        f"A row with no failure mode in '{column.name}' was read as a survivor, and any other as a failure."
    )
    return np.where(survived, Fate.SURVIVED, Fate.FAILED)


def mode_or_survivor(text: str, column: str, survivors: list[str], modes: list[str]) -> Doubt:
    """Ask whether some values in a column of failure modes mark survivors."""
    choices = [
        choice("it marks a survivor", status=column, censored=survivors),
        choice("it is a failure mode", status=column, failed=modes),
    ]
    line = written({"column": column, "censored": survivors})
    remedy = f"Add `status: {line}` if it is a survivor, or the same with `censored: []` if it is a mode."
    return Doubt(text, choices, remedy, ("status",), on_survivors=True)


def _modes(values: Values, column: DataColumn, upper: Floats, counted: Flags) -> Texts:
    unnamed = _no_mode(column)
    failed = counted & np.isfinite(upper)
    values.faults.add(
        column, failed & unnamed, "names no mode, but the unit failed. Name one, if only 'unknown'."
    )
    labels = values.labels(column, optional=True)
    ignored = counted & np.isinf(upper) & ~unnamed & np.isin(labels, np.unique(labels[failed]))
    if ignored.any():
        values.say(f"The failure mode of a survivor was ignored in {name_rows(values.sheet.rows[ignored])}.")
    return np.where(failed, labels, "")
