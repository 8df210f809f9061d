"""Prentice's standardised log-gamma variate W(q), which is normal at q = 0 and smooth through it.

For q other than 0, exp(qW) / q² is gamma distributed with shape 1 / q².
"""

import math
from itertools import pairwise

import numpy as np
import scipy
from numpy.polynomial import Polynomial

from altreport.models.standard import LOG_ROOT_TWO_PI
from altreport.numerics.jet import Derivatives, Jet, Value, compose, log1mexp, where

# Below this |q| the incomplete gamma function loses digits, and Temme's uniform expansion takes over.
_NEARLY_NORMAL = 0.01
_UNDERFLOW = 1e-280
# A log tail below this is too large to subtract from the log density, but has nearly the same derivatives.
_REMOTE = -2e5
_LONG_ROW = 200  # from this length, numpy multiplies row by row faster than it accumulates down the columns
_STENCIL = np.array([0, -2, -1, 1, 2])


def _with_derivatives(coefficients: list[float]) -> Value:
    """(3, terms): a power series and its two derivatives, from the constant term up."""
    return np.array([np.pad(Polynomial(coefficients).deriv(order).coef, (0, order)) for order in range(3)])


def _series(coefficients: Value, x: Value) -> Value:
    powers = np.empty((coefficients.shape[1], np.size(x)))
    powers[0], powers[1:] = 1, np.ravel(x)
    if np.size(x) < _LONG_ROW:
        np.multiply.accumulate(powers, out=powers)
    else:
        for lower, higher in pairwise(powers):
            higher *= lower
    return (coefficients @ powers).reshape(3, *np.shape(x))


_EXCESS_SERIES = _with_derivatives([1 / math.factorial(n + 2) for n in range(10)])
_ENTROPY_SERIES = _with_derivatives([(-1) ** n / ((n + 1) * (n + 2)) for n in range(14)])
_STIRLING = {2: 1 / 12, 6: -1 / 360, 10: 1 / 1260, 14: -1 / 1680, 18: 1 / 1188}
_STIRLING_SERIES = _with_derivatives([_STIRLING.get(power, 0.0) for power in range(19)])


def _blend(near_zero: Value, x: Value, series: Value, direct: Derivatives) -> Derivatives:
    """The series where the direct formula cancels. The arrays of `direct` are written over."""
    if not len(places := np.flatnonzero(near_zero)):
        return direct
    value, slope, curvature = parts = [np.asarray(part) for part in direct]
    for part, near in zip(parts, _series(series, np.take(x, places)), strict=True):
        part.put(places, near)
    return value, slope, curvature


def _excess(x: Value) -> Derivatives:
    """(exp(x) - 1 - x) / x²"""
    grown = np.expm1(x)
    value = (grown - x) / x / x
    twice = 2 * value
    slope = (grown / x - twice) / x
    curvature = ((grown + 1 - twice) / x - 4 * slope) / x
    return _blend(np.abs(x) < 0.1, x, _EXCESS_SERIES, (value, slope, curvature))


def _stirling_remainder(q: Value) -> Derivatives:
    """log Γ(a) less Stirling's approximation, at a = 1 / q²."""
    q = np.asarray(q, dtype=float)
    a = 1 / (q * q)
    value = scipy.special.gammaln(a) - (a - 0.5) * np.log(a) + a - LOG_ROOT_TWO_PI
    by_a = scipy.special.digamma(a) - np.log(a) + 0.5 / a
    by_a_twice = scipy.special.zeta(2.0, a) - 1 / a - 0.5 / (a * a)
    direct = value, -2 * a / q * by_a, 4 * a**3 * by_a_twice + 6 * a * a * by_a
    return _blend(np.abs(q) < 0.25, q, _STIRLING_SERIES, direct)


