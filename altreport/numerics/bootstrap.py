"""The parametric bootstrap, which calibrates the signed root of the likelihood ratio.

For each limit:

1. Find the likelihood-ratio limit, and the best parameters that have the quantity there.
2. Simulate the test many times from those parameters.
3. Fit each repeat twice, freely and with the quantity held at its true value. That gives its signed root.
4. Take the roots' quantile as the cut-off, and follow the data's own profile to it.

A limit that the report states is held to two more rules. Its cut-off is never below the normal one, which R
can check. And where luck moves it by more than a twentieth, more repeats are drawn; if that is not enough,
the cut-off is raised by its standard error.

Likelihood-ratio limits take the root to be standard normal, which with few failures it is not. Repeats drawn
from the estimate would mislead most just when the estimate is too hopeful, since a time-censored test then
seems to leave little room for luck.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np
from scipy import special

from altreport.arrays import Floats, Integers
from altreport.numerics.branches import Search
from altreport.numerics.maximum import Maximum
from altreport.numerics.newton import Evaluation, Objective, maximise
from altreport.numerics.profile_likelihood import profile_point
from altreport.numerics.quantities import Quantities
from altreport.progress import steps

_STIFFNESS = 200.0  # holds the quantity within 0.01 standard errors; a linear step covers the rest
_LEAST_USABLE_SHARE = 0.25
_SMALL_LUCK = 0.05  # the standard error of a limit on its working scale, which for a life is its log
_FULL_BATCH, _MOST_BATCHES = 1999, 16  # a smaller bootstrap was made so to save time, and is not added to


Likelihood = TypeVar("Likelihood", bound=Objective, covariant=True)
Drawn = TypeVar("Drawn", bound=Objective)


@dataclass(frozen=True)
class Replicates(Generic[Likelihood]):
    """The simulated tests that could be fitted."""

    likelihood: Likelihood  # of all that were drawn, one batch member each
    members: Integers
    theta: Floats
    loglik: Floats
    at_truth: Evaluation | None = None  # the likelihood of all that were drawn, if it is known


def refit(likelihood: Drawn, truth: Floats, count: int, theta_bounds: Floats) -> Replicates[Drawn]:
    """Fit every simulated test, starting from the truth that it was drawn from."""
    start = np.tile(truth, (count, 1))
    with np.errstate(all="ignore"):
        at_truth = likelihood(start, np.arange(count))
    optimum = maximise(
        _knowing(likelihood, truth, at_truth), start, theta_bounds=theta_bounds, iterations=30, rough=True
    )
    members = np.flatnonzero(optimum.converged)
    return Replicates(likelihood, members, optimum.point[members], optimum.value[members], at_truth)


def _knowing(objective: Objective, theta: Floats, known: Evaluation | None) -> Objective:
    """Spare an objective its work at one theta, where `known` has a row for each member or one for all."""

    def spared(points: Floats, members: Integers) -> Evaluation:
        if known is None or (points != theta).any():
            return objective(points, members)
        value, gradient, hessian = (part.take(members, axis=0, mode="clip") for part in known)
        return value, gradient, hessian

    return spared


class Simulator(Protocol):
    def replicates(self, truth: Floats, batch: int = 0) -> Replicates[Objective]:
        """Repeat the test under these parameters. One seed serves every truth, so that limits err alike."""
        ...


def batch_seed(seed: int, batch: int) -> int:
    """Give the seed of a further batch, which no other study's seed will share."""
    return int(np.random.SeedSequence([seed, batch]).generate_state(1, np.uint64)[0]) if batch else seed


@dataclass(frozen=True)
class Calibration:
    """Limits, with the root at which each was cut and the replicates that were lost in finding it."""

    limits: Floats
    cutoffs: Floats
    lost: Integers
    drawn: Integers


