"""Simulated lives come from a series in place of the quantile function, and must be the same lives."""

import numpy as np
import pytest
from scipy import stats

from altreport.models.distributions import DISTRIBUTIONS
from altreport.numerics.interpolation import interpolated

SHARES = np.random.default_rng(1).uniform(size=5000)


def test_a_smooth_function_is_evaluated_at_few_points_and_given_at_all():
    asked = []
    found = interpolated(lambda x: asked.append(len(x)) or np.exp(x), SHARES)
    assert found == pytest.approx(np.exp(SHARES), abs=1e-12)
    assert sum(asked) < 100


@pytest.mark.parametrize("function", [lambda x: np.abs(x - 0.3), lambda x: np.where(x < 0.9, x, np.nan)])
def test_a_function_with_a_corner_or_a_gap_is_refused(function):
    assert interpolated(function, SHARES) is None


@pytest.mark.parametrize("shape", [0.02, 0.5, 3.0, 400.0])
@pytest.mark.parametrize(
    ("name", "oracle"),
    [("gamma", stats.gamma), ("inverse_gaussian", lambda shape: stats.invgauss(1 / shape, scale=shape))],
)
def test_draws_are_the_quantiles_of_their_shares(name, oracle, shape):
    with np.errstate(all="ignore"):
        drawn = DISTRIBUTIONS[name].law.quantiles_of_draws(SHARES, [np.log(shape)])
    assert oracle(shape).cdf(np.exp(drawn)) == pytest.approx(SHARES, rel=1e-9)
