"""A page of the sheet as a grid, with the reading marked on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from altreport.arrays import Flags, Integers
from altreport.ingest.amending import split_columns
from altreport.ingest.answers import holding, judged_apart, key_at, role_option, roles_in
from altreport.ingest.cells import DataColumn, DataSheet, as_text, folded
from altreport.ingest.draft import has_blank
from altreport.ingest.inspection import Inspection
from altreport.ingest.notation import LEAST_SWING
from altreport.ingest.revising import KeyPath, is_about
from altreport.ingest.vocabulary import describe, rough_numbers
from altreport.study.messages import BLANK
from altreport.study.source import row_span

PAGE_ROWS = 100
_MOST_CELLS = 6000  # on one page, so that a wide sheet has fewer rows
_LONGEST_TEXT = 200
_MOST_KINDS = 20

_STRESS = {"stress": "Stress or factor"}
_OF_LIVES = {
    "long": {
        "time": "Time",
        "status": "Status",
        **_STRESS,
        "count": "Number of units",
        "mode": "Failure mode",
        "lower": "Last seen working",
        "upper": "Found failed at",
        "censored": "Survivors’ times",
        "failures": "Number failed then",
        "survivors": "Number taken off then",
        "start": "Start date",
        "end": "End date",
        "entry": "Age at entry",
    },
    "wide": _STRESS,
    "readout": {
        "time": "Inspection time",
        "failures": "Failures found",
        "units": "Units started",
        **_STRESS,
        "removed": "Units taken off",
        "remaining": "Units still working",
        "group": "Group",
    },
    "summary": {"time": "Total time on test", "units": "Units", "failures": "Failures", **_STRESS},
}
HOLDINGS = {"lives": "Failure times", "measurements": "Measurements", "stability": "A stability study"}
LAYOUTS = {
    "long": "A row for each unit or group",
    "wide": "A column of times for each level",
    "readout": "Failures found at each inspection",
    "summary": "Totals for each level",
}
MEASURED_LAYOUTS = {"long": "A row for each measurement", "wide": "Measurements in several columns"}
_TIMES = ("time", "lower", "start")  # the roles whose column takes the unit of time


@dataclass(frozen=True)
class GridColumn:
    name: str  # as the study calls it
    key: str | None  # as `headings` would call it; None where its heading cannot be changed
    role: str  # empty where the study does not name it
    unnamed: str  # what it is then
    is_read: bool
    unit: KeyPath | None
    offers: dict[str, str]  # roles that name one of its few values, or another column
    guesses: list[str]  # those that bear on it

    @property
    def unit_guesses(self) -> list[str]:
        return [guess for guess in self.guesses if guess.startswith("--unit=")]


@dataclass(frozen=True)
class GridRow:
    label: str  # as `skip_rows` would name it
    number: int
    cells: list[str]
    kind: str  # title, header, data, listed or unread
    faults: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class GridPage:
    columns: list[GridColumn]
    rows: list[GridRow]
    roles: dict[str, str]
    start: int
    page_rows: int
    size: int
    faults_at: Integers  # the places of the rows that have one

    def roles_for(self, column: GridColumn) -> dict[str, str]:
        first = {"": "Let altreport propose" if column.role else column.unnamed}
        return {**first, **self.roles, **column.offers, "ignore": "Ignore"}

    @property
    def ignoring(self) -> list[str]:
        """The options that ignore every column which is not used."""
        unused = (
            column.name for column in self.columns if column.name and not (column.role or column.is_read)
        )
        return [f"--ignore={name}" for name in dict.fromkeys(unused)]

    @property
    def next_fault(self) -> int | None:
        """The place of the next faulty row that is not on this page."""
        shown = (self.faults_at >= self.start) & (self.faults_at < self.start + self.page_rows)
        others = self.faults_at[~shown]
        return next((int(at) for at in [*others[others > self.start][:1], *others[:1]]), None)


def grid_of(keys: Mapping[str, Any], seen: Inspection, guesses: list[str], start: int) -> GridPage | None:
    """Lay out the page that holds the row at the place `start`."""
    if not (sheet := seen.sheet):
        return None
    page_rows = max(10, min(PAGE_ROWS, _MOST_CELLS // len(sheet.columns)))
    start = min(max(start, 0), len(sheet) - 1) // page_rows * page_rows
    page = np.arange(start, min(start + page_rows, len(sheet)))
    columns = _columns(keys, seen, sheet, guesses)
    rows = [] if start or not seen.headings else _rows_above(sheet, seen.headings)
    used = _among(sheet, seen.used, np.arange(len(seen.used))) if seen.used else np.ones(len(sheet), bool)
    faulty = [(cells, _among(sheet, cells.sheet, cells.rows)) for cells in seen.faulty_cells]
    for at in page.tolist():
        number = int(sheet.rows[at])
        title = "" if sheet.worksheets is None else f"{sheet.worksheets[at]}!"
        faults = {
            place: cells.reason
            for cells, flags in faulty
            if flags[at]
            for place, column in enumerate(columns)
            if cells.column.removesuffix(":") in ("", column.name.removesuffix(":"))
        }
        listed = any(number in span and sheet.title == (name or sheet.title) for name, span in skipped(keys))
        kind = "listed" if listed else "data" if used[at] else "unread"
        rows.append(GridRow(f"{title}{number}", number, _texts(sheet.row(at), len(columns)), kind, faults))
    faults_at = np.flatnonzero(np.any([np.zeros(len(sheet), bool), *(flags for _, flags in faulty)], axis=0))
    return GridPage(columns, rows, _roles(keys), start, page_rows, len(sheet), faults_at)


def skip_entries(keys: Mapping[str, Any]) -> list[str]:
    entries = key_at(keys, "skip_rows")
    return list(map(str, entries)) if isinstance(entries, list) else []


def skipped(keys: Mapping[str, Any]) -> list[tuple[str, range]]:
    """Give the spans under `skip_rows`, or none if one is faulty, which the study itself then reports."""
    try:
        return list(map(row_span, skip_entries(keys)))
    except ValueError:
        return []


def _roles(keys: Mapping[str, Any]) -> dict[str, str]:
    holds, layout = holding(keys), str(key_at(keys, "layout") or "long")
    if "degradation" not in keys:
        return _OF_LIVES.get(layout, _STRESS) if "time" in keys or not has_blank(keys) else {}
    if key_at(keys, "degradation") is None:
        return {}
    label = (
        {"batch": "Batch", "by": "Package or strength"}
        if holds == "stability"
        else {"specimen": "Unit, measured repeatedly"}
    )
    return {"time": "Age", **({"measurement": "Measurement"} if layout == "long" else {}), **_STRESS, **label}


def _named_roles(keys: Mapping[str, Any], ends: list[str]) -> dict[str, str]:
    """Give the role of each column that the study names. `ends` are the columns that `split` reads."""
    ignored, only = key_at(keys, "ignore"), key_at(keys, "only")
    roles = dict.fromkeys(map(str, ignored if isinstance(ignored, list) else []), "ignore")
    roles |= {ends[1]: f"swing={ends[0]}"} if len(ends) == 2 else {}
    roles |= dict.fromkeys(judged_apart(keys), "by")
    roles |= dict.fromkeys(_stress_names(keys).values(), "stress")
    roles |= {name: role for role, name in reversed(roles_in(keys).items())}
    if isinstance(only, Mapping):
        roles |= {str(name): f"only={value}" for name, value in only.items() if value != BLANK}
    return {folded(name): role for name, role in roles.items()}


def _stress_names(keys: Mapping[str, Any]) -> dict[str, str]:
    stresses = key_at(keys, "stresses")
    return {folded(str(name)): str(name) for name in stresses} if isinstance(stresses, Mapping) else {}


def _columns(
    keys: Mapping[str, Any], seen: Inspection, sheet: DataSheet, guesses: list[str]
) -> list[GridColumn]:
    split = str(key_at(keys, "split") or "")
    sources = split_columns(sheet, split) if split else []
    roles, stresses = _named_roles(keys, sources), _stress_names(keys)
    read = {folded(column.name) for column in seen.used.columns} if seen.used else set()
    by_layout = {"readout": "Failures found", "wide": "Measurements" if "degradation" in keys else "Times"}
    by_layout |= {"long": "Attribute"} if key_at(keys, "degradation", "attributes") else {}
    named = sheet.with_names().columns
    settings = [
        c for c in named[: len(seen.headings) or None] if _may_be_end(c, roles.get(folded(c.name), ""))
    ]
    columns = []
    for place, column in enumerate(named):
        name, own = folded(column.name), seen.headings[place] if place < len(seen.headings) else None
        role, is_split = roles.get(name, ""), name in map(folded, sources)
        is_read = bool(name) and (name in read or is_split)
        unnamed = by_layout.get(str(keys.get("layout", "long")), "Read") if is_read else "Not used"
        if is_split:
            unnamed = "Cold end of the cycle" if sources[1:] else "Conditions"
        offers = _kinds(column) if role.partition("=")[0] in ("", "ignore", "only") and not is_read else {}
        if column in settings:
            offers |= {f"swing={c.name}": f"Swing from “{c.name}”" for c in settings if _is_colder(c, column)}
        if role.startswith("swing="):
            offers[role] = f"Swing from “{sources[0]}”"
        unit = _unit_key(keys, role, stresses.get(name, ""))
        key = own if own is None or (own and seen.headings.count(own) == 1) else f"column {place + 1}"
        openings = ["--set=split="] if is_split else ["--layout="] if is_read and not role else []
        openings += ["--failed=", "--censored="] if role == "status" else []
        bearing = [
            guess
            for guess in guesses
            if guess.startswith(tuple(openings)) or _is_of(guess, column.name, role)
        ]
        columns.append(GridColumn(column.name, key, role, unnamed, is_read, unit, offers, bearing))
    return columns


def _is_of(guess: str, name: str, role: str) -> bool:
    """Tell whether a guess is about a column's role or its unit."""
    if guess.startswith("--unit=") and guess.count("=") == 1:
        return role in _TIMES
    return guess == role_option(role, name) or (is_about(guess, name) and not guess.startswith("--relat"))


