"""A resource of any log-concave distribution, by maximum likelihood over a step-function baseline.

A failure has the probability of the step at its time, so ties need no special treatment. Only neighbouring
steps share a failure, which makes the baseline's information tridiagonal and the fit linear in their number.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from altreport.arrays import Floats
from altreport.errors import NotConverged
from altreport.methods.risk import RiskSets
from altreport.methods.semiparametric.likelihood import NOT_CONVERGED, Derivatives, ResourceModel
from altreport.models import loggamma
from altreport.models.standard import Standard
from altreport.numerics.jet import Jet, where
from altreport.observations.life_table import LifeTable


@dataclass(frozen=True)
class Resource:
    """The distribution of the log of the resource."""

    log_sf: Callable[[Jet], Jet]
    quantile: Callable[[Floats], Floats]

    @staticmethod
    def of(standard: Standard) -> "Resource":
        return Resource(lambda w: w.chain(*standard.log_sf(w.value)), standard.quantile)

    @staticmethod
    def gamma(shape: float) -> "Resource":
        """Less the log of the shape, which the baseline absorbs."""
        q = shape**-0.5
        return Resource(
            lambda w: loggamma.log_tail(w * (1 / q), Jet(q), upper=True),
            lambda p: q * loggamma.quantile(p, q),
        )


@dataclass(frozen=True)
class _Surface:
    """The log-likelihood, its scores and the blocks of its information."""

    value: float
    step_score: Floats
    score: Floats
    steps: Floats  # tridiagonal, as LAPACK's lower bands
    cross: Floats
    own: Floats

    def solve(self, right: Floats) -> Floats:
        solution: Floats = scipy.linalg.cho_solve_banded(
            (scipy.linalg.cholesky_banded(self.steps, lower=True), True), right
        )
        return solution


class Transformation(ResourceModel):
    def __init__(self, table: LifeTable, z: Floats, resource: Resource) -> None:
        risk = RiskSets(table)
        stepping = (risk.failed > 0) & (risk.failed < risk.at_risk)
        self.times = risk.times[stepping]
        # When the last units all fail the last step is infinite, and says nothing of another stress.
        self.longest_time = float(
            risk.times[-1] if risk.failed[-1] < risk.at_risk[-1] else np.nextafter(risk.times[-1], 0)
        )
        self._resource, self._z, self._units = resource, z, risk.units
        # The step that each row is known to have passed (0 for none), and whether it failed at the next.
        before, upto = (np.searchsorted(self.times, table.lower, side=side) for side in ("left", "right"))
        self._passed = np.where(table.exact, before, upto)
        self._bounded = table.exact & (upto > before)
        with np.errstate(all="ignore"):
            baseline = resource.quantile(
                -np.expm1(np.cumsum(np.log1p(-risk.failed / risk.at_risk))[stepping])
            )
        # The last solution, and how it moves with the coefficients, start the next.
        self._baseline, self._at, self._drift = (
            baseline,
            np.zeros(z.shape[1]),
            np.zeros((len(baseline), z.shape[1])),
        )

    def log_likelihood(self, coefficients: Floats) -> Derivatives:
        if (surface := self._best_baseline(coefficients)) is None:
            return np.nan, np.full_like(self._at, np.nan), np.full((len(self._at),) * 2, np.nan)
        score = surface.score + surface.step_score @ self._drift
        return surface.value, score, -surface.own - surface.cross.T @ self._drift

    def log_resource(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        if (surface := self._best_baseline(self.coefficients)) is None:
            raise NotConverged(NOT_CONVERGED)
        # The diagonal of a tridiagonal matrix's inverse comes from its pivots, taken from each end.
        diagonal, beside = surface.steps
        mirrored = np.array([diagonal[::-1], np.roll(beside[::-1], -1)])
        down, up = (
            scipy.linalg.cholesky_banded(bands, lower=True)[0] ** 2 for bands in (surface.steps, mirrored)
        )
        return self._baseline + z @ self.coefficients, 1 / (down + up[::-1] - diagonal), z + self._drift

    def survival(self, log_resource: Floats) -> Floats:
        with np.errstate(all="ignore"):
            survival: Floats = np.exp(self._resource.log_sf(Jet(log_resource)).value)
        return survival

    def _best_baseline(self, coefficients: Floats) -> _Surface | None:
        """Newton's method on the bands, as the shared optimiser's dense matrices would not fit in memory."""
        baseline = self._baseline + self._drift @ (coefficients - self._at)
        if (surface := self._surface(baseline, coefficients)) is None:
            surface = self._surface(baseline := self._baseline, coefficients)
        for _ in range(100):
            if surface is None:
                return None
            try:
                solved = surface.solve(np.column_stack([surface.step_score, surface.cross]))
            except scipy.linalg.LinAlgError:
                return None
            step, rounding = solved[:, 0], 1e-13 * (10 + abs(surface.value))
            if step @ surface.step_score < rounding:
                self._baseline, self._at, self._drift = baseline + step, coefficients.copy(), -solved[:, 1:]
                return surface
            floor, surface = surface.value - rounding, None
            for length in 0.5 ** np.arange(40):
                if (trial := self._surface(baseline + length * step, coefficients)) and trial.value >= floor:
                    baseline, surface = baseline + length * step, trial
                    break
        return None

    def _surface(self, baseline: Floats, coefficients: Floats) -> _Surface | None:
        """Evaluate the log-likelihood and its derivatives.

        None where the baseline does not rise, or the likelihood underflows.
        """
        z, passed, size = self._z, self._passed, len(baseline)
        padded, shift = np.concatenate([[0], baseline, [0]]), z @ coefficients
        with np.errstate(all="ignore"):
            start, end = (self._resource.log_sf(Jet.variable(padded[passed + k] + shift, k)) for k in (0, 1))
            start = where(passed > 0, start, Jet(0.0))
            rows = (start + where(self._bounded, (end - start).log1mexp(), Jet(0.0))) * self._units
            (g0, g1), (h00, h01, h11) = (
                (rows.first[k] for k in (0, 1)),
                (-rows.second[k] for k in ((0, 0), (0, 1), (1, 1))),
            )
            if not np.isfinite((rows.value + g0 + g1 + h00 + h01 + h11).sum()):
                return None

        def per_step(at_start: Floats, at_end: Floats) -> Floats:
            sums = np.bincount(passed, at_start, size + 1)[1:] + np.bincount(passed, at_end, size + 1)[:-1]
            return sums.astype(float)

        return _Surface(
            value=float(rows.value.sum()),
            step_score=per_step(g0, g1),
            score=(g0 + g1) @ z,
            steps=np.array([per_step(h00, h11), per_step(h01, np.zeros_like(h01))]),
            cross=np.column_stack([per_step((h00 + h01) * column, (h01 + h11) * column) for column in z.T]),
            own=z.T @ ((h00 + 2 * h01 + h11)[:, None] * z),
        )
