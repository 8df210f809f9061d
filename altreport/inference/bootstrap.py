"""The parametric bootstrap, which calibrates the signed root of the likelihood ratio.

Likelihood-ratio limits take that root to be standard normal. With few failures it is not, so its quantile
is found by repeating the test, and the profile is cut there. The repeats are drawn from the best model that
has the quantity at its limit. Drawn from the estimate, they would be most misleading just when the estimate
is too hopeful, since a time-censored test then seems to leave little room for luck.
"""

from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.estimation.fitting import Fit
from altreport.estimation.likelihood import Likelihood
from altreport.estimation.newton import maximise
from altreport.inference.profile import ProfileSearch, come_to_rest
from altreport.inference.quantities import Quantities
from altreport.inference.scheme import Cohort
from altreport.inference.simulation import Population, likelihood_of, simulate

_STIFFNESS = 200.0  # holds the quantity within 0.01 standard errors; a linear step covers the rest
_LEAST_USABLE_SHARE = 0.25


@dataclass(frozen=True)
class Replicates:
    """The simulated tests that could be fitted."""

    likelihood: Likelihood  # of all that were drawn
    members: Integers
    theta: Floats
    loglik: Floats


@dataclass(frozen=True)
class Resampler:
    """Repeats a fitted test. The same seed serves every truth, so that neighbouring limits err alike."""

    fit: Fit
    cohorts: list[Cohort]
    count: int
    seed: int

    def replicates(self, truth: Floats) -> Replicates:
        population = Population(self.fit.layout, self.fit.table, truth)
        observed = simulate(population, self.cohorts, self.count, np.random.default_rng(self.seed))
        likelihood = likelihood_of(population, observed)
        optimum = maximise(
            likelihood, np.tile(truth, (self.count, 1)), reach=self.fit.reach, iterations=30, rough=True
        )
        members = np.flatnonzero(optimum.converged)
        return Replicates(likelihood, members, optimum.point[members], optimum.value[members])

    def limits(self, search: ProfileSearch, plain: Floats, tail: float) -> tuple[Floats, Integers]:
        """Calibrate the limits, `plain`, that the search has just found. Also gives the replicates lost."""
        roots, lost = np.full(len(plain), np.nan), np.zeros(len(plain), dtype=np.int64)
        for k in np.flatnonzero(np.isfinite(plain)):
            found = -search.sides[k] * self._signed_roots(
                search.theta[k], search.quantities, int(search.which[k])
            )
            lost[k] = self.count - len(found)
            if (len(found) + 1) * tail > 1 - 1e-9 and len(found) >= _LEAST_USABLE_SHARE * self.count:
                roots[k] = np.quantile(found, 1 - tail, method="weibull")
        return np.where(np.isinf(plain), plain, search.limits(roots)), lost

    def _signed_roots(self, truth: Floats, quantities: Quantities, which: int) -> Floats:
        """Each usable replicate's root at the true value of the quantity."""
        replicates = self.replicates(truth)
        count = len(replicates.members)
        with np.errstate(all="ignore"):
            value, gradient, _ = quantities(truth[None], np.array([which]))
            stiffness = _STIFFNESS / (gradient[0] @ self.fit.covariance @ gradient[0])
            if not count or not np.isfinite(stiffness):
                return np.zeros(count)
            rest = come_to_rest(
                lambda theta, members: replicates.likelihood(theta, replicates.members[members]),
                lambda theta, members: quantities(theta, np.full(len(members), which)),
                np.tile(truth, (count, 1)),
                np.full(count, value[0]),
                np.full(count, stiffness),
                self.fit.reach,
            )
            # The profile is at rest beside the true value, on the side of the replicate's own estimate.
            gap = rest.value - value[0]
            root = np.sqrt(np.maximum(2 * (replicates.loglik - rest.loglik), 1e-12))
            roots: Floats = np.sign(gap) * (root + stiffness * gap**2 / root)
        return roots[rest.found & np.isfinite(roots)]
