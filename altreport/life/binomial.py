"""Exact limits from the number of failures, for a model in which only the time scale is unknown.

This is Clopper and Pearson's argument. For a trial value of the scale, each unit has a known chance of
failing by a set time, so the number that fail is a sum of binomial counts. The lower limit is the shortest
life at which a count as small as the one seen is not in the tail.

At each level the set time is the inspection that would be most informative if the trial value were true.
That depends on the trial value and not on the outcome, so the limit keeps its confidence.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from altreport.arrays import Floats, Integers
from altreport.inference.model import Life
from altreport.life.fitting import Fit
from altreport.life.lives import life_under
from altreport.numerics.jet import Jet, log1mexp
from altreport.observations.life_table import LifeTable

_MOST_GROUPS = 200
_MOST_FAILURES = 1000  # the convolution costs their square
# Trial values, in standard errors from the estimate, which the search takes from the outside in.
_TRIALS = np.sinh(np.linspace(7, -3, 201))


@dataclass(frozen=True)
class _Level:
    """The units of one level, grouped by the ages between which they were to be watched."""

    life: Life
    inspections: Floats  # the times at which the number failed so far is known
    failed_by: Integers
    entry: Floats
    end: Floats
    units: Integers

    @classmethod
    def of(cls, life: Life, part: LifeTable) -> "_Level":
        inspected, removals = part.inspected, np.unique(part.lower[part.survived])
        times = np.unique(np.concatenate([part.lower[inspected], part.upper[inspected], removals]))
        times = times[times > 0] if times.any() else part.upper.max(keepdims=True)
        known = ~((part.lower[inspected, None] < times) & (times < part.upper[inspected, None])).any(axis=0)
        # How long a failed unit would have stayed is not recorded. The earliest chance errs on the safe side.
        next_removal = np.append(removals, np.inf)[np.searchsorted(removals, part.last_times)]
        end = next_removal if known.all() else part.last_times
        entry = np.zeros(len(part)) if part.entry is None else part.entry
        groups, of_row = np.unique(np.column_stack([entry, end]), axis=0, return_inverse=True)
        failed_by = part.count @ (part.upper[:, None] <= times[known])
        units = np.bincount(of_row.ravel(), part.count).astype(np.int64)
        return cls(life, times[known], failed_by, groups[:, 0], groups[:, 1], units)

    def chances(self, theta: Floats) -> tuple[int, Floats]:
        """The failures by the chosen inspection, and the chance of that for a unit of each group."""
        log_sf = self.life.log_sf(theta, Jet(np.log(self.inspections)))
        information = log_sf.value + 2 * np.log(np.abs(log_sf.first[0])) - log1mexp(log_sf.value)
        chosen = int(np.argmax(np.where(np.isfinite(information), information, -np.inf)))
        if log_sf.value[-1] > -1e-100:  # the information underflows, and is greatest at the last inspection
            chosen = -1
        end = np.maximum(np.minimum(self.end, self.inspections[chosen]), self.entry)
        return int(self.failed_by[chosen]), -np.expm1(
            self._log_sf(theta, end) - self._log_sf(theta, self.entry)
        )

    def _log_sf(self, theta: Floats, times: Floats) -> Floats:
        return np.where(
            times > 0, self.life.log_sf(theta, Jet(np.log(np.where(times > 0, times, 1)))).value, 0
        )


def binomial_limits(fit: Fit, confidence: float) -> Floats | None:
    """Give theta at the lower and the upper limit, or None where the count would waste most of the data."""
    table = fit.table
    if not table.inspected.any() and 2 * table.failures > table.units:
        return None
    if table.failures > _MOST_FAILURES or len(table) - table.exact.sum() > 10 * _MOST_GROUPS:
        return None
    if table.levels.size > _MOST_GROUPS:
        return None
    levels = [
        _Level.of(life_under(fit.parametrisation, table.history(level)), part)
        for level, rows in enumerate(table.rows_by_level())
        if (part := table.select(rows)).last_times.any()
    ]
    if sum(len(level.units) for level in levels) > _MOST_GROUPS:
        return None
    with np.errstate(all="ignore"):
        limits = np.array([_limit(fit, levels, (1 - confidence) / 2, side) for side in (-1, 1)])
    # A failure far earlier than the model expects pulls the estimate below what the count alone would claim.
    return limits[:, None] if -np.inf < limits[0] < fit.theta[0] else None


def _limit(fit: Fit, levels: list[_Level], tail: float, side: int) -> float:
    """The trial value farthest out on this side that the count does not reject."""

    def accepted(value: float) -> bool:
        seen, chances = zip(*(level.chances(np.array([value])) for level in levels), strict=True)
        units, most = np.concatenate([level.units for level in levels]), sum(seen) - (side > 0)
        below = _at_most(most, units, np.nan_to_num(np.concatenate(chances), nan=1.0))
        return (below if side < 0 else 1 - below) >= tail

    trials = fit.theta[0] + side * _TRIALS * min(float(np.sqrt(fit.covariance[0, 0])), 1.0)
    first = next((k for k, value in enumerate(trials) if accepted(value)), None)
    if not first:
        return np.nan if first is None else side * np.inf
    outside, inside = trials[first - 1], trials[first]
    for _ in range(40):
        middle = 0.5 * (outside + inside)
        outside, inside = (outside, middle) if accepted(middle) else (middle, inside)
    return float(outside)


def _at_most(failures: int, units: Integers, chances: Floats) -> float:
    """The chance that binomial counts sum to no more than `failures`."""
    if failures < 0:
        return 0.0
    counts, total = np.arange(failures + 1), np.ones(1)
    for size, chance in zip(units, chances.clip(0, 1), strict=True):
        masses = np.diff(special.bdtr(counts[: size + 1], size, chance), prepend=0)
        total = np.convolve(total, masses)[: failures + 1]
    return float(total.sum())
