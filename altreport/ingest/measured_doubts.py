"""Doubts about the columns that a reading of measurements leaves out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from altreport.arrays import Floats, Integers
from altreport.ingest.cells import Column, quoted
from altreport.ingest.derived import names_summary, outside_the_series
from altreport.ingest.draft import written
from altreport.ingest.marks import is_explained
from altreport.ingest.questions import TYPED, Choice, Question, choice
from altreport.ingest.vocabulary import (
    STRESS_ROLES,
    describe,
    holds_numbers,
    names_grouping,
    names_identity,
)
from altreport.observations.measurements import Measurements
from altreport.study.schema import Study

_DEPENDENCE = 0.001  # the p-value below which the measurements are taken to depend on a column
_LINES_DIFFER = 0.01  # the same for the lines of a stability study, which has few measurements


def doubts_on_specimens(columns: Sequence[Column], study: Study) -> Iterator[Question]:
    """Ask about each column of a wide table that is read as a specimen, but is not headed like the rest."""
    for column in outside_the_series(columns) if study.layout == "wide" and study.time.column else []:
        if not is_explained(name := column.name, study.marks):
            yield Question(
                f"The column {quoted(name)} was read as measurements, but is not headed like a specimen.",
                [choice("leave it out", ignore=name), choice("it is one more specimen", mark=f"{name}=keep")],
                f"List {written(name)} under `ignore`, or set it to `keep` under `marks` if it is one.",
                ("ignore", name),
            )


def doubts_on_measured(
    columns: Sequence[Column], study: Study, table: Measurements, rows: Integers
) -> Iterator[Question]:
    """Ask about each unused column that may name units or batches, be a stress, or hold measurements."""
    for column in columns:
        if study.layout == "wide" and names_summary(column.name):
            continue
        name, codes = column.name, np.unique(column.take(rows).spelt_out().codes, return_inverse=True)[1]
        groups = np.unique(table.levels.of_row + 1j * codes, return_inverse=True)[1]
        splits = table.levels.size <= groups.max() < len(table) / 2
        role, labels = describe(column).role, names_identity(name) or names_grouping(name)
        as_stress = choice("it is a stress or a factor, with this value in service", use=f"{name}={TYPED}")
        depends = splits and _depends(study, table, groups)
        # Pooling unlike products or storage conditions lengthens the shelf life of the worst.
        stops = bool(depends and study.ratings.shelf_life)
        if splits and role in STRESS_ROLES and holds_numbers(column):
            reason = "looks like a stress, and its levels are pooled"
            yield _doubt(name, reason, [as_stress], "Add it under `stresses`", stops=stops)
        elif (
            study.layout == "wide"
            and not study.time.column
            and not labels
            and role is None
            and holds_numbers(column)
            and codes.max() > len(column.codes) / 2
        ):
            as_age = choice("it holds the measurements at this age", heading=f"{name}={TYPED}")
            yield _doubt(
                name, "holds numbers, and its heading gives no age", [as_age], "Give its age under `headings`"
            )
        elif splits and study.ratings.shelf_life and table.batch is None and (labels or depends):
            as_batch = choice("it names the batches", column=f"batch={name}")
            yield _doubt(
                name,
                "may name batches, which were pooled without a test",
                [as_batch, as_stress] if depends else [as_batch],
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
            yield _doubt(name, reason, [as_unit], f"Add `specimen: {written(name)}` under `degradation`")
        elif stops and not holds_numbers(column):
            remedy = f"Add `by: {written(name)}` under `degradation` to judge each package or strength"
            remedy += ", or add it under `stresses` with `relationship: factor` to judge one"
            yield _doubt(
                name,
                "the measurements depend on it, and its levels are pooled",
                [as_stress],
                remedy,
                stops=True,
            )
        elif depends:
            yield _doubt(
                name,
                "the measurements depend on it, and its levels are pooled",
                [as_stress],
                "Add it under `stresses`"
                + (" with `relationship: factor`" if not holds_numbers(column) else ""),
                stops=stops,
            )


def _doubt(name: str, reason: str, choices: list[Choice], remedy: str, *, stops: bool = False) -> Question:
    return Question(
        f"The column {quoted(name)} is not used, but {reason}.",
        [*choices, choice("it does not matter", ignore=name)],
        f"{remedy}, or list {written(name)} under `ignore` if it does not matter.",
        ("ignore", name),
        stops=stops,
    )


def _once_at_each_age(table: Measurements, groups: Integers) -> bool:
    return len(np.unique(groups + 1j * table.age)) > 0.9 * len(table)


def _depends(study: Study, table: Measurements, groups: Integers) -> bool:
    """Screen for a difference among groups that the levels, the batches and the ages do not explain."""
    if table.attribute is not None:  # each has its own scale
        parts = (table.attribute == name for name in np.unique(table.attribute))
        return any(
            _depends(study, replace(table.select(rows), attribute=None), groups[rows]) for rows in parts
        )
    known = table.levels.of_row
    for labels in (labels for labels in (table.batch, table.group) if labels is not None):
        known = _crossed(known, np.unique(labels, return_inverse=True)[1])
    split, cells = _crossed(known, groups), _crossed(known, table.age)
    if study.ratings.shelf_life and _p_of_lines(table, known, split) < _LINES_DIFFER:
        return True
    left, spent = _about(cells, table.value), cells.max() - known.max()
    if table.specimen is not None:
        # A unit's measurements are not independent, so it counts once in each group, by their mean.
        units = _crossed(table.unit_of_row, groups)
        first, spent = np.unique(units, return_index=True)[1], 0
        left, known, split = np.bincount(units, left) / np.bincount(units), known[first], split[first]
    df, freedom = split.max() - known.max(), len(left) - spent - split.max() - 1
    return _p_of_gain(_about(known, left), _about(split, left), df, freedom) < _DEPENDENCE


def _p_of_lines(table: Measurements, known: Integers, split: Integers) -> float:
    """Test a line for each group against one for each batch. The groups need have no age in common."""

    def lines(groups: Integers) -> tuple[Floats, int, int]:
        x, y = _about(groups, table.age), _about(groups, table.value)
        squares = np.bincount(groups, x * x)
        sloped = squares > 1e-12 * table.age.max() ** 2
        slopes = np.bincount(groups, x * y) / np.where(sloped, squares, np.inf)
        return y - slopes[groups] * x, len(sloped), int(sloped.sum())

    (pooled, *fewer), (apart, starts, slopes) = lines(known), lines(split)
    if not slopes:  # the column only names the ages
        return 1.0
    return _p_of_gain(pooled, apart, starts + slopes - sum(fewer), len(table) - starts - slopes)


def _p_of_gain(pooled: Floats, apart: Floats, df: int, freedom: int) -> float:
    """Give the p-value of the F test between two sets of residuals."""
    if df < 1 or freedom < 2 or not pooled.any():
        return 1.0
    return float(special.betainc(freedom / 2, df / 2, min(apart @ apart / (pooled @ pooled), 1)))


def _crossed(one: Integers, other: Integers | Floats) -> Integers:
    return np.unique(one + 1j * other, return_inverse=True)[1]


def _about(groups: Integers, values: Floats) -> Floats:
    return np.asarray(values - (np.bincount(groups, values) / np.bincount(groups))[groups])
