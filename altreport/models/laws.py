"""The law of y = log(life / time scale) in each family.

Every method takes the family's other parameters as `shapes`: logs of positive ones, signed ones as
they are.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # scipy.special loads on first use, which reading a study spares

from altreport.models import loggamma
from altreport.models.standard import NORMAL, Standard, log_mills_ratio
from altreport.numerics.interpolation import interpolant
from altreport.numerics.jet import Jet, Value, where

Shapes = Sequence[Jet]
_NARROWEST_SHAPES = 0.5  # over a narrower range, rounding would swamp a series' curvature


class Law(ABC):
    costly_quantile = False  # it has no closed form

    @property
    def paper(self) -> Standard:
        """The variate on whose scale limits for reliability are formed."""
        return NORMAL

    @abstractmethod
    def log_pdf(self, y: Jet, shapes: Shapes) -> Jet: ...

    @abstractmethod
    def log_cdf(self, y: Jet, shapes: Shapes) -> Jet: ...

    @abstractmethod
    def log_sf(self, y: Jet, shapes: Shapes) -> Jet: ...

    @abstractmethod
    def log_mean(self, shapes: Shapes) -> Jet:
        """log E exp(y); infinite where the mean does not exist."""

    @abstractmethod
    def starts(self, deviation: float) -> list[tuple[float, ...]]:
        """Shapes to start from, given the rough standard deviation of log life."""

    def quantile(self, p: Value, shapes: Sequence[Value]) -> Value:
        return invert_cdf(lambda y: self.log_cdf(y, [Jet(shape) for shape in shapes]), p)

    def quantiles_of_draws(self, p: Value, shapes: Sequence[Value]) -> Value:
        """Give the quantiles of a simulation's many shares. A costly one is smooth in their normal scores."""
        if self.costly_quantile and all(np.size(shape) == 1 for shape in shapes):
            scores = scipy.special.ndtri(p)
            if (
                series := interpolant(lambda z: self.quantile(scipy.special.ndtr(z), shapes), scores)
            ) is not None:
                return series(scores)
        return self.quantile(p, shapes)

    def quantile_jet(self, p: Value, shapes: Shapes) -> Jet:
        """Give a quantile with its derivatives. A costly one is smooth in a bootstrap's many shapes."""
        if self.costly_quantile and len(shapes) == 1 and np.size(p) > 1 and not np.ptp(p):
            many = shapes[0].value + np.zeros_like(p)
            series = interpolant(lambda shape: self.quantile(np.full_like(shape, p.flat[0]), [shape]), many)
            if series is not None and np.ptp(many) > _NARROWEST_SHAPES:
                return shapes[0].chain(series(many), series.deriv()(many), series.deriv(2)(many))
        return implicit_quantile(
            self.quantile(p, [shape.value for shape in shapes]),
            lambda y: self.log_cdf(y, shapes),
        )

    def ordinate(self, y: Jet, shapes: Shapes) -> Jet:
        """The quantile of `paper` that has the same probability below it as y."""
        return probit(self.log_cdf(y, shapes), self.log_sf(y, shapes))

    def log_between(self, lower: Jet, upper: Jet, shapes: Shapes, later_shapes: Shapes | None = None) -> Jet:
        """The log probability of an interval, as a difference of whichever tails are smaller."""
        later = later_shapes or shapes
        below, above = self.log_cdf(upper, later), self.log_sf(lower, shapes)
        from_below = below.value < above.value
        whole = where(from_below, below, above)
        beyond = where(from_below, self.log_cdf(lower, shapes), self.log_sf(upper, later))
        share = beyond - whole
        return where(share.value < -700, whole, whole + share.log1mexp())


def probit(log_cdf: Jet, log_sf: Jet) -> Jet:
    """The normal quantile, from whichever tail is smaller."""

    def of(log_tail: Jet) -> Jet:
        z = scipy.special.ndtri_exp(log_tail.value)
        _, slope, curvature = NORMAL.log_cdf(z)
        return log_tail.chain(z, 1 / slope, -curvature / slope**3)

    return where(log_cdf.value < log_sf.value, of(log_cdf), -of(log_sf))


