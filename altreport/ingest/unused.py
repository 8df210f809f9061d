"""Doubts about the columns that a reading of lives leaves out.

A column may be left out in silence only if it cannot change the answer. Each is put to three tests, by its
content: could it mark the survivors, could it count units, and does life depend on it? Its name only spares
serial numbers, operators, sockets and their like from being asked about by chance.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Floats, Integers, Texts
from altreport.ingest.blocks import typed_once_filled
from altreport.ingest.cells import MISSING, DataColumn, quoted
from altreport.ingest.dates import looks_like_date
from altreport.ingest.draft import written
from altreport.ingest.fates import TICKS, Fate, heading_fate, mentions_survival, plain_words, word_fate
from altreport.ingest.layouts.long import mode_or_survivor, tells_status
from altreport.ingest.notation import significant_digits
from altreport.ingest.questions import TYPED, Choice, Doubt, choice
from altreport.ingest.screens import Screen, combinations_in, slopes_within
from altreport.ingest.status import is_two_valued, status_keys
from altreport.ingest.vocabulary import (
    STRESS_ROLES,
    describe,
    is_worded,
    names_amount,
    names_bare_number,
    names_grouping,
    names_identity,
    names_number_of,
    rough_numbers,
)
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study
from altreport.units import BOLTZMANN_EV_PER_K, TEMPERATURE_SCALES

_SAMPLE = 5000  # rows of a large table on which its columns are judged
_BY_CHANCE = 0.05  # that a value of an idle column falls on the last times alone
_DEPENDENCE = 0.01  # the p-value below which life is taken to depend on a column
_DISOWNED = re.compile(r"\b(invalid|exclude\w*|outlier|void|ignore\w*|discard\w*|ungultig|ausreisser)\b")
STRONG_DEPENDENCE = 0.001  # the same for measurements, and for a column of many different numbers


@dataclass(frozen=True)
class _Unused:
    """A column that the study does not read, with a cell for each row of the life table."""

    column: DataColumn
    table: LifeTable

    @property
    def name(self) -> str:
        return self.column.name

    @cached_property
    def spelt(self) -> DataColumn:
        return self.column.spelt_out()

    @cached_property
    def numbers(self) -> Floats:
        return rough_numbers(self.column)

    @property
    def is_numeric(self) -> bool:
        return bool(np.array_equal(np.isnan(self.numbers), self.column.missing)) and len(self.spelt.texts) > 1

    @cached_property
    def role(self) -> str | None:
        return describe(self.column).role

    @property
    def is_identity(self) -> bool:
        return self.role not in STRESS_ROLES and names_identity(self.name)

    @property
    def may_be_setting(self) -> bool:
        """Tell whether what is headed like lots may be a setting, as "charge" and "heat" may."""
        if self.is_numeric and np.nansum(self.numbers % 1):
            return True
        if not re.search(r"\b(charge|heat|los)\b", " ".join(plain_words(self.name))):
            return False
        if self.is_numeric:
            return bool(np.nanmin(self.numbers) < 1000)
        return not any(len(text) == 1 or re.search(r"\d", text) for text in self.spelt.texts[1:])

    def texts(self, rows: Flags) -> list[str]:
        return [self.spelt.texts[code] for code in np.unique(self.spelt.codes[rows])]


def doubts_on_columns(
    columns: Sequence[DataColumn], study: Study, table: LifeTable, rows: Integers, lots: str | None = None
) -> Iterator[Doubt]:
    """Ask about the unused columns. `rows` gives the sheet's row for each row of `table`.

    Whether life depends on the column of `lots` is for the analysis to test, and so is no doubt here.
    """
    if len(table) > _SAMPLE and columns:
        sample = np.sort(np.random.default_rng(0).choice(len(table), _SAMPLE, replace=False))
        table, rows = table.select(sample), rows[sample]
    for column in columns:
        unused = _Unused(column.take(rows), table)
        filled = _Unused(typed_once_filled(column).take(rows), table)
        doubt = _as_truncation(unused) or _as_status(unused, study) or _as_count(unused, study)
        if not doubt and (column.name != lots or filled.may_be_setting):
            doubt = _as_stress(filled, study) or _as_tied_stress(filled, study) or _as_remark(unused, study)
        if doubt:
            yield doubt


def doubt_on_modes(column: DataColumn, table: LifeTable, rows: Integers) -> Doubt | None:
    """Ask whether a mode is a word for survivors, where nothing else tells them."""
    modes = _Unused(column.take(rows), table)
    said = modes.spelt.where(mentions_survival) & ~table.survived
    if not said.any():
        return None
    texts = modes.texts(said)[:8]
    text = (
        f"In the column '{column.name}', {_shown(texts)} was read as a failure mode, but may mean a survivor."
    )
    return mode_or_survivor(text, column.name, texts, modes.texts(~table.survived))


def doubt_on_unused(
    name: str, reason: str, choices: list[Choice], remedy: str, *, stops: bool = False
) -> Doubt:
    return Doubt(
        f"The column '{name}' is not used, but {reason}.",
        [*choices, choice("it does not matter", ignore=name)],
        f"{remedy}, or list {written(name)} under `ignore` if it does not matter.",
        ("ignore", name),
        stops=stops,
    )


def stress_choice(name: str) -> Choice:
    return choice("it is a stress or a factor, with this value in service", use=f"{name}={TYPED}")


def _as_truncation(unused: _Unused) -> Doubt | None:
    """Ask where the file says that only some units could come on record."""
    said = [unused.name, *unused.spelt.texts[:20]]
    if unused.spelt.empty.all() or not any(re.search(r"trunc|tronc|trunk[ia]", t.casefold()) for t in said):
        return None
    reason = (
        "speaks of truncation. If only the units that failed by some time are on record, no fit here is "
        "valid until the survivors are added"
    )
    may_be_entry = unused.is_numeric and not (unused.numbers > unused.table.last_times).any()
    choices = [choice("it is the age at entering the test", column=f"entry={unused.name}")]
    return doubt_on_unused(
        unused.name, reason, choices if may_be_entry else [], "Name an age at entry under `time: entry`"
    )


def _as_status(unused: _Unused, study: Study) -> Doubt | None:
    table, spelt, name = unused.table, unused.spelt, unused.name
    if disowned := [text for text in spelt.texts if _DISOWNED.search(" ".join(plain_words(text)))]:
        return doubt_on_unused(
            unused.name, f"says {quoted(disowned[0])} of a unit that is read", [], "Delete such rows"
        )
    if study.layout not in ("long", "wide"):
        return None
    untold = not table.survived.any() and not tells_status(study)
    varies = len(np.unique(spelt.codes)) > 1
    said = spelt.where(lambda text: mentions_survival(text, plainly=not (untold and varies)))
    if unused.is_identity:
        said &= not re.search(r"\d", "".join(unused.texts(said)))
    if (said & ~table.survived).any() and (untold or varies):
        texts = unused.texts(said)
        reason = f"says {quoted(unused.texts(said & ~table.survived)[0])} of a unit read as a failure"
    elif untold and (last := _last_units(unused)) is not None:
        texts, reason = unused.texts(last), "singles out the units at the last times, as if they survived"
    elif untold and varies and _is_code(unused):
        texts, reason = unused.texts(spelt.codes == spelt.codes[table.lower.argmax()]), "may mark survivors"
    elif untold and spelt.empty.all() and (unused.role in ("status", "outcome") or heading_fate(name)):
        reason = "is empty, so every unit counts as a failure"
        return doubt_on_unused(unused.name, reason, [], "Fill it in and name it under `status`")
    else:
        return None
    if study.layout == "wide" or tells_status(study):
        return doubt_on_unused(unused.name, reason, [], "Correct the data if the unit survived")
    rest = [text for text in unused.texts(np.ones(len(table), dtype=bool)) if text not in texts]
    # Only a code may well be the other way round.
    readings = [(texts, rest), (rest, texts)] if _is_code(unused) else [(texts, rest)]
    choices = [
        choice(f"{_shown(survivors)} marks a survivor", status=name, **{key: values})
        for survivors, other in readings
        for key, values in [
            ("censored", survivors) if len(survivors) <= len(other) or not other else ("failed", other)
        ]
        if 0 < len(values) <= 8 and survivors
    ]
    line = written({"column": name, "censored": texts[:8], "others": "failed"})
    return replace(
        doubt_on_unused(unused.name, reason, choices, f"Add `status: {line}` if that is so"),
        on_survivors=True,
    )


def _as_remark(unused: _Unused, study: Study) -> Doubt | None:
    """Ask whether a gap or a remark marks survivors, where nothing else tells them."""
    table, name, blank = unused.table, unused.name, unused.column.missing
    told = table.survived.any() or tells_status(study) or study.survivors_at is not None
    if told or study.layout != "long" or names_grouping(name) or not _splits_a_level(unused):
        return None
    filled = unused.texts(~blank)
    of_failure = any(word_fate(word) for word in plain_words(name) if len(word) > 2)
    if unused.is_identity and not (of_failure or any(map(looks_like_date, filled[:20]))):
        return None
    opens_a_level = np.append(True, np.diff(table.levels.of_row) != 0)
    if blank.any() and filled and (of_failure or not np.array_equal(~blank, opens_a_level)):
        reason, gaps = (
            "is filled in for some units only, which may tell survivors from failures",
            unused.texts(blank),
        )
        readings = [("censored", gaps), ("failed", gaps)]
    elif not blank.any() and is_worded(unused.column) and len(filled) <= min(8, len(table) / 2):
        reason, readings = "sorts the units into kinds, of which one may be the survivors", []
    else:
        return None
    readings += [
        ("censored", [text]) for text in filled if 1 < len(filled) <= 8 and not re.search(r"\d", text)
    ]
    meanings = {"censored": "a survivor", "failed": "a failure, and anything else a survivor"}
    choices = [
        choice(f"{_shown(texts)} marks {meanings[key]}", status=name, **{key: texts})
        for key, texts in readings
    ]
    doubt = doubt_on_unused(unused.name, reason, choices, "Name it under `status` if that is so")
    return replace(doubt, on_survivors=True)


def _shown(texts: Sequence[str]) -> str:
    shown = [quoted(text) if text else "an empty cell" for text in texts[:3]]
    return wording.listing(shown + (["the like"] if len(texts) > 3 else []), "or")


def _last_units(unused: _Unused) -> Flags | None:
    """Flag the rows that a column singles out, if they have their levels' last times and hardly by chance."""
    codes, blank = unused.spelt.codes, unused.column.missing
    tally = np.bincount(codes)
    repeated = [] if unused.is_identity else [codes == code for code in np.flatnonzero(tally > 1)[:50]]
    for rows in (blank, ~blank):
        if _chance_of_last(unused.table, rows) < (_BY_CHANCE if unused.is_identity else 1):
            return rows
    return next((rows for rows in repeated if _chance_of_last(unused.table, rows) < _BY_CHANCE), None)


