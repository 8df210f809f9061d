"""Finding the table among titles, units, rules and notes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile, zip_longest
from typing import Any, Literal

import numpy as np

from altreport import wording
from altreport.arrays import Flags
from altreport.errors import InputError
from altreport.ingest import size_limits
from altreport.ingest.ages import age_labelled, unit_of_age
from altreport.ingest.cells import (
    MISSING,
    Cell,
    DataColumn,
    DataSheet,
    Row,
    as_text,
    folded,
    name_rows,
    summarise,
    tidy,
)
from altreport.ingest.fates import says_working, word_fate
from altreport.ingest.layouts.headings import levels_in
from altreport.ingest.notation import is_measure, parse_quantity
from altreport.ingest.vocabulary import is_worded, read_heading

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
    captioned_ages: bool = True  # numbers under a caption such as "Hours" may be ages, and not levels
    # The rest are the study's keys of the same names.
    blocks: bool | Literal["stacked"] = False
    header_row: int | None = None
    skip_rows: Sequence[str] = ()
    headings: Mapping[str, str] = field(default_factory=dict)
    split: str | None = None
    only: Mapping[str, str] = field(default_factory=dict)

    def found_in(self, row: Row) -> int:
        names = [
            *self.names,
            *self.headings,
            *([self.split, *self.split.split(" to ")] if self.split else []),
        ]
        return len(set(map(folded, names)) & set(map(folded, row)))


def is_datum(cell: Cell) -> bool:
    """Tell whether a cell is a number or a date, or a mistyped one."""
    if not isinstance(cell, str):
        return True
    text = tidy(cell)
    return bool(re.match(r"[-+<>≥≤~=.,]* ?\d", text)) and len(re.findall(r"[^\W\d]{2,}", text)) < 2


def filled_cells(row: Row) -> list[Cell]:
    return [cell for cell in row if folded(cell) and not _RULE.fullmatch(folded(cell))]


def _is_units(row: Row) -> bool:
    texts = [tidy(as_text(cell)) for cell in filled_cells(row)]
    named = any(is_measure(text) and text not in ("F", "S", "C") for text in texts)
    unitlike = bool(texts) and all(re.fullmatch(r"[(\[].*[)\]]|[-–—]", text) for text in texts)
    verdicts = any(says_working(text) for text in texts)  # a row of a grid, whose unit may be called h
    return (named or unitlike) and not verdicts and not any(map(is_datum, texts))


def find_header(rows: Sequence[Row], wanted: Wanted) -> int | None:
    """Give the index of the row of column names."""
    filled = {index: cells for index, row in enumerate(rows[:SEARCHED_ROWS]) if (cells := filled_cells(row))}
    if not filled:
        return None
    lines = list(filled.values())
    merits = [(wanted.found_in(line), not any(map(is_datum, line)), len(line)) for line in lines]
    for top, lower in pairwise(filled):
        if (names := _under_caption(rows[top], rows[lower], wanted)) and wanted.found_in(names) >= max(
            merits
        )[0]:
            return lower
    if max(merits)[0]:
        position = merits.index(max(merits))
    else:
        position = _header_of_values(lines) if wanted.valued_headers else _header_of_names(lines)
    header = list(map(folded, lines[position]))
    return next(index for index, line in filled.items() if list(map(folded, line)) == header)


def stated_header(rows: list[list[Any]], numbers: list[int], number: int, name: str) -> int:
    """Find the row that the study names as the header. For 0, put an empty one above all the others."""
    if number == 0:
        rows.insert(0, [""] * max(map(len, rows[:SEARCHED_ROWS]), default=0))
        numbers.insert(0, 0)
    elif number not in numbers[:SEARCHED_ROWS] or not filled_cells(rows[numbers.index(number)]):
        raise InputError(
            f"{name}: `header_row` is {number}, but that row is empty or lies below the first "
            f"{SEARCHED_ROWS}. Give the row of the column names, or 0 if there is none."
        )
    return numbers.index(number)


def _under_caption(upper: Row, lower: Row, wanted: Wanted) -> list[Cell] | None:
    """Give the column names where a caption such as "Time (days)" stands over a row of rising ages."""
    pairs = [(tidy(as_text(a)), tidy(as_text(b))) for a, b in zip_longest(upper, lower, fillvalue="")]
    at = max((at for at, (above, _) in enumerate(pairs) if above), default=0)
    if not wanted.captioned_ages or len(pairs) < at + 3:
        return None
    if not pairs[at + 1][1] or wanted.found_in([pairs[at][0]]):
        return None
    role, unit, _ = read_heading(pairs[at][0])
    ages = [below for _, below in pairs[at:] if below]
    numbers = [float(age) for age in ages if re.fullmatch(r"\d+(\.\d+)?", age)]
    if role not in ("time", "inspection") or not unit or len(numbers) < max(3, len(ages) - 1):
        return None
    if any(a >= b for a, b in pairwise(numbers)) or any(b and (a or is_datum(b)) for a, b in pairs[:at]):
        return None
    if not (at and any(a or b for a, b in pairs[:at])):  # a bare row of rising times may well be lives
        return None
    return [
        *(a or b for a, b in pairs[:at]),
        *(f"{b} {unit}" if is_bare_number(b) else b for _, b in pairs[at:]),
    ]


def with_one_header(rows: list[list[Any]], header: int, wanted: Wanted) -> int:
    """Merge column names that take two rows into the lower one, and give the header's index."""
    above = next((row for row in rows[:header][::-1] if filled_cells(row)), [])
    if ages := _under_caption(above, rows[header], wanted):
        rows[header] = ages
        return header
    for top in (header, header - 1) if wanted.header_row is None else (header - 1,):
        if not 0 <= top < len(rows) - 2 or any(map(is_datum, rows[top])) or len(filled_cells(rows[top])) < 2:
            continue
        pairs = [
            (tidy(as_text(a)), tidy(as_text(b))) for a, b in zip_longest(*rows[top : top + 2], fillvalue="")
        ]
        if top == header:
            data = [cell for cell in rows[top + 1] if is_datum(cell)]
            headings = wanted.valued_headers and len(data) > 1 and all(map(_is_duration, data))
            split = any(lower and not upper for upper, lower in pairs) and (headings or not data)
        else:
            below = [[*row, *[""] * len(pairs)] for row in rows[top + 2 : top + 7]]
            unnamed = [at for at, (upper, lower) in enumerate(pairs) if upper and not lower]
            split = bool(unnamed) and all(any(row[at] != "" for row in below) for at in unnamed)
        names: list[Cell] = [_one_name(upper, lower) for upper, lower in pairs]
        keeps_wanted = wanted.found_in(names) >= wanted.found_in(rows[header])
        if split and keeps_wanted and not any(_RULE.fullmatch(lower) for _, lower in pairs):
            rows[top + 1] = names
            return top + 1
    return header


