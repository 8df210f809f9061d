"""A study from a data file alone. Only what the names make plain is inferred; the rest is asked."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from altreport import wording
from altreport.errors import InputError
from altreport.ingest.cells import Column, Sheet
from altreport.ingest.dates import looks_like_date, settled_order
from altreport.ingest.draft import Draft, Value
from altreport.ingest.faults import TwoReadings
from altreport.ingest.files import read_sheet
from altreport.ingest.framing import Wanted
from altreport.ingest.layouts.headings import quantities_in
from altreport.ingest.layouts.wide import time_columns
from altreport.ingest.notation import is_measure, parse_quantity, time_unit_hours
from altreport.ingest.reader import read_life_table
from altreport.ingest.status import default_meanings, is_two_valued, status_keys, word_fate
from altreport.ingest.use import Use, add_stresses, parse_uses, role_of_unit
from altreport.ingest.values import Values
from altreport.ingest.vocabulary import Described, describe, standard_unit
from altreport.study.loading import parse_study
from altreport.study.messages import BLANK

_OPTIONS = """
# models: [weibull, lognormal]    # default: all that suit the data
# primary: weibull                # the model chosen before seeing the data
# confidence: 0.90                # two-sided
# predict: {quantiles: [0.01, 0.1, 0.5], times: [10000]}
# requirement: {quantile: 0.1, at_least: 10000}"""
_OPEN_CODES = {"failed": f"[{BLANK}]", "censored": f"[{BLANK}]"}
_GROUPS = ("lot", "batch", "group", "wafer")
_JOBS = {
    "group": "the groups tested side by side",
    "column": "the times",
    "lower": "the last times seen working",
    "upper": "the times found failed",
    "start": "the start dates",
    "end": "the end dates",
    "entry": "the ages at entry",
    "status": "the status",
    "count": "the number of units on each row",
    "mode": "the failure mode",
    "units": "the number of units started",
    "failures": "the number of failures",
    "removed": "the number of units removed",
}


@dataclass(frozen=True)
class InferredStudy:
    text: str  # a commented study file
    sentences: tuple[str, ...]  # what was inferred


def infer_study(data: Path, use: Sequence[str], *, data_name: str, sheet: str | None = None) -> InferredStudy:
    """A study that is ready to run, or an InputError with what to add. `data_name` goes under `data:`."""
    draft = draft_study(data, use, data_name=data_name, sheet=sheet)
    if draft.questions:
        raise InputError(
            "\n".join(
                [
                    f"{data.name} does not settle everything.",
                    *draft.questions,
                    f"`altreport init` writes the study, with {BLANK} in each place to complete.",
                ]
            )
        )
    parse_study(draft.text, f"The study inferred from {data.name}")
    return InferredStudy(draft.text, tuple(draft.sentences))


def draft_study(data: Path, use: Sequence[str], *, data_name: str, sheet: str | None = None) -> Draft:
    """With a blank and a question for whatever the file leaves open."""
    uses = parse_uses(use)
    table = read_sheet(data, Wanted(), sheet)
    draft = Draft()
    draft.add("title", data.stem)
    draft.add("data", data_name)
    if sheet:
        draft.add("sheet", sheet)
    drafter = _Drafter(draft, table)
    if not drafter.has_times and (wide := _wide_sheet(data, sheet)):
        _draft_wide(draft, wide, uses)
    else:
        drafter.draft_rows(uses)
    if "layout: readout" in draft.lines and not draft.questions:
        _ask_for_cumulative(draft, data)
    draft.lines.append(_OPTIONS)
    return draft


