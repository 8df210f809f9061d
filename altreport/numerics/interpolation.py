"""A smooth but costly function at very many points, from its values at a few."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev

from altreport.arrays import Floats

_DEGREE = 40
_WORTH_FROM = 1000  # points
_TOLERANCE = 1e-12


def interpolant(function: Callable[[Floats], Floats], points: Floats) -> Chebyshev | None:
    """Give the function's Chebyshev series over the points, or None unless that converges to rounding."""
    if points.size < _WORTH_FROM or not -np.inf < (low := points.min()) < (high := points.max()) < np.inf:
        return None
    series = Chebyshev.interpolate(function, _DEGREE, (low, high))
    tolerance = _TOLERANCE * max(1, np.abs(series.coef).max())
    if not np.abs(series.coef[-4:]).max() < tolerance:
        return None
    return series.trim(0.1 * tolerance)