def _unit_key(keys: Mapping[str, Any], role: str, stress: str) -> KeyPath | None:
    if role == "stress":
        is_factor = key_at(keys, "stresses", stress, "relationship") == "factor"
        return None if is_factor else ("stresses", stress, "unit")
    return {"measurement": ("degradation", "unit"), **dict.fromkeys(_TIMES, ("time", "unit"))}.get(role)


def _kinds(column: DataColumn) -> dict[str, str]:
    """Offer to read only the rows that have one of a column's few texts."""
    few = 1 < len(column.texts) - 1 <= min(_MOST_KINDS, len(column.codes) / 2)
    texts = column.texts[1:] if few and np.isnan(column.numbers).all() else []
    return {f"only={text}": f"Only “{text}”" for text in texts}


def _may_be_end(column: DataColumn, role: str) -> bool:
    """Tell whether a column is free to be one end of a thermal cycle: a setting, with few numbers."""
    if role.partition("=")[0] not in ("", "ignore", "stress", "swing") or len(column.texts) > _MOST_KINDS:
        return False
    if describe(column).role not in (None, "temperature", "stress"):
        return False
    numbers = rough_numbers(column)
    return 0 < len(np.unique(numbers[~np.isnan(numbers)])) <= min(_MOST_KINDS, len(numbers) / 2)


