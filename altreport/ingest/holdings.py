"""Whether a table holds lives or measurements. Ages fitted as failures give a confident wrong life."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from altreport.arrays import Floats, Integers
from altreport.ingest.ages import ages_labelled, unit_of_age, with_plain_ages
from altreport.ingest.answers import Answers
from altreport.ingest.blocks import typed_once_filled
from altreport.ingest.cells import folded
from altreport.ingest.codes import tells_fates
from altreport.ingest.questions import TYPED, Question, choice
from altreport.ingest.vocabulary import (
    STRESS_ROLES,
    Described,
    describe,
    holds_numbers,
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


def says_measured(answers: Answers) -> bool:
    """Tell whether the options say that the file holds measurements."""
    if holds := answers.settings.get("holds"):
        return holds != "lives"
    labelled = {"measurement", "specimen", "batch"} & answers.columns.keys()
    return bool(labelled or answers.last("fails-below") or answers.last("fails-above"))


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
) -> Question | None:
    """Ask for a limit where the times may be ages. `stresses` are the columns that the options call so."""
    if answers.settings.get("holds") or answers.last("layout") in ("readout", "summary"):
        return None
    if not (reason := next(_signs_of_measurements(columns, stresses, answers), None)):
        return None
    return Question(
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
        return np.unique(np.column_stack([np.zeros(len(rows)), *codes]), axis=0, return_inverse=True)[
            1
        ].ravel()

    ages, values, levels = time.numbers[rows], measured.numbers[rows], groups(settings)
    ranks = np.lexsort([ages, levels]).argsort().astype(float)
    if min(_unexplained(levels, form, values)[0] for form in (ages, ranks)) < 1e-4:
        return False  # the same time in another unit, or a plotting position
    labels = [other for other in others if names_unit(other.name) or names_grouping(other.name)]
    for within in [levels, *(groups([*settings, label]) for label in labels[:3])]:
        share, freedom = _unexplained(within, ages, values)
        if (
            freedom > 1
            and special.betainc(freedom / 2, 0.5, share) < _BY_CHANCE[2 * distinct(time) <= len(rows)]
        ):
            return True
    return False


def _unexplained(groups: Integers, x: Floats, y: Floats) -> tuple[float, int]:
    """Give the share of the scatter within groups that one slope leaves, and its degrees of freedom."""
    x, y = (values - (np.bincount(groups, values) / np.bincount(groups))[groups] for values in (x, y))
    scatter = (x @ x) * (y @ y)
    share = max(1 - float((x @ y) ** 2 / scatter), 0.0) if scatter > 1e-20 else 1.0
    return share, len(x) - int(groups.max()) - 2
