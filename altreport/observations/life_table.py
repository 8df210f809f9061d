"""The life table: the one form in which the rest of the package sees data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from altreport.arrays import Flags, Floats, Integers, StressColumns, Texts
from altreport.observations.histories import ProfileHistory, StressHistory
from altreport.observations.profiles import Profile

_FEW_LEVELS = 12


@dataclass(frozen=True)
class Levels:
    """The distinct combinations of stresses, in sorted order."""

    stresses: StressColumns
    of_row: Integers
    size: int
    profile: Texts | None = None  # levels differ by profile too

    def values(self, level: int) -> dict[str, float | str]:
        return {name: column[level].item() for name, column in self.stresses.items()}

    def among(self, rows: Integers) -> "Levels":
        of_row = self.of_row[rows]
        present = np.bincount(of_row, minlength=self.size) > 0
        stresses = {name: column[present] for name, column in self.stresses.items()}
        return Levels(stresses, (np.cumsum(present) - 1)[of_row], int(present.sum()))


def distinct_levels(stresses: StressColumns, rows: int, profile: Texts | None = None) -> Levels:
    of_row = np.zeros(rows, dtype=np.int64)
    for k, column in enumerate([*([] if profile is None else [profile]), *stresses.values()]):
        distinct = np.unique(column)
        of_row = of_row * len(distinct) + _positions(distinct, column)
        if k:
            of_row = np.searchsorted(np.unique(of_row), of_row)
    size = int(of_row.max(initial=-1)) + 1
    example = np.empty(size, dtype=np.int64)
    example[of_row] = np.arange(rows)
    columns = {name: column[example] for name, column in stresses.items()}
    return Levels(columns, of_row, size, None if profile is None else profile[example])


def _positions(distinct: NDArray[Any], column: NDArray[Any]) -> Integers:
    """Give each value's place among the sorted distinct ones. With a few, counting beats searching."""
    if len(distinct) > _FEW_LEVELS or column.dtype.kind != "f" or np.isnan(distinct).any():
        return np.searchsorted(distinct, column)
    return np.asarray((column > distinct[:-1, None]).sum(axis=0, dtype=np.int8), dtype=np.int64)


