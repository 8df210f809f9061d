"""Proposing a study of measurements: whether a table holds any, and the job of each of its columns.

Ages that are fitted as failures give a confident wrong life, so what the table holds is settled first.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from altreport.arrays import Integers
from altreport.errors import InputError
from altreport.ingest.ages import ages_labelled, unit_of_age, with_plain_ages
from altreport.ingest.answers import Answers, role_option
from altreport.ingest.blocks import is_typed_once, typed_once_filled
from altreport.ingest.cells import folded
from altreport.ingest.codes import tells_fates
from altreport.ingest.draft import Draft
from altreport.ingest.layouts.headings import levels_in
from altreport.ingest.layouts.measured import EACH_CELL, age_in
from altreport.ingest.notation import bracketed_unit, time_unit_hours
from altreport.ingest.questions import TYPED, Choice, Doubt, choice
from altreport.ingest.roles import add_time_scale, add_time_unit, named
from altreport.ingest.screens import crossed, slopes_within
from altreport.ingest.summaries import names_summary
from altreport.ingest.vocabulary import (
    STRESS_ROLES,
    Described,
    describe,
    holds_numbers,
    names_batch,
    names_grouping,
    names_identity,
    names_unit,
    read_heading,
)

_SAMPLE = 5000  # rows
_BY_CHANCE = {True: 0.05, False: 0.005}  # that an idle column drifts with the times, if they repeat or not
_CYCLE = re.compile(r"cycle( (no\.?|number|index|#))?")  # beside other times, it names a profile
_OF_LIVES = ("failures", "started", "removed", "total", "lower", "upper", "entry", "mode")
LIMIT_CHOICES = (
    choice("it fails on falling to this value, or to a share such as 70%initial", fails_below=TYPED),
    choice("it fails on rising to this value", fails_above=TYPED),
)
_PROPERTY = re.compile(r"(test )?(test|attribute|parameter|property|analyte|characteristic)s?( name)?")
_LABELS = ("specimen", "batch")
_BY_COLUMN = {"specimen": "unit", "batch": "batch"}  # their names, where each column is one


def says_measured(answers: Answers) -> bool:
    """Tell whether the options say that the file holds measurements."""
    if holds := answers.settings.get("holds"):
        return holds != "lives"
    labelled = {"measurement", "specimen", "batch"} & answers.columns.keys()
    return bool(labelled or answers.by or answers.last("fails-below") or answers.last("fails-above"))


def age_columns(columns: Sequence[Described], unit: str | None) -> dict[Described, Described]:
    """Give each column that may hold ages, with its labels such as Initial and 3M read as numbers."""
    ages, untimed = {}, not any(described.role == "time" for described in columns)
    for described in columns:
        column, timed = described.column, read_heading(described.name)[0] in ("time", "inspection")
        if untimed and _CYCLE.fullmatch(folded(described.name)) and holds_numbers(column):
            ages[described] = replace(described, role="time", unit="cycles")
        if unit_of_age(described.name):
            continue
        labels = ages_labelled(column.texts[:50], unit or described.unit)
        if any(labels) and (timed or "0" in labels):
            plain = describe(with_plain_ages(column, unit or described.unit))
            if holds_numbers(plain.column):
                ages[described] = replace(plain, role="time", unit=described.unit or plain.unit)
        elif described.role in ("time", "inspection"):
            ages[described] = described
    return ages


def headed_by_age(columns: Sequence[Described], unit: str | None, *, sure: bool) -> dict[Described, str]:
    """Give the columns of numbers whose headings are ages, each with its age.

    Bare numbers count if they rise from zero, or from anywhere if the table is `sure` to hold measurements.
    """
    numeric = [described for described in columns if holds_numbers(described.column)]
    labels = ages_labelled([described.name for described in numeric], unit)
    # D1, D2 and D3 only number their columns.
    numbers = [re.sub(r"\D", "", label) for label in labels if label not in (None, "0")]
    counting = "0" not in labels and numbers == [str(number + 1) for number in range(len(numbers))]
    ages = {}
    for described, label in zip(numeric, labels, strict=True):
        if label and (described.name[0].isdigit() or not counting):
            ages[described] = label
        elif unit_of_age(described.name):
            ages[described] = described.name
    bare = {
        described: described.name for described in numeric if re.fullmatch(r"\d+(\.\d+)?", described.name)
    }
    steps = ([0.0] if "0" in labels else []) + [float(age) for age in bare.values()]
    rising = len(steps) > 2 and steps == sorted(set(steps)) and (sure or steps[0] == 0)
    return ages | bare if rising and not age_columns(columns, unit) else ages


def may_be_measured(columns: Sequence[Described]) -> list[Described]:
    """Give the columns of numbers that vary, and are no times, counts or labels."""
    return [
        described
        for described in columns
        if described.role in (None, "status", "outcome", *STRESS_ROLES)
        and holds_numbers(described.column)
        and (np.nansum(described.numbers % 1) or not _names_things(described.name))
        and not names_identity(described.name)
        and distinct(described) > 2
    ]


def _names_things(name: str) -> bool:
    return names_grouping(name) or names_unit(name)


def distinct(described: Described) -> int:
    return len(np.unique(described.numbers[~np.isnan(described.numbers)]))


def doubt_on_holding(
    columns: Sequence[Described], stresses: Sequence[Described], answers: Answers
) -> Doubt | None:
    """Ask for a limit where the times may be ages. `stresses` are the columns that the options call so."""
    if answers.settings.get("holds") or answers.last("layout") in ("readout", "summary"):
        return None
    if not (reason := next(_signs_of_measurements(columns, stresses, answers), None)):
        return None
    return Doubt(
        f"{reason} If these are measurements, at what value has a unit failed?",
        [*LIMIT_CHOICES, choice("they are no measurements: the times are lives", set="holds=lives")],
        key=("degradation",),
    )


def _signs_of_measurements(
    columns: Sequence[Described], stresses: Sequence[Described], answers: Answers
) -> Iterator[str]:
    unit = answers.pairs("unit").get("")
    counted = (
        any(described.role in ("started", "count") for described in columns) or "units" in answers.columns
    )
    if len(by_age := headed_by_age(columns, unit, sure=False)) > 1:
        values = np.concatenate([described.numbers for described in by_age])
        if np.nansum(values % 1) or (not counted and np.nanmedian(values) > 20):
            first, *_, last = by_age
            yield f"The headings from '{first.name}' to '{last.name}' are ages, and the cells count no units."
    if any(described.role in _OF_LIVES and holds_numbers(described.column) for described in columns):
        return
    ages = age_columns(columns, unit)
    # Naming the one column of times says that they are lives, unless its heading did not show it to be that.
    named = answers.columns.keys() - ({"time"} if not all(time.by_name for time in ages) else set())
    told = bool(named) or tells_fates(columns)
    for described, time in ages.items():
        others = [other for other in columns if other is not described]
        unaged = int((time.numbers == 0).sum())
        if (told and (unaged < 2 or counted)) or any(q and q.bound for q in time.column.quantities):
            continue
        settings = [
            other
            for other in others
            if other in stresses
            or _is_setting(other, time, revisited=unaged > 0 or _is_revisited(time, others))
        ]
        varying = may_be_measured([other for other in others if other not in settings])
        series = Counter(re.sub(r"\d+", "#", other.name) for other in varying)
        for measured in varying:
            if unaged:
                yield f"The times under '{time.name}' start at zero, and '{measured.name}' varies."
            elif _on_schedule(time) or max(series.values()) > 2 or drifts(measured, time, settings, others):
                yield f"The times under '{time.name}' may be the ages at which '{measured.name}' was read."


def _is_revisited(time: Described, others: Sequence[Described]) -> bool:
    """Tell whether the times repeat, or the names of the units do."""
    names = [other.column.spelt_out() for other in others if names_unit(other.name)]
    return any(2 * values <= len(time.numbers) for values in [distinct(time), *(len(c.texts) for c in names)])


def _is_setting(described: Described, time: Described, *, revisited: bool) -> bool:
    """Tell a stress from a measurement in the same unit, by its name or by its few values."""
    if not holds_numbers(described.column):
        return False
    size, values = len(time.numbers), distinct(described)
    if described.role in STRESS_ROLES and described.by_name:
        return 3 * values <= size or not revisited
    return 3 * values <= size < 2 * distinct(time)


def _on_schedule(time: Described) -> bool:
    """Tell whether each of several times stands equally often, and more than once."""
    tally = np.unique(time.numbers[~np.isnan(time.numbers)], return_counts=True)[1]
    return bool(len(tally) > 2 and tally.min() == tally.max() > 1)


def drifts(
    measured: Described, time: Described, settings: Sequence[Described], others: Sequence[Described]
) -> bool:
    """Tell whether a column changes with time within the levels, or within the units that another names."""
    rows = np.flatnonzero(~np.isnan(measured.numbers + time.numbers))[:_SAMPLE]
    if len(rows) < 4 or folded(measured.name).startswith(("log", "ln", "lg")):
        return False

    def groups(columns: Sequence[Described]) -> Integers:
        codes = [typed_once_filled(described.column).spelt_out().codes[rows] for described in columns]
        return crossed(np.zeros(len(rows)), *codes)

    ages, values, levels = time.numbers[rows], measured.numbers[rows], groups(settings)
    ranks = np.lexsort([ages, levels]).argsort().astype(float)
    if min(slopes_within(levels, values, form).unexplained for form in (ages, ranks)) < 1e-4:
        return False  # the same time in another unit, or a plotting position
    labels = [other for other in others if names_unit(other.name) or names_grouping(other.name)]
    chance = _BY_CHANCE[2 * distinct(time) <= len(rows)]
    groupings = [levels, *(groups([*settings, label]) for label in labels[:3])]
    return any(slopes_within(within, values, ages).finds(chance) for within in groupings)


def limit_from(text: str) -> Any:
    """Read a limit as an option has it: 40, or 70%initial."""
    share = re.fullmatch(r"(.+?) ?% ?(of )?initial", text.strip())
    try:
        return {"share_of_initial": float(share[1]) / 100} if share else float(text)
    except ValueError:
        raise InputError(
            f"The limit '{text}' cannot be read. Give --fails-below or --fails-above a plain number, or a "
            "share of the value when new, such as 70%initial."
        ) from None


def doubt_on_properties(columns: Sequence[Described], answers: Answers) -> Doubt | None:
    """Ask which rows to read, where a column says that they measure different things."""
    spoken = set(map(folded, [*answers.columns.values(), *answers.stresses, *answers.pairs("use")]))
    for described in columns:
        name, values = described.name, described.column.texts[1:]
        if _PROPERTY.fullmatch(folded(name)) and folded(name) not in spoken and 1 < len(values) <= 20:
            choices = [choice(f"only '{value}'", set=f"only={name}={value}") for value in values]
            choices.append(choice("all of them, since they measure one thing", ignore=name))
            text = f"The column '{name}' names several tests, and one limit holds for one. Which is wanted?"
            return Doubt(text, choices, key=("only", name), stops=True)
    return None


class MeasuredRoles:
    """Gives each job of a table of measurements its column, and takes that column out of `free`."""

    def __init__(self, draft: Draft, columns: Sequence[Described], answers: Answers) -> None:
        self.draft, self.answers = draft, answers
        self.unit = answers.pairs("unit").get("")
        self.unfilled = answers.unfilled | ({"specimen"} if EACH_CELL in answers.pairs("mark") else set())
        # A label that is no column stands for the headings of a wide table.
        headed = {role for role in _LABELS if answers.last("layout") == "wide" and "time" in answers.columns}
        names = {folded(described.name) for described in columns}
        self.labels = {role: answers.columns[role] for role in _LABELS if role in answers.columns}
        self.given = {
            role: named(name, columns)
            for role, name in answers.columns.items()
            if role not in headed or folded(name) in names
        }
        self.stresses = [c for c in columns if folded(c.name) in map(folded, answers.stresses)]
        self.by = [named(name, columns) for name in answers.by]
        self.free = [c for c in columns if c not in [*self.given.values(), *self.by]]
        self.by_level: list[Described] = []  # columns of measurements that are headed by a level
        self.stability = (
            answers.settings.get("holds") == "stability"
            or "batch" in self.labels
            or bool(self.by)
            or folded(answers.settings.get("shelf_life", "")) == "true"
        )

    def assign(self) -> None:
        self._put_limits()
        batches = [c for c in self.free if names_batch(c.name) and c not in self.stresses]
        if self.stability and len(batches) == 1 and "batch" not in {*self.labels, *self.unfilled}:
            self._label("batch", batches[0])
        by_age = headed_by_age(self.free, self.unit, sure="time" not in self.given)
        if len(by_age) > 1 and "time" not in self.given and self.answers.last("layout") != "long":
            self._assign_ages(by_age)
        else:
            self._assign_column_of_ages()
        if "specimen" in self.unfilled and self.draft.keys.get("layout") == "wide":
            self.draft.put(("marks", EACH_CELL), "keep")
        self.draft.keys["degradation"] |= self.labels | {"by": [column.name for column in self.by] or None}
        for described in [*self.given.values(), *self.by]:
            if described is not self.given.get("measurement") and is_typed_once(described.column):
                self.draft.keys.setdefault("fill_down", []).append(described.name)
        if self.stability:
            self.draft.put(("ratings", "shelf_life"), True)
            if "time" in self.draft.keys and self.draft.keys["time"].get("unit", "") is None:
                choices = [choice(unit, unit=unit) for unit in ("months", "weeks", "days", "years")]
                self.draft.ask(Doubt("In what unit are the ages?", choices, key=("time", "unit")))
        elif batches and not self.answers.settings.get("holds"):
            self._ask_if_stability(batches[0])

    def _label(self, role: str, described: Described) -> None:
        self.labels[role], self.given[role] = described.name, described
        self.free.remove(described)

    def _assign_ages(self, by_age: dict[Described, str]) -> None:
        """Read a column for each age."""
        self.draft.put(("layout",), "wide")
        add_time_unit(self.draft, next(filter(None, map(unit_of_age, by_age.values())), None), self.answers)
        unit = self.draft.keys["time"]["unit"]
        for described, age in by_age.items():
            if age_in(described.name, unit) is None:
                self.draft.put(
                    ("headings", described.name), age if unit_of_age(age) else f"{age} {unit or ''}".strip()
                )
        self.free = [c for c in self.free if c not in by_age]
        units = [c for c in self.free if names_identity(c.name) and not names_batch(c.name)]
        if len(units) == 1 and not (self.labels or self.stability or "specimen" in self.unfilled):
            self._label("specimen", units[0])

    def _assign_column_of_ages(self) -> None:
        ages = age_columns([self.given["time"]] if "time" in self.given else self.free, self.unit)
        if not (column := self._one("time", list(ages), "ages", ("time", "column"))):
            return
        time = ages.get(column, column)
        add_time_unit(self.draft, time.unit, self.answers)
        add_time_scale(self.draft, time.name, self.answers)
        numeric = [c for c in self.free if holds_numbers(c.column) and c not in self.stresses]
        layout = self.answers.last("layout") or ("long" if "measurement" in self.given else None)
        by_level = [c for c in numeric if levels_in([c.name])]
        if len(by_level) > 1 and layout != "long":
            self.draft.put(("layout",), "wide")
            self.by_level, self.free = by_level, [c for c in self.free if c not in by_level]
        elif layout == "wide":
            self.draft.put(("layout",), "wide")
            self.free = [c for c in self.free if c not in numeric or (c.role in STRESS_ROLES and c.by_name)]
            role = "batch" if self.stability else "specimen"
            if not self.labels and role not in self.unfilled:
                self.labels[role] = _BY_COLUMN[role]
        else:
            self._assign_measurement(time, numeric, may_be_wide=layout is None)

    def _assign_measurement(self, time: Described, numeric: list[Described], *, may_be_wide: bool) -> None:
        settings = [c for c in numeric if c.role in STRESS_ROLES and c.by_name]
        varying = may_be_measured(numeric)
        many = max(3, min(len(time.numbers) / 4, 12))  # different numbers, which no setting of a test has
        likely = [
            c for c in varying if distinct(c) > many or (c not in settings and drifts(c, time, settings, []))
        ]
        likely = likely or [c for c in varying if c not in settings]
        series = Counter(re.sub(r"\d+|\b[A-Z]$", "#", c.name) for c in numeric if not names_summary(c.name))
        wide = [
            choice("each column is one unit, measured again and again", layout="wide"),
            choice("each cell is of another specimen", layout="wide", column="specimen="),
        ]
        batches = choice(
            "each column is one batch of a stability study", layout="wide", set="holds=stability"
        )
        wide = [batches] if self.stability else [*wide, batches]
        if not (may_be_wide and (len(likely) > 2 or max(series.values(), default=0) > 1)):
            wide = []
        elif len(likely) == 1:
            likely = numeric
        if measured := self._one("measurement", likely, "measurements", ("degradation", "column"), wide):
            name = measured.name
            unit = self.answers.about("unit", name) or measured.column.unit or bracketed_unit(name)
            self.draft.put(("degradation", "unit"), unit or None)
            self.draft.sentences.append(f"'{name}' holds measurements, and '{time.name}' their ages.")

    def _one(
        self, role: str, likely: list[Described], what: str, key: tuple[str, ...], more: Sequence[Choice] = ()
    ) -> Described | None:
        """Give the role to its one likely column, or else ask."""
        if role in self.given or len(likely) == 1:
            described = self.given[role] = self.given.get(role) or likely[0]
            self.free = [c for c in self.free if c is not described]
            self.draft.put(key, described.name)
            return described
        if not (likely := likely or [c for c in self.free if holds_numbers(c.column)]):
            raise InputError(f"No column could hold the {what}.")
        choices = [*more, *(Choice(f"'{c.name}'", (role_option(role, c.name),)) for c in likely[:8])]
        text = f"Which column holds the {what}?"
        self.draft.ask(Doubt(text, choices, key=("layout",) if more else key, stops=True))
        return None

    def _put_limits(self) -> None:
        limits = {side: text for side in ("below", "above") if (text := self.answers.last(f"fails-{side}"))}
        for side, text in limits.items():
            self.draft.put(("degradation", f"fails_{side}"), limit_from(text))
        if not limits:
            text = "At what measured value has a unit failed?"
            self.draft.ask(Doubt(text, LIMIT_CHOICES, key=("degradation", "fails_below"), stops=True))

    def _ask_if_stability(self, batch: Described) -> None:
        """Ask whether the shelf life of the batches is wanted, or the life of single units."""
        in_months = time_unit_hours(self.draft.keys.get("time", {}).get("unit")) == time_unit_hours("months")
        accelerated = self.by_level or any(c.role in STRESS_ROLES and c.by_name for c in self.free)
        spoken = folded(batch.name) in map(folded, self.answers.pairs("use"))
        if self.labels or spoken or (accelerated and not in_months):
            return
        choices = [
            choice("the shelf life of the product, from these batches", column=f"batch={batch.name}"),
            choice("the life of single units", set="holds=measurements"),
        ]
        text = f"The column '{batch.name}' may name the batches of a stability study. What is wanted?"
        self.draft.ask(Doubt(text, choices, key=("ratings", "shelf_life"), stops=True))
