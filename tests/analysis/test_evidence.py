"""No claim outlives its own data, and the first page shows what it rests on.

Expected values are those of the binomial distribution, or of the same data analysed as a variation says.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import altreport

CELSIUS = {"unit": "degC", "use": 55, "relationship": "arrhenius"}
QUICK = {"intervals": ["likelihood"]}


def fit(frame, **keys):
    status = {"status": {"column": "failed"}} if "failed" in frame else {}
    return altreport.fit(altreport.Study(time={"column": "hours", "unit": "h"}, **status, **keys), frame)


def scores(count):
    return (np.arange(count) + 0.5) / count


def ovens(levels=(100, 125, 150), count=15, factors=(1, 1, 1), shape=2):
    """Weibull lives at their expected ranks, with 0.7 eV."""
    rows = [
        (level, factor * 1000 * np.exp(8123 * (1 / (level + 273.15) - 1 / 398.15)) * life)
        for level, factor in zip(levels, factors, strict=False)
        for life in stats.weibull_min.ppf(scores(count), shape)
    ]
    return pd.DataFrame(rows, columns=["celsius", "hours"])


def varied(results):
    return {entry.name: entry for entry in results.answer.sensitivity}


def early_failures(early=4, units=500):
    late = stats.weibull_min.ppf(scores(units - early), 6, scale=5000)
    return pd.DataFrame({"hours": [*np.linspace(60, 95, early), *late]})


@pytest.mark.parametrize("early", [4, 7])
def test_a_reliability_is_no_higher_than_the_count_allows(early):
    results = fit(early_failures(early), models=["weibull"], requirement={"time": 100, "reliability": 0.999})
    assert results.answer.bound.verdict == "not_demonstrated"
    assert results.answer.bound.rests_on == "count"
    least = 100 * stats.beta.ppf(0.05, early, 500 - early + 1)
    assert f"at least {int(least * 100) / 100:g}% fail" in results.answer.sentence


def test_what_the_count_shows_is_still_claimed():
    frame = early_failures(12)
    bound = fit(frame, models=["weibull"], predict={"quantiles": [0.01]}, **QUICK).answer.bound
    # Of 500, no more than 1 may have failed: P(X <= 1) = 0.040 and P(X <= 2) = 0.123 at 1%.
    assert (bound.rests_on, bound.lower) == ("count", pytest.approx(frame.hours[1]))


def test_the_count_is_taken_in_time_at_use():
    stress = {"celsius": CELSIUS | {"coefficient": 0.7}}
    factor = np.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / 398.15))
    requirement = {"time": 100 * factor, "reliability": 0.999}
    frame = early_failures().assign(celsius=125)
    results = fit(frame, stresses=stress, models=["weibull"], requirement=requirement, **QUICK)
    assert results.answer.bound.verdict == "not_demonstrated"
    assert "4 units of 500 had failed" in results.answer.sentence


def test_a_large_test_has_its_fit_tested():
    results = fit(early_failures(40, 3000), models=["weibull"], replicates=99)
    assert "goodness_of_fit" in [warning.name for warning in results.warnings]


def test_each_variation_is_the_study_that_it_describes():
    frame, keys = ovens(factors=(1, 1, 0.6)), {"models": ["weibull"], **QUICK}
    found = varied(fit(frame, stresses={"celsius": CELSIUS}, **keys))
    cooler = fit(frame[frame.celsius < 150], stresses={"celsius": CELSIUS}, **keys)
    eyring = fit(frame, stresses={"celsius": CELSIUS | {"relationship": "eyring"}}, **keys)
    assert found["level"].lower == pytest.approx(cooler.answer.bound.lower, rel=1e-6)
    assert found["relationship"].lower == pytest.approx(eyring.answer.bound.lower, rel=1e-6)


def test_a_verdict_says_on_what_it_depends():
    keys = {"stresses": {"celsius": CELSIUS}, "models": ["weibull"], **QUICK}
    frame = ovens(factors=(1, 1, 0.6))
    plain = fit(frame, **keys)
    lowest = varied(plain)["level"].lower
    turned, safe = (
        fit(frame, requirement={"quantile": 0.1, "at_least": life}, **keys).answer
        for life in (np.sqrt(lowest * plain.answer.bound.lower), 0.9 * lowest)
    )
    assert turned.bound.verdict == safe.bound.verdict == "demonstrated"
    assert "depends on one mechanism acting up to the harshest level (150" in turned.requirement
    assert "depends" not in safe.requirement
    assert turned.if_wrong.startswith("Without the harshest level")


def test_a_variation_that_leaves_no_bound_says_so():
    results = fit(ovens((100, 150)), stresses={"celsius": CELSIUS}, models=["weibull"], **QUICK)
    assert varied(results)["level"].lower is None
    assert "the data give no bound" in results.answer.if_wrong


def test_a_law_that_the_data_reject_is_left_out():
    volts = np.repeat([2, 5, 20, 60], 15)
    frame = pd.DataFrame({"volts": volts, "hours": 1e6 / volts**3 * np.tile(-np.log(scores(15)), 4) ** 0.5})
    stresses = {"volts": {"unit": "V", "use": 1, "relationship": "power"}}
    assert "relationship" not in varied(fit(frame, stresses=stresses, models=["weibull"], **QUICK))


def test_a_category_gets_a_slope_of_its_own():
    own, other = ovens(factors=(0.7, 1, 1.3)), ovens(count=30)
    keys = {"models": ["weibull"], **QUICK}
    stresses = {"celsius": CELSIUS, "maker": {"use": "A", "relationship": "factor"}}
    both = fit(pd.concat([own.assign(maker="A"), other.assign(maker="B")]), stresses=stresses, **keys)
    alone = fit(own, stresses={"celsius": CELSIUS}, **keys)
    assert varied(both)["slope"].lower == pytest.approx(alone.answer.bound.lower, rel=1e-6)


def test_a_level_that_is_one_lot_alone_is_left_out_in_turn():
    frame, keys = ovens(factors=(2, 1, 1)), {"stresses": {"celsius": CELSIUS}, "models": ["weibull"], **QUICK}
    results = fit(frame.assign(lot=np.repeat(list("ABC"), 15)), **keys)
    without = fit(frame[frame.celsius > 100], **keys)
    assert varied(results)["level"].lower == pytest.approx(without.answer.bound.lower, rel=1e-6)
    assert "one lot's alone" in results.answer.if_wrong


def test_lots_that_seem_alike_give_a_bound_below_that_of_no_lots():
    frame = pd.concat([ovens(count=4).assign(lot=lot) for lot in "ABCD"])
    keys = {"stresses": {"celsius": CELSIUS}, **QUICK}
    lots = fit(frame, models=[{"distribution": "weibull", "random": "lot"}], **keys)
    assert 0 < lots.answer.bound.lower < fit(frame, models=["weibull"], **keys).answer.bound.lower


def test_one_mode_does_not_reject_a_distribution_for_another():
    wear = pd.DataFrame({"hours": stats.lognorm.ppf(scores(300), 0.4, scale=5000), "cause": "wear"})
    defect = pd.DataFrame(
        {"hours": stats.weibull_min.ppf(scores(314)[:14], 0.7, scale=2e5), "cause": "defect"}
    )
    keys = {"mode": {"column": "cause"}, "predict": {"quantiles": [0.01]}, **QUICK}
    frame = pd.concat([wear, defect])
    default = fit(frame, **keys)
    assert default.modes.stand_ins["weibull"] == {"wear": "lognormal"}
    stated = fit(frame, models=["weibull"], modes={"wear": {"distribution": "lognormal"}}, **keys)
    assert default.answer.bound.lower <= stated.answer.bound.lower * (1 + 1e-6)


def test_the_seed_hardly_moves_a_bound_from_few_failures():
    frame = pd.DataFrame({"hours": [3100, 5200, 7400, *[8000] * 7], "failed": [1, 1, 1, *[0] * 7]})
    bounds = [fit(frame, models=["weibull"], seed=seed).answer.bound for seed in range(3)]
    assert max(each.lower for each in bounds) < 1.25 * min(each.lower for each in bounds)
    assert min(each.cutoff for each in bounds) >= stats.norm.ppf(0.95)


def test_a_poor_fit_is_no_warning_where_it_only_makes_the_claim_cautious():
    frame = pd.DataFrame({"hours": np.random.default_rng(1).lognormal(7, 0.5, 40), "failed": 1})
    alone, both = (
        fit(frame, replicates=199, models=models) for models in (["weibull"], ["weibull", "lognormal"])
    )
    assert alone.answer.bound == both.answer.bound
    assert ([warning.name for warning in alone.warnings], both.warnings) == (["goodness_of_fit"], [])


def test_other_categories_do_not_hide_the_failures_of_the_one_in_use():
    other = pd.DataFrame({"hours": stats.weibull_min.ppf(scores(600), 6, scale=5000), "maker": "B"})
    frame = pd.concat([early_failures(4, 60).assign(maker="A"), other])
    keys = {"stresses": {"maker": {"use": "A", "relationship": "factor"}}, "models": ["weibull"], **QUICK}
    answer = fit(frame, requirement={"time": 100, "reliability": 0.99}, **keys).answer
    assert (answer.bound.verdict, answer.bound.lower) == ("not_demonstrated", None)
    assert "4 units of 60 at maker A had failed" in answer.sentence


@pytest.mark.parametrize(
    ("known", "claimed"),
    [
        ({"coefficient": 1.2}, False),
        ({"prior": {"between": [1.15, 1.25], "probability": 0.95}}, False),
        ({"coefficient": 0.7}, True),
        ({"coefficient": 0.3}, True),  # as wrong, but cautious
    ],
)
def test_an_assumption_that_the_data_refute_gives_no_hopeful_claim(known, claimed):
    answer = fit(ovens(), stresses={"celsius": CELSIUS | known}, models=["weibull"], **QUICK).answer
    assert (answer.bound.lower is not None) == claimed
    assert ("The data refute" in answer.sentence) != claimed


def test_early_failures_in_the_mildest_oven_are_not_hidden_by_the_others():
    frame = pd.concat([ovens((100,), count=20), ovens((125, 150), count=400)], ignore_index=True)
    frame.loc[:4, "hours"] = frame.hours[:20].median() / 200  # a quarter of that oven
    answer = fit(frame, stresses={"celsius": CELSIUS}, models=["weibull"], **QUICK).answer
    assert answer.bound.lower is None
    assert "at 100" in answer.sentence
