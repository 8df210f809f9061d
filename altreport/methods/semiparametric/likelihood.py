"""The maximum and limits of a concave likelihood in the stress coefficients, the baseline taken out."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np
import scipy
from scipy import special

from altreport.arrays import Flags, Floats, Integers
from altreport.errors import NotConverged
from altreport.numerics.newton import Evaluation, maximise
from altreport.numerics.roots import rising_root
from altreport.observations.life_table import LifeTable

Derivatives = tuple[float, Floats, Floats]  # a log-likelihood, its gradient and its Hessian
NOT_CONVERGED = "The fit did not converge. Try another of the semi-parametric models."


class ResourceModel(ABC):
    """Survival is G(exp(b z) A(t)), for a known G and an unknown rising A."""

    times: Floats  # of the failures, as far as A is finite
    longest_time: float  # survival is known up to this time

    @abstractmethod
    def log_likelihood(self, coefficients: Floats) -> Derivatives: ...

    @abstractmethod
    def log_resource(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """b z + log A at `times`; its variance were b known; its gradient in b."""

    @abstractmethod
    def survival(self, log_resource: Floats) -> Floats: ...

    def fit(self, size: int) -> None:
        self.null = self.log_likelihood(np.zeros(size))[0]
        self.coefficients = self._maximised(np.zeros(size), np.ones(size, dtype=bool))
        self.maximum, _, hessian = self.log_likelihood(self.coefficients)
        self.covariance = np.linalg.inv(-hessian)

    def likelihood_limits(self, index: int, tails: Floats) -> Floats:
        estimate, se = self.coefficients[index], np.sqrt(self.covariance[index, index])
        others = np.arange(len(self.coefficients)) != index

        def excess(score: float, value: float) -> float:
            point = self.coefficients + self.covariance[index] * (value - estimate) / se**2
            if others.any():
                point = self._maximised(point, others)
            if not np.isfinite(drop := self.maximum - self.log_likelihood(point)[0]):
                raise NotConverged(NOT_CONVERGED)
            return float(np.sign(value - estimate) * np.sqrt(2 * max(drop, 0)) - score)

        return np.array(
            [rising_root(partial(excess, z), estimate + z * se, se / 8, 1e-7) for z in special.ndtri(tails)]
        )

    def curves(self, z: Floats, times: Floats, tails: Floats) -> Floats:
        """Survival and its limits. The limits are NaN before the first failure."""
        log_resource, variance, gradient = self.log_resource(z)
        se = np.sqrt(variance + ((gradient @ self.covariance) * gradient).sum(axis=1))
        step = np.searchsorted(self.times, times, side="right") - 1
        scores = np.append(0, -special.ndtri(tails))[:, None]
        return np.where(
            step < 0, [[1.0], [np.nan], [np.nan]], self.survival(log_resource[step] + scores * se[step])
        )

    def _maximised(self, start: Floats, free: Flags) -> Floats:
        point = start.copy()

        def objective(points: Floats, _: Integers) -> Evaluation:
            point[free] = points[0]
            value, gradient, hessian = self.log_likelihood(point)
            return np.array([value]), gradient[None, free], hessian[np.ix_(free, free)][None]

        optimum = maximise(objective, start[None, free])
        if not optimum.converged[0]:
            raise NotConverged(NOT_CONVERGED)
        point[free] = optimum.point[0]
        return point


def is_separated(table: LifeTable, z: Floats, *, ties_overlap: bool) -> bool:
    """True when some direction of the coefficients never lowers the likelihood.

    Along it, each level that has a failure ranks at least as high as every level that outlasts that failure.
    `z` has a row for each level. In Cox's likelihood failures at one time outlast each other.
    """
    level, size = table.levels.of_row, table.levels.size
    first, last = np.full(size, np.inf), np.zeros(size)
    np.minimum.at(first, level[table.exact], table.lower[table.exact])
    np.maximum.at(
        last, level, np.where(table.exact & (not ties_overlap), np.nextafter(table.lower, 0), table.lower)
    )
    order = np.argsort(first)
    outlasted = np.searchsorted(first[order], last, side="right")  # the levels first in `order`

    def broken_rule(direction: Floats) -> Floats | None:
        rank = z @ direction
        excess = rank - np.append(np.inf, np.minimum.accumulate(rank[order]))[outlasted]
        if excess[late := int(excess.argmax())] < 1e-6:
            return None
        rule: Floats = z[late] - z[order[rank[order[: outlasted[late]]].argmin()]]
        return rule

    # There is a rule for each pair of levels, but few matter: add them as they are broken.
    rules = np.zeros((1, z.shape[1]))
    for goal in np.vstack([np.eye(z.shape[1]), -np.eye(z.shape[1])]):
        while (
            solution := scipy.optimize.linprog(goal, rules, np.zeros(len(rules)), bounds=(-1, 1))
        ).fun < -0.5:
            if (rule := broken_rule(solution.x)) is None:
                return True
            rules = np.vstack([rules, rule / np.abs(rule).max()])
    return False