@dataclass(frozen=True)
class LifeTable:
    """Each row stands for `count` units whose life lies between `lower` and `upper`."""

    lower: Floats  # 0 for a unit found failed at its first inspection
    upper: Floats  # equal to `lower` for an exact time; infinite for a survivor
    count: Integers  # at least 1
    stresses: StressColumns = field(default_factory=dict)
    entry: Floats | None = None  # the age survived before entering the test; 0 for a new unit
    mode: Texts | None = None  # the failure mode; empty for a survivor
    totals_only: bool = False  # made from each level's total time on test, so only sums mean anything
    reading: tuple[str, ...] = ()  # sentences on how the file was read
    cautions: tuple[str, ...] = ()  # doubts about that reading, which the first page must show
    # The name of each row's profile; empty at constant stress. For a stress that the profile sets,
    # `stresses` has only the last value reached: ingest.histories gives the rest.
    profile: Texts | None = None
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    service: Profile | None = None  # the use condition, where that is a profile
    lot: Texts | None = None  # each row's lot, where the data name lots
    serial: Texts | None = None  # each row's serial number, for the listing alone
    dead_on_arrival: int = 0  # units that had failed at time zero, and are in no row
    dead_by_category: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # for each factor

    def __len__(self) -> int:
        return len(self.count)

    @cached_property
    def exact(self) -> Flags:
        return np.equal(self.lower, self.upper)

    @cached_property
    def survived(self) -> Flags:
        return np.isinf(self.upper)

    @cached_property
    def inspected(self) -> Flags:
        """Found failed at an inspection, so the time of failure is not known."""
        return ~self.exact & ~self.survived

    @cached_property
    def units(self) -> int:
        return int(self.count.sum())

    @cached_property
    def failures(self) -> int:
        return int(self.count @ ~self.survived)

    @property
    def truncated(self) -> bool:
        return self.entry is not None and bool(self.entry.any())

    @property
    def complete(self) -> bool:
        """Every unit was followed from new to a known time of failure."""
        return bool(self.exact.all()) and not self.truncated and not self.totals_only

    @property
    def rough_times(self) -> Floats:
        """A survivor's last time, and the middle of an interval."""
        return np.where(self.survived, self.lower, 0.5 * (self.lower + self.upper))

    @property
    def last_times(self) -> Floats:
        return np.where(self.survived, self.lower, self.upper)

    @property
    def modes(self) -> list[str]:
        return [] if self.mode is None else np.unique(self.mode[~self.survived]).tolist()

    @cached_property
    def levels(self) -> Levels:
        return distinct_levels(self.stresses, len(self), self.profile)

    @property
    def constant_stress(self) -> bool:
        """Whether every unit in the test had a constant stress."""
        return self.profile is None

    def history(self, level: int) -> StressHistory:
        values, profile = self.levels.values(level), self.profile_of(level)
        return ProfileHistory(values, profile) if profile else StressHistory(values)

    def profile_of(self, level: int) -> Profile | None:
        """The level's profile, or None at constant stress."""
        names = self.levels.profile
        return self.profiles[names[level]] if names is not None and names[level] else None

    def categories(self) -> dict[str, list[str]]:
        """The categories of each factor."""
        columns = self.levels.stresses.items()
        return {name: np.unique(column).tolist() for name, column in columns if column.dtype.kind == "U"}

    def per_level(self, rows: Flags | None = None) -> Integers:
        """The number of units at each level, among the chosen rows."""
        weights = self.count if rows is None else self.count * rows
        return np.bincount(self.levels.of_row, weights, self.levels.size).astype(np.int64)

    def rows_by_level(self) -> list[Integers]:
        sizes = np.bincount(self.levels.of_row)
        return np.split(self._by_level(np.arange(len(self))), np.cumsum(sizes[:-1]))

    def _by_level(self, rows: Integers) -> Integers:
        # Narrow integers get a radix sort.
        level = self.levels.of_row[rows].astype(np.min_scalar_type(self.levels.size))
        return rows[np.argsort(level, kind="stable")]

    def units_from(self, values: Floats, times: Floats) -> Integers:
        """For each time, the number of units whose entry in `values` is at least that."""
        order = np.argsort(values)
        remaining = np.append(np.cumsum(self.count[order][::-1])[::-1], 0)
        return remaining[np.searchsorted(values[order], times)]

    def at_risk(self, times: Floats) -> Integers:
        """The units known to be on test and working just before each time."""
        working = self.units_from(self.lower, times)
        return working if self.entry is None else working - self.units_from(self.entry, times)

    def select(self, rows: NDArray[Any]) -> Self:
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        profile = None if self.profile is None else self.profile[rows]
        part = replace(
            self,
            lower=self.lower[rows],
            upper=self.upper[rows],
            count=self.count[rows],
            stresses={name: column[rows] for name, column in self.stresses.items()},
            entry=None if self.entry is None else self.entry[rows],
            mode=None if self.mode is None else self.mode[rows],
            lot=None if self.lot is None else self.lot[rows],
            serial=None if self.serial is None else self.serial[rows],
            profile=profile if profile is not None and np.count_nonzero(profile) else None,
        )
        if "levels" in vars(self) and self.profile is None:  # finding them again would mean a sort
            vars(part)["levels"] = self.levels.among(rows)
        return part

    def with_columns(self, **changes: Any) -> "LifeTable":
        """The same rows at the same levels, with other times or counts."""
        changed = replace(self, **changes)
        vars(changed)["levels"] = self.levels
        return changed

    def merged(self) -> "LifeTable":
        """Identical rows as one, in a fixed order: the order of a file's rows then changes no result."""
        columns = self.lot, self.mode, self.entry, self.upper, self.lower, self.levels.of_row
        keys = [column for column in columns if column is not None]
        order = self._by_level(np.argsort(self.lower))
        tied = np.diff(self.lower[order]) == 0
        tied = np.append(tied, False) | np.append(False, tied)
        order[tied] = order[tied][np.lexsort([key[order[tied]] for key in keys])]
        changes = np.any([(sorted_key := key[order])[1:] != sorted_key[:-1] for key in keys], axis=0)
        firsts = np.flatnonzero(np.append(True, changes))
        return self.select(order[firsts]).with_columns(
            count=np.add.reduceat(self.count[order], firsts), serial=None
        )

    def without(self, categories: Sequence[tuple[str, str]]) -> Self:
        """Leave out the units of some categories, each given with its factor."""
        if not categories:
            return self
        return self.select(np.all([self.stresses[name] != category for name, category in categories], axis=0))

    def for_mode(self, mode: str | None) -> "LifeTable":
        """Units that failed in another mode become survivors, to the last time they were seen working."""
        if mode is None:
            return self
        assert self.mode is not None
        other = self.mode != mode
        censored = replace(
            self, upper=np.where(other, np.inf, self.upper), mode=np.where(other, "", self.mode)
        )
        return censored.select(~other | (self.lower > 0))
