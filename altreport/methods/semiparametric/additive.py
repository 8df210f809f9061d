"""Additive hazards, by Lin and Ying's estimating equation."""

import numpy as np
from scipy import special

from altreport.arrays import Floats
from altreport.errors import Unsuited
from altreport.methods.risk import RiskSets
from altreport.observations.life_table import LifeTable

_CLEARLY = 3  # standard errors
_ROUNDING = 1e-12  # a cumulative hazard below this is zero


class AdditiveHazards:
    """The hazard is an unknown function of time plus b z."""

    def __init__(self, table: LifeTable, z: Floats) -> None:
        self._risk = risk = RiskSets(table)
        self.times, self.longest_time = risk.times, float(risk.times[-1])
        self._mean = risk.from_each_time(risk.units[:, None] * z) / risk.at_risk[:, None]
        self._spans = np.diff(risk.times, prepend=0)
        spread = z.T @ ((risk.units * table.lower)[:, None] * z)
        inverse = np.linalg.inv(spread - self._mean.T @ ((self._spans * risk.at_risk)[:, None] * self._mean))
        residuals = z - self._mean[risk.of_row]
        scatter = residuals.T @ (risk.failures[:, None] * residuals)
        if np.linalg.eigvalsh(scatter)[0] < 1e-12:
            raise Unsuited(
                "Too few failures came while other levels were still on test, so the levels cannot be "
                "compared. Use the parametric models."
            )
        self.coefficients = inverse @ (risk.failures @ residuals)
        self.covariance = inverse @ scatter @ inverse
        # The covariance of the coefficients with the summed jumps of the baseline.
        self._linked = (
            np.cumsum(risk.at_each_time(risk.failures[:, None] * residuals) / risk.at_risk[:, None], axis=0)
            @ inverse
        )

    def goes_negative(self, z: Floats) -> bool:
        """Tell whether the fitted hazard at z is below zero by more than chance."""
        hazard, se = self._cumulative_hazard(z, self.times[self._risk.failed > 0])
        return bool(hazard[-1] < _ROUNDING or (hazard + _CLEARLY * se < 0).any())

    def curves(self, z: Floats, times: Floats, tails: Floats) -> Floats:
        """Survival and its limits, each kept from rising. NaN limits mean that there is no estimate yet."""
        every = np.union1d(self.times, times)
        hazard, se = self._cumulative_hazard(z, every)
        hazards = np.maximum(hazard + np.outer(np.append(0, -special.ndtri(tails)), se), 0)
        curves: Floats = np.exp(-np.maximum.accumulate(hazards, axis=1))[:, np.searchsorted(every, times)]
        curves[1:, (times < self.times[self._risk.failed > 0][0]) | (curves[0] > 1 - _ROUNDING)] = np.nan
        return curves

    def _cumulative_hazard(self, z: Floats, times: Floats) -> tuple[Floats, Floats]:
        risk = self._risk
        knots, area = np.append(0, risk.times), np.cumsum(self._spans[:, None] * (z - self._mean), axis=0)
        lever = np.column_stack([np.interp(times, knots, np.append(0, column)) for column in area.T])
        step = np.searchsorted(risk.times, times, side="right")
        jumps, jump_variance = (np.append(0, np.cumsum(risk.failed / risk.at_risk**k))[step] for k in (1, 2))
        linked = np.vstack([np.zeros_like(z), self._linked])[step]
        variance = jump_variance + ((lever @ self.covariance + 2 * linked) * lever).sum(axis=1)
        return jumps + lever @ self.coefficients, np.sqrt(np.maximum(variance, 0))
