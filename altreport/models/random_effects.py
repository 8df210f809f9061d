"""Laws with two sources of scatter: y = shift(z) + sigma e, for independent standard variates z and e.

A probability is an integral over either variate of a closed form in the other. It is taken over the one that
moves y less, since the integrand is then smooth, by the trapezoid rule on that variate's normal scores.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
import scipy

from altreport.arrays import Floats
from altreport.models.laws import Law, LocationScale, Shapes, invert_cdf
from altreport.models.populations import IMPOSSIBLE, LevellingLaw
from altreport.models.standard import NORMAL, Standard
from altreport.numerics.jet import Jet, Value, compose, log1mexp
from altreport.numerics.quadrature import log_integral

Part = Literal["log_pdf", "log_cdf", "log_sf"]
_CACHE_SIZED = 8000  # array elements handled at once
_FAR = -1e6  # stands for the log of zero inside an integrand


@cache
def _nodes(standard: Standard, step: float, reach: float) -> tuple[Floats, Floats]:
    scores = step * np.arange(-int(reach / step), int(reach / step) + 1)
    log_weights = -0.5 * scores**2
    nodes = scores if standard is NORMAL else standard.quantile(scipy.special.ndtr(scores))
    return np.asarray(nodes)[:, None], (log_weights - scipy.special.logsumexp(log_weights))[:, None]


@dataclass(frozen=True)
class Convolved(Law):
    base: LocationScale
    effect: Standard = NORMAL  # the law of z
    step: float = 0.35  # between nodes, in normal scores
    reach: float = 7.5

    @abstractmethod
    def _log_steepness(self, shapes: Shapes) -> Jet:
        """The log of 1 / sigma."""

    @abstractmethod
    def _shift(self, z: Floats, shapes: Shapes) -> Jet: ...

    @abstractmethod
    def _effect_for(self, shift: Jet, shapes: Shapes, *, slope: bool) -> tuple[Jet, Jet]:
        """The z that gives this shift and, if `slope` asks for it, the log of dz/dshift."""

    @abstractmethod
    def _effect_leads(self, y: Floats, shapes: Shapes) -> Value:
        """Whether z moves life more than e does, where the two most likely add up to y."""

    def _over_effect(self, part: Part, y: Jet, shapes: Shapes) -> Jet:
        z, log_weights = _nodes(self.effect, self.step, self.reach)
        log_steepness = self._log_steepness(shapes)
        e = (y - self._shift(z, shapes)) * log_steepness.exp()
        heights = e.chain(*getattr(self.base.standard, part)(np.minimum(e.value, 300)))
        integral = log_integral(heights, log_weights)
        return integral + log_steepness if part == "log_pdf" else integral

    def _over_scatter(self, part: Part, y: Jet, shapes: Shapes) -> Jet:
        e, log_weights = _nodes(self.base.standard, self.step, self.reach)
        shift = y - (-self._log_steepness(shapes)).exp() * e
        z, log_slope = self._effect_for(shift, shapes, slope=part == "log_pdf")
        heights = z.chain(*getattr(self.effect, part)(np.minimum(z.value, 300)))
        return log_integral(heights + log_slope if part == "log_pdf" else heights, log_weights)

    def _integral(self, part: Part, y: Jet, shapes: Shapes) -> Jet:
        inputs = [y, *shapes]
        spread = np.broadcast_arrays(*(array.value for array in inputs))
        values = [np.ravel(array).astype(float) for array in spread]
        size, varying = len(values[0]), [k for k, array in enumerate(inputs) if array.first]
        pairs = [(k, m) for k in varying for m in varying if k <= m]
        integral = Jet(
            np.empty(size), {k: np.zeros(size) for k in varying}, {km: np.zeros(size) for km in pairs}
        )
        leads = np.broadcast_to(self._effect_leads(values[0], [Jet(value) for value in values[1:]]), size)
        stride = max(1, int(_CACHE_SIZED * self.step / (2 * self.reach)))
        for form, chosen in ((self._over_scatter, leads), (self._over_effect, ~leads)):
            rows = np.flatnonzero(chosen)
            for start in range(0, len(rows), stride):
                some = rows[start : start + stride]
                own_y, *own = (
                    Jet.variable(value[some], k) if k in varying else Jet(value[some])
                    for k, value in enumerate(values)
                )
                piece = form(part, own_y, own)
                integral.value[some] = piece.value
                for k, slope in piece.first.items():
                    integral.first[k][some] = slope
                for pair, curvature in piece.second.items():
                    integral.second[pair][some] = curvature
        return compose(integral.map(lambda array: array.reshape(spread[0].shape)), inputs)

    def log_pdf(self, y: Jet, shapes: Shapes) -> Jet:
        return self._integral("log_pdf", y, shapes)

    def log_cdf(self, y: Jet, shapes: Shapes) -> Jet:
        return self._integral("log_cdf", y, shapes)

    def log_sf(self, y: Jet, shapes: Shapes) -> Jet:
        return self._integral("log_sf", y, shapes)

    def quantile(self, p: Value, shapes: Sequence[Value]) -> Value:
        given = [Jet(shape) for shape in shapes]
        # Start where the two variates, each at its own quantile, add up as errors do.
        effect, typical = (
            self._shift(self.effect.quantile(share), given).value for share in (p, np.minimum(p, 0.5))
        )
        middle = np.where(
            p > 0.5, typical, np.fmin(self._shift(self.effect.quantile(0.5), given).value, effect + 1)
        )
        scatter = np.exp(-self._log_steepness(given).value) * self.base.standard.quantile(p)
        near = middle + np.sign(p - 0.5) * np.hypot(effect - middle, scatter)
        return near + invert_cdf(lambda y: self.log_cdf(y + near, given), p, tolerance=1e-6)

    def starts(self, deviation: float) -> list[tuple[float, ...]]:
        return []  # a search starts from the fit of the plain model


class OverLots(Convolved):
    """Life over all lots, each of which shifts log life by tau z. The last shape is log tau."""

    def _log_steepness(self, shapes: Shapes) -> Jet:
        return self.base.log_steepness(shapes[:-1])

    def _shift(self, z: Floats, shapes: Shapes) -> Jet:
        return shapes[-1].exp() * z

    def _effect_for(self, shift: Jet, shapes: Shapes, *, slope: bool) -> tuple[Jet, Jet]:
        return shift * (-shapes[-1]).exp(), -shapes[-1]

    def _effect_leads(self, y: Floats, shapes: Shapes) -> Value:
        return shapes[-1].value + self._log_steepness(shapes).value > 0

    def log_mean(self, shapes: Shapes) -> Jet:
        return self.base.log_mean(shapes[:-1]) + (shapes[-1] * 2.0).exp() * 0.5


def _log_rest(log_share: Jet) -> Jet:
    """log(1 - exp(log_share)), and a vast negative constant where nothing is left."""
    inside = log_share.value < -1e-100
    x = np.where(inside, log_share.value, -1.0)
    odds = inside / np.expm1(-x)
    return log_share.chain(np.where(inside, log1mexp(x), _FAR), -odds, -odds * (1 + odds))


class FatigueLimit(Convolved, LevellingLaw):
    """Pascual and Meeker's (1999) model, in which shift(z) = exponent log(1 - limit / stress).

    The shapes are the exponent, which must be negative, the base's own, the log of the limit's scale over the
    stress, and the log of the spread of log limit. A unit whose limit is above the stress never fails.
    """

    def _log_steepness(self, shapes: Shapes) -> Jet:
        return self.base.log_steepness(shapes[1:2]) + np.where(shapes[0].value < 0, 0.0, np.nan)

    def _shift(self, z: Floats, shapes: Shapes) -> Jet:
        return _log_rest(shapes[2] + shapes[3].exp() * z) * shapes[0]

    def _effect_for(self, shift: Jet, shapes: Shapes, *, slope: bool) -> tuple[Jet, Jet]:
        log_size = (-shapes[0]).log()
        log_margin = shift * -(-log_size).exp()
        log_limit = _log_rest(log_margin)
        z = (log_limit - shapes[2]) * (-shapes[3]).exp()
        if not slope:
            return z, Jet(0.0)
        log_slope = log_margin - log_limit - (log_size + shapes[3])
        return z, log_slope + np.where(log_limit.value > _FAR, 0.0, IMPOSSIBLE)

    def _effect_leads(self, y: Floats, shapes: Shapes) -> Value:
        exponent, sigma, spread = (
            shapes[0].value,
            np.exp(-self._log_steepness(shapes).value),
            np.exp(shapes[3].value),
        )
        # The shift steepens with z, and is as steep as sigma where the limit is this share of the stress.
        even = sigma / (sigma - exponent * spread)
        return (np.log(even) - shapes[2].value) / spread < (y - exponent * np.log1p(-even)) / sigma

    @property
    def ceiling_paper(self) -> Standard:
        return self.effect

    def ceiling_ordinate(self, shapes: Shapes) -> Jet:
        return -shapes[2] * (-shapes[3]).exp()

    def quantile(self, p: Value, shapes: Sequence[Value]) -> Value:
        exists = p < self.ceiling([Jet(shape) for shape in shapes])
        return super().quantile(
            np.where(exists, p, np.nan), [np.where(exists, shape, np.nan) for shape in shapes]
        )

    def log_mean(self, shapes: Shapes) -> Jet:
        return Jet(np.inf)
