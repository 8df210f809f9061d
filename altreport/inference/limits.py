"""Estimates with their limits, as the results hold them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from altreport import wording
from altreport.arrays import Floats
from altreport.numerics.branches import Search, profile_search
from altreport.numerics.maximum import Maximum
from altreport.numerics.posterior import LARGEST_ERROR, Posterior
from altreport.numerics.quantities import Family, Quantities
from altreport.results.records import METHOD_LABELS, Estimate, finite
from altreport.study.schema import IntervalMethod

# Working-scale limits by method, each (quantities, 2). Infinite is unbounded, and NaN is not found.
WorkingLimits = dict[IntervalMethod, Floats]
_SIDES = np.array([-1.0, 1.0])


def normal_root(confidence: float) -> float:
    return float(special.ndtri(0.5 + confidence / 2))


def wald_limits(maximum: Maximum, quantities: Quantities, confidence: float) -> Floats:
    with np.errstate(all="ignore"):
        value, error, _ = quantities.at(maximum.theta, maximum.covariance)
        return np.asarray(value[:, None] + normal_root(confidence) * error[:, None] * _SIDES)


def both_sides(maximum: Maximum, quantities: Quantities) -> Search:
    return profile_search(
        maximum, quantities, np.repeat(np.arange(quantities.size), 2), np.tile(_SIDES, quantities.size)
    )


def asymptotic_limits(
    maximum: Maximum, quantities: Quantities, confidence: float, methods: Sequence[IntervalMethod]
) -> WorkingLimits:
    limits: WorkingLimits = {}
    if "wald" in methods:
        limits["wald"] = wald_limits(maximum, quantities, confidence)
    if "likelihood" in methods:
        roots = np.full(2 * quantities.size, normal_root(confidence))
        limits["likelihood"] = both_sides(maximum, quantities).limits(roots).reshape(-1, 2)
    return limits


def estimates(maximum: Maximum, family: Family, limits: WorkingLimits, missing: str) -> list[Estimate]:
    """Give a family's estimates and limits, on their natural scale.

    `missing` is the reason to give for a quantity that does not exist.
    """
    with np.errstate(all="ignore"):
        value, error, _ = Quantities(family).at(maximum.theta, maximum.covariance)
        natural = family.natural(value)
        se = np.abs(family.natural(value + 1e-4 * error) - family.natural(value - 1e-4 * error)) / 2e-4
        sides = {method: natural_limits(family, pairs) for method, pairs in limits.items()}
    return [
        estimate(natural[i], se[i], {method: pairs[i] for method, pairs in sides.items()})
        if np.isfinite(value[i]) and np.isfinite(natural[i])
        else Estimate(estimate=None, reason=missing)
        for i in range(family.size)
    ]


def natural_limits(family: Family, pairs: Floats) -> Floats:
    """Take limits to their natural scale, in rising order. An unbounded side stays infinite."""
    with np.errstate(all="ignore"):
        limits = np.column_stack([family.natural(np.where(np.isinf(side), 0, side)) for side in pairs.T])
        falling = family.natural(np.ones(family.size)) < family.natural(np.zeros(family.size))
    limits[np.isinf(pairs)] = np.inf
    return np.where(falling[:, None], limits[:, ::-1], limits)


def estimate(value: float | None, se: float | None, limits: Mapping[IntervalMethod, Floats]) -> Estimate:
    fields: dict[str, Any] = {}
    unbounded, lost = [], []
    for method, pair in limits.items():
        fields[method] = finite(pair[0]), finite(pair[1])
        for side, limit in zip(("lower", "upper"), pair, strict=True):
            if np.isinf(limit):
                unbounded.append(f"{method} {side}")
            elif np.isnan(limit):
                lost.append(f"{side} {METHOD_LABELS[method]}")
    reason = None
    if lost:
        reason = f"The {wording.listing(lost)} limit{'s' if len(lost) > 1 else ''} could not be found."
    return Estimate(estimate=finite(value), se=finite(se), unbounded=unbounded, reason=reason, **fields)


_BATCH = 8192


@dataclass(frozen=True)
class CredibleLimits:
    """Each member's credible limits on the working scale, or NaN where they cannot be fixed closely."""

    pairs: Floats
    medians: Floats
    errors: Floats  # standard errors of the integration, in posterior standard deviations


def credible_limits(
    posterior: Posterior, family: Family, confidence: float, largest_error: float = LARGEST_ERROR
) -> CredibleLimits:
    limits, errors = np.empty((family.size, 3)), np.empty(family.size)
    batches = np.array_split(posterior.points, -(-len(posterior.points) // _BATCH))
    for member in range(family.size):
        with np.errstate(all="ignore"):
            values = [
                np.broadcast_to(family.working(theta, np.full(len(theta), member)).value, len(theta))
                for theta in batches
            ]
        limits[member], errors[member] = posterior.quantiles(np.concatenate(values), confidence)
    limits[~(errors <= largest_error)] = np.nan
    return CredibleLimits(limits[:, ::2], limits[:, 1], errors)