def _chance_of_last(table: LifeTable, rows: Flags) -> float:
    """Give the chance that rows drawn at random within each level are its last; 1 if these are not."""
    chance = 1.0
    for level in table.rows_by_level():
        chosen, times = rows[level], table.last_times[level]
        if chosen.any() and not chosen.all():
            if times[chosen].min() < times[~chosen].max():
                return 1
            late, size = int((times >= times[chosen].min()).sum()), int(chosen.sum())
            chance *= math.comb(late, size) / math.comb(len(level), size)
    return chance


def _is_code(unused: _Unused) -> bool:
    """Tell whether a column is a two-valued code, such as yes and no, 1 and 2, or a tick and nothing."""
    if unused.is_identity or names_grouping(unused.name) or unused.role in STRESS_ROLES:
        return False
    keys = status_keys(unused.column) - (MISSING - set(TICKS))
    if len(keys) == 1:
        return len(min(keys)) <= 2 or is_two_valued(keys)
    short = all(len(key.lstrip("-")) == 1 for key in keys) and _splits_a_level(unused)
    return len(keys) == 2 and (is_two_valued(keys) or short)


def _splits_a_level(unused: _Unused) -> bool:
    levels = unused.table.levels
    return combinations_in(levels.of_row, unused.spelt.codes) > levels.size


