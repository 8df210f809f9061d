"""Survivors that a file does not mark: units that it only speaks of, cells without a time, and last times."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Integers
from altreport.errors import InputError
from altreport.ingest.cells import DASHES, DataColumn, DataSheet, folded, name_rows, quoted
from altreport.ingest.fates import mentions_survival
from altreport.ingest.layouts.headings import is_bookkeeping, levels_in, quantities_in
from altreport.ingest.notation import is_measure, significant_digits
from altreport.ingest.notes import clauses
from altreport.ingest.questions import Doubt, choice
from altreport.ingest.vocabulary import holds_numbers, names_amount, standard_unit
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study

UNLISTED, NO_TIME = "unlisted", "no time"
_EACH = r"(?:per|each|(?:at|in|for) each|je|pro|par|por)\b"
_SIZE = re.compile(
    rf"\b(?:n ?[=:]|(?:sample size|qty|quantity|units|samples|specimens)(?: {_EACH} \w+)? ?[=:]?) ?"
    r"(?P<stated>\d{1,7})(?![.,]?\d| ?[°%])"
    rf"|(?<![\w.,-])(?P<number>\d{{1,7}}) (?:(?P<noun>[^\W\d]+) ?)??(?P<each>{_EACH})"
    r"|(?<![\w.,-])(?P<loose>\d{1,7}) (?=(?P<words>[^\W\d]+(?: [^\W\d]+)?))"
)
_LEFT_OUT = re.compile(
    r"\b(fail\w+( \w+)? only|only( the)? fail\w+|not (listed|shown|included|recorded)|omitted|nur ausf\w+)\b"
)
_OTHERS = re.compile(r"\b(further|other|others|more|additional|remaining|remainder|rest|weitere|autres)\b")
# These name kinds of test as often as they name survivors.
_OF_TESTS = re.compile(
    r"(?<!still )\b(operating|operational|functional|working|survival|in service|. test)\b"
)
_SAMPLE = 5000  # earlier times by which a usual tie is judged
_WHOLE_WEEKS = range(168, 100_000, 168)  # in hours


@dataclass(frozen=True)
class _Shortfall:
    text: str
    by_level: Integers | None = None  # where the text settles how many units each level lacks


def account_for_unlisted(sheet: DataSheet, study: Study, table: LifeTable) -> tuple[LifeTable, list[Doubt]]:
    """Compare the table with the units that notes and headings speak of, and add the rest if told to."""
    shortfalls = list(_shortfalls(sheet, study, table))
    if not shortfalls:
        return table, []
    known = [shortfall.by_level for shortfall in shortfalls if shortfall.by_level is not None]
    plain = table.entry is None and table.profile is None and not study.lot_column
    lacking = (
        np.max(known, axis=0) if known and plain and all(shortfall.text for shortfall in shortfalls) else None
    )
    text = next(shortfall.text for shortfall in shortfalls if shortfall.text)
    if _meaning(UNLISTED, study) == "censored":
        if lacking is None:
            raise InputError(f"{sheet.name} does not say how many units each level lacks. Add their rows.")
        return _with_survivors(table, lacking, _end_of_test(study, UNLISTED)), []
    if _meaning(UNLISTED, study):
        sentence = f"No unit was added for {quoted(text)}, as the study says."
        return replace(table, reading=(*table.reading, sentence)), []
    choices = [choice("the table holds every unit that is to be analysed", mark=f"{UNLISTED}=skip")]
    remedy = f"If none is missing, set `{UNLISTED}` to `skip` under `marks`."
    if lacking is not None:
        label = f"the missing units ({wording.listing(map(str, lacking[:8]))} by level) survived the test"
        choices.insert(0, choice(label, mark=f"{UNLISTED}=censored"))
        remedy += " If they survived, set it to `censored`, and give the time under `survivors_at`."
    text = (
        f"The file says {quoted(text)}, so there may be more units than the {table.units:,} that were read. "
        "Leaving out survivors biases life: give each a row, with a + after its time."
    )
    return table, [Doubt(text, choices, remedy, ("marks", UNLISTED))]


def _shortfalls(sheet: DataSheet, study: Study, table: LifeTable) -> Iterator[_Shortfall]:
    """Yield each statement of more units than were read. One without text cannot be put down to a level."""
    headings = [f"{c.name} {c.unit}".strip() for c in sheet.columns if study.layout == "wide"]
    if not (texts := [*sheet.notes, *headings]):
        return
    of_row = table.levels.of_row
    sizes = np.bincount(of_row, table.count).astype(np.int64)
    survivors = np.bincount(of_row, table.count * table.survived).astype(np.int64)
    total = table.units + table.dead_on_arrival
    for text in texts:
        matches = [(clause, m) for clause in clauses(text) for m in _SIZE.finditer(folded(clause))]
        counted = [(clause, m, size) for clause, m in matches if (size := _size(m)) and size != total]
        for clause, match, size in counted:
            named = _levels_named(clause if levels_in([clause]) else text, table)
            per_level = re.search(rf"\b{_EACH}", folded(clause))
            at = np.ones(len(sizes), dtype=bool) if named is None or per_level else named
            if not at.any():
                yield from (_Shortfall(clause), _Shortfall(""))
            elif size == sizes[at].sum() or (len(counted) > 1 and named is None and size in sizes):
                continue
            elif per_level or (named is not None and (match["stated"] or size > sizes[at].sum())):
                if (lacking := np.where(at & (sizes < size), size - sizes, 0)).any():
                    yield _Shortfall(clause, lacking if per_level or at.sum() == 1 else None)
            elif match["stated"] and size > sizes.min():
                yield _Shortfall(
                    clause, np.maximum(size - sizes, 0) if len(sizes) == 1 or size < total else None
                )
            elif size > sizes.max() and size not in (table.failures, survivors.sum()):
                yield _Shortfall(clause)
    for clause in (clause for note in sheet.notes for clause in clauses(note)):
        words = folded(clause)
        survival = "=" not in words and mentions_survival(_OF_TESTS.sub("", words), plainly=True)
        if survivors.any():
            numbers = {size for match in _SIZE.finditer(words) if (size := _size(match))}
            unmatched = numbers - {survivors.sum(), *survivors.tolist()}
            doubted = bool(survival and _OTHERS.search(words) and unmatched)
        else:
            some = _OTHERS.search(words) or re.search(r"\d|\b(units?|were|was)\b", words)
            doubted = study.survivors_at != [] and bool(_LEFT_OUT.search(words) or (survival and some))
        if doubted:
            yield _Shortfall(clause)


def _size(match: re.Match[str]) -> int | None:
    """Give the number of units, unless it is a number of something else."""
    if match["loose"]:
        first = match["words"].split()[0]
        counts = names_amount(match["words"]) or _OTHERS.fullmatch(first) or match["words"].endswith("tested")
        return int(match["loose"]) if counts and not is_measure(standard_unit(first)) else None
    noun = match["noun"] or ""
    if is_measure(standard_unit(noun)) or is_measure(noun.upper()):
        return None
    return int(match["stated"] or match["number"])


def _levels_named(text: str, table: LifeTable) -> Flags | None:
    """Give the levels that have the stresses in the text, or None if it gives none."""
    digits = [
        written for level in levels_in([text]).values() for written, unit in quantities_in(level) if unit
    ]
    numbers = [
        float(written.replace(",", ".")) for written in digits if re.fullmatch(r"-?\d+([.,]\d+)?", written)
    ]
    stresses = [values for values in table.stresses.values() if values.dtype.kind == "f"]
    if not (numbers and stresses):
        return None
    having = [np.any([values == number for values in stresses], axis=0) for number in numbers]
    rows = np.all([flags for flags in having if flags.any()] or having, axis=0)
    return np.asarray(np.bincount(table.levels.of_row, rows) > 0)


def _meaning(mark: str, study: Study) -> str | None:
    return {folded(name): meaning for name, meaning in study.marks.items()}.get(mark)


def _end_of_test(study: Study, mark: str) -> float:
    if not study.survivors_at or len(study.survivors_at) > 1:
        raise InputError(
            f"The mark `{mark}` needs the one time to which they survived, under `survivors_at`."
        )
    return study.survivors_at[0]


def _with_survivors(table: LifeTable, lacking: Integers, end: float) -> LifeTable:
    firsts = np.unique(table.levels.of_row, return_index=True)[1][lacking > 0]
    whole, added = table.select(np.append(np.arange(len(table)), firsts)), slice(len(table), None)
    whole.lower[added], whole.upper[added], whole.count[added] = end, np.inf, lacking[lacking > 0]
    if whole.mode is not None:
        whole.mode[added] = ""
    units = wording.counted(int(lacking.sum()), "unit")
    sentence = f"Units that the file counts but does not list were added as survivors: {units}."
    return replace(whole, lot=None, serial=None, reading=(*table.reading, sentence))


def _timeless_cells(sheet: DataSheet, study: Study) -> dict[DataColumn, Flags]:
    """Give the cells of a wide table that may stand for a unit: dashes, and gaps among numbered units."""
    if study.layout != "wide" or study.degradation:
        return {}
    numbered = any(c.name and is_bookkeeping(c) and holds_numbers(c) for c in sheet.columns)
    timeless = {}
    for column in sheet.columns:
        if is_bookkeeping(column) or folded(column.name) in map(folded, study.stresses):
            continue
        cells = column.where(DASHES.__contains__)
        if numbered:
            above_a_time = np.logical_or.accumulate(~column.missing[::-1])[::-1]
            cells = column.missing & (~column.empty | above_a_time)
        if cells.any():
            timeless[column] = cells
    return timeless


def with_timeless_survivors(sheet: DataSheet, study: Study) -> DataSheet:
    """Give those cells the time at which the test stopped, if the study says that they are survivors."""
    if _meaning(NO_TIME, study) != "censored":
        return sheet
    if sheet.dashed_rows:
        raise InputError(f"{sheet.name}: write each survivor's time in place of its dash, with a + after it.")
    end, cells = _end_of_test(study, NO_TIME) / (study.time.scale or 1), _timeless_cells(sheet, study)
    columns = [
        replace(c.emptied(cells[c]), numbers=np.where(cells[c], end, c.numbers)) if c in cells else c
        for c in sheet.columns
    ]
    return replace(sheet, columns=columns)


def doubt_on_timeless_cells(sheet: DataSheet, study: Study, table: LifeTable) -> Doubt | None:
    if table.survived.any() or _meaning(NO_TIME, study):
        return None
    if sheet.dashed_rows:
        return Doubt(
            f"A dash stands in place of a time in {name_rows(sheet.dashed_rows)}. If it is a unit that "
            "did not fail, write its time there, with a + after it.",
            [choice("there were no such units", mark=f"{NO_TIME}=skip")],
            f"If there were no such units, set `{NO_TIME}` to `skip` under `marks`.",
            ("marks", NO_TIME),
        )
    if not (cells := _timeless_cells(sheet, study)):
        return None
    rows = sheet.name_rows(np.asarray(np.any(list(cells.values()), axis=0)))
    return Doubt(
        f"Cells under {wording.listing(quoted(c.name) for c in cells)} give no time, and may stand for units "
        f"that did not fail: {rows}.",
        [
            choice("they survived the test", mark=f"{NO_TIME}=censored"),
            choice("there were no such units", mark=f"{NO_TIME}=skip"),
        ],
        f"Under `marks`, set `{NO_TIME}` to `skip`, or to `censored` with their time under `survivors_at`.",
        ("marks", NO_TIME),
    )


def doubt_on_last_times(study: Study, table: LifeTable) -> Doubt | None:
    """Ask whether units that share a level's last time, or a round one, survived. `table` has no survivor."""
    if study.survivors_at is not None or not table.exact.all():
        return None
    times = table.lower
    ends = np.zeros(table.levels.size)
    np.maximum.at(ends, table.levels.of_row, times)
    last = times == ends[table.levels.of_row]
    earlier = times[~last][:_SAMPLE]
    _, groups = np.unique(earlier, return_inverse=True)
    usual_tie = np.bincount(groups, table.count[~last][:_SAMPLE]).max() if len(earlier) > 2 else np.inf
    precise = len(earlier) > 2 and np.median([significant_digits(time) for time in earlier[:50]]) >= 3
    suspect = {}
    for end in np.unique(ends)[-50:].tolist():
        units = int(table.count[last & (times == end)].sum())
        if (units > 1 and (significant_digits(end) <= 2 or end in _WHOLE_WEEKS or units > usual_tie)) or (
            precise and significant_digits(end) == 1
        ):
            suspect[f"{end:.15g}"] = units
    if not suspect:
        return None
    listed = wording.listing(suspect)
    return Doubt(
        f"No column tells survivors from failures, yet {wording.counted(sum(suspect.values()), 'unit')} "
        f"would have failed at exactly {listed}, the last time of a level. The test may have stopped there.",
        [
            choice("they survived", survivors_at=list(suspect)),
            choice("every unit failed", survivors_at="none"),
        ],
        f"Write `survivors_at: [{', '.join(suspect)}]` if they survived, or `survivors_at: []` if not.",
        ("survivors_at",),
    )