def _one_name(upper: str, lower: str) -> str:
    unit = lower.strip("()[]")
    if upper and lower and (unit != lower or (is_measure(unit) and len(unit) < 4)):
        return f"{upper} ({unit})"
    return lower or upper


def _header_of_names(lines: Sequence[Row]) -> int:
    """Give the line of words that has the most data straight below it."""
    has_data = [any(map(is_datum, line)) or (len(line) == 1 and bool(levels_in(line))) for line in lines]
    timed = [position for position, line in enumerate(lines) if sum(map(_is_duration, line)) > 1]
    # The inspections of a read-out table.
    if len({tuple(lines[position]) for position in timed}) == 1 and _heads_times(lines[timed[0]]):
        return timed[0]
    headed = [position for position, line in enumerate(lines) if _heads_levels(line)]
    if (
        headed
        and all(has_data[headed[0] + 1 : headed[0] + 2])
        and not any(map(is_bare_number, lines[headed[0]]))
    ):
        return headed[0]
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
    text = tidy(as_text(cell))
    return bool((text[:1].isdigit() and age_labelled(text, None)) or unit_of_age(text))


def _heads_times(line: Row) -> bool:
    return not is_datum(line[0]) or all(map(_is_duration, line))


def is_bare_number(cell: Cell) -> bool:
    quantity = parse_quantity(tidy(as_text(cell)))
    return bool(quantity and not quantity.unit)


def _heads_levels(line: Row) -> bool:
    """Tell whether several cells give levels of the same stresses."""
    worded = [cell for cell in line if isinstance(cell, str) and re.search(r"[^\d\s.,+>]", cell)]
    roles = [tuple(levels) for cell in worded if (levels := levels_in([cell]))] if worded[1:] else []
    return len(roles) > 1 and len(set(roles)) == 1


def _header_of_values(lines: Sequence[Row]) -> int:
    """Give the first line with a number in each column, unless it is plainly data below a line of names."""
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


