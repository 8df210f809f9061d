"""Finding one plain table in a file. Whatever could change the number of units is either proved or asked."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from altreport import wording
from altreport.errors import InputError
from altreport.ingest.amending import TO, conditions_in, holds_conditions, split_columns, with_split
from altreport.ingest.answers import Answers
from altreport.ingest.blocks import BLOCK, Sides, UnlikeTables, joined, sides_of
from altreport.ingest.cells import DataColumn, DataSheet, folded, quoted, summarise
from altreport.ingest.draft import Draft
from altreport.ingest.fates import heading_fate, word_fate
from altreport.ingest.files import checked, read_sheets
from altreport.ingest.framing import Wanted, is_bare_number, is_datum
from altreport.ingest.layouts.headings import levels_in
from altreport.ingest.layouts.readout import holds_fractions
from altreport.ingest.measured_roles import says_measured
from altreport.ingest.notation import LEAST_SWING
from altreport.ingest.questions import Doubt, Unanswered, choice
from altreport.ingest.vocabulary import describe, holds_numbers, names_end, names_unit, rough_numbers
from altreport.study.source import row_span


def framed_by(draft: Draft, answers: Answers) -> Wanted:
    """Put in the draft what the options say of rows and headings, and give the same for the reader."""
    header = answers.settings.get("header_row")
    rows = [entry.strip() for text in answers.listed("skip_rows") for entry in text.split(",") if entry]
    try:
        wanted = Wanted(header_row=int(header) if header else None, skip_rows=rows)
        list(map(row_span, rows))
    except ValueError:
        raise InputError(
            "Give rows by number, as in --set header_row=3 or --set skip_rows=5,20-25."
        ) from None
    only = dict(text.partition("=")[::2] for text in answers.listed("only"))
    of_levels = answers.last("layout") == "wide" and not says_measured(answers)
    wanted = replace(wanted, headings=answers.pairs("heading"), only=only, captioned_ages=not of_levels)
    keys = {
        "skip_rows": [int(entry) if entry.isdigit() else entry for entry in rows],
        "headings": dict(wanted.headings),
        "only": only,
    }
    draft.keys |= {key: value for key, value in keys.items() if value}
    draft.keys |= {"header_row": wanted.header_row} if header else {}
    return wanted


def find_table(draft: Draft, data: Path, wanted: Wanted, answers: Answers) -> DataSheet:
    """Give the table, and put in the draft the keys that find it again."""
    sheets = read_sheets(
        data, replace(wanted, blocks=True), answers.last("sheet"), draft.keys.get("encoding")
    )
    stated = answers.settings.get("blocks")
    if stated not in (None, "true", "false", "stacked"):
        raise InputError(f"--set blocks={stated}: give true, false or stacked.")
    whole = None
    if stated != "false" and (stated or len(sheets) == 1 or any(map(_has_level, sheets))):
        whole = _joined(draft, data, sheets, answers)
    if whole is None and len(sheets) > 1:
        choices = [choice(f"read '{sheet.title}' alone", sheet=sheet.title) for sheet in sheets]
        if len({frozenset(folded(c.name) for c in sheet.columns) for sheet in sheets}) == 1:
            choices.append(choice("read them all as one table", set="blocks=true"))
        text = f"There are data on the sheets {wording.listing(repr(sheet.title) for sheet in sheets)}."
        raise Unanswered(data.name, [Doubt(f"{text} Which is wanted?", choices, key=("sheet",))])
    if whole is None and stated in ("false", "stacked"):
        draft.put(("blocks",), False)
    if wanted.header_row is None and answers.last("layout") != "wide":
        _ask_if_headless(data, sheets[0])
    sheet = checked(whole or sheets[0], Wanted())
    return _with_conditions(draft, sheet, answers)


def _has_level(sheet: DataSheet) -> bool:
    """Tell whether a worksheet's name or titles give a stress level.

    The 1 and 2 of "S1" and "S2" are none.
    """
    levels = levels_in([sheet.title], bare=True).values()
    return any(len(level) > 1 for level in levels) or any(map(levels_in, sheet.titles))


def _joined(draft: Draft, data: Path, sheets: Sequence[DataSheet], answers: Answers) -> DataSheet | None:
    stated = answers.settings.get("blocks")
    sides = None if stated else sides_of(sheets)
    across = _are_tables(data, sides, answers) if sides else stated != "stacked"
    try:
        whole = joined(sheets, data.name, across=across)
    except UnlikeTables:
        if stated or len(sheets) == 1 or all(map(_has_level, sheets)):
            raise
        return None  # so the sheet is asked for
    if whole is None or (len(sheets) > 1 and not stated and whole.named(BLOCK) and not whole.named("swing")):
        return None
    blocks: Literal[True, "stacked"] = True if across else "stacked"
    draft.put(("blocks",), blocks)
    return whole


def _are_tables(data: Path, sides: Sides, answers: Answers) -> bool:
    """Tell whether headings that repeat begin further tables. If not, joining multiplies the units."""

    def holds_times(column: DataColumn) -> bool:
        named = folded(column.name) == folded(answers.last("time") or "-")
        return named or describe(column).role in ("time", "inspection", "lower", "upper")

    shared_times = [column for column in sides.shared if holds_times(column)]
    own_times = any(map(holds_times, sides.repeated))
    if shared_times and own_times:  # a column for each specimen
        return False
    if shared_times and [column.name for column in sides.repeated] == ["failures"]:
        counts, ages = rough_numbers(sides.repeated[0]), rough_numbers(shared_times[0])
        return not (says_measured(answers) or np.nansum(counts % 1) or np.nansum(counts[ages == 0]) > 10)
    if any(
        describe(column).role == "status" and len(column.spelt_out().texts) < 5 for column in sides.shared
    ):
        return False  # the row is one unit, with one fate
    counts_failures = any(heading_fate(column.name) or holds_fractions(column) for column in sides.repeated)
    if shared_times and not says_measured(answers):
        return sides.differ_in_level and counts_failures
    if sides.differ_in_level or not sides.shared or (shared_times and len(sides.repeated) == 1):
        return True
    if own_times and not any(names_unit(c.name) and not holds_numbers(c) for c in sides.shared):
        return True
    choices = [
        choice("further units, in tables side by side", set="blocks=true"),
        choice("more about the same units", set="blocks=stacked"),
    ]
    text = f"The heading {quoted(sides.repeated[0].name)} stands more than once. What do the repeats hold?"
    raise Unanswered(data.name, [Doubt(text, choices, key=("blocks",))])


def _ask_if_headless(data: Path, sheet: DataSheet) -> None:
    """Stop where each heading is like the cells below it, since taking it for one would lose a unit."""
    columns = [column for column in sheet.columns if column.name]
    numeric = [column for column in columns if is_bare_number(column.name)]
    if not numeric or not all(_resembles_its_heading(column) for column in columns if column not in numeric):
        return
    # Several numbers alone may well be the levels of a wide table.
    if len(numeric) == len(columns) > 1 and not (
        all(map(_resembles_its_heading, numeric)) or any(map(_repeats_heading, numeric))
    ):
        return
    choices = [choice("they are data, and the file has no heading", set="header_row=0")]
    if len(numeric) == len(columns) > 1:
        choices.append(choice("they are stress levels, each above its times", layout="wide"))
    else:
        choices.append(choice("they are the headings", set=f"header_row={sheet.header_row}"))
    text = (
        f"Row {sheet.header_row} holds {summarise([column.name for column in columns])}, which is like the "
        "rows below it. Are these data or headings?"
    )
    raise Unanswered(data.name, [Doubt(text, choices, key=("header_row",))])


def _repeats_heading(column: DataColumn) -> bool:
    return column.name in column.spelt_out().texts


def _resembles_its_heading(column: DataColumn) -> bool:
    """Tell whether a column's heading could be one more of its cells."""
    if not holds_numbers(column):
        shapes = {re.sub(r"\d+", "0", folded(text)) for text in column.texts[:1000]}
        statuses = word_fate(column.name) and all(map(word_fate, column.texts[1:20]))
        return bool(statuses) or re.sub(r"\d+", "0", folded(column.name)) in shapes
    numbers, heading = rough_numbers(column), rough_numbers(DataColumn.of("", [column.name]))[0]
    return is_datum(column.name) and bool(np.nanmin(numbers) / 10 <= heading <= np.nanmax(numbers) * 3)