def _is_colder(cold: DataColumn, hot: DataColumn) -> bool:
    swings = rough_numbers(hot) - rough_numbers(cold)
    return bool((swings >= LEAST_SWING).any() and not (swings <= 0).any())


def _rows_above(sheet: DataSheet, headings: list[str]) -> list[GridRow]:
    above = [(number, row, "title") for number, row in zip(sheet.title_rows, sheet.titles, strict=True)]
    above += [(sheet.header_row, headings, "header")] if sheet.header_row else []
    return [
        GridRow(str(number), number, _texts(row, len(sheet.columns)), kind) for number, row, kind in above
    ]


def _among(sheet: DataSheet, part: DataSheet, rows: Integers) -> Flags:
    """Flag the rows of the sheet that are these rows of a part of it."""
    if len(part) == len(sheet):
        return np.isin(np.arange(len(sheet)), rows)
    if sheet.worksheets is None or part.worksheets is None:
        return np.isin(sheet.rows, part.rows[rows])
    flags = np.zeros(len(sheet), dtype=bool)
    for title in np.unique(part.worksheets[rows]):
        own = part.rows[rows][part.worksheets[rows] == title]
        flags |= (sheet.worksheets == title) & np.isin(sheet.rows, own)
    return flags


def _texts(row: Any, width: int) -> list[str]:
    return [*(as_text(cell)[:_LONGEST_TEXT] for cell in row), *[""] * (width - len(row))][:width]
