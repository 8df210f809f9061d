import numpy as np
import pytest
from scipy import integrate, optimize, stats

from altreport.analysis.study import analyse, analyse_for_report
from altreport.errors import InputError
from altreport.results.document import needs_attention
from tests.support import INF, K, from_r, r_frame, r_vector, study_of, table_of


def two_modes():
    """Mode hot (1.2 eV) is the commoner in the test; mode slow (0.4 eV) takes over at use."""
    rng, celsius = np.random.default_rng(1), np.repeat([100, 125, 150], 40)
    x = 1 / (K * (celsius + 273.15)) - 1 / (K * 385)
    hot, slow = (1000 * np.exp(energy * x) * rng.weibull(2, len(x)) for energy in (1.2, 0.4))
    life = np.minimum(hot, slow)
    mode = np.where(life > 1500, "", np.where(hot < slow, "hot", "slow"))
    return table_of(np.minimum(life, 1500), np.where(life > 1500, INF, life), mode=mode, celsius=celsius)


def test_each_mode_is_survreg_with_the_others_censored_and_they_combine_at_use():
    table = two_modes()
    results, plot_data = analyse_for_report(study_of(), table)
    code = f"d <- {r_frame(table)}; d$x <- 1 / ({K} * (d$celsius + 273.15)) - 1 / ({K} * 328.15)\n"
    for mode in ("hot", "slow"):
        code += (
            f"f <- survreg(Surv(lower, {r_vector(table.mode == mode)}) ~ x, d); show(f$loglik[2], "
            "coef(f)[1], f$scale)\n"
        )
    fits = from_r(code)
    assert [model.loglik for model in results.modes.models] == pytest.approx([fit[0] for fit in fits])
    b10 = results.modes.quantile(0.1)
    assert np.prod(
        [stats.weibull_min.sf(b10.estimate, 1 / s, scale=np.exp(mu)) for _, mu, s in fits]
    ) == pytest.approx(0.9)
    assert (results.answer.basis, results.answer.bound.lower) == ("modes", pytest.approx(b10.likelihood[0]))
    assert b10.estimate < results.model().quantile(0.1).estimate / 2
    assert results.modes.dominant == "slow"
    assert "mode hot was the most frequent" in results.modes.sentence
    assert plot_data.life_stress[0].lines[0].y[0] == pytest.approx(b10.estimate)


def test_exponential_modes_without_stress_have_the_limits_of_the_pooled_rate():
    table = table_of([10, 25, 31, 60, 72, 90], [10, 25, 31, 60, 72, INF], mode=["a", "b", "a", "a", "b", ""])
    results = analyse(study_of(stresses={}, models=["exponential"], predict={"times": [20]}), table)
    assert results.modes.quantile(0.1).likelihood == pytest.approx(results.model().quantile(0.1).likelihood)
    assert results.modes.reliability[0].likelihood == pytest.approx(results.model().reliability[0].likelihood)
    assert [each.share_at_use for each in results.modes.shares] == pytest.approx([0.6, 0.4])


def with_a_stray_mode():
    table = two_modes()
    table.mode[-1] = "rare"
    return table


def test_a_mode_that_cannot_be_fitted_withholds_the_claim():
    study = study_of(requirement={"quantile": 0.1, "at_least": 1}, ratings={"thermal_index": True})
    results, _ = analyse_for_report(study, with_a_stray_mode())
    assert results.answer.bound is None
    assert "mode rare (1 failure)" in results.answer.sentence
    assert "cannot be judged" in results.answer.requirement
    assert needs_attention(results)
    assert "pools all failure modes" in str(results)
    assert "Predictions of" not in str(results)
    assert (results.model().bound.verdict, results.methods[0].status) == (None, "not_estimable")


def test_a_mode_set_aside_counts_as_surviving_and_its_reason_is_printed():
    table = with_a_stray_mode()
    keys = {"mode": {"column": "cause"}, "modes": {"rare": {"set_aside": "A fixture leaked"}}}
    results = analyse(study_of(**keys), table)
    table.upper[-1], table.mode[-1] = INF, ""
    censored = analyse(study_of(), table_of(table.lower, table.upper, mode=table.mode, **table.stresses))
    assert results.answer.bound == censored.answer.bound
    assert any("mode rare" in each and "A fixture leaked" in each for each in results.assumptions)


def test_a_mode_with_assumed_parameters_joins_the_others():
    table = with_a_stray_mode()
    modes = {"rare": {"distribution": "weibull", "fixed": {"celsius": 0.3, "shape": 1}}}
    results = analyse(study_of(mode={"column": "cause"}, modes=modes, models=["lognormal", "weibull"]), table)
    at_use = table.lower * np.exp(0.3 / K * (1 / 328.15 - 1 / (table.stresses["celsius"] + 273.15)))
    assert results.modes.models[1].mean.estimate == pytest.approx(at_use.sum())
    assert results.answer.bound.lower < min(each.quantile(0.1).likelihood[0] for each in results.modes.models)
    assert any(each.startswith("Mode rare") and "0.3" in each for each in results.assumptions)


