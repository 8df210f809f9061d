"""Tidying: several tables as one, with the levels in their titles as columns.

The tables may be on worksheets of their own, one below another, side by side, or all of these.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from altreport import wording
from altreport.arrays import Flags
from altreport.errors import InputError
from altreport.ingest.cells import DASHES, DITTO, DataColumn, DataSheet, Row, as_text, folded, quoted, tidy
from altreport.ingest.fates import heading_fate, mentions_survival, word_fate
from altreport.ingest.framing import Wanted, data_rows, filled_cells, is_datum, repeated_headers
from altreport.ingest.layouts.headings import levels_in, quantities_in, without_levels
from altreport.ingest.notation import with_swings
from altreport.ingest.vocabulary import STRESS_ROLES, describe, holds_numbers, read_heading

BLOCK = "block"  # the column of titles that give no level
_PEAK = (
    "peak"  # the hot end of a cycle in a title, which is a column only if the study asks for a temperature
)
_REPLICATE = re.compile(
    r"(unit|sample|specimen|dut|device|part|item|rep\w*|#|no\.?|ttf|time|life|t)[ ._#]*\d+"
)


@dataclass(frozen=True)
class _Block:
    sheet: DataSheet
    title: str
    levels: dict[str, str]
    shared: int = 0  # how many of its first columns stand once for all the tables side by side


class UnlikeTables(InputError):
    """Tables that were to be joined have different columns."""


@dataclass(frozen=True)
class Sides:
    """A run of headings that repeats along a row, as if tables stood side by side."""

    shared: list[DataColumn]  # those outside the runs, which joining repeats for each
    repeated: list[DataColumn]  # the first run's
    differ_in_level: bool


def sides_of(sheets: Sequence[DataSheet]) -> Sides | None:
    """Describe the first such run in these sheets."""
    for part in (part for sheet in sheets for part in _stacked(sheet)):
        if len(blocks := _side_by_side(part)) > 1:
            columns, shared = blocks[0].sheet.columns, blocks[0].shared
            differ = any(block.levels != blocks[0].levels for block in blocks)
            # Numbered columns are all renamed "time", and so would swallow a column of ages of that name.
            names = [folded(column.name) for column in part.sheet.columns]
            numbered = any(name.isdigit() or _REPLICATE.fullmatch(name) for name in names if "." not in name)
            ages = part.sheet.named("time") if numbered else []
            return Sides([*columns[:shared], *ages], columns[shared:], differ)
    return None


def joined(
    sheets: Sequence[DataSheet], name: str, wanted: Sequence[str] = (), *, across: bool
) -> DataSheet | None:
    """Join the tables, or give None if there is but one.

    `wanted` are the columns that the study names. Tables side by side count only with `across`.
    """
    by_sheet = [
        [block for part in _stacked(sheet) for block in (_side_by_side(part, wanted) if across else [part])]
        for sheet in sheets
    ]
    if len(sheets) > 1:
        by_sheet = [list(_titled_by_sheet(blocks)) for blocks in by_sheet]
    blocks = [
        replace(block, sheet=data_rows(block.sheet, Wanted()))
        for blocks in by_sheet
        for block in blocks
        if not all(column.missing.all() for column in block.sheet.columns)
    ]
    blocks, sentences = _alike(blocks)
    if len(blocks) < 2:
        return None
    parts = [block.sheet for block in blocks]
    sizes = list(map(len, parts))
    names: dict[tuple[str, int], str] = {}
    for part in parts:
        names |= {key: column.name for key, column in _by_key(part).items() if key not in names}
    columns = [
        DataColumn.joined([_by_key(part).get(key) or DataColumn.of("", [""] * len(part)) for part in parts])
        for key in names
    ]
    columns = [replace(column, name=name) for column, name in zip(columns, names.values(), strict=True)]
    columns = [column for column in columns if not column.empty.all() or describe(column).role == "status"]
    taken = {describe(column).role for column in columns} | {folded(column.name) for column in columns}
    titled = {
        key: [block.levels.get(key, "") for block in blocks] for block in blocks for key in block.levels
    }
    cautions = [caution for part in parts for caution in part.cautions]
    if (peaks := titled.pop(_PEAK, None)) and "temperature" in set(map(folded, wanted)) - taken - set(titled):
        titled["temperature"] = peaks
        cautions.append(
            "The titles give the two ends of a cycle, and 'temperature' was read as one end alone. For the "
            "swing between them, use the stress `swing`, with `relationship: power`."
        )
    titles = [block.title for block in blocks]
    tell_fates = "time" in taken and len({mentions_survival(title, plainly=True) for title in titles}) > 1
    unlevelled = not titled or (set(titled) == {"swing"} and with_swings(titles[0]) != titles[0])
    if tell_fates or (unlevelled and len(set(titles)) > 1):
        titled[BLOCK] = titles
    for key, texts in titled.items():
        if key not in taken:
            columns.append(DataColumn.of(key, texts).take(np.repeat(np.arange(len(blocks)), sizes)))
    levels = [", ".join(text for key, text in block.levels.items() if key in titled) for block in blocks]
    shown = [quoted(level or title or "untitled") for level, title in zip(levels[:12], titles, strict=False)]
    said = [sentence for sheet in sheets for sentence in sheet.sentences if "above the table" not in sentence]
    said += [sentence for part in parts for sentence in part.sentences]
    said.append(f"{len(blocks)} tables were read as one: {wording.listing(shown)}.")
    return replace(
        sheets[0],
        name=name if len(sheets) > 1 else sheets[0].name,
        columns=columns,
        rows=np.concatenate([part.rows for part in parts]),
        worksheets=np.repeat([part.title for part in parts], sizes) if len(sheets) > 1 else None,
        sentences=tuple(dict.fromkeys([*said, *sentences])),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        dashed_rows=tuple(sorted({row for part in parts for row in part.dashed_rows})),
        copied=frozenset(column.name for column in parts[0].columns[: blocks[0].shared]),
        cautions=tuple(dict.fromkeys(cautions)),
        misshapen={row: why for part in parts for row, why in part.misshapen.items()},
    )


def _title_levels(row: Row, *, bare: bool = False) -> dict[str, str]:
    levels = levels_in(row, bare=bare)
    peak = levels_in(row, swings=False).get("temperature") if "swing" in levels else None
    return levels | {_PEAK: peak} if peak else levels


def _by_key(sheet: DataSheet) -> dict[tuple[str, int], DataColumn]:
    """Index the columns by name, and by order among those of one name."""
    seen, keyed = Counter[str](), {}
    for column in sheet.columns:
        if column.name or not column.empty.all():
            keyed[folded(column.name), seen[folded(column.name)]] = column
            seen[folded(column.name)] += 1
    return keyed


def _alike(blocks: list[_Block]) -> tuple[list[_Block], list[str]]:
    """Keep the blocks with the usual columns. Another worksheet is left out, unless it names a level."""
    if not blocks:
        return [], []
    shapes = [frozenset(_by_key(block.sheet)) for block in blocks]
    titled = [shape for shape, block in zip(shapes, blocks, strict=True) if block.levels]
    usual = Counter(titled or shapes).most_common(1)[0][0]
    needed = {key for block in blocks for key, c in _by_key(block.sheet).items() if not _is_aside(c)}
    kept, sentences = [], []
    for shape, block in zip(shapes, blocks, strict=True):
        if not (shape ^ usual) & needed and shape & usual:
            kept.append(block)
        elif levels_in([block.sheet.title]) or len(shape & usual) > len(usual) / 2:
            differing = wording.listing(quoted(name) for name, _ in sorted(shape ^ usual))
            raise UnlikeTables(
                f"{block.sheet.name}: its columns differ from those of the other tables, in {differing}. "
                "Give every table the same headings, or read one alone with `sheet` and `blocks: false` "
                "(--sheet NAME --set blocks=false)."
            )
        else:
            sentences.append(f"The sheet '{block.sheet.title}' has other columns, and was not read.")
    return kept, sentences


def _is_aside(column: DataColumn) -> bool:
    """Tell whether the other tables may lack this column, as they may one of remarks."""
    has_job = describe(column).role or heading_fate(column.name) or holds_numbers(column)
    return bool(column.empty.all() or not has_job)


def _titled_by_sheet(blocks: list[_Block]) -> Iterator[_Block]:
    for block in blocks:
        title = block.sheet.title
        own = _title_levels([title], bare=True)
        levels = own | block.levels if len(blocks) > 1 else block.levels | own
        yield _Block(block.sheet, f"{title} {block.title}" if len(blocks) > 1 else title, levels)


def _stacked(sheet: DataSheet) -> Iterator[_Block]:
    """Split a sheet at its titles. A level holds until a later title gives another."""
    headers = repeated_headers(sheet)
    titles = _title_rows(sheet, headers)
    starts = np.flatnonzero(titles & ~np.append(False, titles[:-1])).tolist()
    levels: dict[str, str] = {}
    rows = list(sheet.titles)
    for first, last in pairwise([0, *starts, len(sheet)]):
        span = np.arange(first, last)
        rows += [sheet.row(row) for row in span[titles[span]]]
        part = sheet.take(span[~titles[span] & ~headers[span]]) if starts else sheet
        if starts and all(column.empty.all() for column in part.columns):
            continue
        given = {key: value for row in rows for key, value in _title_levels(row).items()}
        levels = levels | given if given else {}
        title = " ".join(map(as_text, filled_cells(rows[-1]))) if rows else ""
        yield _Block(replace(part, titles=tuple(rows), sentences=()), title, levels)
        rows = []


def _title_rows(sheet: DataSheet, headers: Flags) -> Flags:
    filled = np.sum([~column.empty for column in sheet.columns], axis=0)
    worded = np.any([np.isnan(column.numbers) & ~column.empty for column in sheet.columns], axis=0)
    titles = np.zeros(len(sheet), dtype=bool)
    for header in np.flatnonzero(headers).tolist():
        row = header - 1
        while row >= 0 and not headers[row] and _may_be_title(sheet, row):
            titles[row], row = True, row - 1
    candidates = np.flatnonzero(worded & (filled <= 2) & ~headers)
    for row in candidates[np.argsort(filled[candidates], kind="stable")][:2000].tolist():
        cells = filled_cells(sheet.row(row))
        titles[row] |= (len(cells) == 1 or _names_a_stress(cells)) and bool(levels_in(cells))
    return _with_blanks_between(titles & (filled > 0), filled == 0)


def _with_blanks_between(titles: Flags, blank: Flags) -> Flags:
    while (more := blank & ~titles & np.append(False, titles[:-1])).any():
        titles = titles | more
    return titles


def _may_be_title(sheet: DataSheet, row: int) -> bool:
    cells = filled_cells(sheet.row(row))
    if len(cells) == 1 and not is_datum(cells[0]):
        # "Suspensions" is a title, unless it stands in a column of statuses.
        column = next(column for column in sheet.columns if column.cell(row) == cells[0])
        return not word_fate(as_text(cells[0])) or holds_numbers(column) or not describe(column).role
    loose = [cell for cell in cells if is_datum(cell) and not levels_in([cell])]
    return not cells or (bool(levels_in(cells)) and (_names_a_stress(cells) or not loose))


def _names_a_stress(cells: Row) -> bool:
    """Tell whether a row reads like "Temperature", then its value, and perhaps its unit."""
    label = as_text(cells[0]) if 1 < len(cells) < 4 else ""
    return len(label) > 1 and not is_datum(label) and read_heading(label)[0] in STRESS_ROLES


def _side_by_side(block: _Block, wanted: Sequence[str] = ()) -> list[_Block]:
    """Split a block where a run of headings repeats, but for levels or numbers in them.

    The columns outside the runs go with every part.
    """
    sheet = block.sheet
    places = [at for at, column in enumerate(sheet.columns) if column.name or not column.empty.all()]
    names = _stems([sheet.columns[at] for at in places], wanted)
    keys = list(map(folded, names))
    anchor = next((key for key in keys if key and keys.count(key) > 1), None)
    starts = [index for index, key in enumerate(keys) if key == anchor]
    if not starts:
        return [block]
    width = starts[1] - starts[0]
    runs = [range(start, start + width) for start in starts]
    if any(keys[run.start : run.stop] != keys[starts[0] : starts[1]] for run in runs):
        return [block]
    in_heading = [_title_levels([sheet.columns[places[at]].name for at in run]) for run in runs]
    shared = [sheet.columns[at] for index, at in enumerate(places) if not any(index in run for run in runs)]
    if width == 1 and any(in_heading):
        if not any(describe(column).role in ("time", "inspection") for column in shared):
            return [block]  # a wide table, which has a layout of its own
        names = ["failures"] * len(names)  # found at the times in that column
    titles = [[row[places[run[0]] : places[run[-1]] + 1] for row in sheet.titles] for run in runs]
    # A line above the first table alone is a title of them all.
    own = [line for line in range(len(sheet.titles)) if any(filled_cells(rows[line]) for rows in titles[1:])]
    common = {
        key: text
        for key, text in block.levels.items()
        if not any(key in _title_levels(sheet.titles[n]) for n in own)
    }
    blocks = []
    for run, headed, rows in zip(runs, in_heading, titles, strict=True):
        columns = [replace(sheet.columns[places[at]], name=names[at]) for at in run]
        present = ~np.all([column.missing for column in columns], axis=0)
        levels = {key: text for line in own for key, text in _title_levels(rows[line], bare=True).items()}
        title = " ".join(as_text(cell) for line in own for cell in filled_cells(rows[line]))
        part = replace(sheet, columns=[*map(typed_once_filled, shared), *columns]).take(present)
        dashed = ~present & np.any([column.where(DASHES.__contains__) for column in columns], axis=0)
        part = replace(part, dashed_rows=tuple(sheet.rows[dashed].tolist()))
        blocks.append(_Block(part, title, common | levels | headed, len(shared)))
    return blocks


def _stems(columns: Sequence[DataColumn], wanted: Sequence[str]) -> list[str]:
    """Give the headings without the levels or numbers that tell tables side by side apart."""
    names = []
    for index, column in enumerate(columns):
        name = column.name
        counts_on = name.isdigit() and [c.name for c in columns[index - int(name) + 1 :][:3]] == [
            "1",
            "2",
            "3",
        ]
        if holds_numbers(column) and (_REPLICATE.fullmatch(folded(name)) or counts_on):
            name = "time"
        elif levels_in([name]):
            # A study may name the column with the cold end of a cycle left in, as "Cycles -40".
            with_cold_end = without_levels(name, swings=False)
            named = folded(with_cold_end) in map(folded, wanted)
            name = (with_cold_end if named else without_levels(name)) or "time"
        elif not quantities_in(re.sub(r"\.\d+$", "", name)):
            name = re.sub(r"\.\d+$", "", name)  # as pandas numbers repeated headings
        names.append(tidy(name))
    unnamed = [index for index, name in enumerate(names) if not name and holds_numbers(columns[index])]
    if len(unnamed) > 1 and unnamed == list(range(unnamed[0], len(names))) and unnamed[0]:
        last = unnamed[0] - 1  # its heading may stand for a whole row of times
        names[last + 1 :] = [names[last] if describe(columns[last]).role == "time" else ""] * len(unnamed)
    return names


def is_typed_once(column: DataColumn) -> bool:
    """Tell whether a value stands on the first row of its group alone, and not merely with one forgotten."""
    gaps = column.empty | column.where(DITTO.__contains__)
    if not gaps.any() or gaps[0]:
        return False
    codes = column.spelt_out().codes
    return not (~gaps[1:] & (codes[1:] == codes[:-1])).any() and 3 * int(gaps.sum()) >= len(gaps)


def filled_down(column: DataColumn) -> DataColumn:
    """Fill each empty cell, and each ditto mark, with the value above it."""
    gaps = column.empty | column.where(DITTO.__contains__)
    sources = np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps))))
    return replace(column.take(sources), looks={k: v for k, v in column.looks.items() if not v[~gaps].all()})


def typed_once_filled(column: DataColumn) -> DataColumn:
    return filled_down(column) if is_typed_once(column) else column
