"""Functions of theta that get an estimate and limits.

Each is computed on a working scale on which it has no bounds, and on which its Wald limits are symmetric.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.numerics.jet import Jet
from altreport.numerics.newton import Evaluation


@dataclass(frozen=True)
class Family:
    """Like quantities, computed together."""

    size: int
    working: Callable[[Floats, Integers], Jet]  # at each theta, the member of the family with that index
    natural: Callable[[Floats], Floats]  # from the working values of all members; monotone
    by_mode: Sequence["Family"] = ()  # where failure modes compete, the same quantities for each alone
    lengthens_life: int = 1  # -1 where a higher working value means a shorter life


class Quantities:
    """Several families under one numbering, so that one batch serves them all."""

    def __init__(self, *families: Family) -> None:
        self.families = families
        self.starts = np.cumsum([0, *(family.size for family in families)])
        self.size = int(self.starts[-1])
        self.lengthens_life = np.repeat([family.lengthens_life for family in families], np.diff(self.starts))

    def by_mode(self) -> list["Quantities"]:
        """The same quantities for each competing failure mode alone."""
        return [Quantities(*own) for own in zip(*(family.by_mode for family in self.families), strict=False)]

    def __call__(self, theta: Floats, which: Integers) -> Evaluation:
        count, size = theta.shape
        value, gradient, hessian = np.empty(count), np.zeros((count, size)), np.zeros((count, size, size))
        for family, start in zip(self.families, self.starts, strict=False):
            chosen = np.flatnonzero((which >= start) & (which < start + family.size))
            if len(chosen):
                jet = family.working(theta[chosen], which[chosen] - start)
                value[chosen] = jet.value
                for i, slope in jet.first.items():
                    gradient[chosen, i] = slope
                for (i, j), curvature in jet.second.items():
                    hessian[chosen, i, j] = hessian[chosen, j, i] = curvature
        return value, gradient, hessian

    def at(self, theta: Floats, covariance: Floats) -> tuple[Floats, Floats, Floats]:
        """Every working value, its standard error, and the move of theta that raises it by one such error."""
        value, gradient, _ = self(np.tile(theta, (self.size, 1)), np.arange(self.size))
        pull = gradient @ covariance
        error = np.sqrt((pull * gradient).sum(axis=1))
        return value, error, pull / error[:, None]

    def split(self, values: Floats) -> list[Floats]:
        """The rows that belong to each family."""
        return np.split(values, self.starts[1:-1])


def values_between(family: Family, thetas: Floats) -> Floats:
    """(members, 2): the family's working values at two thetas, in rising order."""
    which = np.repeat(np.arange(family.size), 2)
    with np.errstate(all="ignore"):
        values = Quantities(family)(np.tile(thetas, (family.size, 1)), which)[0].reshape(-1, 2)
    # Only a time scale is ever left open.
    return np.sort(np.where(np.isinf(thetas[:, 0]), thetas[:, 0] * family.lengthens_life, values), axis=1)