class _Drafter:
    """For the layouts in which columns have names."""

    def __init__(self, draft: Draft, sheet: Sheet) -> None:
        self.draft, self.sheet = draft, sheet
        self.free = [describe(column) for column in sheet.columns if column.name and not column.empty.all()]
        self.numeric: list[Column] = []
        self.has_times = bool(self._with("time", "upper", "total", "inspection", "started"))

    def draft_rows(self, uses: Sequence[Use]) -> None:
        named = {use.name.casefold() for use in uses}
        headed = [c for c in self.free if any(time_unit_hours(u) for _, u in quantities_in(c.name))]
        failures = self._with("failures") or [
            c for c in self._with("status") if c.name.casefold().startswith("fail") and self._counts_up(c)
        ]
        if failures and self._with("total"):
            self._draft_counts("summary", self._with("total"), failures, named)
        elif failures and self._with("time", "inspection"):
            self._draft_counts("readout", self._with("time", "inspection"), failures, named)
        elif len(headed) > 1:
            self.draft.add("layout", "readout")
            self.draft.add("time", {"unit": standard_unit(quantities_in(headed[0].name)[0][1])})
            self.draft.sentences.append("Each column headed by a time holds the failures found at that time.")
            self.free = [c for c in self.free if c not in headed]
            self._add_column("units", self._with("started") or self._with("count"), needed=True)
        else:
            self._draft_long(named)
        stresses = add_stresses(self.draft, self.free, uses)
        _ask_for_decimal(self.draft, self.sheet, self.numeric + [stress.column for stress in stresses])
        if unused := [repr(c.name) for c in self.free if c not in stresses]:
            self.draft.sentences.append(f"Not used: {wording.listing(unused)}.")
            self.draft.comment(self.draft.sentences[-1])

    def _counts_up(self, described: Described) -> bool:
        """Whether a column called "failed" is a number of failures rather than a status."""
        keys = status_keys(described.column)
        return all(map(str.isdigit, keys)) and bool(keys - {"0", "1"} or self._with("started", "total"))

    def _draft_counts(
        self, layout: str, times: list[Described], failures: list[Described], named: set[str]
    ) -> None:
        self.draft.add("layout", layout)
        self.draft.sentences.append(f"The layout is a {layout.replace('readout', 'read-out')} table.")
        self._add_time({"column": times})
        self._add_column("units", self._with("started") or self._with("count"), needed=True)
        self._add_column("failures", failures, needed=True)
        if layout == "readout":
            self._add_column("removed", self._with("removed"))
            lots = [c for c in self.free if c.name.casefold() in _GROUPS and c.name.casefold() not in named]
            self._add_column("group", lots)

    def _draft_long(self, named: set[str]) -> None:
        starts, ends, times = self._with("lower"), self._with("upper"), self._with("time", "inspection")
        dated = [c for c in starts + ends if any(map(looks_like_date, c.column.texts[:50]))]
        if starts and ends and dated and not times:
            keys = {"start": starts, "end": ends}
        elif starts and not dated and (ends or "inspect" in starts[0].name.casefold()):
            keys = {"lower": starts, "upper": ends or times}
            if ends and times:  # a duration beside clock readings, or an estimate beside inspections
                keys = {"column": times + starts + ends}
        else:
            keys = {"column": times}
        if entries := self._with("entry"):
            keys["entry"] = entries
        self._add_time(keys)
        worded = [c for c in self.free if c.role is None and _holds_status_words(c.column)]
        coded = [
            c for c in self.free if c.role is None and c.name.casefold() not in named and _is_coded(c.column)
        ]
        if coded and not self._with("status") and not worded and "lower" not in keys:
            ask = f"'{coded[0].name}' may mark survivors. If so, say how; if not, delete this line."
            self.draft.add("status", {"column": coded[0].name, **_OPEN_CODES}, ask=ask)
        self._add_status(self._with("status") or worded, intervals="lower" in keys)
        counts = self._with("count")
        if any(_is_serial(c.column) or (c.name.casefold() == "frequency" and c.unit) for c in counts):
            self.draft.add(
                "count",
                {"column": BLANK},
                ask=f"'{counts[0].name}' may not count units. Name the column that does, or delete the line.",
            )
        else:
            self._add_column("count", counts)
        self._add_column("mode", self._with("mode"))

    def _add_time(self, keys: dict[str, list[Described]]) -> None:
        picked = {key: self._pick(key, found) for key, found in keys.items()}
        asks = [self._which(key, keys[key]) for key, found in picked.items() if found is None]
        time: dict[str, Value | None] = {key: found.name if found else BLANK for key, found in picked.items()}
        columns = [found.column for found in picked.values() if found]
        time["unit"] = next((found.unit for found in picked.values() if found and found.unit), None)
        if "start" in keys:
            time["unit"] = "h"
            try:
                settled_order(self.sheet, columns)
            except TwoReadings:
                time["date_order"] = BLANK
                asks.append("Give the order of day, month and year in the dates: dmy, mdy or ymd.")
            if picked["end"] and picked["end"].column.missing.any():
                time["until"] = BLANK
                asks.append("Give the date, as YYYY-MM-DD, to which units without an end date survived.")
        else:
            self.numeric += columns
        unit = time["unit"]
        self.draft.sentences.append(f"Times are in {unit}." if unit else "The file gives the times no unit.")
        note = "" if unit else "Add the unit of time, as in {..., unit: h}."
        self.draft.add("time", time, ask=" ".join(asks), note=note)

    def _add_status(self, found: list[Described], *, intervals: bool) -> None:
        if len(found) != 1:
            self._add_column("status", found)
            return
        column = found[0].column
        keys = status_keys(column)
        meanings = default_meanings(column.name, keys, intervals)
        if meanings is not None and keys <= set(meanings):
            self._add_column("status", found)
            return
        self._pick("status", found)
        held = wording.listing(sorted(keys)[:8])
        ask = f"'{column.name}' holds {held}. Say which means a failure and which a survivor."
        self.draft.add("status", {"column": column.name, **_OPEN_CODES}, ask=ask)

    def _add_column(self, key: str, found: list[Described], *, needed: bool = False) -> None:
        if picked := self._pick(key, found):
            self.draft.add(key, {"column": picked.name})
        elif found or needed:
            self.draft.add(key, {"column": BLANK}, ask=self._which(key, found))

    def _with(self, *roles: str) -> list[Described]:
        return [described for described in self.free if described.role in roles]

    def _pick(self, key: str, found: list[Described]) -> Described | None:
        if len(found) != 1:
            return None
        self.free.remove(found[0])
        self.draft.sentences.append(f"The column '{found[0].name}' holds {_JOBS[key]}.")
        return found[0]

    def _which(self, key: str, found: list[Described]) -> str:
        names = ", ".join(repr(c.name) for c in (found or self.free)[:20])
        return f"Name the column that holds {_JOBS[key]}" + (f", from {names}." if names else ".")


