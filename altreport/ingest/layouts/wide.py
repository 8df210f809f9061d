"""A column of times per level, the level in the header."""

from collections.abc import Collection

import numpy as np

from altreport import wording
from altreport.arrays import StressColumns
from altreport.errors import InputError
from altreport.ingest.cells import DataColumn, DataSheet, folded
from altreport.ingest.conditions import Level, read_stress, stresses_in_data
from altreport.ingest.layouts import Traced
from altreport.ingest.layouts.headings import (
    counts_up,
    heading_sheet,
    is_bookkeeping,
    quantities_in,
    values_in,
)
from altreport.ingest.lifetimes import from_times, read_times
from altreport.ingest.notation import with_swings
from altreport.ingest.status import PLAIN_SURVIVORS
from altreport.ingest.values import Values
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study
from altreport.study.stresses import Stress, describe_condition


def time_columns(sheet: DataSheet, stresses: Collection[str] = ()) -> list[DataColumn]:
    """Pick the columns of times: all but the bookkeeping, and those that give a stress row by row."""
    named = set(map(folded, stresses))
    return [c for c in sheet.columns if not (is_bookkeeping(c) or c.missing.all() or folded(c.name) in named)]


def read_wide(values: Values, study: Study, level: Level) -> Traced:
    sheet = values.sheet
    if not (columns := time_columns(sheet, study.stresses)):
        raise InputError(f"{sheet.name} has no column of times headed by a level, such as '150 °C'.")
    for column in sheet.columns:
        if column not in columns and any(map(_is_status, column.texts)):
            raise InputError(
                f"{sheet.name}: a column beside the times holds statuses, which `layout: wide` does not "
                "read. Write a + after each survivor's time and delete that column, or use a row per unit."
            )
        if column.name and column.missing.all():
            values.say(f"The column '{column.name}' is empty.")
    stresses = stresses_in_data(study, level)
    by_row = {
        name: read_stress(values, study, name, sheet.column(name)) for name in stresses if sheet.named(name)
    }
    in_headings = {name: stress for name, stress in stresses.items() if name not in by_row}
    numeric = in_headings and not any(stress.is_factor for stress in in_headings.values())
    if numeric and len(columns) > 1 and counts_up(columns[0]) and not quantities_in(columns[0].name):
        values.say(f"The column '{columns.pop(0).name}' only numbers the rows.")
    headed = levels_in_headings(values, study, in_headings, columns)
    lowers, uppers, origins = [], [], []
    for column in columns:
        present = ~column.missing
        times = read_times(values, column, study.time.unit, optional=True)
        lower, upper = from_times(values, column, times, np.zeros(len(sheet), np.int64), present)
        kept = present & ((lower > 0) | np.isfinite(upper))
        gaps = ~kept & (np.arange(len(sheet)) <= np.flatnonzero(present)[-1])
        if gaps.any():
            values.say(f"The column '{column.name}' has no time on test in {sheet.name_rows(gaps)}.")
        lowers.append(lower[kept])
        uppers.append(upper[kept])
        origins.append(np.flatnonzero(kept))
    values.faults.check()
    rows, parts = np.concatenate(origins), np.repeat(np.arange(len(columns)), list(map(len, origins)))
    levels = {name: stress[parts] for name, stress in headed.items()}
    levels |= {name: stress[rows] for name, stress in by_row.items()}
    table = LifeTable(np.concatenate(lowers), np.concatenate(uppers), np.ones(len(rows), np.int64), levels)
    return Traced(table, rows, parts)


def _is_status(text: str) -> bool:
    return bool(PLAIN_SURVIVORS.fullmatch(folded(text))) or folded(text) in ("f", "fail", "failed", "failure")


def levels_in_headings(
    values: Values, study: Study, stresses: dict[str, Stress], columns: list[DataColumn], held: str = "times"
) -> StressColumns:
    """Read each column's level from its heading. `held` says what the columns hold."""
    if not stresses:
        values.say(f"Times were read from {wording.listing(repr(column.name) for column in columns)}.")
        return {}
    if len(stresses) > 1 and any(stress.is_factor for stress in stresses.values()):
        raise InputError(
            "With `layout: wide` a factor must be the only stress in the headings. Use a row per unit."
        )
    units = {name: stress.unit for name, stress in stresses.items()}
    texts: dict[str, list[str]] = {name: [] for name in stresses}
    for column in columns:
        heading = (
            f"{column.name} {column.unit}"
            if column.unit and not values_in(column.name, units)
            else column.name
        )
        factor = next(iter(stresses.values())).is_factor
        if any(stress.kind == "swing" for stress in stresses.values()):
            heading = with_swings(heading)
        elif not factor and with_swings(heading) != heading:
            values.cautions.append(
                f"The heading '{column.name}' gives the two ends of a cycle, but was read as one steady "
                "level. For the swing between them, give the stress `kind: swing` and `relationship: power`."
            )
        of_column = dict.fromkeys(stresses, column.name) if factor else values_in(heading, units)
        if of_column is None:
            example = describe_condition(
                study.stresses, {name: stress.use or 0 for name, stress in stresses.items()}
            )
            raise InputError(
                f"{values.sheet.name}, row {max(values.sheet.header_row, 1)}: the heading '{column.name}' "
                f"does not give {wording.listing(stresses)}. With `layout: wide`, head each column like "
                f"'{example}'."
            )
        for name, text in of_column.items():
            texts[name].append(text)
    headings = heading_sheet(values.sheet, texts, len(columns))
    reader = Values(headings, headings.columns, values.settled)
    headed = {name: read_stress(reader, study, name, headings.column(name)) for name in stresses}
    reader.faults.check()
    values.cautions += reader.cautions
    shown = []
    for index, column in enumerate(columns[:12]):
        condition = {name: levels[index].item() for name, levels in headed.items()}
        shown.append(f"'{column.name}' as {describe_condition(study.stresses, condition)}")
    more = [f"{len(columns) - 12:,} more"] if len(columns) > 12 else []
    values.say(f"Each column holds the {held} of one level: {wording.listing(shown + more)}.")
    return headed
