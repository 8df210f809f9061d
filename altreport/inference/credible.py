"""Equal-tailed credible limits of any family of quantities."""

from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats
from altreport.numerics.posterior import LARGEST_ERROR, Posterior
from altreport.numerics.quantities import Family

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