def _with_conditions(draft: Draft, sheet: DataSheet, answers: Answers) -> DataSheet:
    """Make a column for each stress that a column of conditions, or a pair of temperatures, gives."""
    spoken = set(map(folded, [*answers.stresses, *answers.columns.values(), *answers.pairs("use")]))
    name = answers.settings.get("split")
    if name is None:
        settled = spoken | set(map(folded, answers.every("ignore")))
        name = _column_of_conditions(sheet, settled)
        if not name and (doubt := _doubt_on_swing(sheet, settled)):
            raise Unanswered(sheet.name, [doubt])
    if not name:
        return sheet
    draft.put(("split",), name)
    sheet = with_split(sheet, name)
    draft.sentences.append(sheet.sentences[-1])
    spent = [sheet.column(source) for source in split_columns(sheet, name) if folded(source) not in spoken]
    return replace(sheet, columns=[c.emptied(~c.empty) if c in spent else c for c in sheet.columns])


def _column_of_conditions(sheet: DataSheet, settled: set[str]) -> str | None:
    """Name the one column that gives several stresses, unless options or other columns account for it."""
    compound = [
        c for c in sheet.with_names().columns if holds_conditions(c) and folded(c.name) not in settled
    ]
    if len(compound) != 1:
        return None
    roles = {role for level in conditions_in(compound[0]) for role in level}
    others = [describe(column) for column in sheet.columns if column.name != compound[0].name]
    taken = any(other.by_name and other.role in roles for other in others) or any(map(sheet.named, roles))
    return None if taken else compound[0].name


def _doubt_on_swing(sheet: DataSheet, settled: set[str]) -> Doubt | None:
    """Offer the difference of columns such as Tmin and Tmax, where no column gives the swing itself."""
    ends = [
        [c for c in sheet.columns if names_end(c.name, hot=hot) and holds_numbers(c)] for hot in (False, True)
    ]
    if list(map(len, ends)) != [1, 1] or any(describe(column).role == "swing" for column in sheet.columns):
        return None
    (cold,), (hot,) = ends
    timed = any(describe(column).role == "time" for column in sheet.columns if column not in (cold, hot))
    if not timed and describe(hot).role != "temperature":  # t_lo and t_hi may well be times
        return None
    swings = rough_numbers(hot) - rough_numbers(cold)
    if settled & {folded(cold.name), folded(hot.name)} or len(np.unique(swings[swings >= LEAST_SWING])) < 2:
        return None
    split, peak = f"split={cold.name}{TO}{hot.name}", f"stress={hot.name}"
    steady = f"{hot.name}=temperature"
    choices = [
        choice("the swing between them", set=split),
        choice(f"the swing, and '{hot.name}' as a second stress", set=split, column=peak, kind=steady),
        choice(f"'{hot.name}' alone", column=peak, kind=steady, ignore=cold.name),
        choice("neither of them", ignore=[cold.name, hot.name]),
    ]
    text = f"'{cold.name}' and '{hot.name}' may be the two ends of a thermal cycle. What is the stress?"
    return Doubt(text, choices, key=("split",))
