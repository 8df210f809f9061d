"""What the plain count of failures shows, whatever the distribution of life."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from altreport.observations.life_table import LifeTable


@dataclass(frozen=True)
class FailureCount:
    failed: int
    units: float

    def least_share(self, confidence: float) -> float:
        """Give Clopper and Pearson's one-sided lower bound on the share failed."""
        if not self.failed:
            return 0.0
        return float(special.betaincinv(self.failed, self.units - self.failed + 1, (1 - confidence) / 2))


def count_by(lives: LifeTable, age: float, *, pro_rata: bool = False) -> FailureCount:
    """Count the units known to have failed by an age, among all.

    With `pro_rata` the ages are cumulative hazards, and a unit that left sooner counts in part.
    """
    failed = lives.upper <= age
    weights = np.ones(len(lives))
    if pro_rata:
        entered = 0 if lives.entry is None else np.minimum(lives.entry, age)
        weights = np.where(failed, 1, (np.minimum(lives.lower, age) - entered) / age)
    return FailureCount(int(lives.count @ failed), float(lives.count @ weights))


def counted_bound(lives: LifeTable, p: float, confidence: float) -> float | None:
    """Bound the p quantile by the longest time that enough units outlived, with few enough failures.

    A unit that left sooner is left out, and one that may have failed sooner counts as failed. But samples
    that only passed or failed at several pulls, each large enough by itself, are judged pull by pull from the
    youngest, up to the first that fails. The design decides between the two, and never the outcome.
    """
    most = (1 - confidence) / 2 * (1 + 1e-12)
    pulls, pull = np.unique(np.where(lives.survived, lives.lower, lives.upper), return_inverse=True)
    sizes = np.bincount(pull, lives.count).astype(int)
    if not lives.lower[~lives.survived].any() and (special.bdtr(0, sizes, p) <= most).all():
        failed = np.bincount(pull, lives.count * ~lives.survived).astype(int)
        passed = np.logical_and.accumulate(special.bdtr(failed, sizes, p) <= most)
        return float(pulls[passed][-1]) if passed[0] and 0 < pulls[passed][-1] < np.inf else None
    times = np.unique(lives.lower[lives.lower > 0])
    outlived = lives.units_from(lives.lower, times)
    failures = lives.select(~lives.survived)
    failed = failures.units - failures.units_from(failures.lower, times)
    enough = special.bdtr(failed, failed + outlived, p) <= most
    return float(times[enough][-1]) if enough.any() and np.isfinite(times[enough][-1]) else None
