"""The root of a smooth, rising function, without the third of a second that scipy.optimize takes to load."""

import math
from collections.abc import Callable


def rising_root(
    function: Callable[[float], float], guess: float, width: float, tolerance: float = 1e-11
) -> float:
    """Find where a rising function crosses zero, as it is known to within about `width` of `guess`.

    This is Ridders' method, which at least halves the bracket at each step. `tolerance` is in widths.
    """
    reach = 2 * width
    while (below := function(guess - reach)) > 0 or (above := function(guess + reach)) < 0:
        reach *= 3
    low, high, margin = guess - reach, guess + reach, tolerance * width / 2
    while below and above and high - low > 2 * margin and low < (middle := (low + high) / 2) < high:
        if not (there := function(middle)):
            return float(middle)
        if math.isnan(below + there + above):
            raise ValueError(f"the function has no value somewhere between {low} and {high}")
        step = (middle - low) * there / math.hypot(there, math.sqrt(-below) * math.sqrt(above))
        # Kept off the ends, so that the bracket closes from both sides.
        trial = min(max(middle - step, low + margin), high - margin)
        for x, value in (middle, there), (trial, function(trial)):
            if low < x < high:
                low, below, high, above = (low, below, x, value) if value > 0 else (x, value, high, above)
    return float(low if -below < above else high)
