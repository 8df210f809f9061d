"""The distribution of life that a path gives: the share failed by an age is the share past the limit then."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from altreport.arrays import Floats, Integers
from altreport.degradation.batches import total
from altreport.degradation.clocks import Clock, SteadyClock
from altreport.degradation.parametrisation import Coefficients, PathParametrisation, inverse, root, squared
from altreport.inference.model import Life
from altreport.models.laws import implicit_quantile, invert_cdf
from altreport.models.standard import NORMAL
from altreport.numerics.jet import Jet, Value

_EVER = 60.0  # in log time: so long before or after the path's time scale that nothing more happens
_REACH = 8.0  # in standard deviations
_COARSE, _FINE = np.linspace(-_REACH, _REACH, 129), np.linspace(0, 1, 161)
_NARROWEST = 2e-3


def first_reach(gap: Jet, rate: Jet, covariance: tuple[Jet, Jet, Jet], z: Value) -> Jet:
    """Solve rate h - gap = z sd(h) for h, where sd(h) is the standard deviation of a + b h."""
    aa, ab, bb = covariance
    spread = squared(gap) * bb + gap * rate * ab * 2.0 + squared(rate) * aa - (aa * bb - squared(ab)) * z**2
    divisor: Jet = rate * gap + ab * z**2 - root(spread) * z
    dividend: Jet = squared(gap) - aa * z**2
    return dividend * inverse(divisor)


def _where_valid(valid: Value, jet: Jet) -> Jet:
    return jet + np.where(valid, 0, np.nan)


@dataclass(frozen=True)
class PathLife(Life):
    """Life where every unit has the same time scale, so that the response at each age is normal."""

    form: PathParametrisation
    clock: Clock

    def take(self, conditions: Integers) -> "PathLife":
        return replace(self, clock=self.clock.take(conditions))

    def _margin(self, at: Coefficients) -> tuple[Jet, Jet, tuple[Jet, Jet, Jet]]:
        """Give the distance to the limit when new, the rate towards it, and how units scatter in the two."""
        (k, c), direction = self.form.limit, self.form.spec.direction
        gap, rate = (c - at.a * (1 - k)) * direction, at.b * direction
        if not self.form.spec.repeated:
            return gap, rate, ((at.log_sigma * 2.0).exp(), Jet(0.0), Jet(0.0))
        aa = (squared(at.a2) + squared(at.a3)) * (1 - k) ** 2
        return gap, rate, (aa, at.a2 * at.b2 * (1 - k), squared(at.b2))

    def ordinate(self, theta: Floats, log_time: Jet) -> Jet:
        at = self.form.at(theta)
        gap, rate, (aa, ab, bb) = self._margin(at)
        h = self.form.path.curve(self.clock.age(at, log_time) * at.m)
        return (rate * h - gap) * inverse(root(aa + (ab * 2.0 + bb * h) * h))

    def log_sf(self, theta: Floats, log_time: Jet) -> Jet:
        z = self.ordinate(theta, log_time)
        return z.chain(*NORMAL.log_sf(z.value))

    def log_quantile(self, theta: Floats, p: Value) -> Jet:
        at, z = self.form.at(theta), special.ndtri(p)
        gap, rate, covariance = self._margin(at)
        if self.form.spec.repeated:
            h = first_reach(gap, rate, covariance, z)
            # The equation was squared, and its root must be one at which the share failed is rising.
            aa, ab, bb = (entry.value for entry in covariance)
            sd = np.sqrt(aa + (2 * ab + bb * h.value) * h.value)
            valid = np.abs(rate.value * h.value - gap.value - z * sd) <= 1e-6 * (sd + np.abs(gap.value))
            valid &= rate.value * sd >= z * (ab + bb * h.value)
            valid &= (rate.value > 0) | (sd > 0)
        else:
            h, valid = (gap + at.log_sigma.exp() * z) * inverse(rate), rate.value > 0
        return self.clock.time(at, _where_valid(valid, self.form.path.inverse(h) * inverse(at.m)))

    def share_failed(self, theta: Floats, *, ever: bool) -> float:
        """Give the share that is past the limit when new, or in the end."""
        at = self.form.at(theta)
        steady = replace(self, clock=SteadyClock(self.form.clock[:1]))  # neither depends on the stresses
        log_time = steady.clock.time(at, Jet(_EVER * (1 if ever else -1) / at.m.value)).value
        with np.errstate(all="ignore"):
            return float(-np.expm1(steady.log_sf(theta, Jet(log_time)).value[0]))


@dataclass(frozen=True)
class MixedScaleLife(PathLife):
    """Life where the time scale varies too: the normal share is averaged over the units' time scales.

    Where little else varies, that share jumps from none to all. The nodes are crowded about the jump.
    """

    def _given_scale(self, at: Coefficients, u: Jet, z: Floats) -> tuple[Jet, Jet]:
        """Give the mean and variance of the distance past the limit. `u` is the log of the path's time."""
        k, c = self.form.limit
        h = self.form.path.curve((u - at.c1 * z) * at.m)
        mean = ((at.a + at.a1 * z) * (1 - k) + (at.b + at.b1 * z) * h - c) * self.form.spec.direction
        return mean, squared(at.a2 * (1 - k) + at.b2 * h) + squared(at.a3 * (1 - k))

    def _nodes(self, theta: Floats, u: Floats) -> tuple[Floats, Floats, Floats]:
        """Give nodes and weights, and a least variance that keeps the jump wide enough for them."""
        at = self.form.at(theta, 1, derivatives=False)
        mean, variance = (part.value for part in self._given_scale(at, Jet(u), _COARSE))
        crosses = mean[..., :-1] * mean[..., 1:] < 0
        nearest = np.argmin(np.abs(_COARSE[:-1]) + 100 * ~crosses, axis=-1)[..., None]
        before, after, variance = (
            np.take_along_axis(part, nearest, -1) for part in (mean, mean[..., 1:], variance)
        )
        slope, nodes = (after - before) / np.diff(_COARSE[:2]), crosses.any(axis=-1, keepdims=True)
        centre = np.where(nodes, _COARSE[nearest] - before / slope, 0)
        width = np.where(nodes, np.clip(np.sqrt(variance) / np.abs(slope), _NARROWEST, 1), 1)
        low, high = (np.arcsinh((end - centre) / width) for end in (-_REACH, _REACH))
        z = centre + width * np.sinh(along := low + (high - low) * _FINE)
        weights = np.cosh(along) * np.exp(-(z**2) / 2)
        least = np.maximum((_NARROWEST * slope * nodes) ** 2 - variance, 1e-18)
        return z, weights / weights.sum(axis=-1, keepdims=True), least

    def _log_share(self, theta: Floats, u: Jet, side: int = 1, *, derivatives: bool = True) -> Jet:
        """Give the log of the share failed, or with `side` -1 of the share working."""
        u = u.map(lambda part: np.asarray(part)[..., None])
        z, weights, least = self._nodes(theta, u.value)
        mean, variance = self._given_scale(self.form.at(theta, 1, derivatives=derivatives), u, z)
        past = mean * inverse(root(variance + least)) * side
        density = np.exp(-(past.value**2) / 2) / np.sqrt(2 * np.pi)
        return (
            total(past.chain(special.ndtr(past.value), density, -past.value * density), weights) + 1e-100
        ).log()

    def ordinate(self, theta: Floats, log_time: Jet) -> Jet:
        return Life.ordinate(self, theta, log_time)

    def log_sf(self, theta: Floats, log_time: Jet) -> Jet:
        return self._log_share(theta, self.clock.age(self.form.at(theta), log_time), -1)

    def log_quantile(self, theta: Floats, p: Value) -> Jet:
        def log_share(u: Jet) -> Jet:
            return self._log_share(theta, u, derivatives=False)

        zero = np.zeros(np.broadcast(p, theta[..., 0]).shape)
        new, ever = (np.exp(log_share(Jet(zero + u)).value) for u in (-_EVER, _EVER))
        valid = (new < p) & (p < ever)
        # Where there is no quantile, the search is given a share that ends it at once.
        u = (
            invert_cdf(log_share, np.where(valid, p, np.exp(log_share(Jet(zero)).value)), 1e-9)
            if valid.any()
            else zero
        )
        quantile = implicit_quantile(u, lambda own: self._log_share(theta, own))
        return self.clock.time(self.form.at(theta), _where_valid(valid, quantile))


def life_at(form: PathParametrisation, clock: Clock | Floats) -> PathLife:
    """Give life on a clock, or at the constant conditions that have these rows of terms."""
    kind = MixedScaleLife if form.scale_varies else PathLife
    return kind(form, clock if isinstance(clock, Clock) else SteadyClock(clock))