def _holds_status_words(column: Column) -> bool:
    keys = status_keys(column)
    return len(keys) > 1 and all(map(word_fate, keys))


def _is_coded(column: Column) -> bool:
    keys = status_keys(column)
    return len(keys) == 2 and is_two_valued(keys)


def _is_serial(column: Column) -> bool:
    size = len(column.codes)
    return size > 3 and status_keys(column) == {str(number + 1) for number in range(size)}


def _wide_sheet(data: Path, sheet: str | None) -> Sheet | None:
    """The table, if every column of it is headed by a level."""
    try:
        table = read_sheet(data, Wanted(valued_headers=True), sheet)
    except InputError:  # it has been read the other way, and that reading stands
        return None
    found = [quantities_in(column.name) for column in time_columns(table)]
    kinds = {tuple(standard_unit(unit) for _, unit in quantities) for quantities in found}
    bare = all(parse_quantity(column.name) for column in time_columns(table))
    units = next(iter(kinds), ())
    return (
        table
        if len(found) > 1 and len(kinds) == 1 and units and (bare or all(map(is_measure, units)))
        else None
    )


def _draft_wide(draft: Draft, sheet: Sheet, uses: Sequence[Use]) -> None:
    columns = time_columns(sheet)
    unit = next((found for c in columns if time_unit_hours(found := describe(c).unit)), None)
    draft.add("layout", "wide")
    draft.add("time", {"unit": unit}, note="" if unit else "Add the unit of time, as in {unit: h}.")
    draft.sentences.append("Each column holds the times of one level, which its heading gives.")
    stresses = []
    for levels in zip(*(quantities_in(column.name) for column in columns), strict=True):
        unit = standard_unit(levels[0][1]) or None
        role = role_of_unit(unit or next((use.unit for use in uses), None)) or "stress"
        name = next((use.name for use in uses if use.name and (len(uses) == 1 or use.role == role)), role)
        stresses.append(Described(Column.of(name, [digits for digits, _ in levels]), role, unit))
    add_stresses(draft, stresses, uses)
    _ask_for_decimal(draft, sheet, columns)


def _ask_for_cumulative(draft: Draft, data: Path) -> None:
    try:
        read_life_table(parse_study(draft.text, data.name).model_copy(update={"data": data}))
    except TwoReadings:
        ask = "Say whether each number of failures includes the earlier ones: true or false."
        draft.add("cumulative", BLANK, ask=ask)


def _ask_for_decimal(draft: Draft, sheet: Sheet, numeric: Sequence[Column]) -> None:
    try:
        Values(sheet, numeric)
    except TwoReadings:
        draft.add(
            "decimal",
            BLANK,
            ask="Numbers like 1,234 have two readings. Give the decimal mark: point or comma.",
        )