def sheet_from_rows(
    name: str, rows: Sequence[Row], numbers: Sequence[int], header: int, wanted: Wanted
) -> DataSheet:
    """Make a sheet of the rows below the header."""
    width = max(map(len, rows[header:]))
    size_limits.check_shape(name, len(rows) - header - 1, width)
    names = [*map(as_text, rows[header]), *[""] * (width - len(rows[header]))]
    body = rows[header + 1 :]
    columns = [
        DataColumn.of(title, [row[index] if index < len(row) else "" for row in body])
        for index, title in enumerate(names)
    ]
    sheet = DataSheet(name, columns, np.array(numbers[header + 1 :], dtype=np.int64), numbers[header])
    titles = [(number, row) for number, row in zip(numbers, rows[:header], strict=False) if filled_cells(row)]
    sheet = replace(sheet, titles=tuple(row for _, row in titles), title_rows=tuple(n for n, _ in titles))
    for number, row in titles:
        if len(filled_cells(row)) >= max(2, len(filled_cells(rows[header]))) and all(
            map(_is_plain_value, filled_cells(row))
        ):
            doubt = (
                f"{name}, row {number}: {summarise(row)} looks like data, but lies above the column names "
                f"in row {numbers[header]}"
            )
            if wanted.header_row is None:
                raise InputError(
                    f"{doubt}. Move it below them, or delete it. Or give the row of the names, as "
                    "`header_row: N` in a study or --set header_row=N without one; 0 means no heading."
                )
            sheet = replace(sheet, cautions=(f"{doubt}, and was not read.",))
    return sheet.saying(*_skipped("above the table", titles))


def _is_plain_value(cell: Cell) -> bool:
    """Tell whether a cell is a number or a one-letter code."""
    text = tidy(as_text(cell))
    return len(text) == 1 or (parse_quantity(text) is not None and not levels_in([text]))


def _skipped(where: str, rows: Sequence[tuple[int, Row]]) -> list[str]:
    if not rows:
        return []
    shown = "; ".join(summarise(row) for _, row in rows[:3]) + ("; …" if len(rows) > 3 else "")
    return [f"Text {where} was skipped ({name_rows([number for number, _ in rows])}): {shown}."]


def data_rows(sheet: DataSheet, wanted: Wanted) -> DataSheet:
    """Leave out the rows that hold no data, with a sentence for each kind."""
    columns = sheet.columns
    if not columns:
        raise InputError(f"{sheet.name} is empty.")
    blank = np.ones(len(sheet), dtype=bool)
    for column in _fewest_texts_first(columns):
        if blank.any():
            blank[blank] = column.take(blank).where(lambda text: not text or _RULE.fullmatch(text))
    repeated = repeated_headers(sheet)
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
    notes = list(takewhile(lambda row: _is_note(sheet, used, names, row), kept[::-1][:SEARCHED_ROWS]))[::-1]
    kept = kept[: len(kept) - len(notes)]
    if not len(kept):
        raise InputError(f"{sheet.name} has no rows of data below its column names.")
    if gaps := sheet.rows[kept[0] : kept[-1]][blank[kept[0] : kept[-1]]].tolist():
        sheet = sheet.saying(f"{wording.capitalised(name_rows(gaps))} held nothing.")
    sheet = sheet.saying(*_skipped("below the table", [(sheet.rows[row], sheet.row(row)) for row in notes]))
    texts = [_as_note(rows) for rows in (sheet.titles, list(map(sheet.row, notes)))]
    sheet = replace(sheet, notes=tuple(dict.fromkeys(filter(None, [*sheet.notes, *texts]))))
    if len(kept) < len(sheet):
        sheet = sheet.take(kept)
    if folded(columns[0].name) not in names:
        totals = sheet.rows[sheet.columns[0].where(_TOTAL.fullmatch)].tolist()
        reason = "this looks like a total among the data. Delete the row, or list it under `skip_rows`."
        sheet = replace(sheet, misshapen=sheet.misshapen | dict.fromkeys(totals, reason))
    return sheet


def _as_note(rows: Sequence[Row]) -> str:
    return "; ".join(tidy(" ".join(map(as_text, filled_cells(row))))[:500] for row in rows)


def repeated_headers(sheet: DataSheet) -> Flags:
    repeated = np.full(len(sheet), any(column.name for column in sheet.columns))
    for column in _fewest_texts_first(sheet.columns):
        if repeated.any():
            repeated &= _repeats_name(column)
    return repeated


def _fewest_texts_first(columns: Sequence[DataColumn]) -> list[DataColumn]:
    """Put first the columns that rule rows out most cheaply."""
    return sorted(columns, key=lambda column: len(column.texts))


def _repeats_name(column: DataColumn) -> Flags:
    name = column.name.casefold()
    return column.where(lambda text: text.casefold() == name)


def _is_note(sheet: DataSheet, used: Sequence[DataColumn], names: set[str], row: int) -> bool:
    """Tell whether a last row is a note.

    One cell like the data above keeps it, so that a fault is reported.
    """

    def as_above(column: DataColumn) -> bool:
        return bool(column.codes[row] and column.codes[row] in column.codes[:row])

    first = next(column for column in sheet.columns if column.cell(row) != "")
    opening = as_text(first.cell(row))
    is_name = folded(opening) in ("min", "max") and folded(first.name) not in names and is_worded(first)
    if _REMARK.fullmatch(opening) and not as_above(first) and not is_name:
        return True
    labelled = re.match(r"[^\W\d][^\d:]*: |[Nn]$|([*†‡]+ ?=?|\w ?=) ?[^\W\d]{2}", opening)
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
