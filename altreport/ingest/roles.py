"""The job of each column in a table whose columns have names, and the layout that they make."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, permutations
from typing import Any

import numpy as np

from altreport.arrays import Floats
from altreport.errors import InputError, suggestion
from altreport.ingest.ages import unit_of_age
from altreport.ingest.answers import Answers, role_option
from altreport.ingest.blocks import typed_once_filled
from altreport.ingest.cells import DataSheet, folded
from altreport.ingest.codes import add_status, status_columns
from altreport.ingest.dates import looks_like_date
from altreport.ingest.draft import Draft
from altreport.ingest.fates import Fate, heading_fate
from altreport.ingest.framing import is_bare_number
from altreport.ingest.layouts.headings import levels_in, quantities_in
from altreport.ingest.layouts.readout import holds_fractions, holds_verdicts
from altreport.ingest.notation import scale_in
from altreport.ingest.questions import TYPED, Choice, Doubt, choice
from altreport.ingest.screens import combinations_in
from altreport.ingest.status import status_keys
from altreport.ingest.vocabulary import (
    Described,
    holds_numbers,
    names_grouping,
    names_identity,
    role_of_unit,
    standard_unit,
)
from altreport.study.messages import BLANK

_WITHOUT_UNITS = (
    " If each row is one unit, write Pass and Fail in its cells. If the cells are lives under stress levels, "
    "choose a column of times for each level, with --layout wide."
)
_JOBS = {
    "time": "the times",
    "censored": "the times of the survivors",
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
    "survivors": "the number of survivors",
    "removed": "the number of units removed",
    "remaining": "the number of units still working",
    "group": "the groups tested side by side",
}


class Roles:
    """Gives each job its column, and takes that column out of `free`."""

    def __init__(
        self,
        draft: Draft,
        sheet: DataSheet,
        columns: Sequence[Described],
        stresses: Sequence[Described],
        answers: Answers,
    ) -> None:
        self.draft, self.sheet, self.answers, self.stresses = draft, sheet, answers, stresses
        self.given = {job: named(name, columns) for job, name in answers.columns.items()}
        self.free = [c for c in columns if c not in self.given.values() and c not in stresses]

    def assign(self) -> None:
        layout = self.answers.last("layout")
        counted = layout != "long" or "survivors" in self.given
        failures = self._for("failures", self._counts_of(Fate.FAILED))
        survivors = self._for("survivors", self._counts_of(Fate.SURVIVED))
        fractions = [c for c in self.free if holds_fractions(c.column)]
        headed = self._inspections()
        timed = "time" in self.given or any(c not in headed for c in self._with("time", "inspection"))
        started = self._for("units", self._with("started") or self._with("count"))
        if not layout and "failures" not in self.given and self._are_codes(failures, started):
            failures = []
        paired = layout == "long" and bool({"failures", "survivors"} & self.given.keys())
        counts_up = any(c.role == "failures" or (c.numbers > 1).any() for c in failures)
        if counted and headed and not timed:
            self._assign_inspections(headed, started)
        elif layout == "summary" or (failures and self._with("total")):
            self._assign_counts("summary", self._with("total"), failures, started)
        elif counted and timed and fractions and not failures:
            self._assign_counts("readout", self._with("time", "inspection"), fractions, [])
        elif (timed and failures and survivors and not (started and counted)) or paired:
            self._assign_failures_and_survivors(failures, survivors)
        elif layout == "readout" or (counted and timed and failures and (counts_up or self._with("started"))):
            self._assign_counts("readout", self._with("time", "inspection"), failures, started)
        else:
            self._assign_long()
            if not layout and failures and started:
                self._ask_if_counted(failures[0], started[0])

    def _are_codes(self, failures: list[Described], started: list[Described]) -> bool:
        """Tell a status such as 0, 1 or 2 from the failures of a read-out, by what no read-out could hold."""
        times = self._for("time", self._with("time", "inspection"))
        if len(failures) != 1 or failures[0].role != "status" or not 1 < np.nanmax(failures[0].numbers) <= 3:
            return False
        if folded(failures[0].name) == "event" or not started or len(times) != 1:
            return not self._counts_of(Fate.SURVIVED) and folded(failures[0].name) == "event"
        groups = [*self.stresses, *(c for c in self.free if names_grouping(c.name))]
        keys = [*(typed_once_filled(c.column).spelt_out().codes for c in groups), times[0].numbers]
        repeats = combinations_in(*keys) < len(self.sheet)
        return repeats or bool((failures[0].numbers > started[0].numbers).any())

    def _ask_if_counted(self, failed: Described, size: Described) -> None:
        """Ask whether a 1 under "Failed", beside 77 units, is one failure or 77."""
        sizes = size.numbers[failed.numbers == 1]
        if len(sizes) and sizes.min() > 3:
            choices = [
                choice("the number of units that had failed by that time", layout="readout"),
                choice("1 where all the units of the row failed at that time", layout="long"),
            ]
            remedy = "Write `long` if it is a status. For numbers of failures, see `layout: readout`."
            self.draft.ask(Doubt(f"What does '{failed.name}' hold?", choices, remedy, ("layout",)))

    def _inspections(self) -> list[Described]:
        """Give the columns headed by a time."""
        timed = [c for c in self.free if unit_of_age(c.name) and not scale_in(c.name)[0]]
        bare = [c for c in self.free if is_bare_number(c.name)]
        telling = any(holds_fractions(c.column) or holds_verdicts(c.column) for c in timed + bare)
        return timed + bare if telling or len(timed) > 1 or self.answers.last("layout") == "readout" else []

    def _assign_inspections(self, headed: list[Described], started: list[Described]) -> None:
        self.draft.put(("layout",), "readout")
        self.draft.sentences.append("Each column headed by a time holds what was found at that time.")
        add_time_unit(self.draft, standard_unit(quantities_in(headed[0].name)[0][1]) or None, self.answers)
        self.free = [c for c in self.free if c not in headed]
        if not any(holds_fractions(c.column) or holds_verdicts(c.column) for c in headed):
            self._put("units", started, needed=True)

    def _assign_counts(
        self, layout: str, times: list[Described], failures: list[Described], started: list[Described]
    ) -> None:
        self.draft.put(("layout",), layout)
        self.draft.sentences.append(f"The layout is a {layout.replace('readout', 'read-out')} table.")
        self._put_time({"time": times})
        self._put(
            "failures", [c for c in failures if not folded(c.name).startswith("cum")] or failures, needed=True
        )
        if layout == "readout":
            removed = self._put("removed", self._with("removed") if started else [])
            remaining = self._put("remaining", [])
            self._put("group", [c for c in self.free if names_grouping(c.name)][:1])
            if not started and (removed or remaining or any(holds_fractions(c.column) for c in failures)):
                return
        self._put("units", started, needed=True)

    def _assign_failures_and_survivors(self, failures: list[Described], survivors: list[Described]) -> None:
        """Read counts of failures and survivors as exact times or as inspections, or ask which."""
        times = self._for("time", self._with("time", "inspection"))
        layout = self.answers.last("layout")
        job: str | None = next((job for job in ("removed", "remaining") if job in self.given), None)
        if not (job or layout == "long") and len(times) == len(failures) == len(survivors) == 1:
            job = self._how_counted(
                times[0].numbers, *(np.nan_to_num(c[0].numbers) for c in (failures, survivors))
            )
            if job is None or (job == "exact" and layout):
                name = survivors[0].name
                choices = [
                    choice("at those very times, and the survivors left the test then", layout="long"),
                    choice("at inspections, and the survivors left the test then", column=f"removed={name}"),
                    choice("at inspections, and the survivors went on", column=f"remaining={name}"),
                ]
                remedy = "Write `long` if the times are exact. For inspections, see `layout: readout`."
                text = f"When were the failures counted in '{failures[0].name}' found?"
                self.draft.ask(Doubt(text, choices[bool(layout) :], remedy, ("layout",)))
        if job in ("removed", "remaining"):
            self.given.setdefault(job, survivors[0])
            self._assign_counts("readout", times, failures, [])
            return
        self._put_time({"time": times})
        self._put("failures", failures, ("count", "failed"), needed=True)
        self._put("survivors", survivors, ("count", "censored"), needed=True)
        self._put("mode", self._with("mode"))

    def _how_counted(self, times: Floats, failed: Floats, survived: Floats) -> str | None:
        levels = [typed_once_filled(c.column).spelt_out().codes for c in self.stresses]
        order = np.lexsort([times, *levels])
        same = np.all(
            [np.ones(len(order) - 1, bool), *(np.diff(codes[order]) == 0 for codes in levels)], axis=0
        )
        failed, survived = failed[order], survived[order]
        dwindling = survived[:-1] - failed[1:] - survived[1:]
        went_on = same & (survived[:-1] > 0) & (np.diff(times[order]) > 0)
        if went_on.any() and (dwindling[same] == 0).all():
            return "remaining"
        if went_on.any() and (dwindling[same] >= 0).all():
            return None
        if failed.any() and np.mean(failed[failed > 0] == 1) >= 0.7 and (failed + survived).all():
            return "exact"
        return None if went_on.any() or not (failed * survived).any() else "removed"

    def _assign_long(self) -> None:
        starts, ends = self._for("lower", self._with("lower")), self._for("upper", self._with("upper"))
        times = self._for("time", self._with("time", "inspection"))
        dated = [c for c in starts + ends if any(map(looks_like_date, c.column.texts[:50]))]
        days = [c for c in self.free if any(map(looks_like_date, c.column.texts[1:4]))]
        keys = {"time": times}
        ordered = [] if starts and ends else self._ordered_pairs([*starts, *times, *ends])
        if "time" in self.given or "censored" in self.given:
            keys |= {"censored": []} if "censored" in self.given else {}
        elif "upper" in self.given:
            keys = {"lower": starts, "upper": ends}
        elif len(ordered) == 1 and any(
            "interval" in status_keys(c.column) for c in self._with("status", "outcome")
        ):
            keys = {"lower": [ordered[0][0]], "upper": [ordered[0][1]]}
        elif {"start", "end"} & self.given.keys() or (starts and ends and dated and not times):
            keys = {"start": starts, "end": ends}
        elif starts and not dated and (ends or "inspect" in folded(starts[0].name) or "lower" in self.given):
            # A duration beside clock readings, or an estimate beside inspections, leaves a choice.
            undecided = ends and times and "lower" not in self.given
            keys = {"time": times + starts + ends} if undecided else {"lower": starts, "upper": ends or times}
        else:
            keys = self._failures_beside_survivors() or {"time": times or self._unnamed_times()}
            if not keys["time"] and len(days) > 1:
                first = [c for c in days if c in starts] or days
                keys = {"start": first, "end": [c for c in days if [c] != first]}
        if entries := self._for("entry", self._with("entry")):
            keys["entry"] = entries
        self._put_time(keys)
        lives = keys["time"][0].numbers if len(keys.get("time", ())) == 1 else None
        if len(keys.get("time", ())) > 1:
            self._offer_intervals(ordered or self._ordered_pairs(keys["time"]))
        intervals = "lower" in keys
        statuses = [] if "censored" in keys else status_columns(self.free, intervals=intervals)
        if status := self._put("status", statuses):
            add_status(self.draft, status, self.answers, lives, intervals=intervals)
        # The rest are asked about once the data are read.
        self._put("count", [c for c in self._with("count") if _plainly_counts(c)])
        modes = self._with("mode") or ([status] if status and status.role == "mode" else [])
        self._put("mode", [c for c in modes if not c.column.missing.all()])

    def _ordered_pairs(self, times: list[Described]) -> list[tuple[Described, Described]]:
        """Give the pairs of columns that could be the two ends of intervals."""
        numeric = [c for c in self.free if c.role is None and holds_numbers(c.column) and not c.unit]
        numeric = [c for c in numeric if not names_identity(c.name) and not names_grouping(c.name)]
        return [
            (first, last)
            for first, last in permutations((times if len(times) > 1 else times + numeric)[:6], 2)
            if first.name != last.name
            and len({first.unit, last.unit} - {None}) < 2
            and (first.numbers < last.numbers).any()
            and not (first.numbers > last.numbers).any()
        ]

    def _offer_intervals(self, pairs: list[tuple[Described, Described]]) -> None:
        """Add them to the question about the column of times."""
        at = next(
            at for at, question in enumerate(self.draft.questions) if question.key == ("time", "column")
        )
        choices = [
            choice(
                f"each unit failed between '{a.name}' and '{b.name}'",
                column=[f"lower={a.name}", f"upper={b.name}"],
            )
            for a, b in pairs[:3]
        ]
        question = self.draft.questions[at]
        self.draft.questions[at] = replace(question, choices=[*choices, *question.choices])
        if choices:
            self.draft.comments["time",].append(
                f"For intervals, write `lower` and `upper` ({choices[0].typed})."
            )

    def _failures_beside_survivors(self) -> dict[str, list[Described]] | None:
        """Find a column of failure times with gaps, and the column that gives the survivors' times there."""
        timed = [
            c for c in self.free if holds_numbers(c.column) and (c.role == "time" or heading_fate(c.name))
        ]
        timed = [c for c in timed if c.role == "time" or not self._with("time") or _is_spread(c)]
        for pair in combinations(timed, 2):
            failed, other = sorted(pair, key=lambda c: _FAILURES_FIRST[heading_fate(c.name)])
            gaps, known = failed.column.missing, heading_fate(failed.name) != heading_fate(other.name)
            if known and gaps.any() and not (gaps & other.column.missing).any() and _is_spread(failed):
                return {"time": [failed], "censored": [other]}
        for failed in (c for c in timed if heading_fate(c.name) == Fate.FAILED and c.column.missing.any()):
            others = [c for c in self.free if np.array_equal(np.isnan(c.numbers), ~failed.column.missing)]
            if others := [c for c in others if np.nanmax(c.numbers) >= np.nanmin(failed.numbers) > 1]:
                return {"time": [failed], "censored": others}
        return None

    def _unnamed_times(self) -> list[Described]:
        """Find the one column that could hold the times, where no heading says so.

        One headed N holds cycles.
        """
        numeric = [
            c
            for c in self.free
            if holds_numbers(c.column)
            and c.role in (None, "count", "status", "failures", "upper")
            and not c.unit
            and not names_identity(c.name)
            and _is_spread(c)
        ]
        if len(numeric) != 1 or folded(numeric[0].name).startswith(("log", "ln", "lg")):
            return []
        if numeric[0].name.split()[0] == "N":
            self.free.remove(numeric[0])
            return [Described(numeric[0].column, "time", "cycles")]
        return numeric

    def _put_time(self, keys: dict[str, list[Described]]) -> None:
        picked = [
            self._put(job, candidates, ("time", "column" if job == "time" else job), needed=True)
            for job, candidates in keys.items()
        ]
        columns = [column for column in picked if column]
        units = [
            column.unit for column in columns if role_of_unit(column.unit) in ("time", None) and column.unit
        ]
        if "start" in keys:
            units = ["h"]
            self._ask_about_dates(columns)
        add_time_unit(self.draft, units[0] if units else None, self.answers)
        for column in columns[:1]:
            add_time_scale(self.draft, f"{column.name} ({column.column.unit})", self.answers)

    def _ask_about_dates(self, columns: list[Described]) -> None:
        settings = self.answers.settings
        for key in settings.keys() & {"date_order", "until"}:
            self.draft.put(("time", key), settings[key])
        if len(columns) > 1 and columns[1].column.missing.any() and "until" not in settings:
            text = "To which date, as YYYY-MM-DD, did the units without an end date survive?"
            self.draft.ask(Doubt(text, [choice("the date", set=f"until={TYPED}")], "", ("time", "until")))

    def _put(
        self, job: str, candidates: list[Described], key: tuple[str, ...] = (), *, needed: bool = False
    ) -> Described | None:
        """Give the job to the one column found, or else ask."""
        candidates, key = self._for(job, candidates), key or (job, "column")
        if len(candidates) == 1:
            self.free = [c for c in self.free if c is not candidates[0]]
            self.draft.put(key, candidates[0].name)
            self.draft.sentences.append(f"The column '{candidates[0].name}' holds {_JOBS[job]}.")
            return candidates[0]
        if candidates or needed:
            likely = candidates or [c for c in self.free if holds_numbers(c.column)]
            likely = [c for c in likely if candidates or not names_identity(c.name)][:12]
            if not likely:
                self.draft.put(key, BLANK)
                grid = _WITHOUT_UNITS if job == "units" else ""
                raise InputError(
                    f"{self.sheet.name} has no column that could hold {_JOBS[job]}.{grid} If the cells are "
                    "measurements, say so with --set holds=measurements."
                )
            choices = [_naming(job, column) for column in likely]
            remedy = f"Choose from {', '.join(repr(column.name) for column in likely)}."
            self.draft.ask(Doubt(f"Which column holds {_JOBS[job]}?", choices, remedy, key))
        return None

    def _for(self, job: str, candidates: list[Described]) -> list[Described]:
        others = ("removed", "remaining") if job == "survivors" and "units" not in self.given else ()
        return next(([self.given[role]] for role in (job, *others) if role in self.given), candidates)

    def _with(self, *roles: str) -> list[Described]:
        return [described for described in self.free if described.role in roles]

    def _counts_of(self, fate: Fate) -> list[Described]:
        """Find the columns of whole numbers whose heading is about this fate."""
        role = "failures" if fate == Fate.FAILED else "removed"
        return [
            c
            for c in self.free
            if (c.role == role or (heading_fate(c.name) == fate and c.role != "time" and not c.unit))
            and holds_numbers(c.column)
            and not (np.nan_to_num(c.numbers) % 1).any()
            and (c.role == role or status_keys(c.column) != {"1", "2"} or c.column.empty.any())
        ]