def invert_cdf(log_cdf: Callable[[Jet], Jet], p: Value, tolerance: float = 1e-11) -> Value:
    """Solve log_cdf(y) = log p by Newton's method on the probit scale, inside a shrinking bracket."""
    target = scipy.special.ndtri(p)
    y: Value = np.zeros(np.shape(p))
    low, high, moved = y - np.inf, y + np.inf, np.inf
    for _ in range(100):
        height = log_cdf(Jet.variable(y, _OWN))
        z = scipy.special.ndtri_exp(np.minimum(height.value, 0))
        short = z < target
        low, high = np.where(short, y, low), np.where(short, high, y)
        step, most = (target - z) * NORMAL.log_cdf(z)[1] / height.first[_OWN], 5 + np.abs(y)
        step = np.where(np.abs(step) <= most, step, np.where(short, most, -most))
        # Halve the bracket where Newton's step leaves it, or is not closing in.
        astray = (y + step < low) | (y + step > high) | (np.abs(step) > np.maximum(0.5 * moved, tolerance))
        step = np.where(astray & np.isfinite(high - low), 0.5 * (low + high) - y, step)
        y, moved = np.clip(y + step, -700, 700), np.abs(step)
        if not np.any((moved > tolerance) & (np.abs(y) < 700) & ~np.isnan(height.value)):
            break
    return np.where(np.abs(z - target) < 1e3 * max(tolerance, 1e-8), y, np.nan)


_OWN = -1  # the index of y itself, apart from every parameter's


def implicit_quantile(value: Value, log_cdf: Callable[[Jet], Jet]) -> Jet:
    """The derivatives of a quantile, from the fact that the probability below it is constant."""
    height = log_cdf(Jet.variable(value, _OWN))
    slope, curvature = height.first[_OWN], height.second.get((_OWN, _OWN), 0.0)
    first = {i: -part / slope for i, part in height.first.items() if i != _OWN}
    mixed = {i: height.second.get((_OWN, i), 0.0) for i in first}
    second = {
        (i, j): -(height.second.get((i, j), 0.0) + mixed[i] * b + mixed[j] * a + curvature * a * b) / slope
        for i, a in first.items()
        for j, b in first.items()
        if i <= j
    }
    return Jet(value, first, second)


@dataclass(frozen=True)
class LocationScale(Law):
    """y = sigma W. The shape is 1 / sigma, or sigma itself, or is built in."""

    standard: Standard
    shape_is_sigma: bool = False
    built_in_shape: float | None = None

    @property
    def paper(self) -> Standard:
        return self.standard

    def ordinate(self, y: Jet, shapes: Shapes) -> Jet:
        return y * self.log_steepness(shapes).exp()

    def log_steepness(self, shapes: Shapes) -> Jet:
        """The log of 1 / sigma."""
        if self.built_in_shape is not None:
            return Jet(np.log(self.built_in_shape))
        return -shapes[0] if self.shape_is_sigma else shapes[0]

    def log_pdf(self, y: Jet, shapes: Shapes) -> Jet:
        log_steepness = self.log_steepness(shapes)
        w = y * log_steepness.exp()
        return w.chain(*self.standard.log_pdf(w.value)) + log_steepness

    def log_cdf(self, y: Jet, shapes: Shapes) -> Jet:
        w = self.ordinate(y, shapes)
        return w.chain(*self.standard.log_cdf(w.value))

    def log_sf(self, y: Jet, shapes: Shapes) -> Jet:
        w = self.ordinate(y, shapes)
        return w.chain(*self.standard.log_sf(w.value))

    def log_mean(self, shapes: Shapes) -> Jet:
        sigma = (-self.log_steepness(shapes)).exp()
        return sigma.chain(*self.standard.log_mean_of_exp(sigma.value))

    def quantile(self, p: Value, shapes: Sequence[Value]) -> Value:
        return self.quantile_jet(p, [Jet(shape) for shape in shapes]).value

    def quantile_jet(self, p: Value, shapes: Shapes) -> Jet:
        return (-self.log_steepness(shapes)).exp() * self.standard.quantile(p)

    def starts(self, deviation: float) -> list[tuple[float, ...]]:
        if self.built_in_shape is not None:
            return [()]
        log_sigma = np.log(deviation / self.standard.deviation)
        return [(log_sigma if self.shape_is_sigma else -log_sigma,)]


class GeneralizedGamma(Law):
    """y = centre + sigma W(q), with shapes log sigma and q."""

    costly_quantile = True

    def _prentice(self, shapes: Shapes) -> tuple[Jet, Jet, Jet]:
        """The centre, log sigma and q."""
        return Jet(0.0), shapes[0], shapes[1]

    def _standardised(self, y: Jet, shapes: Shapes) -> tuple[Jet, Jet, Jet]:
        """W, q, and the log of the slope of W in y."""
        centre, log_sigma, q = self._prentice(shapes)
        log_slope = -log_sigma
        return (y - centre) * log_slope.exp(), q, log_slope

    def log_pdf(self, y: Jet, shapes: Shapes) -> Jet:
        w, q, log_slope = self._standardised(y, shapes)
        return loggamma.log_pdf(w, q) + log_slope

    def log_cdf(self, y: Jet, shapes: Shapes) -> Jet:
        return loggamma.log_tail(*self._standardised(y, shapes)[:2], upper=False)

    def log_sf(self, y: Jet, shapes: Shapes) -> Jet:
        return loggamma.log_tail(*self._standardised(y, shapes)[:2], upper=True)

    def log_mean(self, shapes: Shapes) -> Jet:
        return loggamma.log_mean_of_exp(shapes[0].exp(), shapes[1])

    def quantile(self, p: Value, shapes: Sequence[Value]) -> Value:
        centre, log_sigma, q = self._prentice([Jet(shape) for shape in shapes])
        return centre.value + np.exp(log_sigma.value) * loggamma.quantile(p, q.value)

    def starts(self, deviation: float) -> list[tuple[float, ...]]:
        return [(np.log(deviation), q) for q in (0.0, 1.0, -1.0)]


