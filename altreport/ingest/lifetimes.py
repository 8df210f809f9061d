"""From times, statuses and signs of censoring to the interval in which each life ended."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Floats, Integers, StressColumns
from altreport.ingest.cells import DataColumn
from altreport.ingest.fates import Fate
from altreport.ingest.layouts import Traced
from altreport.ingest.questions import choice
from altreport.ingest.values import Measured, Values, label_key
from altreport.observations.life_table import LifeTable

Lives = tuple[Floats, Floats]  # lower and upper; NaN in a faulty row

AT_ZERO = (
    "is a failure at time zero, which no life distribution allows. If the unit was dead on arrival, add "
    "`dead_on_arrival: true` to the study (--set dead_on_arrival=true), which counts such units apart. "
    "If it failed before the first reading, give that reading's time, as in <24. If the rows are "
    "measurements, give their limit under `degradation` (--set holds=measurements)."
)
REMEDIES_AT_ZERO = (
    choice("the rows are measurements, and the times their ages", set="holds=measurements"),
    choice("these units were dead on arrival", set="dead_on_arrival=true"),
)


def read_times(
    values: Values, column: DataColumn, unit: str | None, *, optional: bool = False, endless: bool = False
) -> Measured:
    times = values.measured(column, unit, optional=optional, endless=endless, lives=True)
    negative = times.values < 0
    values.faults.add(column, negative, "is negative. A time must be zero or more.")
    return Measured(np.where(negative, np.nan, times.values), times.bounds)


def from_times(values: Values, column: DataColumn, times: Measured, fates: Integers, counted: Flags) -> Lives:
    """Make lifetimes from one time per row. Rows outside `counted` hold no unit, so cannot conflict."""
    more, less = times.bounds > 0, times.bounds < 0
    failed = (fates != Fate.UNSTATED) & (fates != Fate.SURVIVED)
    values.faults.add(column, more & failed, "marks a survivor, but the row's status is a failure.")
    values.faults.add(
        column, less & (fates == Fate.SURVIVED), "marks a failure, but the row's status is a survivor."
    )
    values.faults.add(
        column,
        fates == Fate.INTERVAL,
        "is one time, but the row's status is an interval. Give `lower` and `upper` under `time` "
        "(--column lower=NAME --column upper=NAME).",
    )
    if (more & ~column.missing).any():  # an empty end date marks a survivor too
        values.say("A time written with + or > was read as a survivor's.")
    if less.any():
        values.say("A time written with < was read as a failure before that time.")
    lower = np.where(less | (fates == Fate.LEFT), 0.0, times.values)
    upper = np.where(more | (fates == Fate.SURVIVED), np.inf, times.values)
    values.faults.add(
        column, counted & (upper == 0) & (not values.takes_time_zero), AT_ZERO, REMEDIES_AT_ZERO
    )
    return lower, upper


def from_inspections(
    values: Values, first: DataColumn, last: DataColumn, unit: str | None, fates: Integers, counted: Flags
) -> Lives:
    add = values.faults.add
    before = values.faults.rows
    starts = read_times(values, first, unit, optional=True)
    ends = read_times(values, last, unit, optional=True, endless=True)
    add(first, starts.bounds < 0, "cannot be a lower time. Leave it empty, and give the upper time.")
    sound = counted & ~(values.faults.rows & ~before)
    no_start, no_end = np.isnan(starts.values), np.isnan(ends.values)
    lower = np.where(no_start, 0.0, starts.values)
    upper = np.where(no_end, np.inf, ends.values)
    add(first, sound & no_start & no_end, f"gives no time, and nor does '{last.name}'. Fill in one of them.")
    add(
        first,
        sound & (lower > upper),
        f"is later than the time in '{last.name}'. An interval runs from the earlier.",
    )

    marked = (ends.bounds > 0) | ((starts.bounds > 0) & no_end)
    survived = (fates == Fate.SURVIVED) | marked
    add(
        last,
        marked & ~np.isin(fates, [Fate.UNSTATED, Fate.SURVIVED]),
        "marks a survivor, but the row's status is a failure.",
    )
    add(
        last,
        sound & no_end & np.isin(fates, [Fate.FAILED, Fate.INTERVAL]),
        "gives no time, which means a survivor, but the row's status is a failure. Give the time of failure.",
    )
    latest = np.where(no_end, lower, upper)
    left, exact = fates == Fate.LEFT, fates == Fate.EXACT
    add(
        first,
        sound & (left | exact) & (lower > 0) & (lower < latest),
        "starts an interval, but the row's status says otherwise.",
    )
    lower = np.where(left, 0.0, np.where(survived | exact, latest, lower))
    upper = np.where(survived, np.inf, np.where(left | exact, latest, upper))
    add(last, sound & (upper == 0) & (not values.takes_time_zero), AT_ZERO, REMEDIES_AT_ZERO)

    if (sound & (lower == 0) & np.isfinite(upper)).any():
        values.say(
            f"A row with no time in '{first.name}', or zero, was read as a failure before its upper time."
        )
    if (sound & no_end & ~left & ~exact).any():
        values.say(f"A row with no time in '{last.name}' was read as a survivor.")
    if (sound & survived & ~no_end & (starts.values != ends.values)).any():
        values.say("A survivor was taken to have survived to the later of its two times.")
    return np.where(sound, lower, np.nan), np.where(sound, upper, np.nan)


def with_entry(values: Values, column: DataColumn, unit: str | None, lives: Lives) -> tuple[Floats, Floats]:
    """Give the ages at entry, and the lower times: a unit found failed was working when it entered."""
    lower, upper = lives
    entry = values.numbers(column, unit, optional=True)
    values.faults.add(column, entry < 0, "is negative. An age must be zero or more.")
    entry = np.nan_to_num(entry)
    lower = np.where((lower == 0) & np.isfinite(upper), entry, lower)
    advice = "Count all times from new, not from entry."
    values.faults.add(column, (entry > 0) & (entry >= upper), f"is not before the unit's failure. {advice}")
    values.faults.add(column, entry > lower, f"is later than the unit's time. {advice}")
    empty = "; an empty cell is a new unit" if column.missing.any() else ""
    values.say(
        f"The column '{column.name}' gives the age that each unit had survived on entering the test{empty}."
    )
    return entry, lower


def without_dead_on_arrival(traced: Traced, values: Values) -> Traced:
    """Take the failures at time zero out of the table, and count them."""
    table = traced.table
    if not values.takes_time_zero or not (dead := table.upper == 0).any():
        return traced
    count = int(table.count[dead].sum())
    values.say(
        f"Failures at time zero were counted apart as dead on arrival: {wording.counted(count, 'unit')}."
    )
    parts = None if traced.parts is None else traced.parts[~dead]
    by_category = {
        name: {
            category: int(table.count[dead & (table.stresses[name] == category)].sum())
            for category in categories
        }
        for name, categories in table.select(dead).categories().items()
    }
    working = replace(table.select(~dead), dead_on_arrival=count, dead_by_category=by_category)
    return Traced(working, traced.rows[~dead], parts)


def with_dead_in_shared(table: LifeTable, shared: StressColumns) -> LifeTable:
    """Count the units dead on arrival under each category that holds for the whole file."""
    if not table.dead_on_arrival:
        return table
    whole = {
        name: {str(category): table.dead_on_arrival for category in column[:1]}
        for name, column in shared.items()
        if column.dtype.kind == "U"
    }
    return replace(table, dead_by_category={**table.dead_by_category, **whole})


def dead_in_all(tables: Sequence[LifeTable], joined: StressColumns) -> dict[str, Counter[str]]:
    """Add up the files' units dead on arrival, under each category as the joined table spells it."""
    total: dict[str, Counter[str]] = {}
    for table in tables:
        for name, counts in table.dead_by_category.items():
            spelt = {label_key(spelling): spelling for spelling in np.unique(joined[name]).tolist()}
            for category, count in counts.items():
                total.setdefault(name, Counter())[spelt.get(label_key(category), category)] += count
    return total
