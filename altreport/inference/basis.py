"""What predictions are made from: one fitted model, or one for each competing failure mode."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from altreport.arrays import Floats, Integers, StressColumns
from altreport.estimation.fitting import Fit, Peak
from altreport.estimation.newton import Evaluation
from altreport.inference.life import FirstFailure, Life, SteadyLife


@dataclass(frozen=True)
class Basis:
    fits: Sequence[Fit]

    @cached_property
    def _parts(self) -> list[slice]:
        ends = np.cumsum([fit.layout.size for fit in self.fits])
        return [slice(int(end) - fit.layout.size, int(end)) for fit, end in zip(self.fits, ends, strict=True)]

    @cached_property
    def peak(self) -> Peak:
        """Independent modes share no parameter, so their likelihoods add."""
        if len(self.fits) == 1:
            return self.fits[0]
        theta = np.concatenate([fit.theta for fit in self.fits])
        covariance = np.zeros((len(theta), len(theta)))
        for fit, part in zip(self.fits, self._parts, strict=True):
            covariance[part, part] = fit.covariance
        reach = np.concatenate([fit.reach for fit in self.fits])
        return Peak(self._joint_likelihood, theta, covariance, sum(fit.loglik for fit in self.fits), reach)

    def _joint_likelihood(self, theta: Floats, members: Integers) -> Evaluation:
        count, size = theta.shape
        value, gradient, hessian = np.zeros(count), np.zeros((count, size)), np.zeros((count, size, size))
        for fit, part in zip(self.fits, self._parts, strict=True):
            own, gradient[:, part], hessian[:, part, part] = fit.likelihood(theta[:, part], members)
            value += own
        return value, gradient, hessian

    def lives(self, stresses: StressColumns, count: int = 1) -> list[SteadyLife]:
        """Of each mode alone."""
        pairs = zip(self.fits, self._parts, strict=True)
        return [SteadyLife.at(fit.layout, stresses, count, part.start) for fit, part in pairs]

    def life(self, stresses: StressColumns, count: int = 1) -> Life:
        lives = self.lives(stresses, count)
        return lives[0] if len(lives) == 1 else FirstFailure(lives)

    def quantiles(self, stresses: StressColumns, count: int, p: float) -> Floats:
        """The estimate at each condition; NaN where the model gives none."""
        with np.errstate(all="ignore"):
            values = np.exp(self.life(stresses, count).log_quantile(self.peak.theta, p).value)
        return np.broadcast_to(np.where(np.isfinite(values) & (values > 0), values, np.nan), (count,))
