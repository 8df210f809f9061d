"""Measurements with the questions of life data: other conditions, use profiles, ratings and comparisons."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import altreport
from altreport.crosscheck.run import run_crosscheck
from altreport.ingest.reader import read_life_table
from altreport.results.document import crosschecked
from tests.degradation.measuring import fit, measured, speed, study_keys
from tests.support import OVEN

FREE = {"celsius": {"unit": "degC", "relationship": "arrhenius"}}
MAKER = {"maker": {"use": "A", "relationship": "factor"}}
LIMIT, REPEATED = {"fails_below": 70}, {"fails_below": 70, "specimen": "serial"}
PROFILES = {
    "duty": ([{"share": 0.1, "celsius": 100}, {"celsius": 40}], None),
    "excursion": ([{"until": 300, "celsius": 110}, {"celsius": 50}], lambda t: 110 if t < 300 else 50),
    "ramp": (
        [{"until": 9e4, "celsius": [40, 90]}, {"celsius": 60}],
        lambda t: 40 + t / 1800 if t < 9e4 else 60,
    ),
}


def falling(age, frame):
    return 100 - 0.6 * age


def of_varying_units(age, frame):
    unit = pd.factorize(frame.serial)[0]
    rng = np.random.default_rng(4)
    return rng.normal(100, 1, unit.max() + 1)[unit] - rng.normal(0.6, 0.06, unit.max() + 1)[unit] * age


def energy_of(results):
    return next(each.estimate for each in results.model().parameters if each.name == "celsius")


def two_makers(ratio, noise=0.5):
    a = measured(falling).assign(maker="A")
    b = measured(lambda age, _: 100 - 0.6 * age / ratio, noise=noise, seed=1).assign(maker="B")
    return pd.concat([a, b], ignore_index=True)


@pytest.mark.parametrize(("path", "limit"), [(falling, LIMIT), (of_varying_units, REPEATED)])
@pytest.mark.parametrize("name", PROFILES)
def test_a_use_profile_uses_up_the_life_that_a_constant_stress_has(path, limit, name):
    frame, (profile, celsius) = measured(path), PROFILES[name]
    steady, served = fit(frame, limit), fit(frame, limit, stresses=FREE, use_profile=profile)
    energy = energy_of(steady)

    def used_by(time):
        if celsius is None:
            return time * (0.1 * speed(100, energy) + 0.9 * speed(40, energy))
        return integrate.quad(lambda t: speed(celsius(t), energy), 0, time, points=[300, min(time, 9e4)])[0]

    for constant, varying in zip(steady.model().quantiles, served.model().quantiles, strict=True):
        assert used_by(varying.estimate) == pytest.approx(constant.estimate, rel=1e-6)


def test_a_profile_that_holds_still_is_a_constant_use():
    frame = measured(falling)
    held = fit(frame, LIMIT, stresses=FREE, use_profile=[{"until": 10, "celsius": 55}, {"celsius": 55}])
    assert held.answer.bound.lower == pytest.approx(fit(frame, LIMIT).answer.bound.lower)


def test_a_further_condition_is_a_study_with_that_use():
    frame, keys = (
        measured(falling),
        {"intervals": None, "replicates": 99, "requirement": {"quantile": 0.1, "at_least": 2e4}},
    )
    results = fit(frame, LIMIT, use_conditions=[{"name": "warm", "celsius": 70}], **keys)
    alone = fit(frame, LIMIT, stresses={"celsius": {**OVEN["celsius"], "use": 70}}, **keys)
    (warm,) = results.use_conditions
    assert warm.bound.lower == pytest.approx(alone.answer.bound.lower)
    assert (results.answer.bound.verdict, warm.bound.verdict) == ("demonstrated", "not_demonstrated")


@pytest.mark.parametrize("method", ["wald", "likelihood"])
def test_at_the_highest_stress_the_bound_is_the_required_life(method):
    frame, required = measured(falling), {"quantile": 0.1, "at_least": 2e4, "method": method}
    (rating,) = fit(frame, LIMIT, requirement=required, ratings={"highest_stress": "celsius"}).methods
    there = {"celsius": {**OVEN["celsius"], "use": rating.values[-1].estimate}}
    assert fit(frame, LIMIT, requirement=required, stresses=there).answer.bound.lower == pytest.approx(
        2e4, rel=1e-5
    )


@pytest.mark.parametrize(
    ("ratio", "verdict"), [(1.5, "at_least_as_good"), (0.6, "worse"), (1.0, "not_shown")]
)
def test_categories_are_compared_by_their_rates(ratio, verdict):
    frame = two_makers(ratio)
    (compared,) = fit(frame, LIMIT, stresses=OVEN | MAKER, compare="maker").comparisons

    def path(_, start, slope, energy, factor):
        return start - slope * frame.hours * speed(frame.celsius, energy) / np.where(
            frame.maker == "B", factor, 1
        )

    least_squares = optimize.curve_fit(path, None, frame.y, [100, 6e-4, 0.6, ratio], xtol=1e-13, ftol=1e-13)[
        0
    ]
    assert compared.life_ratio.estimate == pytest.approx(least_squares[-1], rel=1e-6)
    assert compared.verdict == verdict


def test_a_category_that_scatters_more_is_not_called_as_good():
    (compared,) = fit(two_makers(1.05, noise=4), LIMIT, stresses=OVEN | MAKER, compare="maker").comparisons
    assert compared.verdict == "undetermined"
    assert "spread of life" in compared.sentence


def test_a_required_reliability_is_the_normal_share_within_the_limit():
    frame = measured(falling, noise=3)
    results = fit(frame, LIMIT, requirement={"time": 42_000, "reliability": 0.9}, intervals=["likelihood"])
    at = {each.name: each.estimate for each in results.model().parameters}
    share = stats.norm.sf(70, at["intercept"] + at["b"] * 42_000, at["sigma"])
    assert results.required_reliability.estimate == pytest.approx(share)
    assert results.required_reliability.lower < share


def test_normal_scatter_does_not_vouch_for_one_unit_in_a_billion():
    results = fit(measured(falling), LIMIT, requirement={"time": 1000, "reliability": 0.95})
    assert results.required_reliability.lower == pytest.approx(1 - 0.05 / 100)


@pytest.mark.parametrize(
    ("limit", "level", "units"),
    [
        (LIMIT, {"celsius": 125}, 2 * (105 - 30)),
        (LIMIT, {"maker": "B"}, 105),
        (REPEATED, {"celsius": 125}, 20),
    ],
)
def test_an_excluded_oven_takes_no_unaged_sample_with_it(limit, level, units):
    exclude = [{"level": level, "reason": "a fault"}]
    assert fit(two_makers(1.0), limit, stresses=OVEN | MAKER, exclude=exclude).units == units


@pytest.mark.parametrize(
    "keys",
    [
        {"stresses": FREE | MAKER, "use_profile": PROFILES["ramp"][0], "compare": "maker"},
        {
            "stresses": OVEN | MAKER,
            "use_conditions": [{"name": "warm", "celsius": 70}],
            "ratings": {"highest_stress": "celsius"},
        },
    ],
)
def test_r_repeats_every_bound(keys, tmp_path):
    required = {"time": 46_000, "reliability": 0.9}
    exclude = [{"level": {"celsius": 85, "maker": "B"}, "reason": "a fault"}]
    study = altreport.Study(
        **study_keys(LIMIT, intervals=["likelihood"], requirement=required, exclude=exclude, **keys)
    )
    frame = two_makers(1.3).drop(columns="serial")
    results = run_crosscheck(study, read_life_table(study, frame), altreport.fit(study, frame), tmp_path)
    checks = {each.name: each.crosscheck for each in crosschecked(results)}
    assert {name: check.verdict for name, check in checks.items()} == dict.fromkeys(checks, "agrees")
    assert not [run.failure for check in checks.values() for run in check.runs if run.failure]
