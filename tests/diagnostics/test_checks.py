from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

from altreport.analysis.study import analyse
from altreport.diagnostics.finding import judged, within_page_budget
from altreport.diagnostics.goodness import excess_failures, goodness_of_fit
from altreport.life.resampling import resampler_for
from tests.support import (
    INF,
    K,
    example,
    fitted,
    from_r,
    r_frame,
    results_of,
    study_of,
    table_of,
    weibull_test,
)


def check(results, name):
    return next(each for each in results.checks if each.name == name)


def warned(results):
    return [each.name for each in results.warnings if each.name != "reading"]


@pytest.fixture(scope="module")
def class_h():
    return results_of("class-h", models=["lognormal"])


def test_class_h_is_flagged_for_its_spread(class_h):
    # R: twice the gain of survreg(y ~ factor(celsius)) over y ~ x, and of adding strata(celsius) to that.
    shape, form = check(class_h, "common_shape"), check(class_h, "relationship")
    assert (shape.statistic, shape.df) == (pytest.approx(14.2226, abs=1e-4), 3)
    assert (form.statistic, form.df) == (pytest.approx(6.4018, abs=1e-4), 2)
    assert "widest at 260" in shape.sentence
    assert warned(class_h)[0] == "common_shape"


def test_corrected_p_values_are_those_of_normal_theory(class_h):
    ((lack_of_fit, bartlett),) = from_r(
        f"d <- {r_frame(example('class-h')[1])}; d$t <- log(d$lower); d$x <- 1 / (d$celsius + 273.15)\n"
        "show(anova(lm(t ~ x, d), lm(t ~ factor(celsius), d))[2, 6], bartlett.test(t ~ celsius, d)$p.value)"
    )
    assert check(class_h, "relationship").p_value == pytest.approx(lack_of_fit, rel=0.01)
    assert check(class_h, "common_shape").p_value == pytest.approx(bartlett, rel=0.02)


def test_the_page_keeps_the_warnings_that_holms_procedure_keeps():
    p_values = [0.03, 0.001, 0.6, 0.024, 0.045, 0.2]  # R's p.adjust: 0.12, 0.006, 0.6, 0.12, 0.135, 0.4
    tests = [judged("t", "T", "S.", "W." if p < 0.05 else None, p_value=p) for p in p_values]
    kept = within_page_budget([*tests, judged("direction", "D", "S.", "W.")])
    assert [bool(each.warning) for each in kept] == [False, True, False, False, False, False, True]
    assert [each.check.status for each in kept[:3]] == ["information", "warning", "passed"]
    assert within_page_budget(tests[:3])[0].warning  # 0.03 times 2 is within the budget


@pytest.mark.parametrize(("scatter", "status"), [(1.0, "information"), (0.01, "warning")])
def test_an_unusual_activation_energy_warns_only_if_it_is_known_to_be_so(scatter, status):
    celsius = np.repeat([100, 150], 3)
    times = np.exp(0.1 / (K * (celsius + 273.15)) + scatter * np.tile([-1, 0, 1], 2))
    results = analyse(study_of(models=["lognormal"]), table_of(times, celsius=celsius))
    assert "0.100" in check(results, "activation_energy").sentence
    assert check(results, "activation_energy").status == status


def test_fits_per_level_are_the_moments_of_log_life(class_h):
    table = example("class-h")[1]
    for row, rows in zip(check(class_h, "level_fits").table.rows, table.rows_by_level(), strict=True):
        logs = np.log(table.lower[rows])
        assert row[3:] == pytest.approx([np.exp(logs.mean()), logs.std()])