@pytest.mark.parametrize(
    ("modes", "named"),
    [({"rar": {"set_aside": "x"}}, "'rare'"), ({"rare": {"fixed": {"shape": 2}}}, "`distribution`")],
)
def test_a_treatment_that_cannot_be_followed_is_refused(modes, named):
    with pytest.raises(InputError, match=named):
        analyse(study_of(mode={"column": "cause"}, modes=modes, models=["lognormal"]), with_a_stray_mode())


@pytest.mark.parametrize("name", ["weibull", "lognormal", "loglogistic"])
def test_the_combined_mean_is_the_area_under_the_product_of_reliabilities(name):
    modes = analyse(study_of(models=[name], intervals=["wald"]), two_modes()).modes
    family = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "loglogistic": stats.fisk}[name]
    lives = []
    for model in modes.models:
        b10, median = (model.quantile(p).estimate for p in (0.1, 0.5))
        shape = optimize.brentq(
            lambda c, ratio=b10 / median: family.ppf(0.1, c) / family.median(c) - ratio, 0.1, 20
        )
        lives.append(family(shape, scale=median / family.median(shape)))
    area = integrate.quad(
        lambda y: np.exp(y) * np.prod([1 - each.cdf(np.exp(y)) for each in lives]), -15, 30, limit=200
    )
    assert modes.mean.estimate == pytest.approx(area[0], rel=1e-6)


def with_a_poorly_known_mode():
    """Mode b has two failures. A search from the estimate follows mode a, and stops 5% too high."""
    rng, celsius = np.random.default_rng(2), np.repeat([100, 125, 150], 30)
    life, mode = np.exp(-14 + 0.7 / (K * (celsius + 273.15))) * rng.weibull(4, 90), np.full(90, "a")
    mode[[35, 65]] = "b"
    life[[35, 65]] /= 2
    return table_of(life, mode=mode, celsius=celsius)


def test_a_poorly_known_mode_sets_the_bound_though_another_leads_at_the_estimate():
    table = with_a_poorly_known_mode()
    results, life, mode, celsius = (
        analyse(study_of(), table),
        table.lower,
        table.mode,
        table.stresses["celsius"],
    )
    x = (1 / (celsius + 273.15) - 1 / 328.15) / K

    def loglik(both):
        total = 0
        for name, (log_scale, slope, log_shape) in zip("ab", both.reshape(2, 3), strict=True):
            z = np.exp(log_shape) * (np.log(life) - log_scale - slope * x)
            total += ((log_shape + z - np.log(life)) * (mode == name) - np.exp(z)).sum()
        return total

    def log_b10(both):
        scales, _, shapes = both.reshape(2, 3).T
        return optimize.brentq(lambda y: np.exp(np.exp(shapes) * (y - scales)).sum() + np.log(0.9), -20, 15)

    cut = sum(each.loglik for each in results.modes.models) - stats.chi2.ppf(0.9, 1) / 2
    inside = {"type": "ineq", "fun": lambda both: loglik(both) - cut}
    lowest = optimize.minimize(
        log_b10,
        [10.7, 0.7, 1.4, 11, 0.6, 0.8],
        bounds=[(5, 20), (0, 2), (-1, 3)] * 2,
        constraints=inside,
        tol=1e-10,
    )
    assert results.answer.bound.lower == pytest.approx(np.exp(lowest.fun), rel=1e-4)


def test_combined_exponential_modes_have_the_bootstrap_limits_of_the_pooled_rate():
    rng = np.random.default_rng(4)
    table = table_of(rng.exponential(100, 24), mode=["a", "b"] * 12)
    keys = {"stresses": {}, "models": ["exponential"], "predict": {"quantiles": [0.1]}}
    results = analyse(study_of(intervals=["bootstrap"], **keys), table)
    exact = 2 * table.lower.sum() / stats.chi2.ppf([0.95, 0.05], 48)
    assert results.modes.mean.bootstrap == pytest.approx(exact, rel=0.04)
    assert results.answer.bound.method == "bootstrap"
    assert results.answer.bound.lower <= results.modes.quantile(0.1).bootstrap[0]


def test_pooled_modes_get_no_chi_square_rate():
    results = analyse(
        study_of(ratings={"failure_rate": {"over": 1000}}, predict={"times": [1000]}), two_modes()
    )
    average, _ = results.methods[0].values
    assert average.estimate == pytest.approx(-np.log(results.modes.reliability[0].estimate) * 1e6)


def test_the_choice_of_model_is_checked_on_the_modes_together():
    keys = {"models": ["lognormal", "weibull"], "predict": {"quantiles": [0.001]}}
    hopeful, cautious = (
        analyse(study_of(primary=name, **keys), two_modes()).answer.bound.lower for name in keys["models"]
    )
    requirement = {"quantile": 0.001, "at_least": (hopeful + cautious) / 2}
    results = analyse(study_of(primary="lognormal", requirement=requirement, **keys), two_modes())
    assert "depends on the choice of model" in results.answer.requirement


@pytest.mark.slow
def test_the_highest_stress_is_where_the_lowest_branch_meets_the_requirement():
    table = with_a_poorly_known_mode()
    bound = analyse(study_of(), table).answer.bound.lower
    keys = {"requirement": {"quantile": 0.1, "at_least": bound}, "ratings": {"highest_stress": "celsius"}}
    assert analyse(study_of(**keys), table).methods[0].values[-1].estimate == pytest.approx(55, abs=1e-3)
