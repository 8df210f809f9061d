"""Integrates a posterior density by a fixed quasi-Monte Carlo rule, and measures the rule's error.

Theta is some coefficients, and perhaps a last coordinate that is the log of a spread or of its reciprocal.
With few failures the coefficients' scatter grows with that spread, and no one ellipse fits the density. So:

1. Walk along the last coordinate until Laplace's approximation of its marginal density has died away. At
   each step, find the coefficients' conditional mode and curvature. If it never dies away, the posterior is
   improper.
2. Map Sobol's points through that marginal, and then through Student's t about the conditional mode. Weight
   each by the true density over the density of that map.
3. Do so for several fixed digital shifts of the points. The scatter of their answers is the error. Double
   the points until it is small.

Nothing is drawn afresh, so the answer repeats from run to run, whatever the study's seed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from altreport.arrays import Floats, Integers
from altreport.numerics.maximum import Maximum
from altreport.numerics.newton import Evaluation, maximise

# The standard error of a limit, in posterior standard deviations: that aimed for, and the most accepted.
AIMED_ERROR, LARGEST_ERROR = 0.005, 0.01
RULES = 8
_POWERS = range(12, 17)  # of two: the points in each rule
_BITS = 30
_DIED_AWAY = 13.0  # in log density
_FARTHEST = 20.0  # in the log of the spread
_CELLS = 500
_TEMPERING = 0.7  # of the marginal, so that its tails get points enough
_DEGREES = 4.0


@dataclass(frozen=True)
class Posterior:
    """Weighted points. They are those of each rule in turn."""

    points: Floats
    weights: Floats

    @property
    def coarse(self) -> "Posterior":
        """The first rule alone, which is accurate enough for a figure."""
        return Posterior(self.points[: len(self.points) // RULES], self.weights[: len(self.points) // RULES])

    def quantiles(self, values: Floats, confidence: float) -> tuple[Floats, float]:
        """Give the lower limit, median and upper limit of a quantity that has these values at the points.

        The second result is the larger standard error of the two limits, in posterior standard deviations.
        """
        tail, known = (1 - confidence) / 2, np.isfinite(values)
        if self.weights[~known].sum() > 1e-3 * tail * self.weights.sum():
            return np.full(3, np.nan), np.inf
        order = np.flatnonzero(known)[np.argsort(values[known])]
        values, weights, rule = values[order], self.weights[order], order // (len(known) // RULES)
        shares = [tail, 0.5, 1 - tail]

        def of_draws(chosen: Integers | slice) -> Floats:
            below = np.cumsum(weights[chosen]) - weights[chosen] / 2
            return np.interp(shares, below / weights[chosen].sum(), values[chosen])

        limits = of_draws(slice(None))
        scatter = np.std([of_draws(np.flatnonzero(rule == other)) for other in range(RULES)], axis=0, ddof=1)
        deviation = (limits[2] - limits[0]) / (2 * special.ndtri(1 - tail))
        return limits, float(scatter[::2].max() / RULES**0.5 / deviation) if deviation > 1e-12 else 0.0


@dataclass(frozen=True)
class _Slice:
    """The coefficients at one value of the last coordinate."""

    last: float
    centre: Floats
    root: Floats  # Cholesky's, of their covariance
    log_mass: float


def integrate(
    mode: Maximum,
    log_density: Callable[[Floats], Floats],
    probes: Callable[[Floats], list[Floats]],
    confidence: float,
    *,
    has_spread: bool,
) -> Posterior | None:
    """Integrate the density that has this mode. None means that it is improper.

    The rule is refined until the quantities that `probes` gives have accurate limits.
    """
    from scipy.stats import qmc  # slow to import

    if not (slices := _slices(mode) if has_spread else [_Slice(0, mode.theta, _root(mode.covariance), 0)]):
        return None
    size = len(mode.theta)
    sobol = qmc.Sobol(size, scramble=False, bits=_BITS)
    shifts = np.random.default_rng(0).integers(2**_BITS, size=(RULES, 1, size))
    points, log_weights = np.empty((RULES, 0, size)), np.empty((RULES, 0))
    for power in _POWERS:
        digits = (sobol.random(2**power - points.shape[1]) * 2**_BITS).astype(np.int64)
        uniform = ((digits ^ shifts) + 0.5).reshape(-1, size) / 2**_BITS
        theta, log_map = _mapped(uniform, slices)
        points = np.concatenate([points, theta.reshape(RULES, -1, size)], axis=1)
        log_weights = np.hstack([log_weights, (log_density(theta) - log_map).reshape(RULES, -1)])
        usable = np.where(np.isfinite(log_weights), log_weights, -np.inf).ravel()
        posterior = Posterior(points.reshape(-1, size), np.exp(usable - usable.max()))
        errors = [posterior.quantiles(probe, confidence)[1] for probe in probes(posterior.points)]
        if max((error for error in errors if np.isfinite(error)), default=0) <= AIMED_ERROR:
            break
    return posterior


def _root(covariance: Floats) -> Floats:
    return np.asarray(np.linalg.cholesky(covariance), dtype=float)


def _slices(mode: Maximum) -> list[_Slice]:
    """Walk both ways from the mode. The list is empty if the density does not die away."""
    start = _Slice(mode.theta[-1], mode.theta[:-1], _root(mode.covariance[:-1, :-1]), 0.0)
    if (middle := _slice_at(mode, start.last, start)) is None:
        return []
    slices, highest = [middle], middle.log_mass
    for side in (-1, 1):
        here, step = middle, min(0.4 * mode.covariance[-1, -1] ** 0.5, 0.25)
        while here.log_mass > highest - _DIED_AWAY:
            following = _slice_at(mode, here.last + side * step, here)
            if following is None or abs(following.last - middle.last) > _FARTHEST:
                return []
            slices.append(here := following)
            highest, step = max(highest, here.log_mass), min(1.1 * step, 0.5)
    return sorted(slices, key=lambda piece: piece.last)


def _slice_at(mode: Maximum, last: float, near: _Slice) -> _Slice | None:
    """Climb in the units of a neighbouring slice, since the coefficients' scale changes along the walk."""

    def density(moves: Floats, members: Integers) -> Evaluation:
        theta = np.column_stack([near.centre + moves @ near.root.T, np.full(len(moves), last)])
        value, gradient, hessian = mode.likelihood(theta, members)
        return value, gradient[:, :-1] @ near.root, near.root.T @ hessian[:, :-1, :-1] @ near.root

    top = maximise(density, np.zeros((1, len(near.centre))))
    if not top.converged[0]:
        return None
    root = near.root @ _root(np.linalg.inv(-top.hessian[0]))
    centre = near.centre + near.root @ top.point[0]
    return _Slice(last, centre, root, float(top.value[0] + np.log(np.diag(root)).sum()))


