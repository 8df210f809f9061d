"""Standard variates: the log density and log tails of each, with two derivatives, accurate far out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from altreport.numerics.jet import Derivatives, Jet, Value, log1mexp

LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True)
class Standard:
    log_pdf: Callable[[Value], Derivatives]
    log_cdf: Callable[[Value], Derivatives]
    log_sf: Callable[[Value], Derivatives]
    quantile: Callable[[Value], Value]
    log_mean_of_exp: Callable[[Value], Derivatives]  # s -> log E exp(sW); infinite where there is none
    deviation: float


def _mirrored(function: Callable[[Value], Derivatives]) -> Callable[[Value], Derivatives]:
    def mirror(w: Value) -> Derivatives:
        value, slope, curvature = function(-w)
        return value, -slope, curvature

    return mirror


def _normal_hazard(w: Value) -> Value:
    return np.sqrt(2 / np.pi) / scipy.special.erfcx(w * np.sqrt(0.5))


def _normal_log_sf(w: Value) -> Derivatives:
    hazard = _normal_hazard(w)
    return scipy.special.log_ndtr(-w), -hazard, hazard * (w - hazard)


def log_mills_ratio(x: Jet) -> Jet:
    """The log of the normal upper tail over the normal density."""
    w = x.value
    hazard = _normal_hazard(w)
    value = np.where(w > 0, -np.log(hazard), scipy.special.log_ndtr(-w) + 0.5 * w * w + LOG_ROOT_TWO_PI)
    return x.chain(value, w - hazard, 1 + hazard * (w - hazard))


def _extreme_log_pdf(w: Value) -> Derivatives:
    minus_hazard = -np.exp(w)
    return w + minus_hazard, 1 + minus_hazard, minus_hazard


def _extreme_log_sf(w: Value) -> Derivatives:
    minus_hazard = -np.exp(w)
    return minus_hazard, minus_hazard, minus_hazard


def _extreme_log_cdf(w: Value) -> Derivatives:
    hazard = np.exp(np.minimum(w, 700))
    slope = 1 / scipy.special.exprel(hazard)
    return np.where(w < -36, w, log1mexp(-hazard)), slope, slope * (1 - hazard - slope)


def _log_factorial(s: Value) -> Derivatives:
    value = np.where(s > -1, scipy.special.gammaln(1 + s), np.inf)
    return value, scipy.special.digamma(1 + s), scipy.special.zeta(2, 1 + s)


def _logistic_log_sf(w: Value) -> Derivatives:
    odds = np.exp(-np.abs(w))  # of the smaller tail
    larger = 1 / (1 + odds)
    return -np.maximum(w, 0) - np.log1p(odds), -np.where(w > 0, larger, odds * larger), -odds * larger**2


def _logistic_log_pdf(w: Value) -> Derivatives:
    value, slope, curvature = _logistic_log_sf(w)
    return w + 2 * value, 1 + 2 * slope, 2 * curvature


def _logistic_log_mean(s: Value) -> Derivatives:
    up, down = _log_factorial(s), _log_factorial(-s)
    return up[0] + down[0], up[1] - down[1], up[2] + down[2]


NORMAL = Standard(
    log_pdf=lambda w: (-0.5 * w * w - LOG_ROOT_TWO_PI, -w, -1.0),
    log_cdf=_mirrored(_normal_log_sf),
    log_sf=_normal_log_sf,
    quantile=lambda p: scipy.special.ndtri(p),
    log_mean_of_exp=lambda s: (0.5 * s * s, s, 1.0),
    deviation=1.0,
)
SMALLEST_EXTREME = Standard(
    log_pdf=_extreme_log_pdf,
    log_cdf=_extreme_log_cdf,
    log_sf=_extreme_log_sf,
    quantile=lambda p: np.log(-np.log1p(-p)),
    log_mean_of_exp=_log_factorial,
    deviation=np.pi / np.sqrt(6),
)
LARGEST_EXTREME = Standard(
    log_pdf=_mirrored(_extreme_log_pdf),
    log_cdf=_mirrored(_extreme_log_sf),
    log_sf=_mirrored(_extreme_log_cdf),
    quantile=lambda p: -np.log(-np.log(p)),
    log_mean_of_exp=_mirrored(_log_factorial),
    deviation=np.pi / np.sqrt(6),
)
LOGISTIC = Standard(
    log_pdf=_logistic_log_pdf,
    log_cdf=_mirrored(_logistic_log_sf),
    log_sf=_logistic_log_sf,
    quantile=lambda p: scipy.special.logit(p),
    log_mean_of_exp=_logistic_log_mean,
    deviation=np.pi / np.sqrt(3),
)
