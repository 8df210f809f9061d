"""The first page's claim: which model gives it, by which method, and when it is withheld."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import altreport
from altreport.analysis.study import analyse, analyse_for_report, subject_of
from altreport.crosscheck.run import run_crosscheck
from altreport.errors import InputError
from altreport.numerics import bootstrap
from altreport.results.document import needs_attention
from tests.support import INF, OVEN, K, example, study_of, table_of, weibull_test

ASSUMED = {"celsius": {**OVEN["celsius"], "coefficient": 0.7}}
FACTOR = np.exp(0.7 / K * (1 / 328.15 - 1 / 398.15))
B10 = -np.log(0.9)


def claim_of(table, **keys):
    study = study_of(**{"models": None, "intervals": None, "replicates": 199, "stresses": {}, **keys})
    return subject_of(study, table).claim


def names(candidates):
    return [each.spec.name for each in candidates]


def ideal(distribution, units):
    return table_of(distribution.ppf((np.arange(units) + 0.5) / units))


def test_the_lower_of_the_weibull_and_lognormal_is_claimed_though_another_fits_better():
    table = ideal(stats.invweibull(3, scale=100), 12)
    results = analyse(study_of(stresses={}, models=None, intervals=None, replicates=199), table)
    assert min(results.models, key=lambda each: each.aicc or INF).name == "frechet"
    alone = [claim_of(table, primary=name).chosen.lower for name in ("weibull", "lognormal")]
    assert (results.primary, results.answer.bound.method) == ("weibull", "bootstrap")
    assert (
        results.answer.bound.lower == min(alone) == pytest.approx(results.model().quantile(0.1).bootstrap[0])
    )


def test_the_bound_of_complete_lognormal_data_is_the_tolerance_limit():
    table = ideal(stats.lognorm(0.5, scale=100), 8)
    logs = np.log(table.lower)
    factor = stats.nct.ppf(0.95, 7, stats.norm.ppf(0.9) * 8**0.5) / 8**0.5
    claimed = claim_of(table, primary="lognormal", replicates=20000).chosen.lower
    assert claimed == pytest.approx(np.exp(logs.mean() - factor * logs.std(ddof=1)), rel=0.02)


def test_a_candidate_that_the_data_clearly_reject_drops_out():
    claim = claim_of(ideal(stats.lognorm(0.5, scale=100), 150))
    assert (claim.chosen.spec.name, names(claim.rejected)) == ("lognormal", ["weibull"])


def test_a_small_test_rejects_no_model_for_its_size():
    # AICc charges the Weibull's second parameter 12 more than the exponential's one here.
    assert claim_of(table_of([3, 40, 110, 300]), models=["exponential", "weibull"]).rejected == []


def test_only_models_on_the_declared_relationships_are_candidates():
    rival = {"distribution": "gamma-I", "terms": ["1e-8 * (celsius**3 - 180**3)"]}
    study, table = example("class-h", models=[rival, "lognormal"])
    assert analyse(study, table).primary == "lognormal"


def test_a_candidate_without_a_bound_withholds_the_claim():
    table = table_of([1000], [INF], [20])
    results = analyse(study_of(stresses={}, models=["exponential", "weibull"]), table)
    assert results.answer.bound is None
    assert "name it as `primary`" in results.answer.sentence
    assert needs_attention(results)


def test_no_shape_is_assumed_by_default():
    assert claim_of(table_of([1000], [INF], [28])).chosen.lower is None


def test_a_success_run_needs_no_distribution(tmp_path):
    # 0.9^29 is the first power below 0.05. Twenty units ran longer, but they alone are too few.
    table = table_of([1000, 1500], [INF, INF], [9, 20], celsius=[125, 125])
    study = study_of(stresses=ASSUMED, models=None)
    results = run_crosscheck(study, table, analyse_for_report(study, table)[0], tmp_path)
    assert results.answer.bound.lower == pytest.approx(1000 * FACTOR)
    assert (results.answer.crosscheck.verdict, needs_attention(results)) == ("agrees", [])


@pytest.mark.parametrize(("units", "verdict"), [(59, "demonstrated"), (58, None)])
def test_a_success_run_judges_a_requirement_worded_as_reliability(units, verdict):
    study = study_of(stresses={}, models=None, requirement={"time": 1000, "reliability": 0.95})
    bound = analyse(study, table_of([1000], [INF], [units])).answer.bound
    assert (bound and bound.verdict) == verdict


def test_one_failure_bears_no_estimated_shape():
    results = analyse(study_of(stresses={}), table_of([990, 1000], [990, INF], [1, 19]))
    assert (results.answer.bound.lower, "One failure cannot" in results.answer.sentence) == (None, True)


def test_a_withheld_bound_is_not_said_to_fall_short():
    study = study_of(stresses={}, requirement={"quantile": 0.1, "at_least": 10})
    answer = analyse(study, table_of([990, 1000], [990, INF], [1, 19])).answer
    assert answer.requirement.endswith(
        "not demonstrated: the estimate meets it, but the data set no lower bound."
    )


def test_naming_modes_or_suppliers_claims_no_more_than_the_exact_bound():
    times, ends, counts = [400, 800, 1000], [400, 800, INF], [1, 1, 48]
    by_mode = claim_of(table_of(times, ends, counts, mode=["a", "b", ""]), models=["exponential"])
    assert by_mode.chosen.lower <= 2 * 49200 * B10 / stats.chi2.ppf(0.95, 6)
    table = table_of([*times, 700, 1000], [*ends, 700, INF], [*counts, 1, 19], lot=list("AAABB"))
    in_use = claim_of(table, models=["exponential"], stresses={"lot": {"use": "B", "relationship": "factor"}})
    assert in_use.chosen.lower <= 2 * 19700 * B10 / stats.chi2.ppf(0.95, 4) * (1 + 1e-6)


def test_a_stated_stop_at_a_time_holds_though_every_unit_failed():
    lower = claim_of(table_of([100, 300]), models=["exponential"], stopped_at="time").chosen.lower
    assert lower == pytest.approx(2 * 400 * B10 / stats.chi2.ppf(0.95, 6))


def test_a_model_without_a_fit_is_passed_over_only_where_both_defaults_stand_in():
    table = ideal(stats.uniform(0, 100), 20)
    assert claim_of(table, models=["weibull", "gengamma"]).chosen.lower is None
    results = analyse(study_of(stresses={}, models=["weibull", "lognormal", "gengamma"]), table)
    assert results.answer.bound.lower
    assert any("does not allow for generalized gamma" in each.text for each in results.warnings)


def test_a_bootstrap_that_fails_is_not_replaced_by_a_more_hopeful_bound(monkeypatch):
    monkeypatch.setattr(bootstrap, "_LEAST_USABLE_SHARE", 1.1)
    study = study_of(intervals=None, replicates=99, requirement={"quantile": 0.1, "at_least": 1})
    bound = analyse(study, weibull_test(np.random.default_rng(1))).answer.bound
    assert (bound.lower, bound.method, bound.verdict) == (None, "bootstrap", "undetermined")


def test_few_failures_among_many_withdrawals_still_get_the_bootstrap():
    rng = np.random.default_rng(3)
    life, seen = 5000 * rng.weibull(2, 6000), rng.uniform(0, 400, 6000)
    claim = claim_of(table_of(np.minimum(life, seen), np.where(life < seen, life, INF)), primary="weibull")
    assert claim.chosen.support.bound.method == "bootstrap"


def test_a_high_confidence_level_gets_the_replicates_that_it_needs():
    support = claim_of(ideal(stats.lognorm(0.5), 6), primary="lognormal", confidence=0.998).chosen.support
    assert support.bound.method == "bootstrap"
    assert support.bootstrap.replicates in (4999, 4 * 4999, 16 * 4999)  # more are drawn while luck matters


def test_a_large_sample_bound_says_that_it_is_approximate():
    assert "too hopeful" in analyse(study_of(), weibull_test(np.random.default_rng(1))).answer.sentence


@pytest.mark.parametrize("failed_at", [412, 999, 1000, 1008.37])
@pytest.mark.parametrize("stopped_at", [None, "time"])
def test_one_failure_is_judged_by_chi_square_wherever_it_falls(failed_at, stopped_at):
    end = max(failed_at, 1000)
    table = table_of([failed_at, end], [failed_at, INF], [1, 230], celsius=[125, 125])
    study = study_of(
        stresses=ASSUMED, models=["exponential"], intervals=None, stopped_at=stopped_at, replicates=99
    )
    results = analyse(study, table)
    total = FACTOR * (failed_at + 230 * end)
    assert results.answer.bound.lower == pytest.approx(2 * total * B10 / stats.chi2.ppf(0.95, 4))
    assert any("at a set time or at a failure" in each for each in results.assumptions) == (
        failed_at == end and not stopped_at
    )


def test_only_the_study_can_say_that_a_test_stopped_at_a_failure():
    table = table_of([731.4, 731.4], [731.4, INF], [1, 19])
    lower = claim_of(table, models=["exponential"], stopped_at="failure").chosen.lower
    assert lower == pytest.approx(2 * 20 * 731.4 * B10 / stats.chi2.ppf(0.95, 2))
    with pytest.raises(InputError, match="stopped_at: time"):
        analyse(study_of(stresses={}, stopped_at="failure"), table_of([700, 800], [700, INF], [1, 19]))


def test_an_unclear_stop_takes_the_lower_of_the_two_bootstraps():
    table = table_of([210, 480, 655, 900, 900], [210, 480, 655, 900, INF], [1, 1, 1, 1, 16])
    unclear, *stated = (
        claim_of(table, primary="weibull", stopped_at=each).chosen.lower for each in (None, "time", "failure")
    )
    assert stated[0] != stated[1]
    assert unclear == pytest.approx(min(stated))


def test_conditional_limits_decide_only_where_they_are_exact():
    study, table = example("park-yoon", intervals=None, replicates=199)
    assert analyse(study, table).answer.bound.method == "exact"
    assert analyse(study.model_copy(update={"stopped_at": None}), table).answer.bound.method == "bootstrap"


def test_a_stepped_test_with_everything_assumed_gets_the_chi_square_bound():
    study = study_of(
        stresses=ASSUMED,
        models=["exponential"],
        intervals=["exact"],
        status={"column": "state"},
        profile=[{"until": 500, "celsius": 55}, {"celsius": 125}],
    )
    results = altreport.fit(study, pd.DataFrame({"hours": [700, 1000, 1000], "state": list("FSS")}))
    total = 1500 + FACTOR * 1200
    assert results.answer.bound.lower == pytest.approx(2 * total * B10 / stats.chi2.ppf(0.95, 4))


def shape(value):
    return [{"distribution": "weibull", "fixed": {"shape": value}}]


@pytest.mark.parametrize("beta", [3, 10])
def test_units_that_all_failed_in_one_interval_get_the_binomial_bound(beta):
    bound = claim_of(table_of([168], [1000], [5]), models=shape(beta)).chosen.support.bound
    assert (bound.method, bound.lower) == (
        "exact",
        pytest.approx(168 * (5 * B10 / -np.log(0.05)) ** (1 / beta)),
    )


@pytest.mark.parametrize("found", [(0, 168), (168, 500), (500, 1000)])
def test_read_outs_get_clopper_and_pearsons_limits(found):
    table = table_of([found[0], 1000], [found[1], INF], [2, 75])
    life = analyse(study_of(stresses={}, models=shape(2), intervals=["exact"]), table).model().quantile(0.1)
    shares = np.array([stats.beta.ppf(0.95, 3, 75), stats.beta.ppf(0.05, 2, 76)])
    assert life.exact == pytest.approx(1000 * np.sqrt(B10 / -np.log1p(-shares)))


def test_a_known_sigma_at_two_levels_gets_the_bound_of_the_summed_binomials():
    table = table_of([600, 1000, 1000], [600, INF, INF], [1, 29, 40], celsius=[125, 125, 55])
    models = [{"distribution": "lognormal", "fixed": {"sigma": 2}}]
    lower = claim_of(table, stresses=ASSUMED, models=models).chosen.lower

    def at_most_one(median):
        hot, cool = stats.lognorm.cdf([1000 * FACTOR, 1000], 2, scale=median)
        return np.convolve(stats.binom.pmf([0, 1], 30, hot), stats.binom.pmf([0, 1], 40, cool))[:2].sum()

    median = optimize.brentq(lambda value: at_most_one(value) - 0.05, 1e3, 1e9)
    assert lower == pytest.approx(stats.lognorm.ppf(0.1, 2, scale=median))


@pytest.mark.parametrize(("period", "cycles"), [(20_000, 1), (200_000, 0)])
def test_a_long_cycle_in_service_rounds_the_bound_down(period, cycles):
    # Hot for the first half of each cycle, so that average ageing is too hopeful within it.
    cycle = [{"repeat": [{"until": period / 2, "celsius": 55}, {"until": period, "celsius": -50}]}]
    stresses = {"celsius": {"unit": "degC", "relationship": "arrhenius", "coefficient": 0.7}}
    study = study_of(stresses=stresses, use_profile=cycle, models=["exponential"], status={"column": "state"})
    frame = pd.DataFrame({"hours": [1000] * 5, "state": "S", "celsius": 125})
    results = altreport.fit(study, frame)
    assert 20_000 < results.model().quantile(0.1).exact[0] < 40_000
    assert results.answer.bound.lower == results.model().bound.lower == (cycles * period or None)


def test_a_failure_rate_alone_answers_a_test_without_failures():
    study = study_of(stresses=ASSUMED, models=None, ratings={"failure_rate": True})
    results = analyse(study, table_of([1000], [INF], [20], celsius=[125]))
    assert (results.answer.bound, needs_attention(results)) == (None, [])


def test_the_count_of_failures_never_claims_more_than_the_estimate():
    table = table_of([20, 1000], [20, INF], [1, 76])
    bound = claim_of(
        table, models=[{"distribution": "lognormal", "fixed": {"sigma": 0.3}}]
    ).chosen.support.bound
    assert (bound.method, bound.lower < bound.estimate) == ("bootstrap", True)


def test_a_model_whose_term_has_no_value_at_use_is_no_candidate():
    models = [{"distribution": name, "terms": ["celsius / 180 - 1"]} for name in ("gamma-IV", "lognormal")]
    results = analyse(*example("class-h", models=models))
    assert results.model("gamma-IV").bound.estimate is None
    assert (results.primary, needs_attention(results)) == ("lognormal", [])
