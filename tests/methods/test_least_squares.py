import numpy as np
import pytest
from scipy import stats

from tests.methods.cases import example, named, only, study_of, table_of

LOGNORMAL = {"least_squares": "lognormal"}


def test_class_h_matches_nelsons_analysis():
    # Recomputed from Nelson's data, as reviewed by Sen (1999).
    result = only(*example("class-h", methods=LOGNORMAL))
    found = named(result)
    assert found["effect:celsius"].estimate == pytest.approx(0.649376, abs=5e-7)
    assert found["sigma"].estimate * np.sqrt(38 / 40) == pytest.approx(0.249263, abs=5e-7)
    assert found["lack_of_fit"].statistic == pytest.approx(3.1241, abs=5e-5)
    assert found["lack_of_fit"].df == [2, 36]
    assert found["bartlett"].statistic == pytest.approx(12.234, abs=5e-4)
    assert "widest at 260" in found["bartlett"].sentence
    median = found["quantile:0.5"]
    assert (median.estimate, *median.limits["t"]) == pytest.approx((11454.8, 9870.4, 13293.5), abs=0.05)
    assert found["temperature"].estimate == pytest.approx(165.31, abs=0.005)
    assert found["halving_interval"].estimate == pytest.approx(18.43, abs=0.005)


def test_the_limit_of_the_temperature_gives_the_required_life_as_a_limit():
    study, table = example("class-h", methods=LOGNORMAL)
    coolest = named(only(study, table))["temperature"].limits["t"][0]
    stresses = {"celsius": {"unit": "degC", "use": coolest, "relationship": "arrhenius"}}
    median = named(only(*example("class-h", methods=LOGNORMAL, stresses=stresses)))["quantile:0.5"]
    assert median.limits["t"][0] == pytest.approx(20000)


def test_power_weibull_on_the_insulating_fluid():
    # f <- lm(log(time) ~ log(voltage), ifluid); coef(f); sigma(f); confint(f, level = 0.9)
    found = named(only(*example("insulating-fluid", methods={"least_squares": "weibull"})))
    exponent, scale = found["effect:voltage"], 1.477722663 * np.sqrt(6) / np.pi
    assert exponent.limits["approximate t"] == pytest.approx((-20.18151841, -12.72931188))
    assert found["shape"].estimate == pytest.approx(1 / scale)
    log_eta = 59.69123774 - 16.45541514 * np.log(20) + np.euler_gamma * scale
    assert found["quantile:0.1"].estimate == pytest.approx(
        stats.weibull_min.ppf(0.1, 1 / scale) * np.exp(log_eta)
    )


def test_one_sample_gives_the_normal_tolerance_limit():
    # The factor is qt(0.95, 9, qnorm(0.9) * sqrt(10)) / sqrt(10)
    logs = np.arange(10.0)
    found = named(only(study_of({}, methods=LOGNORMAL), table_of(np.exp(logs))))
    factor = (logs.mean() - np.log(found["quantile:0.1"].limits["t"][0])) / logs.std(ddof=1)
    assert factor == pytest.approx(2.355, abs=5e-4)


def test_a_stated_coefficient_and_eyrings_offset_are_taken_off_first():
    kelvin, scatter = np.array([400.0, 400, 450, 450]), np.array([-0.1, 0.1, -0.2, 0.2])

    def life(kelvin):
        return np.exp(0.5 / (8.617333262e-5 * kelvin)) / kelvin

    stresses = {"x": {"unit": "K", "use": 350, "relationship": "eyring", "coefficient": 0.5}}
    found = named(
        only(study_of(stresses, methods=LOGNORMAL), table_of(life(kelvin) * np.exp(scatter), x=kelvin))
    )
    assert found["quantile:0.5"].estimate == pytest.approx(life(350))
    assert life(350 + found["halving_interval"].estimate) == pytest.approx(life(350) / 2)


def test_no_temperature_is_given_when_heat_lengthens_life():
    stresses = {"x": {"unit": "degC", "use": 20, "relationship": "arrhenius"}}
    study = study_of(stresses, methods=LOGNORMAL, requirement={"quantile": 0.5, "at_least": 5})
    found = named(only(study, table_of([1, 2, 30, 40], x=[50, 50, 90, 90])))["temperature"]
    assert (found.estimate, found.limits) == (None, {})
    assert "does not fall" in found.reason


def test_a_level_with_no_scatter_leaves_bartletts_test_out():
    found = named(only(study_of(methods=LOGNORMAL), table_of([7, 7, 7, 3, 4], x=[1, 1, 1, 2, 2])))
    assert found["bartlett"].statistic is None
    assert "x 1 are all the same" in found["bartlett"].sentence