def test_the_remedies_match_survreg_and_clear_the_flag():
    table = example("class-h")[1]
    quadratic, without_260 = from_r(
        f"d <- {r_frame(table)}; d$x <- 1 / ({K} * (d$celsius + 273.15))\n"
        "show(survreg(y ~ poly(x, 2), d, dist = 'lognormal')$loglik[2])\n"
        "show(survreg(y ~ x, d[d$celsius < 260, ], dist = 'lognormal')$loglik[2])"
    )
    curved = results_of(
        "class-h", models=[{"distribution": "lognormal", "extra_terms": ["arrhenius(celsius)^2"]}]
    )
    assert curved.model().loglik == pytest.approx(quadratic[0])
    exclude = [{"level": {"celsius": 260}, "reason": "A different varnish was used"}]
    trimmed = results_of("class-h", models=["lognormal"], exclude=exclude)
    assert (trimmed.model().loglik, trimmed.units) == (pytest.approx(without_260[0]), 30)
    assert "common_shape" not in warned(trimmed)
    assert "A different varnish was used" in " ".join(trimmed.assumptions)


def test_a_shape_that_depends_on_two_levels_is_each_level_alone():
    table = weibull_test(np.random.default_rng(1), levels=(100, 150))
    joint = fitted(study_of(models=[{"distribution": "weibull", "shape_terms": ["celsius"]}]), table)
    alone = [
        fitted(study_of(stresses={}), replace(table.select(rows), stresses={}))
        for rows in table.rows_by_level()
    ]
    assert joint.loglik == pytest.approx(sum(each.loglik for each in alone))


def test_two_levels_cannot_test_the_relationship():
    rng = np.random.default_rng(1)
    assert "relationship" in warned(analyse(study_of(), weibull_test(rng, levels=(100, 150))))
    assert "relationship" not in warned(analyse(study_of(), weibull_test(rng, levels=(50, 100))))


def test_a_continuous_stress_is_checked_through_curvature():
    table = weibull_test(np.random.default_rng(2), units=1, levels=np.linspace(100, 150, 300))
    bend = np.exp(((table.stresses["celsius"] - 125) / 25) ** 2)
    assert "relationship" not in warned(analyse(study_of(), table))
    assert "relationship" in warned(
        analyse(study_of(), replace(table, lower=table.lower * bend, upper=table.lower * bend))
    )


def test_life_that_rises_with_stress_is_the_first_warning():
    table = weibull_test(np.random.default_rng(3))
    results = analyse(study_of(), replace(table, stresses={"celsius": 250 - table.stresses["celsius"]}))
    assert warned(results)[0] == "direction"
    at_the_top = study_of(stresses={"celsius": {"unit": "degC", "use": 150, "relationship": "arrhenius"}})
    assert "direction" not in warned(analyse(at_the_top, table))
    assert "activation_energy" in warned(results)


def test_distance_is_measured_on_the_relationships_scale():
    widths = (1 / 328.15 - 1 / 373.15) / (1 / 373.15 - 1 / 423.15)
    results = analyse(study_of(), weibull_test(np.random.default_rng(3)))
    assert f"by {widths:.1f} times" in check(results, "extrapolation").sentence
    assert "extrapolation" not in warned(results)


@pytest.mark.parametrize(
    ("levels", "energy"), [((120, 135, 150), 0), ((100, 125, 150), 0.9)], ids=["narrow range", "vast time"]
)
def test_a_far_extrapolation_warns(levels, energy):
    table = weibull_test(np.random.default_rng(3), levels=levels)
    times = table.lower * np.exp(energy / (K * (table.stresses["celsius"] + 273.15)) - 25)
    assert "extrapolation" in warned(analyse(study_of(), replace(table, lower=times, upper=times)))


def test_the_first_page_says_when_the_model_decides_the_outcome():
    rival = {"distribution": "gamma-I", "terms": ["1e-8 * (celsius**3 - 180**3)"]}
    results = results_of("class-h", models=["lognormal", rival])
    assert results.primary == "lognormal"
    assert warned(results)[0] == "model_choice"
    text = next(each.text for each in results.warnings if each.name == "model_choice")
    assert all(part in text for part in ("gamma-I", "24,800", "11,500"))
    modest = results_of(
        "class-h", models=["lognormal", rival], requirement={"quantile": 0.5, "at_least": 5000}
    )
    assert "model_choice" not in warned(modest)


