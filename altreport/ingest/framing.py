"""Finding the table among titles, units, rules and notes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from altreport import wording
from altreport.arrays import Flags
from altreport.errors import InputError
from altreport.ingest import limits
from altreport.ingest.cells import (
    MISSING,
    Cell,
    Column,
    Row,
    Sheet,
    as_text,
    folded,
    name_rows,
    summarise,
    tidy,
)
from altreport.ingest.notation import is_measure, parse_quantity, time_unit_hours
from altreport.ingest.status import word_fate

SEARCHED_ROWS = 300  # for the header from the top, and for notes from the bottom

_RULE = re.compile(r"[-=_:+ ]{3,}")
_TOTAL = re.compile(r"(grand |sub-?)?totals?\b.*|sum|summe|gesamt", re.IGNORECASE)
_STATISTIC = r"mean|average|avg|median|std?\.? ?dev\w*|min|max|count"
_REMARK = re.compile(rf"{_TOTAL.pattern}|({_STATISTIC}|notes?|source)\W*|\D+:", re.IGNORECASE)


@dataclass(frozen=True)
class Wanted:
    """What the caller knows of the table."""

    names: tuple[str, ...] = ()
    valued_headers: bool = False  # other columns are wanted too, headed by levels or times

    def found_in(self, row: Row) -> int:
        return len({folded(name) for name in self.names} & {folded(cell) for cell in row})


def is_datum(cell: Cell) -> bool:
    """A number or a date, or a slip of the hand for one."""
    if not isinstance(cell, str):
        return True
    text = tidy(cell)
    return bool(re.match(r"[-+<>≥≤~=.,]* ?\d", text)) and len(re.findall(r"[^\W\d]{2,}", text)) < 2


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row if folded(cell) and not _RULE.fullmatch(folded(cell))]


def _is_units(row: Row) -> bool:
    texts = [tidy(as_text(cell)) for cell in _filled(row)]
    named = any(is_measure(text) and text not in ("F", "S", "C") for text in texts)
    unitlike = bool(texts) and all(re.fullmatch(r"[(\[].*[)\]]|[-–—]", text) for text in texts)
    return (named or unitlike) and not any(map(is_datum, texts))


def find_header(rows: Sequence[Row], wanted: Wanted) -> int | None:
    """The index of the row of column names."""
    filled = {index: cells for index, row in enumerate(rows[:SEARCHED_ROWS]) if (cells := _filled(row))}
    if not filled:
        return None
    lines = list(filled.values())
    merits = [(wanted.found_in(line), not any(map(is_datum, line)), len(line)) for line in lines]
    if max(merits)[0]:
        position = merits.index(max(merits))
    else:
        position = _header_of_values(lines) if wanted.valued_headers else _header_of_names(lines)
    return list(filled)[position]


def _header_of_names(lines: Sequence[Row]) -> int:
    """The line of words that has the most data straight below it."""
    has_data = [any(map(is_datum, line)) for line in lines]
    timed = [position for position, line in enumerate(lines) if sum(map(_is_duration, line)) > 1]
    if len(timed) == 1 and not is_datum(lines[timed[0]][0]):  # the inspections of a read-out table
        return timed[0]
    sizes = {}
    for position, line in enumerate(lines):
        if not has_data[position]:
            run = takewhile(has_data.__getitem__, range(position + 1, len(lines)))
            sizes[position] = sum(min(len(lines[below]), len(line)) for below in run)
    if not any(sizes.values()):
        return 0
    best = max(sizes, key=sizes.__getitem__)
    names_above = best - 1 in sizes and len(lines[best - 1]) >= max(2, len(lines[best]))
    return best - 1 if names_above and _is_units(lines[best]) else best


def _is_duration(cell: Cell) -> bool:
    quantity = parse_quantity(tidy(as_text(cell)))
    return bool(quantity and time_unit_hours(quantity.unit))


def _header_of_values(lines: Sequence[Row]) -> int:
    """The first line with a number in each column, unless it is plainly data below a line of names."""
    width = max(1, *(sum(map(is_datum, line)) for line in lines))
    needed = width - (width > 2)  # a column of serial numbers has none in its heading
    for position, line in enumerate(lines):
        texts = list(map(as_text, line))
        if sum(bool(re.search(r"\d", text)) for text in texts) >= needed:
            bare = not re.search(r"[^\d\s.,+<>*]", "".join(texts))
            above = set(lines[position - 1]) if position else set()
            named = len(above) >= len(line) or (len(above) == len(line) - 1 and any(map(is_datum, above)))
            return position - 1 if bare and named else position
    return 0


def sheet_from_rows(name: str, rows: Sequence[Row], numbers: Sequence[int], header: int) -> Sheet:
    """The rows below the header, as columns."""
    width = max(map(len, rows[header:]))
    limits.check_shape(name, len(rows) - header - 1, width)
    names = [*map(as_text, rows[header]), *[""] * (width - len(rows[header]))]
    body = rows[header + 1 :]
    columns = [
        Column.of(title, [row[index] if index < len(row) else "" for row in body])
        for index, title in enumerate(names)
    ]
    sheet = Sheet(name, columns, np.array(numbers[header + 1 :], dtype=np.int64), numbers[header])
    titles = [(number, row) for number, row in zip(numbers, rows[:header], strict=False) if _filled(row)]
    for number, row in titles:
        if len(_filled(row)) >= max(2, len(_filled(rows[header]))) and all(
            map(_is_plain_value, _filled(row))
        ):
            raise InputError(
                f"{name}, row {number}: {summarise(row)} looks like data, but lies above the column names "
                f"in row {numbers[header]}. Move it below them, or delete it."
            )
    return sheet.saying(*_skipped("above the table", titles))


def _is_plain_value(cell: Cell) -> bool:
    """A number or a one-letter code."""
    text = tidy(as_text(cell))
    return len(text) == 1 or parse_quantity(text) is not None


def _skipped(where: str, rows: Sequence[tuple[int, Row]]) -> list[str]:
    if not rows:
        return []
    shown = "; ".join(summarise(row) for _, row in rows[:3]) + ("; …" if len(rows) > 3 else "")
    return [f"Text {where} was skipped ({name_rows([number for number, _ in rows])}): {shown}."]


def data_rows(sheet: Sheet, wanted: Wanted) -> Sheet:
    """Without the rows that hold no data, each kind of which gets a sentence."""
    columns = sheet.columns
    if not columns:
        raise InputError(f"{sheet.name} is empty.")
    blank = np.ones(len(sheet), dtype=bool)
    repeated = np.ones(len(sheet), dtype=bool)
    for column in columns:
        blank &= column.where(lambda text: not text or _RULE.fullmatch(text))
        if repeated.any():
            repeated &= _repeats_name(column)
    repeated &= ~blank
    kept = np.flatnonzero(~blank & ~repeated)
    if repeated.any():
        sheet = sheet.saying(f"The column names are repeated in {name_rows(sheet.rows[repeated])}.")
    if len(kept) > 1 and _is_units(units := sheet.row(kept[0])):
        with_units = [
            replace(column, unit=as_text(unit).strip("()[] "))
            for column, unit in zip(columns, units, strict=True)
        ]
        sheet = replace(sheet, columns=with_units)
        sheet = sheet.saying(f"Row {sheet.rows[kept[0]]} was read as units: {summarise(units)}.")
        kept = kept[1:]

    names = {folded(name) for name in wanted.names}
    used = [c for c in columns if folded(c.name) in names or wanted.valued_headers or not names]
    notes = list(takewhile(lambda row: _is_note(sheet, used, row), kept[::-1][:SEARCHED_ROWS]))[::-1]
    kept = kept[: len(kept) - len(notes)]
    if not len(kept):
        raise InputError(f"{sheet.name} has no rows of data below its column names.")
    if gaps := sheet.rows[kept[0] : kept[-1]][blank[kept[0] : kept[-1]]].tolist():
        sheet = sheet.saying(f"{wording.capitalised(name_rows(gaps))} held nothing.")
    sheet = sheet.saying(*_skipped("below the table", [(sheet.rows[row], sheet.row(row)) for row in notes]))
    if len(kept) < len(sheet):
        sheet = sheet.take(kept)
    if folded(columns[0].name) not in names:
        totals = sheet.rows[sheet.columns[0].where(_TOTAL.fullmatch)].tolist()
        reason = "this looks like a total among the data. Delete the row."
        sheet = replace(sheet, misshapen=sheet.misshapen | dict.fromkeys(totals, reason))
    return sheet


def _repeats_name(column: Column) -> Flags:
    name = column.name.casefold()
    return column.where(lambda text: text.casefold() == name)


def _is_note(sheet: Sheet, used: Sequence[Column], row: int) -> bool:
    """A faulty last row must be reported, so one cell that resembles the data above is enough to keep it."""

    def as_above(column: Column) -> bool:
        return bool(column.codes[row] and column.codes[row] in column.codes[:row])

    first = next(column for column in sheet.columns if column.cell(row) != "")
    opening = as_text(first.cell(row))
    if _REMARK.fullmatch(opening) and not as_above(first):
        return True
    labelled = re.match(r"[^\W\d][^\d:]*: |[Nn]$", opening)
    if labelled and first in used and is_datum(first.cell(row // 2)):
        return True
    for column in used:
        cell = column.cell(row)
        if cell != "" and (is_datum(cell) or as_above(column) or _stands_for_a_value(as_text(cell))):
            return False
    return True


def _stands_for_a_value(text: str) -> bool:
    if text in MISSING or word_fate(text.casefold().removeprefix("still ")):
        return True
    return bool(re.fullmatch(r"n/?a|nan|-?inf(inity)?|null|#\S+|\?+|\S?\d\S*", text, re.IGNORECASE))
