import math

import pytest
from scipy import special

from altreport.numerics.roots import rising_root


@pytest.mark.parametrize(
    ("function", "guess", "width", "root"),
    [
        (lambda x: x - 0.25, 0, 1, 0.25),
        (lambda x: x, 0, 1, 0),
        (lambda x: x - 2, 0, 1, 2),  # at the end of the first bracket
        (lambda x: math.exp(x) - 1e9, 0, 1, math.log(1e9)),
        (lambda x: (x - 0.3) ** 3, 0, 1, 0.3),
        (lambda x: special.ndtr((x - 5) / 1e-3) - 0.975, 0, 1, 5 + 1e-3 * special.ndtri(0.975)),
        (lambda x: 1e-200 * math.atan(x + 7), 0, 1, -7),
        (lambda x: x * x - 2e18, 1.4e9, 1e-3, math.sqrt(2e18)),  # the tolerance is finer than a float
    ],
)
def test_a_root_is_found_to_its_tolerance(function, guess, width, root):
    assert rising_root(function, guess, width) == pytest.approx(root, abs=1e-11 * width, rel=1e-15)


def test_a_smooth_function_is_asked_little():
    asked = []
    rising_root(lambda x: asked.append(x) or special.ndtr(x) - 0.95, 1.5, 1)
    assert len(asked) < 16  # bisection would ask 40 times


def test_a_function_without_a_value_has_no_root():
    with pytest.raises(ValueError, match="no value"):
        rising_root(lambda x: math.nan if abs(x) < 1 else x, 0, 1)
