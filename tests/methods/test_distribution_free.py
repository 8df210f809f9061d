from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.methods.cases import example, named, only, study_of, table_of

ENERGY = {"distribution_free": {"activation_energy": 0.65}}


def tenfold(table, times=(), factor=10, **keys):
    known = {"factors": [{"level": {"x": 1}, "factor": factor}], **keys}
    return only(study_of(methods={"distribution_free": known}, predict={"times": times}), table)


def test_complete_data_give_the_u_statistic_and_binomial_limits():
    known = {"activation_energy": 0.65, "warranty": {"time": 10000, "reliability": 0.5}}
    found = named(only(*example("class-h", methods={"distribution_free": known})))
    share = found["reliability:10000"]
    assert (share.estimate, share.se**2) == pytest.approx((28 / 40, 0.7 * 0.3 / 40))
    assert share.limits["normal"] == pytest.approx(stats.norm.interval(0.9, 0.7, np.sqrt(0.7 * 0.3 / 40)))
    # binom.test(28, 40, conf.level = 0.9); binom.test(28, 40, 0.5, "greater")
    assert share.limits["exact"] == pytest.approx((0.5597202622, 0.8168787294))
    assert found["warranty"].p_value == pytest.approx(0.008294501687)
    assert "is demonstrated" in found["warranty"].sentence


def test_early_censoring_gives_kaplan_meier():
    # u <- time * exp(0.65 / k * (1 / 403.15 - 1 / (temp + 273.15))) in imotor
    # survfit(Surv(u, status) ~ 1, conf.type = "plain", conf.int = 0.9); survdiff(Surv(u, status) ~ temp)
    result = only(*example("class-b", methods=ENERGY))
    share = named(result)["reliability:20000"]
    assert (share.estimate, share.se) == pytest.approx((0.6254901961, 0.08142697582))
    assert share.limits["normal"] == pytest.approx((0.4915547396, 0.7594256526))
    assert named(result)["agreement"].statistic == pytest.approx(8.827604936)
    assert "contradict the stated acceleration factors" in result.summary


def test_beta_product_limits_are_near_the_quantiles_of_the_product():
    # At risk at the failures: 10, 9 and 5. Three are known to outlive the time.
    table = table_of([1, 2, 3, 4, 5, 9], [1, 1, 0, 1, 0, 0], [1, 1, 3, 1, 1, 3], x=1)
    random = np.random.default_rng(1)
    factors = random.beta([10, 9, 5, 3], 1, (200_000, 4))
    expected = np.quantile(factors.prod(axis=1), 0.05), np.quantile(factors[:, :3].prod(axis=1), 0.95)
    assert named(tenfold(table, [60]))["reliability:60"].limits["beta-product"] == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize(("units", "verdict"), [(29, "is demonstrated"), (28, "is not demonstrated")])
def test_the_success_run_needs_29_units(units, verdict):
    # 100 times 1.1 is not 110 in binary, but these survivors reach 110.
    result = tenfold(
        table_of([100], False, units, x=1), factor=1.1, warranty={"time": 110, "reliability": 0.9}
    )
    assert named(result)["reliability:110"].limits == {"exact": pytest.approx((0.05 ** (1 / units), 1))}
    assert named(result)["warranty"].p_value == pytest.approx(0.9**units)
    assert verdict in result.summary


def test_a_billion_units_keep_their_binomial_limits():
    found = named(tenfold(table_of([1, 2, 9], [1, 1, 0], [2, 3, 10**9], x=1), [50]))["reliability:50"]
    assert 1 - found.limits["exact"][0] == pytest.approx(stats.beta.ppf(0.95, 6, 10**9), rel=1e-6)


def test_a_quantile_has_order_statistics_for_limits():
    # Of 20 lives, 5 or fewer fall below the median with probability 0.021, and 6 or fewer with 0.058.
    found = named(tenfold(table_of(np.arange(1, 21), x=1)))
    assert (found["quantile:0.5"].estimate, *found["quantile:0.5"].limits["exact"]) == (100, 60, 150)
    assert found["quantile:0.01"].limits["exact"][0] is None


def test_nothing_is_said_beyond_the_test():
    found = named(tenfold(table_of([1, 5], [1, 0], x=1), warranty={"time": 51, "reliability": 0.1}))
    assert (found["reliability:51"].estimate, found["warranty"].p_value) == (None, None)
    assert "covers only 50.0" in found["warranty"].sentence


def test_inspections_answer_only_at_times_when_every_state_is_known():
    table = replace(table_of([0, 10, 20], count=[1, 2, 7], x=1), upper=np.array([10, 20, np.inf]))
    found = named(tenfold(table, [100, 150, 200]))
    assert [found[f"reliability:{time}"].estimate for time in (100, 150, 200)] == pytest.approx(
        [0.9, None, 0.7]
    )
    assert "2 units unknown" in found["reliability:150"].reason


def test_a_stated_coefficient_serves_as_the_activation_energy():
    stresses = {"celsius": {"unit": "degC", "use": 180, "relationship": "arrhenius", "coefficient": 0.65}}
    stated = only(*example("class-h", stresses=stresses, methods={"distribution_free": {}}))
    assert stated == only(*example("class-h", methods=ENERGY))


@pytest.mark.parametrize(
    ("known", "reason"),
    [
        ({}, "does not state that of celsius"),
        ({"activation_energy": 62700}, "an activation energy is in eV"),
        ({"factors": [{"level": {"celsius": 190}, "factor": 2}]}, "no acceleration factor for 220"),
    ],
)
def test_unknown_acceleration_is_refused(known, reason):
    assert reason in only(*example("class-h", methods={"distribution_free": known})).reason
