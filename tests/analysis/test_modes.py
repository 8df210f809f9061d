import numpy as np
import pytest
from scipy import stats

from altreport.analysis.run import analyse, analyse_for_report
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
    results, exhibits = analyse_for_report(study_of(), table)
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
    assert (results.answer.basis, results.answer.bound.lower) == ("modes", b10.likelihood[0])
    assert b10.estimate < results.model().quantile(0.1).estimate / 2
    assert results.modes.dominant == "slow"
    assert "mode hot was the most frequent" in results.modes.sentence
    assert exhibits.life_stress[0].lines[0].y[0] == pytest.approx(b10.estimate)


def test_exponential_modes_without_stress_have_the_limits_of_the_pooled_rate():
    table = table_of([10, 25, 31, 60, 72, 90], [10, 25, 31, 60, 72, INF], mode=["a", "b", "a", "a", "b", ""])
    results = analyse(study_of(stresses={}, models=["exponential"], predict={"times": [20]}), table)
    assert results.modes.quantile(0.1).likelihood == pytest.approx(results.model().quantile(0.1).likelihood)
    assert results.modes.reliability[0].likelihood == pytest.approx(results.model().reliability[0].likelihood)
    assert [each.share_at_use for each in results.modes.shares] == pytest.approx([0.6, 0.4])


def test_a_mode_that_cannot_be_fitted_is_the_first_warning():
    table = two_modes()
    table.mode[-1] = "rare"
    results = analyse(study_of(), table)
    assert (results.answer.basis, results.warnings[0].name) == ("primary", "modes")
    assert "mode rare" in results.warnings[0].text


def test_pooled_modes_get_no_chi_square_rate():
    results = analyse(
        study_of(ratings={"failure_rate": {"over": 1000}}, predict={"times": [1000]}), two_modes()
    )
    (average,) = results.methods[0].values
    assert average.estimate == pytest.approx(-np.log(results.modes.reliability[0].estimate) * 1e6)


def test_the_choice_of_model_is_checked_on_the_modes_together():
    keys = {"models": ["lognormal", "weibull"], "predict": {"quantiles": [0.001]}}
    hopeful, cautious = (
        analyse(study_of(primary=name, **keys), two_modes()).answer.bound.lower for name in keys["models"]
    )
    requirement = {"quantile": 0.001, "at_least": (hopeful + cautious) / 2}
    results = analyse(study_of(primary="lognormal", requirement=requirement, **keys), two_modes())
    assert any("decides the verdict" in each.text for each in results.warnings)
