"""Laws for populations that no plain distribution describes: limited, with a threshold, or normal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from altreport.models.laws import Law, LocationScale, Shapes
from altreport.models.standard import LOGISTIC, NORMAL, Standard
from altreport.numerics.jet import Jet, Value, where

# The log of a probability of zero. It is finite so that a row of no weight adds nothing to a sum.
IMPOSSIBLE = -1e30


def log_sum(one: Jet, other: Jet) -> Jet:
    """log(exp(one) + exp(other)), from the larger of the two."""
    first = one.value > other.value
    larger = where(first, one, other)
    gap = where(first, other, one) - larger
    share = scipy.special.expit(gap.value)
    return larger + gap.chain(np.logaddexp(0, gap.value), share, share * (1 - share))


class LevellingLaw(Law):
    """A law under which some units never fail, so that its upper quantiles and its mean do not exist."""

    @property
    def ceiling_paper(self) -> Standard:
        return LOGISTIC

    def ceiling_ordinate(self, shapes: Shapes) -> Jet:
        """The quantile of `ceiling_paper` at the share that ever fails."""
        return shapes[-1]

    def ceiling(self, shapes: Shapes) -> Value:
        return np.exp(self.ceiling_paper.log_cdf(self.ceiling_ordinate(shapes).value)[0])

    def log_mean(self, shapes: Shapes) -> Jet:
        return Jet(np.inf)


@dataclass(frozen=True)
class Limited(LevellingLaw):
    """F is a share times G (Meeker, 1987). The last shape is the log odds of the share."""

    base: Law

    @property
    def paper(self) -> Standard:
        return NORMAL

    def _log_share(self, shapes: Shapes) -> Jet:
        return shapes[-1].chain(*LOGISTIC.log_cdf(shapes[-1].value))

    def log_pdf(self, y: Jet, shapes: Shapes) -> Jet:
        return self.base.log_pdf(y, shapes[:-1]) + self._log_share(shapes)

    def log_cdf(self, y: Jet, shapes: Shapes) -> Jet:
        return self.base.log_cdf(y, shapes[:-1]) + self._log_share(shapes)

    def log_sf(self, y: Jet, shapes: Shapes) -> Jet:
        log_cdf, log_share = self.log_cdf(y, shapes), self._log_share(shapes)
        early = log_cdf.value < -0.7
        if np.all(early):
            return log_cdf.log1mexp()
        immune, waiting = log_share - shapes[-1], self.base.log_sf(y, shapes[:-1]) + log_share
        late = where(waiting.value > -700, log_sum(immune, waiting), immune)
        return where(early, log_cdf.log1mexp(), late)

    def log_between(self, lower: Jet, upper: Jet, shapes: Shapes, later_shapes: Shapes | None = None) -> Jet:
        return self.base.log_between(lower, upper, shapes[:-1]) + self._log_share(shapes)

    def quantile(self, p: Value, shapes: Sequence[Value]) -> Value:
        within = p / scipy.special.expit(shapes[-1])
        exists = within < 1
        return np.where(exists, self.base.quantile(np.where(exists, within, 0.5), shapes[:-1]), np.nan)

    def starts(self, deviation: float) -> list[tuple[float, ...]]:
        return [(*shapes, 0.0) for shapes in self.base.starts(deviation)]


@dataclass(frozen=True)
class Threshold(Law):
    """Life is a threshold plus the base's life. The last shape is the log of the threshold over the scale.

    The density can rise without bound as the threshold nears a failure, and the likelihood with it. So within
    `guard` time scales of the threshold the density is tapered to zero. Everywhere else it is exact.
    """

    base: LocationScale
    guard: float = 1e-5

    @property
    def paper(self) -> Standard:
        return self.base.paper

    def _excess(self, y: Jet, shapes: Shapes) -> tuple[Value, Jet]:
        """Whether y is past the threshold, and the log of the time by which it is."""
        gap = shapes[-1] - y
        past = ~(gap.value >= 0)
        return past, y + Jet(np.where(past, gap.value, -1.0), gap.first, gap.second).log1mexp()

    def _or_else(self, past: Value, jet: Jet, before: float) -> Jet:
        return jet if np.all(past) else where(past, jet, Jet(before))

    def log_pdf(self, y: Jet, shapes: Shapes) -> Jet:
        past, excess = self._excess(y, shapes)
        density = self.base.log_pdf(excess, shapes[:-1]) + y - excess
        if self.guard and np.any(depth := np.maximum(np.log(self.guard) - excess.value, 0)):
            density = density + excess.chain(-(depth**3), 3 * depth**2, -6 * depth)
        return self._or_else(past, density, IMPOSSIBLE)

    def log_cdf(self, y: Jet, shapes: Shapes) -> Jet:
        past, excess = self._excess(y, shapes)
        return self._or_else(past, self.base.log_cdf(excess, shapes[:-1]), IMPOSSIBLE)

    def log_sf(self, y: Jet, shapes: Shapes) -> Jet:
        past, excess = self._excess(y, shapes)
        return self._or_else(past, self.base.log_sf(excess, shapes[:-1]), 0.0)

    def log_between(self, lower: Jet, upper: Jet, shapes: Shapes, later_shapes: Shapes | None = None) -> Jet:
        return self._or_else(
            upper.value > shapes[-1].value, super().log_between(lower, upper, shapes), IMPOSSIBLE
        )

    def ordinate(self, y: Jet, shapes: Shapes) -> Jet:
        past, excess = self._excess(y, shapes)
        return self._or_else(past, self.base.ordinate(excess, shapes[:-1]), IMPOSSIBLE)

    def log_mean(self, shapes: Shapes) -> Jet:
        return log_sum(shapes[-1], self.base.log_mean(shapes[:-1]))

    def quantile(self, p: Value, shapes: Sequence[Value]) -> Value:
        return np.logaddexp(shapes[-1], self.base.quantile(p, shapes[:-1]))

    def quantile_jet(self, p: Value, shapes: Shapes) -> Jet:
        return log_sum(shapes[-1], self.base.quantile_jet(p, shapes[:-1]))

    def starts(self, deviation: float) -> list[tuple[float, ...]]:
        return [(*shapes, -3.0) for shapes in self.base.starts(deviation)]


class NormalLife(Law):
    """Life itself is normal. The scale is its mean, and the shape its standard deviation over that mean."""

    def ordinate(self, y: Jet, shapes: Shapes) -> Jet:
        ratio = np.exp(y.value)
        return y.chain(np.expm1(y.value), ratio, ratio) * (-shapes[0]).exp()

    def log_pdf(self, y: Jet, shapes: Shapes) -> Jet:
        w = self.ordinate(y, shapes)
        return w.chain(*NORMAL.log_pdf(w.value)) + y - shapes[0]

    def log_cdf(self, y: Jet, shapes: Shapes) -> Jet:
        w = self.ordinate(y, shapes)
        return w.chain(*NORMAL.log_cdf(w.value))

    def log_sf(self, y: Jet, shapes: Shapes) -> Jet:
        w = self.ordinate(y, shapes)
        return w.chain(*NORMAL.log_sf(w.value))

    def log_mean(self, shapes: Shapes) -> Jet:
        return Jet(np.zeros_like(shapes[0].value))

    def quantile(self, p: Value, shapes: Sequence[Value]) -> Value:
        """Give a quantile for starts and simulated tests, where a negative life fails at once."""
        return np.log(np.maximum(1 + np.exp(shapes[0]) * scipy.special.ndtri(p), 1e-9))

    def quantile_jet(self, p: Value, shapes: Shapes) -> Jet:
        return (shapes[0].exp() * scipy.special.ndtri(p) + 1.0).log()

    def starts(self, deviation: float) -> list[tuple[float, ...]]:
        return [(np.log(min(deviation, 0.7)),)]
