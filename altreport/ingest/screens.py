"""Rough tests of whether one column goes with another. They only decide whether to ask."""

from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from altreport.arrays import Floats, Integers


class Screen(NamedTuple):
    """The F test of a fuller least-squares fit against a simpler one."""

    unexplained: float  # the share of the simpler fit's scatter that the fuller one leaves
    terms: int  # that the fuller one adds
    freedom: float  # that it leaves

    @classmethod
    def between(cls, simpler: Floats, fuller: Floats, terms: int, freedom: float) -> "Screen":
        """Compare two sets of residuals."""
        scatter = float(simpler @ simpler)
        return cls(min(float(fuller @ fuller) / scatter, 1) if scatter else 1, terms, freedom)

    def finds(self, level: float) -> bool:
        """Tell whether the p-value is below `level`."""
        testable = self.terms > 0 and self.freedom > 1
        return bool(
            testable and scipy.special.betainc(self.freedom / 2, self.terms / 2, self.unexplained) < level
        )


def crossed(first: NDArray[Any], *others: NDArray[Any]) -> Integers:
    """Number from zero the groups of rows that are alike in all these keys."""
    groups = np.unique(first, return_inverse=True)[1]
    for keys in others:
        groups = np.unique(groups + 1j * crossed(keys), return_inverse=True)[1]
    return groups


def combinations_in(*keys: NDArray[Any]) -> int:
    return int(crossed(*keys).max(initial=-1)) + 1


def centred(groups: Integers, values: Floats, weights: Floats | None = None) -> Floats:
    """Take each group's mean from its values. The groups must be numbered as `crossed` numbers them."""
    sums = np.bincount(groups, values if weights is None else values * weights)
    return np.asarray(values - (sums / np.bincount(groups, weights))[groups])


def slopes_within(groups: Integers, response: Floats, terms: Floats, weights: Floats | None = None) -> Screen:
    """Test common slopes on the columns of `terms`, where each group has a mean of its own."""
    groups, weights = crossed(groups), np.ones(len(groups)) if weights is None else weights
    data = np.column_stack(
        [centred(groups, column, weights) for column in np.column_stack([response, terms]).T]
    )
    data *= np.sqrt(weights)[:, None]
    data[np.abs(data) < 1e-9] = 0
    response, terms = data[:, 0], data[:, 1:]
    slopes, _, rank, _ = np.linalg.lstsq(terms, response, rcond=1e-9)
    freedom = weights.sum() - combinations_in(groups) - rank
    return Screen.between(response, response - terms @ slopes, int(rank), freedom)
