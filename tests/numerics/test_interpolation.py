"""A bootstrap takes its many quantiles from a series, and they must be those of the quantile function."""

import numpy as np
import pytest
from scipy import stats

from altreport.models.distributions import DISTRIBUTIONS
from altreport.numerics.interpolation import interpolant
from altreport.numerics.jet import Jet

SHARES = np.random.default_rng(1).uniform(size=5000)


def test_a_smooth_function_is_evaluated_at_few_points_and_given_at_all():
    asked = []
    found = interpolant(lambda x: asked.append(len(x)) or np.exp(x), SHARES)(SHARES)
    assert found == pytest.approx(np.exp(SHARES), abs=1e-12)
    assert sum(asked) < 100


@pytest.mark.parametrize("function", [lambda x: np.abs(x - 0.3), lambda x: np.where(x < 0.9, x, np.nan)])
def test_a_function_with_a_corner_or_a_gap_is_refused(function):
    assert interpolant(function, SHARES) is None


@pytest.mark.parametrize("shape", [0.02, 0.5, 3.0, 400.0])
@pytest.mark.parametrize(
    ("name", "oracle"),
    [("gamma", stats.gamma), ("inverse_gaussian", lambda shape: stats.invgauss(1 / shape, scale=shape))],
)
def test_draws_are_the_quantiles_of_their_shares(name, oracle, shape):
    with np.errstate(all="ignore"):
        drawn = DISTRIBUTIONS[name].law.quantiles_of_draws(SHARES, [np.log(shape)])
    assert oracle(shape).cdf(np.exp(drawn)) == pytest.approx(SHARES, rel=1e-9)


@pytest.mark.parametrize("p", [1e-4, 0.1, 0.9])
@pytest.mark.parametrize("ends", [(0.5, 3.0), (8.0, 40.0), (5.0, 5.001), (0.01, 1e5)])
@pytest.mark.parametrize(
    ("name", "oracle"),
    [("gamma", stats.gamma), ("inverse_gaussian", lambda shape: stats.invgauss(1 / shape, scale=shape))],
)
def test_a_quantile_of_many_shapes_has_its_own_derivatives(name, oracle, ends, p):
    shapes, step = np.linspace(*np.log(ends), 1200), 0.01
    with np.errstate(all="ignore"):
        found = DISTRIBUTIONS[name].law.quantile_jet(np.full(1200, p), [Jet.variable(shapes, 0)])
    some = [300, 600, 900]
    below, there, above = (np.log(oracle(np.exp(shapes[some] + k * step)).ppf(p)) for k in (-1, 0, 1))
    assert found.value[some] == pytest.approx(there, abs=1e-9)
    assert found.first[0][some] == pytest.approx((above - below) / (2 * step), rel=1e-3, abs=1e-5)
    assert found.second[0, 0][some] == pytest.approx(
        (above - 2 * there + below) / step**2, rel=1e-3, abs=1e-4
    )
