"""The traditional thermal index, against its definition."""

import numpy as np
import pytest
from scipy import stats

from altreport.degradation.two_step import Oven, temperature_at, two_step
from altreport.errors import Unsuited
from tests.support import K

CELSIUS = np.array([180.0, 200, 220, 240])
X = 1 / (K * (CELSIUS + 273.15))
TIMES = np.exp(-18 + 1.05 * X + [0.04, -0.06, 0.05, -0.02])


def ovens(times):
    return [
        Oven(celsius, np.empty(0), np.empty(0), None, time, None)
        for celsius, time in zip(CELSIUS, times, strict=False)
    ]


def test_the_line_gives_the_life_at_the_index_and_half_of_it_one_interval_higher():
    line, result = np.poly1d(np.polyfit(X, np.log(TIMES), 1)), two_step(ovens(TIMES), "degC", 2e4, 0.9)
    kelvin = temperature_at(result.index, "K") + np.array([0, result.halving_interval])
    assert np.exp(line(1 / (K * kelvin))) == pytest.approx([2e4, 1e4])


def test_its_limits_lie_where_the_confidence_band_meets_the_life():
    coefficients, covariance = np.polyfit(X, np.log(TIMES), 1, cov=True)
    rows = np.vander(two_step(ovens(TIMES), "degC", 2e4, 0.9).limits, 2)
    t = (rows @ coefficients - np.log(2e4)) / np.sqrt(np.diag(rows @ covariance @ rows.T))
    assert t == pytest.approx(stats.t.ppf([0.95, 0.05], 2))


def test_two_ovens_or_a_doubtful_slope_give_no_limits():
    assert two_step(ovens(TIMES[:2]), "degC", 2e4, 0.9).limits is None
    assert np.isnan(two_step(ovens([900, 300, 800, 250]), "degC", 2e4, 0.9).limits).all()


def test_times_that_rise_with_heat_give_no_index():
    with pytest.raises(Unsuited, match="do not fall"):
        two_step(ovens(TIMES[::-1]), "degC", 2e4, 0.9)
