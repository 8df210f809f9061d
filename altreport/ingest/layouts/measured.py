"""Measurements: a row for each, or a column for each age, unit, batch or level."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from altreport import wording
from altreport.arrays import Flags, Floats, Integers, StressColumns, Texts
from altreport.errors import InputError
from altreport.ingest.ages import age_labelled, with_plain_ages
from altreport.ingest.cells import DataColumn, DataSheet, folded, quoted
from altreport.ingest.conditions import Level, read_stress, stress_numbers, stresses_in_data
from altreport.ingest.layouts import Traced
from altreport.ingest.layouts.headings import heading_sheet, is_bookkeeping, values_in
from altreport.ingest.layouts.wide import levels_in_headings
from altreport.ingest.marks import is_explained
from altreport.ingest.questions import choice
from altreport.ingest.summaries import without_summaries
from altreport.ingest.values import Values, first_spellings
from altreport.ingest.vocabulary import holds_numbers
from altreport.observations.measurements import Measurements
from altreport.study.schema import Study

EACH_CELL = "each cell"  # the mark by which a study confirms that no unit was measured twice
NO_VALUE = "no value"  # the mark of a row that gives no measurement, and does not say why
# Not ND, which is "not detected", and so a measurement.
_NOT_TESTED = re.compile(
    r"n[./]? ?[tpm]\.?|not (tested|done|performed|measured|analy[sz]ed|scheduled|pulled|due)|no test|untested"
    r"|pending|nicht (geprüft|gemessen|getestet)",
    re.IGNORECASE,
)


def _labelled(study: Study) -> dict[str, str]:
    assert study.degradation is not None
    names = {"specimen": study.degradation.specimen, "batch": study.degradation.batch}
    return {role: name for role, name in names.items() if name}


def named_columns(study: Study, level: Level) -> tuple[list[str], list[str]]:
    """Give the columns that the file must have: those that hold numbers, and the others."""
    assert study.degradation is not None
    if study.layout == "wide":
        by = study.degradation.by
        return ([study.time.column], by) if study.time.column else ([], [*_labelled(study).values(), *by])
    stresses = stresses_in_data(study, level)
    numeric = [
        study.time.column or "",
        *study.degradation.columns,
        *(name for name, stress in stresses.items() if not stress.is_factor),
    ]
    labels = [*_labelled(study).values(), *study.degradation.by]
    return numeric, [*labels, *(name for name, stress in stresses.items() if stress.is_factor)]


def beside_the_measurements(sheet: DataSheet, study: Study) -> list[DataColumn]:
    """Give the columns of a wide table that say something of a whole row."""
    assert study.degradation is not None
    names = [study.time.column or "", *study.stresses, *_labelled(study).values(), *study.degradation.by]
    return [column for name in names if name for column in sheet.named(name)]


def measured_columns(sheet: DataSheet, study: Study) -> list[DataColumn]:
    """Give the columns that hold measurements."""
    assert study.degradation is not None
    if study.layout == "long":
        return list(map(sheet.column, study.degradation.columns))
    # Columns headed by ages or levels differ by design, and one may lie midway between two others.
    of_specimens = bool(study.time.column) and all(map(sheet.named, study.stresses))
    return without_summaries(_numeric_columns(sheet, study), by_content=of_specimens)


def _numeric_columns(sheet: DataSheet, study: Study) -> list[DataColumn]:
    beside = beside_the_measurements(sheet, study)
    others = [column for column in sheet.columns if column not in beside and not column.missing.all()]
    if study.time.column:
        return [column for column in others if holds_numbers(column) and not is_bookkeeping(column)]
    return [column for column in others if age_in(column.name, study.time.unit) is not None]


def age_in(heading: str, unit: str | None) -> str | None:
    """Give the age in a heading. A label that could head something else, as D1 could, needs `headings`."""
    if folded(heading) in ("initial", "new", "unaged", "t0", "baseline"):
        return "0"
    labelled = age_labelled(heading, unit) if heading[:1].isdigit() else None
    return labelled or (values_in(heading, {"time": unit}) or {}).get("time")


def _without_untested(
    values: Values, study: Study, columns: list[DataColumn]
) -> tuple[list[DataColumn], list[Flags]]:
    """Empty the cells that say that nothing was measured. Also flags them, column by column."""
    excused = is_explained(NO_VALUE, study.marks)
    untested = [
        column.where(_NOT_TESTED.fullmatch)
        | (excused & (column.missing | column.where(lambda text: folded(text) in ("n/a", "na", "n.a."))))
        for column in columns
    ]
    rows = np.asarray(np.any(untested, axis=0))
    if rows.any():
        values.say(f"Not tested, by the file's own account: {values.sheet.name_rows(rows)}.")
    return [column.emptied(cells) for column, cells in zip(columns, untested, strict=True)], untested


def read_measurements(values: Values, study: Study, level: Level) -> Traced:
    """Read the measurements of one sheet, whatever its layout."""
    assert study.degradation is not None
    sheet = values.sheet
    if not (columns := measured_columns(sheet, study)):
        headed = "a unit's name" if study.time.column else "an age, such as '500 h'"
        raise InputError(f"{sheet.name} has no column of measurements headed by {headed}.")
    numeric = _numeric_columns(sheet, study) if study.layout == "wide" else []
    if summaries := [quoted(column.name) for column in numeric if column not in columns]:
        values.say(f"Left out as worked out from the other columns: {wording.listing(summaries)}.")
    columns, untested = _without_untested(values, study, columns)
    # In a wide table a heading gives an age or a level, whose unit is not that of the cells below it.
    attributes = study.degradation.attributes
    units = [attribute.unit for attribute in attributes.values()] or [study.degradation.unit] * len(columns)
    read = [
        values.measured(column if study.layout == "long" else _unheaded(column), unit, optional=True)
        for column, unit in zip(columns, units, strict=True)
    ]
    present = np.array([~column.missing for column in columns])
    parts, rows = np.nonzero(present)
    needed = np.asarray(present.any(axis=0))
    if study.layout == "long":
        for column, excused in zip(columns, untested, strict=True):
            values.faults.add(
                column,
                column.missing & ~excused,
                "gives no measurement. Fill it in, as <0.1 for one below a detection limit. If none was "
                f"made, write NT, or `marks: {{{NO_VALUE}: skip}}` in the study, or "
                f'--mark "{NO_VALUE}=skip".',
                [choice("no measurement was made where the cell is empty", mark=f"{NO_VALUE}=skip")],
            )
    elif gaps := int((~present[:, needed]).sum()):
        values.say(f"No measurement was read from {wording.counted(gaps, 'empty cell')}.")
    for column, measured in zip(columns, read, strict=True):
        if study.degradation.specimen:
            reason = "is only a bound, which is not supported for repeated measurements."
            values.faults.add(column, measured.bounds != 0, f"{reason} Give the value that was read.")
        elif study.ratings.shelf_life:
            reason = "is only a lower bound, which leaves the slope open. Give the value that was read."
            values.faults.add(column, measured.bounds > 0, reason)

    if study.time.column:
        age = _ages(values, study, sheet.column(study.time.column), needed)[rows]
    else:
        headings = heading_sheet(
            sheet,
            {"heading": [age_in(column.name, study.time.unit) or "" for column in columns]},
            len(columns),
        )
        reader = Values(headings, headings.columns, values.settled)
        age = _ages(reader, study, headings.columns[0], np.ones(len(columns), dtype=bool))[parts]
        reader.faults.check()
        values.say(
            f"Each of the {len(columns):,} columns from {quoted(columns[0].name)} to "
            f"{quoted(columns[-1].name)} holds the measurements at one age."
        )
    labels = {
        role: _labels(values, sheet.column(name), role, needed)[rows]
        if sheet.named(name)
        else np.array([column.name for column in columns])[parts]
        for role, name in _labelled(study).items()
    }
    by = [
        [f"{name} {label}" for label in _labels(values, sheet.column(name), "group", needed)]
        for name in study.degradation.by
    ]
    stresses = _stresses(values, study, level, columns, (rows, parts), age > 0)
    values.faults.check()
    _say_kind(values, study, columns, stresses)
    table = Measurements(
        age,
        np.full(len(age), np.inf),
        np.ones(len(age), np.int64),
        stresses,
        value=np.array([measured.values for measured in read])[present],
        side=np.array([measured.bounds for measured in read], dtype=np.int64)[present],
        specimen=labels.get("specimen"),
        batch=labels.get("batch"),
        attribute=np.array([*attributes])[parts] if attributes else None,
        group=np.array(list(map(", ".join, zip(*by, strict=True))))[rows] if by else None,
    )
    return Traced(_with_steady_units(values, table, rows) if "specimen" in labels else table, rows, parts)


def _unheaded(column: DataColumn) -> DataColumn:
    return (
        replace(column, unit="")
        if not column.name.endswith((")", "]"))
        else replace(column, name=f"{column.name}:", unit="")
    )


def _ages(values: Values, study: Study, column: DataColumn, needed: Flags) -> Floats:
    ages = values.numbers(with_plain_ages(column, study.time.unit), study.time.unit, optional=True)
    values.faults.add(column, column.missing & needed, "gives no age. Fill it in, with 0 for a new unit.")
    values.faults.add(column, ages < 0, "is negative, and an age cannot be.")
    return ages + 0.0


def _labels(values: Values, column: DataColumn, role: str, needed: Flags) -> Texts:
    values.faults.add(
        column,
        column.where(("", "*").__contains__) & column.missing & needed,
        f"names no {role}. Fill it in, or list the column under `fill_down`.",
    )
    if role != "specimen":
        return values.labels(column, optional=not needed.all())
    return first_spellings(column, values.mark)  # there may be far more units than a factor has categories


def _stresses(
    values: Values,
    study: Study,
    level: Level,
    columns: list[DataColumn],
    cells: tuple[Integers, Integers],
    aged: Flags,
) -> StressColumns:
    """Read each stress from its column, or else from the headings. An unaged unit needs none."""
    sheet, (rows, parts), wanted = values.sheet, cells, stresses_in_data(study, level)
    needed = np.isin(np.arange(len(sheet)), rows[aged])
    headed = {
        name: own
        for name, own in wanted.items()
        if study.layout == "wide" and study.time.column and not sheet.named(name)
    }
    stresses: dict[str, NDArray[Any]] = {}
    if headed:
        stresses = {
            name: levels[parts]
            for name, levels in levels_in_headings(values, study, headed, columns, "measurements").items()
        }
    for name in (name for name in wanted if name not in headed):
        column, stress = sheet.column(name), wanted[name]
        if not stress.is_factor:  # such as RT or "control", beside an unaged unit
            column = column.emptied(column.where(lambda text: not re.search(r"\d", text)) & ~needed)
        blank = column.missing & ~needed
        if stress.is_factor:
            filled = np.where(blank, np.argmax(~blank), np.arange(len(sheet)))
            read = read_stress(values, study, name, column.take(filled))
        else:
            read = stress_numbers(values, study, name, column, optional=True)
            values.faults.add(
                column, column.missing & needed, "gives no value. Only an unaged unit may lack one."
            )
        stresses[name] = np.where(blank, study.use.get(name, read[~blank][0]), read)[rows]
    return stresses


def _say_kind(values: Values, study: Study, columns: list[DataColumn], stresses: StressColumns) -> None:
    labelled = _labelled(study)
    if study.layout == "wide" and study.time.column:
        for role in (role for role, name in labelled.items() if not values.sheet.named(name)):
            values.say(f"Each of the {len(columns):,} columns of measurements is one {role}.")
    if "specimen" in labelled:
        values.say(f"Measurements with the same {quoted(labelled['specimen'])} at one level are of one unit.")
    elif not study.ratings.shelf_life:
        values.say("Each measurement was taken to be of a different unit.")
        by_level = study.time.column and any(not values.sheet.named(name) for name in stresses)
        if study.layout == "wide" and not (by_level or is_explained(EACH_CELL, study.marks)) and columns[1:]:
            values.cautions.append(
                "Each cell was taken to be of a different unit. If each "
                f"{'column' if study.time.column else 'row'} is one unit, measured again and again, the "
                "bound is wrong: add `specimen` under `degradation`. If not, set "
                f"`{EACH_CELL}` to `keep` under `marks`."
            )


def _with_steady_units(values: Values, table: Measurements, rows: Integers) -> Measurements:
    """Give a new unit the level at which it then aged, and refuse a unit whose stress changed."""
    assert table.specimen is not None
    names, label = np.unique(table.specimen, return_inverse=True)
    aged, unit = np.flatnonzero(table.aged), table.unit_of_row
    levels = np.bincount(label[aged][np.unique(unit[aged], return_index=True)[1]], minlength=len(names))
    # A name at several levels is several units only if they were measured side by side, at some common age.
    _, visit, together = np.unique(label + 1j * table.age, return_inverse=True, return_counts=True)
    alone = (
        np.bincount(visit[np.unique(unit + 1j * table.age, return_index=True)[1]], minlength=len(together))
        == 1
    )
    separate = (np.bincount(unit, ~alone[visit]) > 0) & (np.bincount(unit, table.aged) > 0)
    if len(moved := np.flatnonzero((levels[label] > 1) & ~separate[unit])):
        place = values.sheet.place(int(rows[moved[-1]]))
        raise InputError(
            f"{values.sheet.name}, {place}: the stress of the unit {quoted(str(table.specimen[moved[-1]]))} "
            "changes over time, which a degradation study does not support. Give each unit one level, such "
            "as its set point, and different units different names."
        )
    source = np.zeros(len(names), dtype=np.int64)
    source[label[aged]] = aged
    taken = np.where(~table.aged & (levels[label] == 1), source[label], np.arange(len(table)))
    return replace(table, stresses={name: column[taken] for name, column in table.stresses.items()})
