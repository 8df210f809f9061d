"""Likelihood-ratio limits for several failure modes together.

Life at use can be short because of any one mode, so the profile has a branch for each, and a search from
the estimate follows only that of the mode that leads there. A poorly known mode can set a much lower limit.
So each mode's own limit is found too, the search is taken up again from there, and the farthest result holds.
"""

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.numerics.maximum import Maximum
from altreport.numerics.profile_likelihood import ProfileSearch
from altreport.numerics.quantities import Family, Quantities


class BranchingSearch:
    """A `ProfileSearch` that tries every mode's branch."""

    def __init__(self, maximum: Maximum, quantities: Quantities, which: Integers, sides: Floats) -> None:
        self.maximum, self.quantities, self.which, self.sides = maximum, quantities, which, sides
        self._main = ProfileSearch(maximum, quantities, which, sides)
        self._alone = [ProfileSearch(maximum, own, which, sides) for own in quantities.by_mode()]
        self._shortens = sides * quantities.lengthens_life[which] < 0
        self.theta = self._main.theta.copy()

    def limits(self, roots: Floats) -> Floats:
        limits = self._main.limits(roots)
        self.theta = self._main.theta.copy()
        for alone in self._alone:
            own = alone.limits(np.where(self._shortens, roots, np.nan))
            with np.errstate(all="ignore"):
                reached = self.quantities(alone.theta, self.which)[0]
                share = (reached - self._main.estimate) / (limits - self._main.estimate)
            # A mode that barely moves the quantity, even at its own limit, has no branch that matters.
            matters = self._shortens & np.isfinite(own) & ~(share < 0.5) & ~np.isinf(limits)
            resumed, theta = self._resumed(alone.theta, reached, np.where(matters, roots, np.nan))
            farther = matters & (self.sides * (resumed - limits) > 0)
            lost = self._shortens & (np.isnan(own) | (matters & np.isnan(resumed) & (share > 1)))
            limits = np.where(farther, resumed, np.where(lost, np.nan, limits))
            limits = np.where(self._shortens & np.isinf(own), own, limits)
            self.theta[farther] = theta[farther]
        return limits

    def _resumed(self, theta: Floats, reached: Floats, roots: Floats) -> tuple[Floats, Floats]:
        search = ProfileSearch(self.maximum, self.quantities, self.which, self.sides)
        if (chosen := np.isfinite(roots)).any():
            search.theta[chosen], search.root[chosen] = theta[chosen], roots[chosen]
            search.here[chosen] = ((reached - search.estimate) / search.unit)[chosen]
            search.slope[chosen] = search.secant[chosen] = (search.root / search.here.clip(1e-9))[chosen]
        return search.limits(roots), search.theta


Search = ProfileSearch | BranchingSearch


def profile_search(maximum: Maximum, quantities: Quantities, which: Integers, sides: Floats) -> Search:
    """Set up the search for one side of each chosen quantity: -1 for lower, and 1 for upper."""
    return (BranchingSearch if quantities.by_mode() else ProfileSearch)(maximum, quantities, which, sides)


def one_side(maximum: Maximum, family: Family, side: int) -> Search:
    """Set up the search for one limit of a single quantity: -1 for the lower, and 1 for the upper."""
    return profile_search(maximum, Quantities(family), np.zeros(1, dtype=np.int64), np.full(1, float(side)))
