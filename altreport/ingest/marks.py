"""What sets rows apart without being a value: formatting, being hidden, or summing up other rows.

A study says under `marks` what each one means. Those that it does not mention change nothing.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Integers
from altreport.ingest.cells import HIDDEN, MERGED, DataColumn, DataSheet, folded, summarise
from altreport.ingest.draft import written
from altreport.ingest.notation import split_sign
from altreport.ingest.questions import Doubt, choice
from altreport.ingest.summaries import average_rows, labelled_rows
from altreport.ingest.vocabulary import describe, names_unit
from altreport.observations.life_table import LifeTable

SUMMARY, AVERAGE, STRUCK, REPEATED = "summary", "average", "struck through", "repeated"
_SIGN = "sign "  # opens the name of a mark that is typed beside a time
_TYPED_ROWS = 5000  # a longer table is a machine's, and can have summaries only at its foot
# A reason to think that a row is no unit of the test.
_SET_ASIDE = {
    SUMMARY: "labelled like a summary of other rows",
    AVERAGE: "like an average or a sum of the rows above",
    HIDDEN: "hidden",
    STRUCK: "struck through",
    MERGED: "merged with the row above",
    REPEATED: "a repeat of the unit and the time in the row above",
}


@dataclass(frozen=True)
class Marks:
    """Each mark has a flag per row and part. The parts are the columns of a wide table, or else one."""

    sheet: DataSheet
    times: Sequence[DataColumn]
    wide: bool
    flagged: dict[str, Flags]

    def meaning(self, meanings: Mapping[str, str], meaning: str) -> Flags:
        names = {folded(name) for name, stated in meanings.items() if stated == meaning}
        none = np.zeros((len(self.sheet), len(self.times) if self.wide else 1), dtype=bool)
        return np.asarray(np.any([none, *(f for n, f in self.flagged.items() if folded(n) in names)], axis=0))

    def unexplained(self, meanings: Mapping[str, str]) -> dict[str, Flags]:
        known = set(map(folded, meanings))
        return {name: flags for name, flags in self.flagged.items() if folded(name) not in known}

    def where(self, flags: Flags) -> str:
        return self.sheet.name_rows(np.asarray(flags.any(axis=1)))


def find_marks(sheet: DataSheet, times: Sequence[DataColumn], *, wide: bool) -> Marks:
    parts = len(times) if wide else 1
    summary, average = (np.zeros(len(sheet), dtype=bool) for _ in range(2))
    places = [sheet.columns.index(time) for time in times]
    rows = np.arange(len(sheet))[-_TYPED_ROWS:]
    summary[rows] = labelled_rows(sheet.take(rows))
    if times and len(rows := rows[~summary[rows]]):
        rest = sheet.take(rows)
        average[rows] = average_rows(rest, [rest.columns[place] for place in places])
    flagged = {SUMMARY: summary[:, None].repeat(parts, 1), AVERAGE: average[:, None].repeat(parts, 1)}
    for part, columns in enumerate([[column] for column in times] if wide else [sheet.columns]):
        for column in columns:
            for look, marked in column.looks.items():
                if _sets_apart(column, look, column in times):
                    flags = flagged.setdefault(look, np.zeros((len(sheet), parts), dtype=bool))
                    flags[:, part] |= marked & ~(column.empty & wide)
    flagged |= _continued_units(sheet, times, wide=wide)
    for part, column in enumerate(times):
        for code, (_, mark) in _signed_texts(column).items():
            flags = flagged.setdefault(mark, np.zeros((len(sheet), parts), dtype=bool))
            flags[:, part if wide else 0] |= column.codes == code
    return Marks(sheet, times, wide, {name: flags for name, flags in flagged.items() if flags.any()})


def _continued_units(sheet: DataSheet, times: Sequence[DataColumn], *, wide: bool) -> dict[str, Flags]:
    """Find the rows that may only go on about the unit above, and would count it again."""
    none = np.zeros(len(sheet), dtype=bool)
    names = [column for column in sheet.columns if names_unit(column.name) and column not in times]
    # A time merged over units that each have a name of their own is the time of each.
    another = np.any([none, *(~_as_above(column) & ~column.empty for column in names)], axis=0)
    merged = [column.looks.get(MERGED, none) & ~column.empty & ~another for column in times]
    if wide:
        return {MERGED: np.column_stack(merged)} if times else {}
    counts = [c.looks[MERGED] for c in sheet.columns if MERGED in c.looks and describe(c).role == "count"]
    continued = np.any([none, *merged, *(counts if times else [])], axis=0)
    serials = [_as_above(c) & ~c.empty for c in names if 2 * len(np.unique(c.spelt_out().codes)) > len(sheet)]
    repeated = np.all([*serials, *map(_as_above, times)], axis=0) if serials and times else none
    return {MERGED: continued[:, None], REPEATED: (repeated & ~another & ~continued)[:, None]}


def _as_above(column: DataColumn) -> Flags:
    numbers = np.nan_to_num(column.numbers, nan=np.inf)
    same = (column.codes[1:] == column.codes[:-1]) & (numbers[1:] == numbers[:-1])
    return np.append(False, same)[: len(numbers)]


def _signed_texts(column: DataColumn) -> dict[int, tuple[str, str]]:
    """Give the number and the mark of each text such as 3000*, by its code."""
    return {
        code: (signed[0], f"{_SIGN}{signed[1]}")
        for code, (text, quantity) in enumerate(zip(column.texts, column.quantities, strict=True))
        if (not quantity or quantity.unit) and (signed := split_sign(text))
    }


def without_signs(marks: Marks, meanings: Mapping[str, str]) -> Marks:
    """Strip from the times each sign that the study explains."""
    plain = {}
    for column in marks.times:
        signed = _signed_texts(column).items()
        if numbers := {code: number for code, (number, mark) in signed if is_explained(mark, meanings)}:
            texts = [numbers.get(code, text) for code, text in enumerate(column.texts)]
            recoded = DataColumn.encoded(column.name, texts, column.codes, column.numbers)
            plain[column] = replace(column, texts=recoded.texts, codes=recoded.codes)
    sheet = replace(marks.sheet, columns=[plain.get(column, column) for column in marks.sheet.columns])
    return replace(marks, sheet=sheet, times=[plain.get(column, column) for column in marks.times])


def is_explained(mark: str, meanings: Mapping[str, str]) -> bool:
    return folded(mark) in map(folded, meanings)


def _sets_apart(column: DataColumn, look: str, is_time: bool) -> bool:
    """Tell whether a kind of formatting singles out some rows, as one that a whole column shares does not."""
    if look == MERGED or (look.startswith("format") and not is_time):
        return False
    if look == HIDDEN or (is_time and (look == STRUCK or shows_survivor(look))):
        return True
    rows, filled = column.looks[look], ~column.empty
    return not rows[filled].all() if filled.any() else not rows.all()


def shows_survivor(mark: str) -> bool:
    return mark in ("format +", "format >", "format ≥")


def without_skipped(marks: Marks, meanings: Mapping[str, str]) -> Marks:
    """Drop from the sheet and its marks whatever the study says to skip."""
    skipped, sheet = marks.meaning(meanings, "skip"), marks.sheet
    if not skipped.any():
        return marks
    for name, meaning in meanings.items():
        if meaning == "skip" and (flags := marks.meaning({name: meaning}, meaning)).any():
            sheet = sheet.saying(f"Left out as {_described(name)}: {marks.where(flags)}.")
    places = [sheet.columns.index(column) for column in marks.times]
    if marks.wide:
        emptied = {column: column.emptied(skipped[:, part]) for part, column in enumerate(marks.times)}
        sheet = replace(sheet, columns=[emptied.get(column, column) for column in sheet.columns])
    kept = np.asarray(~skipped.all(axis=1))
    sheet = sheet.take(kept)
    left = {name: (flags & ~skipped)[kept] for name, flags in marks.flagged.items()}
    flagged = {name: flags for name, flags in left.items() if flags.any()}
    return Marks(sheet, [sheet.columns[place] for place in places], marks.wide, flagged)


def marked_survivors(marks: Marks, meanings: Mapping[str, str]) -> tuple[Flags, list[str]]:
    """Flag the rows whose formatting marks a survivor, and give the sentences that say so."""
    survivors = marks.meaning(meanings, "censored")
    if "failed" in meanings.values():
        survivors = survivors | ~marks.meaning(meanings, "failed")
    forms = {"failed": "Only units {} were read as failures.", "censored": "Units {} were read as survivors."}
    return survivors, [
        forms[meaning].format(_described(name)) for name, meaning in meanings.items() if meaning in forms
    ]


def doubts_on_rows(marks: Marks, meanings: Mapping[str, str]) -> Iterator[Doubt]:
    """Ask about rows that may be no units, and about signs beside the times."""
    for name, flags in marks.unexplained(meanings).items():
        if name in _SET_ASIDE:
            first = summarise(marks.sheet.row(int(flags.any(axis=1).argmax())))
            whose = "further unit's" if name in (MERGED, REPEATED) else "unit's"
            text = f"Some data are {_SET_ASIDE[name]}, and may be no {whose}: {marks.where(flags)} ({first})."
            yield _question(name, text, ["skip", "keep", *(["censored"] if name == STRUCK else [])])
        elif name.startswith(_SIGN):
            text = f"Some times are {_described(name)}, which may mark survivors: {marks.where(flags)}."
            yield _question(name, text, ["censored", "failed", "keep", "skip"])


def doubts_on_formatting(
    marks: Marks,
    meanings: Mapping[str, str],
    cells: tuple[Integers, Integers],
    table: LifeTable,
) -> Iterator[Doubt]:
    """Ask about formatting that may mark survivors. `cells` gives the origin of each row of `table`."""
    levels, failed = table.levels.of_row, ~table.survived
    for name, flags in marks.unexplained(meanings).items():
        marked = flags[cells]
        if name in _SET_ASIDE or not (marked & failed).any():
            continue
        splits_a_level = bool(np.intersect1d(levels[marked], levels[~marked]).size)
        rows = np.asarray(flags.any(axis=1))
        banded = len(rows) > 5 and (rows[1:] != rows[:-1]).all()
        shows_sign = name.startswith("format") and any(sign in name for sign in "+<>≥≤")
        if shows_sign or (failed.all() and splits_a_level and not banded):
            times = [
                wording.stated(time).replace(",", "") for time in np.unique(table.lower[marked])[::-1][:3]
            ]
            text = (
                f"Units {_described(name)} count as failures, but may be survivors: {marks.where(flags)}, "
                f"with times such as {wording.listing(times)}."
            )
            yield replace(_question(name, text, ["censored", "failed", "skip", "keep"]), on_survivors=True)


def _described(mark: str) -> str:
    if mark.startswith("format "):
        return f"whose number format shows '{mark.removeprefix('format ')}'"
    if mark.startswith(_SIGN):
        return f"written with '{mark.removeprefix(_SIGN)}'"
    return _SET_ASIDE.get(mark) or f"marked by '{mark}'"


def _question(mark: str, text: str, meanings: Sequence[str]) -> Doubt:
    labels = {
        "skip": "leave them out",
        "keep": "read them like the others",
        "censored": "they are survivors",
        "failed": "they are the failures, and all others survivors",
    }
    listed = wording.listing([f"`{meaning}`" for meaning in meanings], "or")
    return Doubt(
        text,
        [choice(labels[meaning], mark=f"{mark}={meaning}") for meaning in meanings],
        f"Under `marks` in the study, set `{written(mark)}` to {listed}.",
        ("marks", mark),
    )