def _as_count(unused: _Unused, study: Study) -> Doubt | None:
    if not unused.is_numeric or describe(unused.column).unit or unused.role in STRESS_ROLES:
        return None
    table, name = unused.table, unused.name
    numbers = np.nan_to_num(unused.numbers, nan=1)
    if (numbers < 0).any() or (numbers % 1).any() or (numbers <= 1).all():
        return None
    is_label = unused.is_identity or names_grouping(name)
    if study.layout == "readout" and study.failures and not (study.removed or study.remaining):
        if is_label or numbers.min() or unused.role or heading_fate(name) == Fate.FAILED:
            return None
        choices = [choice("it counts units taken off test", column=f"removed={name}")]
        return doubt_on_unused(
            unused.name, "may count units taken off test", choices, "Name it under `removed`"
        )
    if study.layout != "long" or study.count:
        return None
    failures, survivors = numbers[~table.survived], numbers[table.survived]
    grouped = bool(
        len(failures) > 2 and len(survivors) and np.mean(failures == 1) > 0.7 and survivors.max() > 3
    )
    grouped = grouped and bool(np.median(survivors) > 1)
    by_name = unused.role in ("count", "started") or (names_amount(name) and numbers.min() <= 20)
    by_name = by_name or (names_number_of(name) and not _run_on(numbers))
    if is_label and not names_bare_number(name):
        by_content = _pools_survivors(table, numbers)
    else:
        by_content = not _numbers_things(unused, numbers)
    if grouped or by_name or by_content:
        choices = [choice("it counts the units on each row", count=name)]
        remedy = f"Add `count: {written({'column': name})}` if it does"
        return doubt_on_unused(
            unused.name, "may count the units on each row", [*choices, stress_choice(name)], remedy
        )
    return None