_FAILURES_FIRST = {Fate.FAILED: 0, None: 1, Fate.SURVIVED: 2}


def named(name: str, columns: Sequence[Described]) -> Described:
    if not (namesakes := [c for c in columns if folded(c.name) == folded(name)]):
        raise InputError(f"The data have no column '{name}'. {suggestion(name, [c.name for c in columns])}")
    return namesakes[0]


def add_time_unit(draft: Draft, unit: str | None, answers: Answers) -> None:
    unit = standard_unit(answers.pairs("unit").get("") or unit or "") or None
    draft.put(("time", "unit"), unit)
    draft.sentences.append(
        f"Times are in {unit}." if unit else "The times have no known unit. Give it with --unit."
    )
    if not unit:
        draft.comments["time",].append("Add the unit of time, as in {..., unit: h}.")


def add_time_scale(draft: Draft, heading: str, answers: Answers) -> None:
    scale: Any = answers.settings.get("scale") or scale_in(heading)[0]
    factors = []
    if isinstance(scale, float) and scale < 1:  # written by some for a thousand, by others for a thousandth
        factors = [1 / scale, scale]
    elif (
        not scale
        and (number := re.search(r"(?:^|[x×*] ?)([1-9]\d+)\b", heading))
        and not levels_in([heading])
    ):
        factors = [float(number[1]), 1]
    if factors:
        choices = [choice(f"by {factor:g}", set=f"scale={factor:g}") for factor in factors]
        text = f"By what must the times under '{heading.removesuffix(' ()')}' be multiplied?"
        draft.ask(Doubt(text, choices, "", ("time", "scale")))
    elif scale:
        draft.put(("time", "scale"), scale)


def _naming(job: str, column: Described) -> Choice:
    examples = ", ".join(column.column.spelt_out().texts[1:4])
    return Choice(f"'{column.name}', which holds {examples}", (role_option(job, column.name),))


def _is_spread(described: Described) -> bool:
    """Tell whether a column's numbers are spread like lives, unlike codes, counts or serial numbers."""
    numbers = described.numbers[~np.isnan(described.numbers)]
    distinct = np.unique(numbers)
    small = not (distinct % 1).any() and (np.median(distinct) < 5 or np.ptp(distinct) < len(distinct) > 2)
    return bool(not small and (len(distinct) > 2 or len(numbers) < 3 or described.column.missing.any()))


def _plainly_counts(described: Described) -> bool:
    """Tell whether a column surely holds counts, and not serial numbers or a fatigue test's hertz."""
    numbers = described.numbers
    serial = len(numbers) > 3 and np.array_equal(np.sort(numbers), np.arange(len(numbers)) + 1)
    hertz = folded(described.name).startswith("freq") and np.nanmin(numbers) > 1
    cycles = described.name == "N" and np.nanmedian(numbers) > 1000
    return not (serial or hertz or cycles or described.unit)