class Gamma(GeneralizedGamma):
    """The generalized gamma with sigma = q = shape ** -0.5."""

    def _prentice(self, shapes: Shapes) -> tuple[Jet, Jet, Jet]:
        log_sigma = shapes[0] * -0.5
        return shapes[0], log_sigma, log_sigma.exp()

    def log_pdf(self, y: Jet, shapes: Shapes) -> Jet:
        return loggamma.gamma_log_pdf(y, shapes[0])

    def log_mean(self, shapes: Shapes) -> Jet:
        return shapes[0]

    def starts(self, deviation: float) -> list[tuple[float, ...]]:
        return [(np.log(deviation**-2 + 0.5 / deviation),)]


def _hyperbolic(y: Jet, log_factor: Jet) -> tuple[Jet, Jet]:
    """2 sinh(y / 2) and 2 cosh(y / 2), each times the factor."""
    sinh, cosh = np.sinh(0.5 * y.value), np.cosh(0.5 * y.value)
    factor = log_factor.exp()
    return y.chain(2 * sinh, cosh, 0.5 * sinh) * factor, y.chain(2 * cosh, sinh, 0.5 * cosh) * factor


def _log_one_plus_exp(x: Jet) -> Jet:
    share = scipy.special.expit(x.value)
    return x.chain(np.logaddexp(0, x.value), share, share * (1 - share))


class BirnbaumSaunders(Law):
    """The Birnbaum-Saunders law, in which 2 sinh(y / 2) / shape is standard normal."""

    def log_pdf(self, y: Jet, shapes: Shapes) -> Jet:
        w, twice_slope = _hyperbolic(y, -shapes[0])
        return w.chain(*NORMAL.log_pdf(w.value)) + twice_slope.log() - np.log(2)

    def log_cdf(self, y: Jet, shapes: Shapes) -> Jet:
        w, _ = _hyperbolic(y, -shapes[0])
        return w.chain(*NORMAL.log_cdf(w.value))

    def log_sf(self, y: Jet, shapes: Shapes) -> Jet:
        return self.log_cdf(-y, shapes)

    def log_mean(self, shapes: Shapes) -> Jet:
        return _log_one_plus_exp(shapes[0] * 2 - np.log(2))

    def quantile(self, p: Value, shapes: Sequence[Value]) -> Value:
        return 2 * np.arcsinh(0.5 * np.exp(shapes[0]) * scipy.special.ndtri(p))

    def starts(self, deviation: float) -> list[tuple[float, ...]]:
        return [(np.log(2 * np.sinh(deviation / 2)),)]


class InverseGaussian(Law):
    """Unit mean. The shape is lambda over the mean."""

    costly_quantile = True

    def log_pdf(self, y: Jet, shapes: Shapes) -> Jet:
        w, _ = _hyperbolic(y, shapes[0] * 0.5)
        return w.chain(*NORMAL.log_pdf(w.value)) + (shapes[0] - y) * 0.5

    def log_cdf(self, y: Jet, shapes: Shapes) -> Jet:
        w, mirror = _hyperbolic(y, shapes[0] * 0.5)
        ratio = log_mills_ratio(mirror) - log_mills_ratio(-w)
        return w.chain(*NORMAL.log_cdf(w.value)) + _log_one_plus_exp(ratio)

    def log_sf(self, y: Jet, shapes: Shapes) -> Jet:
        w, mirror = _hyperbolic(y, shapes[0] * 0.5)
        ratio = log_mills_ratio(mirror) - log_mills_ratio(w)
        return w.chain(*NORMAL.log_sf(w.value)) + ratio.log1mexp()

    def log_mean(self, shapes: Shapes) -> Jet:
        return Jet(np.zeros_like(shapes[0].value))

    def starts(self, deviation: float) -> list[tuple[float, ...]]:
        return [(-2 * np.log(2 * np.sinh(deviation / 2)),)]
