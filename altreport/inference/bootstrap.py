"""The parametric bootstrap, which calibrates the signed root of the likelihood ratio.

Likelihood-ratio limits take that root to be standard normal. With few failures it is not, so its
quantiles are found by repeating the test under the fitted model, and the profile is cut at those.
"""

from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.estimation.fitting import Fit
from altreport.estimation.likelihood import Likelihood
from altreport.estimation.newton import maximise
from altreport.inference.profile import come_to_rest
from altreport.inference.quantities import Quantities
from altreport.inference.scheme import Cohort
from altreport.inference.simulation import Population, likelihood_of, simulate

_STIFFNESS = 200.0  # holds the quantity within 0.01 standard errors; a linear step covers the rest


@dataclass(frozen=True)
class Replicates:
    """The simulated tests that could be fitted."""

    fit: Fit
    likelihood: Likelihood  # of all that were drawn
    drawn: int
    members: Integers
    theta: Floats
    loglik: Floats


def replicate(fit: Fit, cohorts: list[Cohort], count: int, rng: np.random.Generator) -> Replicates:
    levels = fit.table.levels
    population = Population(fit.layout, fit.layout.rows(levels.stresses, levels.size), fit.theta)
    likelihood = likelihood_of(population, simulate(population, cohorts, count, rng))
    optimum = maximise(likelihood, np.tile(fit.theta, (count, 1)), reach=fit.reach, iterations=50)
    members = np.flatnonzero(optimum.converged)
    return Replicates(fit, likelihood, count, members, optimum.point[members], optimum.value[members])


def signed_roots(replicates: Replicates, quantities: Quantities) -> Floats:
    """(quantities, replicates): each replicate's root at the true value, which is the original estimate."""
    fit, count = replicates.fit, len(replicates.members)
    roots = np.full((quantities.size, count), np.nan)
    with np.errstate(all="ignore"):
        truth, error, _ = quantities.at(fit.theta, fit.covariance)
        defined = np.flatnonzero(np.isfinite(truth) & (error > 0))
        which, test = np.repeat(defined, count), np.tile(np.arange(count), len(defined))
        stiffness = _STIFFNESS / error[which] ** 2
        rest = come_to_rest(
            lambda theta, members: replicates.likelihood(theta, replicates.members[test[members]]),
            lambda theta, members: quantities(theta, which[members]),
            np.tile(fit.theta, (len(which), 1)),
            truth[which],
            stiffness,
            fit.reach,
        )
        # The profile is at rest beside the true value, on the side of the replicate's own estimate.
        gap = rest.value - truth[which]
        root = np.sqrt(np.maximum(2 * (replicates.loglik[test] - rest.loglik), 1e-12))
        roots[which, test] = np.where(rest.found, np.sign(gap) * (root + stiffness * gap**2 / root), np.nan)
    return roots


def critical_roots(roots: Floats, confidence: float) -> Floats:
    """(quantities, 2): the roots for the lower and upper limits. NaN where too few replicates serve."""
    tail = (1 - confidence) / 2
    critical = np.full((len(roots), 2), np.nan)
    for row, values in zip(critical, roots, strict=True):
        usable = values[np.isfinite(values)]
        if (len(usable) + 1) * tail > 1 - 1e-9 and len(usable) >= 0.9 * len(values):
            row[:] = np.quantile(usable, [1 - tail, tail], method="weibull")
    return critical
