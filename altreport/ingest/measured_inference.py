"""The part of a study that says which columns of a data file are measurements, and what limit they have."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from altreport.errors import InputError
from altreport.ingest.ages import unit_of_age
from altreport.ingest.answers import Answers, role_option
from altreport.ingest.blocks import is_typed_once
from altreport.ingest.cells import folded
from altreport.ingest.derived import names_summary
from altreport.ingest.draft import Draft
from altreport.ingest.holdings import (
    LIMIT_CHOICES,
    age_columns,
    distinct,
    drifts,
    headed_by_age,
    may_be_measured,
)
from altreport.ingest.layouts.headings import levels_in
from altreport.ingest.layouts.measured import EACH_CELL, age_in
from altreport.ingest.notation import bracketed_unit, time_unit_hours
from altreport.ingest.questions import Choice, Question, choice
from altreport.ingest.roles import add_time_scale, add_time_unit, named
from altreport.ingest.vocabulary import (
    STRESS_ROLES,
    Described,
    holds_numbers,
    names_batch,
    names_identity,
)

_PROPERTY = re.compile(r"(test )?(test|attribute|parameter|property|analyte|characteristic)s?( name)?")
_LABELS = ("specimen", "batch")
_BY_COLUMN = {"specimen": "unit", "batch": "batch"}  # their names, where each column is one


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


def doubt_on_properties(columns: Sequence[Described], answers: Answers) -> Question | None:
    """Ask which rows to read, where a column says that they measure different things."""
    spoken = set(map(folded, [*answers.columns.values(), *answers.stresses, *answers.pairs("use")]))
    for described in columns:
        name, values = described.name, described.column.texts[1:]
        if _PROPERTY.fullmatch(folded(name)) and folded(name) not in spoken and 1 < len(values) <= 20:
            choices = [choice(f"only '{value}'", set=f"only={name}={value}") for value in values]
            choices.append(choice("all of them, since they measure one thing", ignore=name))
            text = f"The column '{name}' names several tests, and one limit holds for one. Which is wanted?"
            return Question(text, choices, key=("only", name), stops=True)
    return None


class MeasuredRoles:
    """Gives each job of a table of measurements its column, and takes that column out of `free`."""

    def __init__(self, draft: Draft, columns: Sequence[Described], answers: Answers) -> None:
        self.draft, self.answers = draft, answers
        self.unit = answers.pairs("unit").get("")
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
        self.free = [c for c in columns if c not in self.given.values()]
        self.by_level: list[Described] = []  # columns of measurements that are headed by a level
        self.stability = (
            answers.settings.get("holds") == "stability"
            or "batch" in self.labels
            or folded(answers.settings.get("shelf_life", "")) == "true"
        )

    def assign(self) -> None:
        self._put_limits()
        batches = [c for c in self.free if names_batch(c.name) and c not in self.stresses]
        if self.stability and len(batches) == 1 and "batch" not in {*self.labels, *self.answers.unfilled}:
            self._label("batch", batches[0])
        by_age = headed_by_age(self.free, self.unit, sure="time" not in self.given)
        if len(by_age) > 1 and "time" not in self.given and self.answers.last("layout") != "long":
            self._assign_ages(by_age)
        else:
            self._assign_column_of_ages()
        if "specimen" in self.answers.unfilled and self.draft.keys.get("layout") == "wide":
            self.draft.put(("marks", EACH_CELL), "keep")
        self.draft.keys["degradation"] |= self.labels
        for described in self.given.values():
            if described is not self.given.get("measurement") and is_typed_once(described.column):
                self.draft.keys.setdefault("fill_down", []).append(described.name)
        if self.stability:
            self.draft.put(("ratings", "shelf_life"), True)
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
                    ("headings", described.name), age if unit_of_age(age) else f"{age} {unit or ''}"
                )
        self.free = [c for c in self.free if c not in by_age]
        units = [c for c in self.free if names_identity(c.name) and not names_batch(c.name)]
        if len(units) == 1 and not (self.labels or self.stability or "specimen" in self.answers.unfilled):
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
            if not self.labels and role not in self.answers.unfilled:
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
        self.draft.ask(Question(text, choices, key=("layout",) if more else key, stops=True))
        return None

    def _put_limits(self) -> None:
        limits = {side: text for side in ("below", "above") if (text := self.answers.last(f"fails-{side}"))}
        for side, text in limits.items():
            self.draft.put(("degradation", f"fails_{side}"), limit_from(text))
        if not limits:
            text = "At what measured value has a unit failed?"
            self.draft.ask(Question(text, LIMIT_CHOICES, key=("degradation", "fails_below"), stops=True))

    def _ask_if_stability(self, batch: Described) -> None:
        """A shelf life is that of a batch's mean, and a B10 life that of single units."""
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
        self.draft.ask(Question(text, choices, key=("ratings", "shelf_life"), stops=True))