@dataclass(frozen=True)
class Calibrator:
    """Calibrates a model's limits by repeating its test `count` times.

    Each of `schemes` is one way in which the test may have been run. Where there are several, the widest
    limits are taken, which hold whichever was true.
    """

    maximum: Maximum
    schemes: Sequence[Simulator]
    count: int
    description: str  # a sentence on what a repeat has in common with the test
    least_cutoff: float = 0.0
    stated: bool = False  # its limits are stated in the report, and not only tabulated

    def calibrate(self, search: Search, confidence: float) -> Calibration:
        """Find the search's likelihood-ratio limits, and move each to where the simulation puts it."""
        tail, size = (1 - confidence) / 2, len(search.sides)
        plain = search.limits(np.full(size, special.ndtri(1 - tail)))
        truths, least = search.theta.copy(), self.least_cutoff or -np.inf
        least = max(least, special.ndtri(1 - tail)) if self.stated else least
        samples = [[np.empty(0) for _ in self.schemes] for _ in plain]
        cutoffs, lost, drawn = np.full((3, size), np.nan), np.zeros(size, np.int64), np.zeros(size, np.int64)
        unsettled, batches = np.isfinite(plain), range(1)
        while True:
            for k in steps("simulating for the bootstrap", np.flatnonzero(unsettled).tolist()):
                for j, scheme in enumerate(self.schemes):
                    more = [
                        self._signed_roots(scheme, batch, truths[k], search.quantities, search.which[k])
                        for batch in batches
                    ]
                    samples[k][j] = np.append(samples[k][j], -search.sides[k] * np.concatenate(more))
                drawn[k] = self.count * batches.stop
                lost[k] = drawn[k] - min(map(len, samples[k]))
                cutoffs[:, k] = np.maximum(_cutoffs(samples[k], drawn[k], tail), least)
            if not self.stated:
                break
            with np.errstate(invalid="ignore"):
                luck = np.abs(search.limits(cutoffs[0]) - search.limits(cutoffs[2])) / 2
            unsettled = np.isfinite(cutoffs[1]) & ~(luck <= _SMALL_LUCK)
            if not unsettled.any() or self.count < _FULL_BATCH or batches.stop >= _MOST_BATCHES:
                cutoffs[1] = np.where(unsettled, cutoffs[2], cutoffs[1])
                break
            batches = range(batches.stop, 4 * batches.stop)
        return Calibration(
            np.where(np.isinf(plain), plain, search.limits(cutoffs[1])), cutoffs[1], lost, drawn
        )

    def _signed_roots(
        self, scheme: Simulator, batch: int, truth: Floats, quantities: Quantities, which: int
    ) -> Floats:
        """Each usable replicate's root at the true value of the quantity."""
        drawn = scheme.replicates(truth, batch)
        count = len(drawn.members)
        with np.errstate(all="ignore"):
            value, gradient, _ = at_truth = quantities(truth[None], np.array([which]))
            stiffness = _STIFFNESS / (gradient[0] @ self.maximum.covariance @ gradient[0])
            if not count or not np.isfinite(stiffness):
                return np.zeros(count)
            likelihood = _knowing(drawn.likelihood, truth, drawn.at_truth)
            rest = profile_point(
                lambda theta, members: likelihood(theta, drawn.members[members]),
                _knowing(
                    lambda theta, members: quantities(theta, np.full(len(members), which)), truth, at_truth
                ),
                np.tile(truth, (count, 1)),
                np.full(count, value[0]),
                np.full(count, stiffness),
                self.maximum.theta_bounds,
            )
            # The profile is at rest beside the true value, on the side of the replicate's own estimate.
            gap = rest.value - value[0]
            root = np.sqrt(np.maximum(2 * (drawn.loglik - rest.loglik), 1e-12))
            roots: Floats = np.sign(gap) * (root + stiffness * gap**2 / root)
        return roots[rest.found & np.isfinite(roots)]


def _cutoffs(samples: Sequence[Floats], drawn: int, tail: float) -> Floats:
    """Give the highest of the schemes' quantiles: a standard error below it, itself, and one above."""
    usable = min(map(len, samples))
    if (usable + 1) * tail <= 1 - 1e-9 or usable < _LEAST_USABLE_SHARE * drawn:
        return np.full(3, np.nan)
    shares = np.minimum(1 - tail + np.sqrt(tail * (1 - tail) / usable) * np.array([-1, 0, 1]), 1)
    return np.asarray(np.max([np.quantile(roots, shares, method="weibull") for roots in samples], axis=0))