def test_a_verdict_that_the_bootstrap_would_overturn_is_called_marginal():
    keys = {"models": ["lognormal"], "intervals": None, "replicates": 999}
    life = results_of("class-b", **keys).model().quantile(0.01)
    between = (life.bootstrap[0] + life.likelihood[0]) / 2
    requirement = {"quantile": 0.01, "at_least": between, "method": "likelihood"}
    results = results_of("class-b", **keys, requirement=requirement)
    assert results.answer.bound.verdict == "demonstrated"
    assert "marginal" in results.warnings[0].text


def test_the_excess_of_an_interval_is_its_expectation():
    fit = fitted(study_of(stresses={}, models=["exponential"]), table_of([1, 4], [3, INF]))
    a, b, survived = np.array([1, 3, 4]) / np.exp(fit.theta[0])
    u = (a + b) / 2
    inside = integrate.quad(lambda e: ((e <= u) - min(e, u)) * np.exp(-e), a, b, points=[u])[0]
    with np.errstate(all="ignore"):
        found = excess_failures(fit.likelihood, fit.theta[None], np.arange(1), np.array([u]))
    assert found[0, 0] == pytest.approx(inside / (np.exp(-a) - np.exp(-b)) - min(u, survived))


def test_goodness_of_fit_has_uniform_p_values_and_power():
    def p_value(name, seed, units):
        study = study_of(models=[name], intervals=None, replicates=99, seed=seed)
        fit = fitted(study, weibull_test(np.random.default_rng(1000 + seed), units, stop=1500).merged())
        return goodness_of_fit(fit, resampler_for(study, fit)).check.p_value

    assert np.mean([p_value("weibull", seed, 12) for seed in range(100)]) == pytest.approx(0.5, abs=0.09)
    assert np.median([p_value("lognormal", seed, 70) for seed in range(9)]) < 0.05


def test_an_assumed_exponent_of_the_wrong_sign_is_caught_at_one_level():
    volts = {"volts": {"use": 5, "relationship": "power", "coefficient": 3}}
    assert "direction" in warned(analyse(study_of(stresses=volts), table_of([90, 140, 300], volts=[10] * 3)))


def test_a_built_in_shape_is_tested_against_the_weibull():
    results = results_of("class-h", models=["rayleigh"])
    # survreg's log-likelihoods for the Weibull and the Rayleigh
    assert check(results, "assumed_values").statistic == pytest.approx(2 * (329.90045766 - 318.05203327))
    assert warned(results)[0] == "assumed_values"


def test_a_model_that_assumes_an_untestable_shape_says_so():
    one_shot = table_of(
        [0, 1000] * 3, [1000, INF] * 3, [1, 19, 6, 14, 17, 3], celsius=np.repeat([100, 125, 150], 2)
    )
    assert (
        "which these data cannot test" in analyse(study_of(models=["exponential"]), one_shot).warnings[0].text
    )


def test_without_failures_a_less_hopeful_model_is_named():
    assumed = {"celsius": {"unit": "degC", "use": 55, "relationship": "arrhenius", "coefficient": 0.7}}
    models = [{"distribution": "weibull", "fixed": {"shape": 3}}, "exponential"]
    requirement = {"quantile": 0.001, "at_least": 20000}
    study = study_of(stresses=assumed, models=models, primary="weibull", requirement=requirement)
    results = analyse(study, table_of([1000], [INF], [77], celsius=[150]))
    assert results.answer.bound.verdict == "demonstrated"
    assert "exponential model fits as well" in results.warnings[0].text
    assert "short of the requirement" in results.warnings[0].text


def test_an_exact_bound_that_would_overturn_the_verdict_is_named():
    # The exact bound on B10 is 2 * 76700 * -log(0.9) / qchisq(0.95, 4) = 1,703 h.
    study = study_of(
        stresses={},
        models=["exponential"],
        intervals=["likelihood", "exact"],
        requirement={"quantile": 0.1, "at_least": 2000, "method": "likelihood"},
    )
    results = analyse(study, table_of([700, 1000], [700, INF], [1, 76]))
    assert any("exact lower bound, 1,700" in each.text for each in results.warnings)
