import numpy as np
import pytest

from tests.planning.plans import LOAD, paper_plan, planned

EXPONENTIAL = {"model": "exponential", "stresses": LOAD, "values": {"intercept": 8, "x": -2}}


def allocation(design):
    return [(level.stresses["x"], level.units) for level in design.levels]


@pytest.mark.parametrize(("criterion", "low"), [("quantile", 90), ("generalized_variance", 60)])
def test_uncensored_allocation_in_closed_form(criterion, low):
    # The low level's share is high / (high + low) for life at zero, and a half for the determinant.
    options = {"lowest": 1, "highest": 3, "criterion": criterion}
    values = {"intercept": 8, "x": -2, "sigma": 0.5}
    plan = planned(model="lognormal", stresses=LOAD, values=values, units=120, optimise=options)
    assert allocation(plan.design("optimum")) == [(1, low), (3, 120 - low)]
    assert allocation(plan.design())[1] == (2, 24)


@pytest.mark.parametrize("least", [0, 15])
def test_censored_plans_against_brute_force(least):
    def variance(x, units):
        failures = np.array(units) * -np.expm1(-60 / np.exp(8 - 2 * np.array(x)))
        rows = np.array([np.ones(len(x)), x])
        return np.linalg.inv(rows * failures @ rows.T)[0, 0] if min(failures[[0, -1]]) >= least else np.inf

    plan = planned(**EXPONENTIAL, units=60, duration=60, optimise={"highest": 3, "least_failures": least})
    best = min((variance([x / 10, 3], [n, 60 - n]), x / 10, n) for x in range(30) for n in range(1, 60))
    assert allocation(plan.design("optimum")) == [best[1:], (3, 60 - best[2])]
    assert plan.design("optimum").se_log_life ** 2 == pytest.approx(best[0])
    x, units = zip(*allocation(plan.design("compromise")), strict=True)
    assert x[1] == pytest.approx((x[0] + 3) / 2, abs=0.051)
    assert units[0] == min(range(1, 48), key=lambda n: variance(x, [n, 12, 48 - n]))
    assert plan.design().levels[0].expected_failures >= least


def test_a_guard_that_cannot_be_met_is_said():
    plan = planned(**EXPONENTIAL, units=6, duration=60, optimise={"highest": 3})
    assert "unguarded" in {each.name for each in plan.warnings}


def test_a_better_proposal_of_three_levels_stands():
    levels = [{"x": 1, "units": 140}, {"x": 2, "units": 10}, {"x": 3, "units": 50}]
    assert planned(**EXPONENTIAL, levels=levels, optimise=True).recommended == "proposed"


@pytest.mark.parametrize(("criterion", "first"), [("quantile", 0.75), ("generalized_variance", 0.5)])
def test_exponential_simple_step_in_closed_form(criterion, first):
    # The steps act as two levels, which should share the failures as those would share the units.
    profile = [{"until": 100, "x": 1}, {"x": 3}]
    plan = planned(**EXPONENTIAL, profile=profile, units=50, optimise={"criterion": criterion})
    assert plan.design().switch == round(-np.exp(6) * np.log(1 - first))


def test_the_switch_is_guarded():
    plan = paper_plan(optimise={"least_failures": 8})
    assert 8 <= plan.design().steps[1].expected_failures < 8.05


def test_groups_at_use_and_accelerated_share_equally_without_censoring():
    plan = paper_plan(
        partially_accelerated={"column": "group", "use": "use"},
        levels=[{"group": "use", "units": 10}, {"group": "hot", "units": 30}],
        units=None,
        duration=None,
        optimise={"criterion": "generalized_variance"},
    )
    assert [level.units for level in plan.design().levels] == [20, 20]
