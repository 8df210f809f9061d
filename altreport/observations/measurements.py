"""Degradation data: a property measured on units of known age."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from altreport.arrays import Flags, Floats, Integers, Texts
from altreport.observations.life_table import LifeTable


@dataclass(frozen=True, kw_only=True)
class Measurements(LifeTable):
    """A row is one measurement.

    As a life table it says only that a unit reached this age under these stresses, which is all that levels,
    exclusions and the tested range need.
    """

    value: Floats
    side: Integers  # 0 for a value; -1 where the truth lies below it, as under a detection limit; 1 above
    specimen: Texts | None = None  # the unit, where each is measured repeatedly
    batch: Texts | None = None
    attribute: Texts | None = None  # what was measured, where a stability study has several
    group: Texts | None = None  # its package and strength, such as "pack blister, dose 10"

    @property
    def age(self) -> Floats:
        return self.lower

    @cached_property
    def aged(self) -> Flags:
        return self.lower > 0

    @cached_property
    def unit_of_row(self) -> Integers:
        """Number the units from 0. A label that is used at several levels stands for a unit at each."""
        if self.specimen is None:
            return np.arange(len(self))
        labels = np.unique(self.specimen, return_inverse=True)[1]
        return np.unique(self.levels.of_row * len(self) + labels, return_inverse=True)[1]

    @cached_property
    def units(self) -> int:
        return len(np.unique(self.unit_of_row))

    @cached_property
    def defined_start(self) -> float | None:
        """The value at age zero where it is no measurement: 0 for a change, and 1 or 100 for a ratio."""
        first = self.value[~self.aged]
        if not len(first) or np.ptp(first) or self.side[~self.aged].any():
            return None
        return float(first[0]) if first[0] == 0 or (first[0] in (1, 100) and len(first) > 1) else None

    def select(self, rows: NDArray[Any]) -> Self:
        part = super().select(rows)
        own = {name: getattr(self, name) for name in MEASURED}
        return replace(part, **{name: column[rows] for name, column in own.items() if column is not None})

    def in_order(self) -> "Measurements":
        """Sort the rows, so that their order in the file changes no result."""
        keys = [self.side, self.value, self.age, self.specimen, self.batch, self.levels.of_row]
        keys += [self.group, self.attribute]
        return self.select(np.lexsort([key for key in keys if key is not None]))


MEASURED = ("value", "side", "specimen", "batch", "attribute", "group")  # the columns that a life table lacks
