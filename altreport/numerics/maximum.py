"""The maximum of a log-likelihood, which is all that limits need, and several such joined into one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.numerics.newton import Evaluation, Objective


@dataclass(frozen=True)
class Maximum:
    """A batched log-likelihood, and the estimate at which it is highest."""

    likelihood: Objective
    theta: Floats
    covariance: Floats
    loglik: float
    theta_bounds: Floats  # the largest size of each coordinate, beyond which the model is its limiting form

    @property
    def starts_at_other_skews(self) -> tuple[Floats, Floats]:
        """The best thetas at far values of a loose last coordinate, with their log-likelihoods."""
        return np.empty((0, len(self.theta))), np.empty(0)


def parts_of(maxima: Sequence[Maximum]) -> list[slice]:
    """Where the parameters of each lie in the joint theta."""
    ends = np.cumsum([len(maximum.theta) for maximum in maxima])
    return [slice(int(end) - len(maximum.theta), int(end)) for maximum, end in zip(maxima, ends, strict=True)]


def summed(likelihoods: Sequence[Objective], parts: Sequence[slice]) -> Objective:
    """Add up log-likelihoods, as a function of all their parameters."""

    def total(theta: Floats, members: Integers) -> Evaluation:
        count, size = theta.shape
        value, gradient, hessian = np.zeros(count), np.zeros((count, size)), np.zeros((count, size, size))
        for likelihood, part in zip(likelihoods, parts, strict=True):
            own, gradient[:, part], hessian[:, part, part] = likelihood(theta[:, part], members)
            value += own
        return value, gradient, hessian

    return total


def joined(maxima: Sequence[Maximum]) -> Maximum:
    """Give the maximum of the summed log-likelihoods of fits that share no parameter."""
    if len(maxima) == 1:
        return maxima[0]
    theta, parts = np.concatenate([maximum.theta for maximum in maxima]), parts_of(maxima)
    covariance = np.zeros((len(theta), len(theta)))
    for other, part in zip(maxima, parts, strict=True):
        covariance[part, part] = other.covariance
    likelihood, theta_bounds = (
        summed([maximum.likelihood for maximum in maxima], parts),
        np.concatenate([maximum.theta_bounds for maximum in maxima]),
    )
    return Maximum(likelihood, theta, covariance, sum(maximum.loglik for maximum in maxima), theta_bounds)