def _log_pdf(w: Value, q: Value) -> Jet:
    """Variable 0 is w, and variable 1 is q."""
    tilt = q * w
    excess, slope, curvature = _excess(tilt)
    remainder = _stirling_remainder(q)
    square, growth = w * w, 1 + tilt * excess  # growth is (exp(tilt) - 1) / tilt
    cube = square * w
    return Jet(
        -(square * excess + (remainder[0] + LOG_ROOT_TWO_PI)),
        {0: -w * growth, 1: -(cube * slope + remainder[1])},
        {
            (0, 0): -(1 + tilt * growth),
            (0, 1): -square * (excess + tilt * slope),
            (1, 1): -(cube * w * curvature + remainder[2]),
        },
    )


def log_pdf(w: Jet, q: Jet) -> Jet:
    return compose(_log_pdf(w.value, q.value), (w, q))


def gamma_log_pdf(y: Jet, log_shape: Jet) -> Jet:
    """The log density of the log of a gamma variate, at a fraction of the cost of the general one."""
    own = Jet.variable(log_shape.value, 1)
    q = (own * -0.5).exp()
    peak = own * 0.5 - q.chain(*_stirling_remainder(q.value)) - LOG_ROOT_TWO_PI
    shape, gap = np.exp(own.value), y.value - own.value
    lead, excess = shape * gap, shape * np.expm1(gap)
    density = Jet(
        peak.value - (excess - lead),
        {0: -excess, 1: peak.first[1] + lead},
        {(0, 0): -shape - excess, (0, 1): shape, (1, 1): peak.second[1, 1] - shape + lead},
    )
    return compose(density, (y, log_shape))


def log_tail(w: Jet, q: Jet, *, upper: bool) -> Jet:
    """The log probability above or below w.

    Derivatives in w are exact. Those in q have no closed form, and are five-point differences.
    """
    side = np.where(w.value > 0, 1.0, -1.0)  # work on the outer tail, whose log is smooth in q
    distance, skew = w.value * side, q.value * side
    step = 0.01 / np.maximum(1, distance)
    offsets = (_STENCIL if q.first else _STENCIL[:1]).reshape(-1, *(1,) * np.ndim(skew))
    skews = skew + offsets * (step * side)
    value, *around = _log_outer_tail(distance + np.zeros_like(skews), skews)
    outer = Jet(value)
    if w.first or q.first:
        density = _log_pdf(w.value, q.value)
        slope = -side * np.exp(density.value - value)
        outer = Jet(value, {0: slope}, {(0, 0): slope * (density.first[0] - slope)})
        if q.first:
            far_down, down, up, far_up = around
            outer.first[1] = (8 * (up - down) - (far_up - far_down)) / (12 * step)
            outer.second[1, 1] = (16 * (up + down) - (far_up + far_down) - 30 * value) / (12 * step * step)
            outer.second[0, 1] = slope * (density.first[1] - outer.first[1])
        if np.count_nonzero(remote := value < _REMOTE):
            second = {key: density.second[key] for key in outer.second}
            outer = where(remote, Jet(value, {key: density.first[key] for key in outer.first}, second), outer)
    wanted = (side > 0) == upper
    if wanted.all():
        return compose(outer, (w, q))
    inner = outer.log1mexp()
    if np.count_nonzero(empty := value < _REMOTE):
        inner = where(empty, Jet(0.0), inner)
    return compose(where(wanted, outer, inner), (w, q))


def _log_outer_tail(w: Value, q: Value) -> Value:
    """log P(W > w) for w >= 0."""
    result = np.full(w.shape, np.nan)
    for chosen, method in (
        (np.abs(q) < _NEARLY_NORMAL, _log_tail_nearly_normal),
        (q >= _NEARLY_NORMAL, _log_upper_gamma),
        (q <= -_NEARLY_NORMAL, _log_lower_gamma),
    ):
        if np.count_nonzero(chosen) == chosen.size:
            return method(np.atleast_1d(w), np.atleast_1d(q)).reshape(w.shape)
        if np.count_nonzero(chosen):
            result[chosen] = method(w[chosen], q[chosen])
    return result


