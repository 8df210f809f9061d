"""Sums and batches of jets, for likelihoods that are written as formulas."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.degradation.parametrisation import PathParametrisation
from altreport.numerics.jet import Jet
from altreport.numerics.newton import Evaluation

_CHUNK = 24_000  # values to an array, so that the arrays of a jet stay in the cache


def total(jet: Jet, weights: Floats) -> Jet:
    """Take the weighted sum along the last axis."""
    size = weights.shape[-1]
    return jet.map(lambda part: np.vecdot(np.broadcast_to(part, (*np.shape(part)[:-1], size)), weights))


def joined(jets: Sequence[Jet], count: int) -> Jet:
    """Join jets that have the same derivatives along the axis after the batch's."""
    if len(jets) == 1:
        return jets[0]

    def join(parts: Sequence[Floats]) -> Floats:
        shapes = [(count, *np.shape(jet.value)[1:]) for jet in jets]
        return np.concatenate([np.broadcast_to(*part) for part in zip(parts, shapes, strict=True)], axis=1)

    return Jet(
        join([jet.value for jet in jets]),
        {i: join([jet.first[i] for jet in jets]) for i in jets[0].first},
        {ij: join([jet.second[ij] for jet in jets]) for ij in jets[0].second},
    )


def of_members(data: Floats, members: Integers) -> Floats:
    """Select the data of some members of a batch. The test itself is a batch of one that serves them all."""
    return data if len(data) == 1 else data[members]


class PathLikelihood(ABC):
    """The log-likelihood of the response as measured, for one test or for a batch of simulated ones."""

    form: PathParametrisation
    width: int  # the values to an array for one member of the batch

    @abstractmethod
    def __init__(self, form: PathParametrisation, responses: Floats | None = None) -> None:
        """`responses` are simulated tests, a row each, on the working scale. The default is the real one."""

    @abstractmethod
    def kernel(self, theta: Floats, members: Integers) -> Jet:
        """Give each member's log-likelihood, without the constant."""

    def simulated(self, responses: Floats) -> Self:
        return type(self)(self.form, responses)

    def __call__(self, theta: Floats, members: Integers) -> Evaluation:
        count, size = theta.shape
        value, gradient, hessian = np.empty(count), np.zeros((count, size)), np.zeros((count, size, size))
        step = max(1, _CHUNK // self.width)
        for part in (slice(at, at + step) for at in range(0, count, step)):
            jet = self.kernel(theta[part], members[part])
            value[part] = jet.value + self.form.constant
            for i, slope in jet.first.items():
                gradient[part, i] = slope
            for (i, j), curvature in jet.second.items():
                hessian[part, i, j] = hessian[part, j, i] = curvature
        return value, gradient, hessian
