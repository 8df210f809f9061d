"""Exact conditional limits for exponential life whose log mean is linear in one term (Park and Yoon).

With x centred on its failure-weighted mean, r failures and S(b) the sum of T exp(-b x) over the levels, the
slope has confidence density S(b)^-r. Given the slope, the log mean at x0 is log S(b) + b x0 - log G, for a
gamma variate G of shape r.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from altreport import wording
from altreport.arrays import Floats
from altreport.numerics.roots import rising_root
from altreport.results.records import Chart, Series

# Quadrature panels end at these normal scores, of the slope and of G, so they suit any number of failures.
_SCORES = np.linspace(-8, 8, 33)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# Beyond this shape the cube root of G is normal to 1e-8, and SciPy's series for its tails is cut short.
_LARGE_SHAPE = 1e6


class ConditionalExponential:
    """The conditional distribution of the estimates.

    Takes one entry per level. Raises ValueError when the slope has no finite estimate.
    """

    def __init__(self, x: ArrayLike, failures: ArrayLike, total_time: ArrayLike) -> None:
        tested = np.asarray(total_time) > 0
        term, failed, time = (np.asarray(a, dtype=float)[tested] for a in (x, failures, total_time))
        failing = term[failed > 0]
        if not len(failing) or failing.max() == term.min() or failing.min() == term.max():
            raise ValueError("the slope needs failures at two levels, or at one between two others")
        self._failures = float(failed.sum())
        self._centre = float(failed @ term) / self._failures
        self._range = float(np.ptp(term))
        # Slopes are kept per unit of the range of x, which makes every tolerance free of scale.
        self._x = (term - self._centre) / self._range
        self._log_time = np.log(time)
        self._mode = rising_root(lambda b: -special.softmax(self._log_time - b * self._x) @ self._x, 0, 1)
        self._least = float(self._log_exposure(np.array(self._mode)))
        self._edges = self._slopes_at_scores()
        self._edge_exposure = self._log_exposure(self._edges)
        self._total = float(self._quadrature(self._edges)[2].sum())
        self._log_gamma_edges = _log_gamma_at_scores(self._failures)

    @property
    def slope(self) -> float:
        """The maximum-likelihood estimate."""
        return self._mode / self._range

    def log_mean(self, x0: float) -> float:
        """The maximum-likelihood estimate."""
        return self._least - float(np.log(self._failures)) + self.slope * (x0 - self._centre)

    def slope_limits(self, confidence: float) -> tuple[float, float]:
        def share_below(slope: float) -> float:
            return float(self._quadrature(np.minimum(self._edges, slope))[2].sum()) / self._total

        lower, upper = _limits(share_below, confidence, self._mode, self._width)
        return lower / self._range, upper / self._range

    def log_mean_limits(self, x0: float, confidence: float) -> tuple[float, float]:
        lever = (x0 - self._centre) / self._range
        at_edges = self._edge_exposure + lever * self._edges  # convex in the slope
        turn = int(at_edges.argmin())
        branches = slice(turn, None, -1), slice(turn, None)

        def share_below(log_mean: float) -> float:
            # Far from the data the gamma tail is almost a step in the slope: put panels across that step.
            steps = [
                np.interp(log_mean + self._log_gamma_edges, at_edges[b], self._edges[b]) for b in branches
            ]
            slopes, exposure, mass = self._quadrature(np.unique(np.concatenate([self._edges, *steps])))
            tail = _gamma_tail(self._failures, exposure + lever * slopes - log_mean)
            return float((mass * tail).sum() / mass.sum())

        width = abs(lever) * self._width + self._failures**-0.5
        return _limits(share_below, confidence, self.log_mean(x0), width)

    def log_mean_draws(self, x: Floats, slope_shares: Floats, gamma_shares: Floats) -> Floats:
        """Turns pairs of uniform numbers into draws of the log mean at each x, one draw a row."""
        edges = np.interp(np.linspace(-8, 8, 4097), _SCORES, self._edges)
        shares = np.cumsum(np.append(0, self._quadrature(edges)[2].sum(axis=1))) / self._total
        slopes = np.interp(slope_shares, shares, edges)
        at_centre = self._log_exposure(slopes) - np.log(special.gammaincinv(self._failures, gamma_shares))
        draws: Floats = at_centre[:, None] + np.outer(slopes / self._range, x - self._centre)
        return draws

    def density_chart(self, slope_label: str, confidence: float) -> Chart:
        slopes = np.linspace(*self.slope_limits(max(0.9995, (1 + confidence) / 2)), 161)
        density = self._height(self._log_exposure(slopes * self._range)) * self._range / self._total
        return Chart(
            title="Conditional density behind the exact limits",
            caption=(
                "The density of the coefficient of stress, given how the levels scatter about the fitted "
                f"line. The vertical lines are the exact {wording.percent(confidence)} limits: each cuts off "
                f"{wording.percent((1 - confidence) / 2)} of the area."
            ),
            x_label=slope_label,
            y_label="Conditional density",
            series=[Series(label="Conditional density", x=slopes.tolist(), y=density.tolist())],
            marks=list(self.slope_limits(confidence)),
        )

    @property
    def _width(self) -> float:
        """About one standard error of the slope."""
        return float(np.ptp(np.interp([-0.5, 0.5], _SCORES, self._edges)))

    def _log_exposure(self, slopes: Floats) -> Floats:
        """log S"""
        terms = self._log_time - slopes[..., None] * self._x
        largest = terms.max(axis=-1)
        exposure: Floats = largest + np.log(np.exp(terms - largest[..., None]).sum(axis=-1))
        return exposure

    def _height(self, log_exposure: Floats) -> Floats:
        return np.exp(self._failures * (self._least - log_exposure))

    def _quadrature(self, edges: Floats) -> tuple[Floats, Floats, Floats]:
        """The nodes of the panels, log S there, and their mass."""
        half = np.diff(edges)[:, None] / 2
        slopes = edges[:-1, None] + half * (1 + _NODES)
        exposure = self._log_exposure(slopes)
        return slopes, exposure, half * _WEIGHTS * self._height(exposure)

    def _slopes_at_scores(self) -> Floats:
        """The slopes, roughly, at which the density has fallen as far as a normal one at each score."""
        target = self._least + _SCORES**2 / (2 * self._failures)
        near, far = np.full_like(_SCORES, -30.0), np.full_like(_SCORES, 30.0)  # logs of the distance
        for _ in range(18):
            middle = (near + far) / 2
            slopes: Floats = self._mode + np.sign(_SCORES) * np.exp(middle)
            beyond = self._log_exposure(slopes) > target
            near, far = np.where(beyond, near, middle), np.where(beyond, middle, far)
        return slopes


def _limits(
    share_below: Callable[[float], float], confidence: float, estimate: float, width: float
) -> tuple[float, float]:
    def at(share: float) -> float:
        return rising_root(lambda v: share_below(v) - share, estimate + special.ndtri(share) * width, width)

    return at((1 - confidence) / 2), at((1 + confidence) / 2)


def _log_gamma_at_scores(shape: float) -> Floats:
    if shape > _LARGE_SHAPE:
        logs: Floats = np.log(shape) + _SCORES / np.sqrt(shape)
    else:
        logs = np.log(special.gammaincinv(shape, special.ndtr(_SCORES)))
    return logs


def _gamma_tail(shape: float, log_value: Floats) -> Floats:
    """P(log G > log_value)"""
    log_value = np.minimum(log_value, 700)
    if shape > _LARGE_SHAPE:
        score = (np.expm1((log_value - np.log(shape)) / 3) + 1 / (9 * shape)) * np.sqrt(9 * shape)
        tail: Floats = special.ndtr(-score)
    else:
        tail = special.gammaincc(shape, np.exp(log_value))
    return tail