def _mapped(uniform: Floats, slices: list[_Slice]) -> tuple[Floats, Floats]:
    """Turn points of the unit cube into thetas. Give the log of the density with which they fall, too."""
    count = len(slices[0].centre)
    student = special.stdtrit(_DEGREES, uniform[:, -count:])
    log_map = -(_DEGREES + 1) / 2 * np.log1p(student**2 / _DEGREES).sum(axis=1)
    if len(slices) == 1:
        return slices[0].centre + student @ slices[0].root.T, log_map
    nodes = np.array([piece.last for piece in slices])

    def along(values: list[Floats], at: Floats) -> Floats:
        columns = np.reshape(values, (len(nodes), -1)).T
        return np.column_stack([np.interp(at, nodes, column) for column in columns]).reshape(
            -1, *values[0].shape
        )

    edges = np.linspace(nodes[0], nodes[-1], _CELLS + 1)
    log_cells = _TEMPERING * np.interp((edges[1:] + edges[:-1]) / 2, nodes, [s.log_mass for s in slices])
    below = np.append(0, np.cumsum(np.exp(log_cells - log_cells.max())))
    last = np.interp(uniform[:, 0], below / below[-1], edges)
    roots = along([piece.root for piece in slices], last)
    coefficients = along([piece.centre for piece in slices], last) + (roots @ student[:, :, None])[:, :, 0]
    log_map += log_cells[np.searchsorted(edges[1:-1], last)]
    log_map -= np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
    return np.column_stack([coefficients, last]), log_map
