"""Cumulative exposure against scipy's integration, closed forms and R."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from altreport.analysis.study import analyse, analyse_for_report
from altreport.ingest.reader import read_life_table
from altreport.life.censoring import cohorts_of
from altreport.life.exposure import Exposure
from altreport.life.lives import life_under
from altreport.life.simulation import SimulatedPopulation, likelihood_of, simulate
from altreport.models.distributions import DISTRIBUTIONS
from tests.support import OVEN, K, fitted, results_of, study_of

TIMES = np.array([35.0, 100, 180, 260, 395, 470, 555, 610, 680, 790])
STEPS = [{"until": 300, "celsius": 100}, {"until": 600, "celsius": 125}, {"celsius": 150}]
PROFILES = {
    "steps": (STEPS, lambda t: 100 if t <= 300 else 125 if t <= 600 else 150),
    "ramp": (
        [{"until": 100, "celsius": 60}, {"until": 700, "celsius": [60, 200]}, {}],
        lambda t: np.interp(t, [100, 700], [60, 200]),
    ),
    "wave": (
        [{"celsius": {"mean": 120, "amplitude": 45, "period": 170}}],
        lambda t: 120 + 45 * np.sin(2 * np.pi * t / 170),
    ),
    "cycles, then a hold": (
        [
            {"until": 50, "celsius": 90},
            {"until": 500, "repeat": [{"until": 80, "celsius": 140}, {"until": 200, "celsius": [140, 80]}]},
            {"celsius": 130},
        ],
        lambda t: 90 if t <= 50 else 130 if t > 500 else np.interp((t - 50) % 200, [80, 200], [140, 80]),
    ),
}
CORNERS = [50, 100, 130, 250, 300, 330, 450, 500, 600, 700]


def read(frame, **keys):
    study = study_of(**keys)
    return study, read_life_table(study, pd.DataFrame(frame))


def assumed_fit(profile, stresses=None, **keys):
    stresses = stresses or {"celsius": {**OVEN["celsius"], "coefficient": 0.7}}
    return fitted(*read({"hours": TIMES}, profile=profile, stresses=stresses, **keys))


@pytest.mark.parametrize(("profile", "celsius"), PROFILES.values(), ids=PROFILES)
def test_the_likelihood_is_that_of_the_integrated_rate(profile, celsius):
    fit = assumed_fit(profile)
    intercept, log_shape = fit.parametrisation.to_coefficients @ fit.theta

    def rate(t):
        return np.exp(-intercept - 0.7 / (K * (celsius(t) + 273.15)))

    exposure = [
        integrate.quad(rate, 0, t, points=[c for c in CORNERS if c < t] or None, epsrel=1e-12)[0]
        for t in TIMES
    ]
    expected = stats.weibull_min.logpdf(exposure, np.exp(log_shape)) + np.log([rate(t) for t in TIMES])
    assert fit.loglik == pytest.approx(expected.sum(), abs=1e-7)


def test_a_voltage_ramp_from_zero_has_a_closed_form():
    volts = {"volts": {"use": 1, "relationship": "power", "coefficient": -2.6}}
    fit = assumed_fit([{"until": 1000, "volts": [0, 50]}], volts, models=["exponential"])
    times = np.array([[0.01, 3.0, 999]])
    with np.errstate(all="ignore"):
        y = Exposure.of_level(fit.parametrisation, fit.table, 0).age(np.zeros((1, 1)), times).y.value
    assert y == pytest.approx(np.log(0.05**2.6 * times**3.6 / 3.6), abs=1e-7)


def inspected_with_a_constant_group():
    return {
        "from": [0, 150, 400, 400, 650, 700, 90, 210, 330, 500],
        "to": [150, 400, 650, 400, 650, None, 90, 210, 420, None],
        "n": [1, 3, 6, 1, 2, 4, 2, 3, 4, 1],
        "plan": ["A"] * 6 + [None] * 4,
        "celsius": [None] * 6 + [140] * 4,
    }


def read_mixed(profile, model):
    keys = {"time": {"lower": "from", "upper": "to"}, "count": {"column": "n"}, "models": [model]}
    return read(
        inspected_with_a_constant_group(), profiles={"column": "plan", "named": {"A": profile}}, **keys
    )


SEDYAKIN = [{"distribution": name, "shape_terms": ["celsius"]} for name in ("weibull", "gamma")]
OTHER_LINKS = [{"distribution": "weibull", "link": link} for link in ("reciprocal", "identity")]


@pytest.mark.parametrize(
    ("profile", "model"),
    [
        *((PROFILES["cycles, then a hold"][0], name) for name in DISTRIBUTIONS if name != "gengamma"),
        *((STEPS, m) for m in SEDYAKIN),
        *((PROFILES[name][0], m) for name in ("steps", "ramp") for m in OTHER_LINKS),
    ],
)
def test_score_and_hessian_match_differences(profile, model):
    fit = fitted(*read_mixed(profile, model))
    size, steps = len(fit.theta), 1e-5 * np.sqrt(np.diag(fit.covariance))
    theta = fit.theta + np.linalg.cholesky(fit.covariance) @ np.full(size, 0.2)
    points = np.vstack([theta, theta + np.diag(steps), theta - np.diag(steps)])
    with np.errstate(all="ignore"):
        value, score, hessian = fit.likelihood(points, np.arange(len(points)))
    assert score[0] == pytest.approx(
        (value[1 : size + 1] - value[size + 1 :]) / (2 * steps), rel=1e-5, abs=1e-6
    )
    assert hessian[0] == pytest.approx(
        (score[1 : size + 1] - score[size + 1 :]) / (2 * steps[:, None]), rel=1e-4, abs=1e-4
    )


def test_sedyakins_rule_carries_the_chance_of_failure_across_a_step():
    model = {"distribution": "weibull", "shape_terms": ["1 * celsius"], "fixed": {"shape:1 * celsius": 0.01}}
    fit = assumed_fit([{"until": 300, "celsius": 100}, {"celsius": 125}], models=[model])
    intercept, log_shape = fit.parametrisation.to_coefficients @ fit.theta
    cool, hot = (
        stats.weibull_min(np.exp(log_shape + 0.01 * c), scale=np.exp(intercept + 0.7 / (K * (c + 273.15))))
        for c in (100, 125)
    )
    expected = np.where(
        TIMES <= 300, cool.logpdf(TIMES), hot.logpdf(np.maximum(TIMES - 300, 0) + hot.ppf(cool.cdf(300)))
    )
    assert fit.loglik == pytest.approx(expected.sum(), abs=1e-9)
    assert "without ramps" in assumed_fit(PROFILES["ramp"][0], models=[model]).reason


def test_a_constant_profile_gives_the_constant_stress_results_exactly():
    frame = {"hours": TIMES, "celsius": [150] * 5 + [120] * 5, "plan": ["hot"] * 5 + ["warm"] * 5}
    named = {"hot": [{"until": 50, "celsius": 150}, {"celsius": 150}], "warm": [{"celsius": 120}]}
    steady = analyse(*read(frame))
    del frame["celsius"]
    assert analyse(*read(frame, profiles={"column": "plan", "named": named})).models == steady.models
    # A change that no unit reaches makes the same data go through the integration.
    named = {
        name: [{"until": 900, "celsius": steps[-1]["celsius"]}, {"celsius": 20}]
        for name, steps in named.items()
    }
    study, table = read(frame, profiles={"column": "plan", "named": named})
    assert table.profile is not None
    life = analyse(study, table).model().quantile(0.1)
    assert (life.estimate, *life.likelihood) == pytest.approx(
        (steady.answer.bound.estimate, *steady.model().quantile(0.1).likelihood)
    )


# R: for each slope, survreg on the use-equivalent times plus the Jacobian; then optimize() over the slope.
@pytest.mark.parametrize(
    ("data", "name", "loglik", "b10"),
    [
        ("step-voltage", "weibull", -48.888820881, 507.94387442),
        ("step-voltage", "lognormal", -48.814669218, 799.89402983),
        ("partially-accelerated", "rayleigh", -161.64549549, 2.2854578978),
    ],
)
def test_examples_against_r(data, name, loglik, b10):
    model = results_of(data, models=[name], intervals=["wald"]).model()
    assert (model.loglik, model.quantile(0.1).estimate) == (
        pytest.approx(loglik, abs=1e-6),
        pytest.approx(b10, rel=1e-5),
    )


def test_a_single_profile_that_barely_identifies_the_slope_says_so():
    warnings = results_of("step-voltage", models=["weibull"]).warnings
    assert next(each.name for each in warnings if each.name != "reading") == "identification"


@pytest.mark.parametrize("name", ["steps", "cycles, then a hold"])
def test_simulated_tests_on_a_profile_have_a_score_of_mean_zero(name):
    fit, tests = assumed_fit(PROFILES[name][0]), 1500
    population = SimulatedPopulation(fit.parametrisation, fit.table, fit.theta)
    likelihood = likelihood_of(
        population, simulate(population, cohorts_of(fit.table), tests, np.random.default_rng(1))
    )
    with np.errstate(all="ignore"):
        _, score, hessian = likelihood(np.tile(fit.theta, (tests, 1)), np.arange(tests))
    assert (np.abs(score.mean(axis=0)) < 4 * score.std(axis=0) / tests**0.5).all()
    assert score.var(axis=0) == pytest.approx(-np.diag(hessian.mean(axis=0)), rel=0.15)


@pytest.mark.parametrize("name", PROFILES)
def test_a_batch_too_large_to_keep_its_places_has_the_same_likelihood(name, monkeypatch):
    fit, members = assumed_fit(PROFILES[name][0]), np.array([7, 2, 5])
    population = SimulatedPopulation(fit.parametrisation, fit.table, fit.theta)
    observed = simulate(population, cohorts_of(fit.table), 9, np.random.default_rng(1))
    thetas = fit.theta + np.array([[0.0], [0.1], [-0.2]])
    with np.errstate(all="ignore"):
        kept = likelihood_of(population, observed)(thetas, members)
        monkeypatch.setattr("altreport.life.likelihood._MOST_KEPT", 0)
        found_anew = likelihood_of(population, observed)(thetas, members)
    for one, other in zip(kept, found_anew, strict=True):
        assert one == pytest.approx(other, rel=1e-12)


@pytest.mark.parametrize(("profile", "celsius"), PROFILES.values(), ids=PROFILES)
def test_simulated_lives_have_used_up_the_exposure_of_their_shares(profile, celsius):
    fit = assumed_fit(profile, models=["exponential"])
    (intercept,) = fit.parametrisation.to_coefficients @ fit.theta
    times = np.array([*TIMES, 299.999, 300.001, 600.0001])  # Newton's method cannot cross a corner

    def rate(t):
        return np.exp(-intercept - 0.7 / (K * (celsius(t) + 273.15)))

    used = [integrate.quad(rate, 0, t, points=[c for c in CORNERS if c < t] or None)[0] for t in times]
    with np.errstate(all="ignore"):
        life = life_under(fit.parametrisation, fit.table.history(0))
        assert life.log_quantile_values(fit.theta, -np.expm1(-np.array(used))) == pytest.approx(
            np.log(times), abs=1e-7
        )


def test_the_figures_show_the_profile_and_use_equivalent_time():
    study, table = read(
        {"hours": TIMES}, profile=STEPS, stresses={"celsius": {**OVEN["celsius"], "coefficient": 0.7}}
    )
    _, plot_data = analyse_for_report(study, replace(table))
    failures = plot_data.profiles[0].series[-1]
    assert failures.y == [PROFILES["steps"][1](t) for t in failures.x]
    factor = np.exp(0.7 / K * (1 / 328.15 - 1 / 373.15))
    assert plot_data.probability.levels[0].points.x[:4] == pytest.approx(TIMES[:4] * factor)