def _log_tail_nearly_normal(w: Value, q: Value) -> Value:
    root = w * np.sqrt(2 * _excess(q * w)[0])
    eta = q * root
    series = np.polyval([-139 / 777600, 1 / 2835, 1 / 864, -2 / 135, 1 / 12, -1 / 3], eta)
    leading = np.where(np.abs(eta) < 0.03, series, 1 / np.expm1(q * w) - 1 / eta)
    following = np.polyval([1 / 378, -1 / 288, -1 / 540], np.clip(eta, -1, 1))
    mills = np.sqrt(np.pi / 2) * scipy.special.erfcx(root * np.sqrt(0.5))
    correction = q * (leading + q * q * (following + q * q * 25 / 6048))
    return np.log(mills + correction) - 0.5 * root * root - LOG_ROOT_TWO_PI


def _log_upper_gamma(w: Value, q: Value) -> Value:
    shape = 1 / (q * q)
    log_x = q * w + np.log(shape)
    tail = scipy.special.gammaincc(shape, np.exp(log_x))
    result = np.log(tail)
    if np.count_nonzero(far := tail < _UNDERFLOW):
        a, x = shape[far], np.exp(log_x[far])
        fraction = 0.0  # Legendre's continued fraction, which converges at once this far out
        for n in range(12, 0, -1):
            fraction = n * (a - n) / (x - a + 2 * n + 1 + fraction)
        result[far] = a * log_x[far] - x - scipy.special.gammaln(a) - np.log(x - a + 1 + fraction)
    return result


def _log_lower_gamma(w: Value, q: Value) -> Value:
    shape = 1 / (q * q)
    log_x = q * w + np.log(shape)
    tail = scipy.special.gammainc(shape, np.exp(log_x))
    result = np.log(tail)
    if np.count_nonzero(far := (tail < _UNDERFLOW) | (log_x < np.log(_UNDERFLOW))):
        a, x = shape[far], np.exp(log_x[far])
        result[far] = (
            a * log_x[far] - x - scipy.special.gammaln(a + 1) + np.log(scipy.special.hyp1f1(1, a + 1, x))
        )
    return result


def quantile(p: Value, q: Value) -> Value:
    p, q = np.broadcast_arrays(p, q)
    shape = 1 / np.maximum(q * q, 1e-8)
    x = np.empty(p.shape)
    x[q > 0] = scipy.special.gammaincinv(shape[q > 0], p[q > 0])
    x[~(q > 0)] = scipy.special.gammainccinv(shape[~(q > 0)], p[~(q > 0)])
    log_lower = np.where(q > 0, np.log(p), log1mexp(np.log(p)))
    log_x = np.where(x > _UNDERFLOW, np.log(x), (log_lower + scipy.special.gammaln(shape + 1)) / shape)
    z = scipy.special.ndtri(p)
    cornish_fisher = z - q * (z * z + 2) / 6 + q * q * z * (z * z + 5) / 36
    return np.where(np.abs(q) < 1e-4, cornish_fisher, (log_x - np.log(shape)) / q)


def log_mean_of_exp(sigma: Jet, q: Jet) -> Jet:
    """log E exp(sigma W), infinite where sigma q <= -1."""
    tilt = sigma * q
    growth = (tilt + 1).log()
    x = np.asarray(tilt.value)
    entropy = where(  # ((1 + x) log(1 + x) - x) / x²
        np.abs(x) < 0.05,
        tilt.chain(*_series(_ENTROPY_SERIES, x)),
        ((tilt + 1) * growth - tilt) * tilt.chain(x**-2.0, -2 * x**-3.0, 6 * x**-4.0),
    )
    shifted = q * (growth * -0.5).exp()
    remainder = shifted.chain(*_stirling_remainder(shifted.value)) - q.chain(*_stirling_remainder(q.value))
    return where(x > -1, sigma * sigma * entropy - growth * 0.5 + remainder, Jet(np.inf))
