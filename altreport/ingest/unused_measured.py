"""Doubts about the columns that a reading of measurements leaves out, or takes for specimens.

Could a column name units or batches, and do the measurements depend on it?
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.ingest.cells import DataColumn, quoted
from altreport.ingest.draft import written
from altreport.ingest.marks import is_explained
from altreport.ingest.questions import TYPED, Doubt, choice
from altreport.ingest.screens import Screen, centred, combinations_in, crossed
from altreport.ingest.summaries import names_summary, outside_the_series
from altreport.ingest.unused import STRONG_DEPENDENCE, doubt_on_unused, stress_choice
from altreport.ingest.vocabulary import (
    STRESS_ROLES,
    describe,
    holds_numbers,
    names_grouping,
    names_identity,
)
from altreport.observations.measurements import Measurements
from altreport.study.schema import Study

_LINES_DIFFER = 0.01  # the p-value below which a stability study's lines differ. It has few measurements.


def doubts_on_specimens(columns: Sequence[DataColumn], study: Study) -> Iterator[Doubt]:
    """Ask about each column of a wide table that is read as a specimen, but is not headed like the rest."""
    for column in outside_the_series(columns) if study.layout == "wide" and study.time.column else []:
        if not is_explained(name := column.name, study.marks):
            yield Doubt(
                f"The column {quoted(name)} was read as measurements, but is not headed like a specimen.",
                [choice("leave it out", ignore=name), choice("it is one more specimen", mark=f"{name}=keep")],
                f"List {written(name)} under `ignore`, or set it to `keep` under `marks` if it is one.",
                ("ignore", name),
            )


def doubts_on_measured(
    columns: Sequence[DataColumn], study: Study, table: Measurements, rows: Integers
) -> Iterator[Doubt]:
    """Ask about each unused column that may name units or batches, be a stress, or hold measurements."""
    for column in columns:
        if study.layout == "wide" and names_summary(column.name):
            continue
        name, codes = column.name, crossed(column.take(rows).spelt_out().codes)
        groups = crossed(table.levels.of_row, codes)
        splits = table.levels.size <= groups.max() < len(table) / 2
        role, labels = describe(column).role, names_identity(name) or names_grouping(name)
        as_stress = stress_choice(name)
        apart = choice("it names packages or strengths, each to be judged apart", column=f"by={name}")
        depends = splits and _measurements_depend(study, table, groups)
        # Pooling unlike products or storage conditions lengthens the shelf life of the worst.
        stops = bool(depends and study.ratings.shelf_life)
        if splits and role in STRESS_ROLES and holds_numbers(column):
            reason = "looks like a stress, and its levels are pooled"
            yield doubt_on_unused(name, reason, [as_stress], "Add it under `stresses`", stops=stops)
        elif (
            study.layout == "wide"
            and not study.time.column
            and not labels
            and role is None
            and holds_numbers(column)
            and codes.max() > len(column.codes) / 2
        ):
            as_age = choice("it holds the measurements at this age", heading=f"{name}={TYPED}")
            yield doubt_on_unused(
                name, "holds numbers, and its heading gives no age", [as_age], "Give its age under `headings`"
            )
        elif splits and study.ratings.shelf_life and table.batch is None and (labels or depends):
            as_batch = choice("it names the batches", column=f"batch={name}")
            yield doubt_on_unused(
                name,
                "may name batches, which were pooled without a test",
                [as_batch, apart, as_stress] if depends else [as_batch],
                f"Add `batch: {written(name)}` under `degradation`"
                + (", or add it under `stresses` if it is a package or a condition" if stops else ""),
                stops=stops,
            )
        elif (
            splits
            and table.specimen is None
            and not study.ratings.shelf_life
            and _once_at_each_age(table, groups)
        ):
            as_unit = choice("it names a unit that was measured repeatedly", column=f"specimen={name}")
            reason = (
                "may name units that were measured repeatedly, and each measurement was taken to be of a "
                "different unit"
            )
            yield doubt_on_unused(
                name, reason, [as_unit], f"Add `specimen: {written(name)}` under `degradation`"
            )
        elif stops and not holds_numbers(column):
            remedy = f"Add `by: {written(name)}` under `degradation` to judge each package or strength"
            remedy += ", or add it under `stresses` with `relationship: factor` to judge one"
            reason = "the measurements depend on it, and its levels are pooled"
            yield doubt_on_unused(name, reason, [apart, as_stress], remedy, stops=True)
        elif depends:
            yield doubt_on_unused(
                name,
                "the measurements depend on it, and its levels are pooled",
                [as_stress],
                "Add it under `stresses`"
                + (" with `relationship: factor`" if not holds_numbers(column) else ""),
                stops=stops,
            )


def _once_at_each_age(table: Measurements, groups: Integers) -> bool:
    return combinations_in(groups, table.age) > 0.9 * len(table)


def _measurements_depend(study: Study, table: Measurements, groups: Integers) -> bool:
    """Screen for a difference among groups that the levels, the batches and the ages do not explain."""
    if table.attribute is not None:  # each has its own scale
        parts = (table.attribute == name for name in np.unique(table.attribute))
        return any(
            _measurements_depend(study, replace(table.select(rows), attribute=None), groups[rows])
            for rows in parts
        )
    known = crossed(
        table.levels.of_row, *(labels for labels in (table.batch, table.group) if labels is not None)
    )
    split, cells = crossed(known, groups), crossed(known, table.age)
    if study.ratings.shelf_life and _lines_differ(table, known, split):
        return True
    left, spent = centred(cells, table.value), cells.max() - known.max()
    if table.specimen is not None:
        # A unit's measurements are not independent, so it counts once in each group, by their mean.
        units = crossed(table.unit_of_row, groups)
        first, spent = np.unique(units, return_index=True)[1], 0
        left, known, split = np.bincount(units, left) / np.bincount(units), known[first], split[first]
    df, freedom = split.max() - known.max(), len(left) - spent - split.max() - 1
    return Screen.between(centred(known, left), centred(split, left), df, freedom).finds(STRONG_DEPENDENCE)


def _lines_differ(table: Measurements, known: Integers, split: Integers) -> bool:
    """Test a line for each group against one for each batch. The groups need have no age in common."""

    def lines(groups: Integers) -> tuple[Floats, int, int]:
        x, y = centred(groups, table.age), centred(groups, table.value)
        squares = np.bincount(groups, x * x)
        sloped = squares > 1e-12 * table.age.max() ** 2
        slopes = np.bincount(groups, x * y) / np.where(sloped, squares, np.inf)
        return y - slopes[groups] * x, len(sloped), int(sloped.sum())

    (pooled, *fewer), (apart, starts, slopes) = lines(known), lines(split)
    if not slopes:  # the column only names the ages
        return False
    return Screen.between(pooled, apart, starts + slopes - sum(fewer), len(table) - starts - slopes).finds(
        _LINES_DIFFER
    )