def _numbers_things(unused: _Unused, numbers: Floats) -> bool:
    """Tell whether whole numbers look like labels, settings or measurements, and not like counts of units."""
    _, tally = np.unique(numbers, return_counts=True)
    levels = unused.table.rows_by_level()
    in_turn = all(np.ptp(numbers[rows]) + 1 == len(rows) == len(set(numbers[rows])) for rows in levels)
    evenly = np.ptp(tally) <= 1 and (tally.min() > 1 or np.ptp(numbers) < len(tally))
    if in_turn or evenly or _run_on(numbers) or not _splits_a_level(unused):
        return True
    all_differ = tally.max() == 1 and len(tally) > 7
    return bool((all_differ or numbers.min() > 20) and _lists_single_units(unused.table, numbers))


def _run_on(numbers: Floats) -> bool:
    """Tell whether these look like serial numbers: all different, and close together or long rising."""
    close = np.ptp(numbers) < max(1.5 * len(numbers), numbers.min() / 20)
    rising = len(numbers) > 7 and (np.diff(numbers) > 0).all()
    return bool(len(np.unique(numbers)) == len(numbers) and (close or rising))


def _lists_single_units(table: LifeTable, numbers: Floats) -> bool:
    """Tell whether each row must be one unit: rows repeat, or the times are too precise for many to share."""
    repeat = combinations_in(table.levels.of_row, table.lower, table.upper) < len(table)
    return bool(repeat or (_timed_precisely(table) and numbers.min() > 20))


def _timed_precisely(table: LifeTable) -> bool:
    """Tell whether most failures have times that no schedule of inspections would have."""
    times = table.last_times[~table.survived][:50].tolist()
    return 2 * sum(significant_digits(time) > 2 and time % 12 > 0 and time % 25 > 0 for time in times) > len(
        times
    )


def _pools_survivors(table: LifeTable, numbers: Floats) -> bool:
    """Tell whether each level has one row of survivors, with a number well above all of the failures'."""
    failures, survivors = numbers[~table.survived], numbers[table.survived]
    one_each = (np.bincount(table.levels.of_row, table.survived) == 1).all()
    enough = len(failures) > 3 and len(survivors) > 1 and not _timed_precisely(table)
    return bool(one_each and enough and survivors.min() > 1.25 * failures.max() and not _run_on(numbers))


