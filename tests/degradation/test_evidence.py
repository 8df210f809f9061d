"""Paths answer to the ends of the test, to the units' own rates, and to a product that does not drift."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import altreport
from altreport.results.document import needs_attention

ASSUMED = {"celsius": {"unit": "degC", "use": 25, "relationship": "arrhenius", "coefficient": 0.8}}
FACTOR = np.exp(0.8 / 8.617333262e-5 * (1 / 298.15 - 1 / 333.15))


def fit(frame, degradation, **keys):
    time, measured = {"column": "age", "unit": "days"}, {"column": "value", **degradation}
    return altreport.fit(altreport.Study(time=time, degradation=measured, replicates=99, **keys), frame)


def units(count, ages):
    return pd.DataFrame([(unit, age) for unit in range(count) for age in ages], columns=["unit", "age"])


def test_a_path_that_speeds_up_at_the_end_is_not_extended():
    frame, rng = units(10, range(0, 501, 25)), np.random.default_rng(0)
    fade = 0.5 * np.sqrt(frame.age) + 4 * (np.maximum(frame.age - 350, 0) / 150) ** 2
    frame["value"] = 100 - fade * rng.normal(1, 0.05, 10)[frame.unit] + rng.normal(0, 0.1, len(frame))
    answer = fit(frame, {"fails_below": 70, "specimen": "unit"}, models=[{"path": "sqrt"}]).answer
    assert answer.bound.lower is None  # ten units cannot show a B10 life by their count
    assert "no path is extended" in answer.sentence


def test_lognormal_rates_give_the_lognormal_life():
    frame, rng = units(30, range(0, 101, 20)), np.random.default_rng(0)
    logs = stats.norm.ppf((np.arange(30) + 0.5) / 30, np.log(0.01), 0.6)
    frame["value"] = np.exp(logs)[frame.unit] * frame.age + rng.normal(0, 0.002, len(frame)) * (frame.age > 0)
    results = fit(frame, {"fails_above": 10, "specimen": "unit"}, predict={"quantiles": [0.01]})
    assert results.primary.endswith("lognormal")
    # With so little noise each rate is known, and the fit is that of a lognormal sample.
    life = 10 / np.exp(logs.mean() + stats.norm.ppf(0.99) * logs.std())
    assert results.answer.bound.estimate == pytest.approx(life, rel=0.01)
    assert results.answer.bound.lower < 10 / np.exp(np.log(0.01) + stats.norm.ppf(0.99) * 0.6)


def stable(seed, slope=0.0):
    frame = units(10, [0, 30, 60, 90]).drop(columns="unit").assign(celsius=60)
    return frame.assign(value=10 + slope * frame.age + np.random.default_rng(seed).normal(0, 0.3, 40))


@pytest.mark.parametrize("seed", range(4))
def test_a_product_that_does_not_drift_is_claimed_as_far_as_it_was_aged(seed):
    required = {"time": 60 * FACTOR, "reliability": 0.95}
    results = fit(stable(seed), {"fails_below": 5}, stresses=ASSUMED, requirement=required)
    assert results.answer.bound.verdict == "demonstrated"
    assert results.answer.bound.lower == pytest.approx(90 * FACTOR)
    assert needs_attention(results) == []
    assert "near_limit" not in [warning.name for warning in results.warnings]


def test_it_is_claimed_no_further():
    required = {"time": 120 * FACTOR, "reliability": 0.95}
    answer = fit(stable(0), {"fails_below": 5}, stresses=ASSUMED, requirement=required).answer
    assert answer.bound.verdict == "not_demonstrated"
    assert "99" not in answer.sentence + answer.requirement  # no reliability is stated beyond the test


def test_a_named_path_that_moves_away_from_the_limit_meets_the_requirement():
    keys = {"requirement": {"time": 60 * FACTOR, "reliability": 0.95}, "models": [{"path": "linear"}]}
    bound = fit(stable(0, 0.01), {"fails_below": 5}, stresses=ASSUMED, **keys).answer.bound
    assert (bound.estimate, bound.verdict) == (None, "demonstrated")


def test_scatter_that_reaches_the_limit_is_not_demonstrated_for_want_of_drift():
    required = {"time": 60 * FACTOR, "reliability": 0.95}
    bound = fit(stable(0), {"fails_below": 9.55}, stresses=ASSUMED, requirement=required).answer.bound
    assert bound is None or bound.verdict != "demonstrated"


def two_ovens(seed, slope=0.0):
    return pd.concat([stable(seed, slope / 4).assign(celsius=40), stable(seed + 10, slope)])


@pytest.mark.parametrize("models", [None, [{"path": "linear"}]])
@pytest.mark.parametrize("seed", range(3))
def test_no_acceleration_is_estimated_from_noise(seed, models):
    stresses = {"celsius": ASSUMED["celsius"] | {"coefficient": None}}
    keys = {"requirement": {"time": 90, "reliability": 0.95}, "models": models, "intervals": ["likelihood"]}
    results = fit(two_ovens(seed), {"fails_below": 5}, stresses=stresses, **keys)
    pooled = fit(two_ovens(seed).drop(columns="celsius"), {"fails_below": 5}, **keys)
    assert results.answer.bound.verdict == "demonstrated"
    assert results.answer.bound.lower == pytest.approx(pooled.answer.bound.lower, rel=1e-4)
    assert any("no acceleration is credited" in text for text in results.assumptions)


def test_a_steady_test_below_the_use_stress_shows_nothing():
    stresses = {"celsius": ASSUMED["celsius"] | {"coefficient": None, "use": 50}}
    answer = fit(two_ovens(0), {"fails_below": 5}, stresses=stresses).answer
    assert answer.bound is None
    assert "cannot show how stress speeds it" in answer.sentence


def test_a_drift_away_from_the_limit_is_claimed_no_further_than_it_was_seen():
    keys = {"stresses": ASSUMED, "requirement": {"time": 1e6, "reliability": 0.95}}
    bound = fit(stable(0, 0.02), {"fails_below": 5}, **keys).answer.bound
    assert (bound.lower, bound.verdict) == (pytest.approx(90 * FACTOR), "not_demonstrated")


def test_an_assumed_energy_that_the_paths_refute_gives_no_claim():
    stresses = {"celsius": ASSUMED["celsius"] | {"coefficient": 1.5}}  # a factor of 4 over 20 K is 0.62 eV
    answer = fit(
        two_ovens(0, -0.05), {"fails_below": 5}, stresses=stresses, models=[{"path": "linear"}]
    ).answer
    assert answer.bound.lower is None
    assert "refute the values" in answer.sentence


def test_a_named_path_that_leads_away_is_claimed_no_further_either():
    keys = {"requirement": {"time": 1e6, "reliability": 0.95}, "models": [{"path": "linear"}]}
    results = fit(stable(0, 0.02), {"fails_below": 5}, stresses=ASSUMED, **keys)
    bound = results.answer.bound
    assert (bound.lower, bound.verdict) == (pytest.approx(90 * FACTOR), "not_demonstrated")
    assert needs_attention(results) == []