def _as_stress(unused: _Unused, study: Study) -> Doubt | None:
    if unused.is_identity or unused.table.totals_only or not _splits_a_level(unused):
        return None
    table, codes = unused.table, unused.spelt.codes
    rows = np.ones(len(table), dtype=bool)
    few = 2 * len(np.unique(codes)) <= max(len(table), 6)
    if (
        not np.intersect1d(codes[table.survived], codes[~table.survived]).size
        and unused.role not in STRESS_ROLES
    ):
        rows = ~table.survived  # it tells the outcome, which is no cause of it
    if study.profiled_stresses and unused.is_numeric and _follows_time(unused):
        return None
    if few and unused.role in STRESS_ROLES and unused.is_numeric:
        reason = "looks like a stress, and its levels are pooled"
    elif few and _effect_on_life(table, rows, np.equal.outer(codes, np.unique(codes)[:60])).finds(
        _DEPENDENCE
    ):
        reason = "life depends on it, and its levels are pooled"
    elif not few and unused.is_numeric and unused.role != "time" and not _follows_time(unused):
        known = rows & ~np.isnan(unused.numbers)
        if not _effect_on_life(table, known, unused.numbers).finds(STRONG_DEPENDENCE):
            return None
        reason = "life changes with it"
    else:
        return None
    return doubt_on_unused(unused.name, reason, [stress_choice(unused.name)], "Add it under `stresses`")


def _as_tied_stress(unused: _Unused, study: Study) -> Doubt | None:
    """Ask about a setting that changes only with the level, and so is confounded with the stresses."""
    table, kinds = unused.table, len(np.unique(unused.spelt.codes))
    is_group = names_grouping(unused.name) and not (describe(unused.column).unit or unused.may_be_setting)
    is_label = unused.is_identity or is_group
    if is_label or kinds < 2 or study.profiled_stresses or _splits_a_level(unused):
        return None
    if unused.role not in STRESS_ROLES and (
        unused.role or table.totals_only or 2 * len(table) < 3 * table.levels.size
    ):
        return None
    if unused.is_numeric:
        numbers = np.nan_to_num(unused.numbers)
        in_turn = (
            np.array_equal(np.unique(numbers), np.arange(kinds) + 1) and not describe(unused.column).unit
        )
        sizes = np.bincount(table.levels.of_row, table.count)[table.levels.of_row]
        restated = any(_restates(numbers, values) for values in table.stresses.values())
        if in_turn or restated or np.array_equal(numbers, sizes):
            return None
    elif kinds in (table.levels.size, *(len(np.unique(values)) for values in table.stresses.values())):
        return None  # names for the levels
    reason = "changes together with the level, so any effect of it would be put down to the other stresses"
    return doubt_on_unused(unused.name, reason, [stress_choice(unused.name)], "Add it under `stresses`")


def _restates(numbers: Floats, stress: Floats | Texts) -> bool:
    """Tell whether numbers only restate a stress: as measured, in another unit, or transformed for a plot."""
    if stress.dtype.kind != "f":
        return False
    values = stress.astype(float)
    kelvins = [(values + shift) * factor for shift, factor in TEMPERATURE_SCALES.values()]
    forms = [values, values * 1000, values / 1000, values * 100, values / 100]
    forms += [kelvin / factor - shift for kelvin in kelvins for shift, factor in TEMPERATURE_SCALES.values()]
    forms += [
        scale / kelvin for kelvin in kelvins if kelvin.all() for scale in (1, 1000, 1 / BOLTZMANN_EV_PER_K)
    ]
    forms += [np.log(values), np.log10(values)] if (values > 0).all() else []
    return any(np.allclose(numbers, form, rtol=0.02, atol=0) for form in forms)


def _follows_time(unused: _Unused) -> bool:
    """Tell whether a column follows the times, as a rank or the same time in another unit does."""
    for rows in unused.table.rows_by_level():
        rows = rows[~np.isnan(unused.numbers[rows])]
        steps = np.diff(unused.numbers[rows][np.argsort(unused.table.last_times[rows], kind="stable")])
        if (steps < 0).any() and (steps > 0).any():
            return False
    return True


def _effect_on_life(table: LifeTable, rows: Flags, terms: Floats) -> Screen:
    """Test whether the terms shift log time within levels. As a screen, it takes survivors' times too."""
    rows = rows & (table.rough_times > 0)
    log_times, weights = np.log(table.rough_times[rows]), table.count[rows].astype(float)
    return slopes_within(table.levels.of_row[rows], log_times, terms[rows], weights)
