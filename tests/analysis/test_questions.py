"""Further use conditions, reworded requirements and comparisons, against R and against identities."""

import numpy as np
import pytest

from altreport.analysis.study import analyse
from altreport.crosscheck.run import run_crosscheck
from altreport.errors import InputError
from altreport.pipeline.tablefile import load_table, save_table
from altreport.report.agreement import agreement
from altreport.report.sections.key_figures import key_figures
from altreport.results.document import needs_attention
from tests.ingest.reading import read
from tests.support import INF, OVEN, K, from_r, r_frame, study_of, table_of, weibull_test

TABLE = weibull_test(np.random.default_rng(4), units=8, stop=2000)
SUPPLIERS = {**OVEN, "maker": {"relationship": "factor", "use": "A"}}
ALIKE = {"factor": "maker", "common_slope": True}
B10 = {"predict": {"quantiles": [0.1]}}


def two_makers(ratio=2.0, more_energy=0.0, stop=INF):
    celsius, is_b = np.tile([100, 125, 150], 20), np.repeat([0, 1], 30)
    x = 1 / (K * (celsius + 273.15))
    life = np.exp(-14 + 0.7 * x + is_b * (np.log(ratio) + more_energy * (x - x.mean())))
    life *= np.random.default_rng(2).weibull(2, 60)
    end = np.where(is_b, stop, INF)
    maker = np.where(is_b, "B", "A")
    return table_of(np.minimum(life, end), np.where(life > end, INF, life), celsius=celsius, maker=maker)


def test_a_condition_gets_the_claim_that_a_study_of_its_own_would():
    keys = {"models": ["weibull", "lognormal"], "intervals": None, "replicates": 99, **B10}
    keys["requirement"] = {"quantile": 0.1, "at_least": 3000}
    results = analyse(study_of(use_conditions=[{"name": "hot", "Celsius": 90}], **keys), TABLE)
    alone = analyse(study_of(stresses={"celsius": {**OVEN["celsius"], "use": 90}}, **keys), TABLE)
    (hot,) = results.use_conditions
    assert (hot.model, hot.bound.method) == (alone.primary, "bootstrap")
    assert hot.bound.lower == pytest.approx(alone.answer.bound.lower)
    assert (results.answer.bound.verdict, hot.bound.verdict) == ("demonstrated", "not_demonstrated")
    (curve,) = results.methods[0].charts
    assert np.all(np.diff(curve.series[0].y) < 0)
    assert curve.series[0].y[-1] <= hot.bound.lower * (1 + 1e-6)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"use_conditions": [{"name": "a", "celsus": 40}]}, "Did you mean 'celsius'"),
        ({"use_conditions": [{"name": "a", "celsius": -300}]}, "absolute zero"),
        ({"use_conditions": [{"name": "a", "celsius": 40}] * 2}, "two are called"),
        ({"compare": "celsius"}, "relationship: factor"),
        ({"requirement": {"reliability": 0.9}}, "`time` is missing"),
        ({"requirement": {"time": 10, "reliability": 99}}, "write 90% as 0.9"),
        ({"requirement": {"time": 10, "reliability": 0.9, "quantile": 0.2}}, "not both"),
        ({"requirement": {"time": 87660, "failure_rate": 100}}, "for FIT, use `fit`"),
        ({"requirement": {"time": 10, "fit": 5}, "time": {"column": "n", "unit": "cycles"}}, "needs a unit"),
    ],
)
def test_a_question_that_cannot_be_put_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        study_of(**keys)


@pytest.mark.parametrize("method", ["likelihood", "wald"])
def test_the_bound_on_reliability_is_that_on_life_turned_round(method):
    life = analyse(study_of(intervals=[method], **B10), TABLE).answer.bound.lower
    study = study_of(intervals=[method], requirement={"time": life * 0.9999, "reliability": 0.9})
    assert (study.requirement.quantile, study.requirement.at_least) == (0.1, life * 0.9999)
    assert type(study)(**study.model_dump()) == study
    results = analyse(study, TABLE)
    assert results.required_reliability.lower == pytest.approx(0.9, abs=1e-4)
    assert [each.value for each in key_figures(results)[1:]] == ["90.0%", "Demonstrated"]
    assert "required reliability of 90% at" in results.answer.requirement


def test_a_failure_rate_without_failures_has_the_chi_square_bound():
    days = {"column": "t", "unit": "days"}
    study = study_of(stresses={}, time=days, models=["exponential"], requirement={"time": 3650, "fit": 200})
    assert study.requirement.quantile == pytest.approx(1 - np.exp(-200e-9 * 24 * 3650), rel=1e-3)
    results = analyse(study, table_of([1000], [INF], [1000]))
    assert "at most 125\xa0FIT" in results.answer.sentence  # -ln 0.05 / (24e6 h) is 124.8 FIT
    assert results.answer.bound.verdict == "demonstrated"


def test_a_comparison_has_the_ratio_and_the_tests_of_survreg():
    table = two_makers()
    (found,) = analyse(study_of(stresses=SUPPLIERS, compare=ALIKE), table).comparisons
    numeric = table_of(table.lower, celsius=table.stresses["celsius"], b=table.stresses["maker"] == "B")
    (expected,) = from_r(
        f"d <- {r_frame(numeric)}; d$x <- 1e4 / (d$celsius + 273.15); fit <- survreg(y ~ x + b, d)\n"
        "gain <- function(other) 2 * abs(survreg(other, d)$loglik[2] - fit$loglik[2])\n"
        "show(exp(coef(fit)[3]), exp(confint(fit, level = 0.9)[3, ]), gain(y ~ x), "
        "gain(y ~ x + b + strata(b)), gain(y ~ x * b))"
    )
    ours = [found.life_ratio.estimate, *found.life_ratio.wald, found.statistic]
    assert [*ours, *(each.statistic for each in found.sharing)] == pytest.approx(expected, rel=1e-4)
    assert found.verdict == "at_least_as_good"


@pytest.mark.parametrize(("use", "warned"), [(25, True), (125, False)])
def test_a_verdict_that_leans_on_a_common_slope_needs_the_study_s_word(use, warned):
    stresses = {**SUPPLIERS, "celsius": {**OVEN["celsius"], "use": use}}
    results = analyse(study_of(stresses=stresses, compare="maker"), two_makers())
    (found,) = results.comparisons
    assert found.verdict == ("not_shown" if warned else "at_least_as_good")
    assert any("With a slope for each" in each.text for each in results.warnings) == warned
    stated = analyse(study_of(stresses=stresses, compare=ALIKE), two_makers())
    assert stated.comparisons[0].verdict == "at_least_as_good"
    assert (stated.comparisons[0].life_ratio, stated.comparisons[0].limits) == (
        found.life_ratio,
        found.limits,
    )
    assert "same response to stress" in stated.assumptions[0]


def test_an_assumed_slope_is_common_and_one_that_cannot_be_estimated_is_not():
    assumed = {**SUPPLIERS, "celsius": {**OVEN["celsius"], "coefficient": 0.7}}
    table = two_makers(ratio=1e4, stop=300)
    for stresses, verdict in ((assumed, "at_least_as_good"), (SUPPLIERS, "not_shown")):
        assert analyse(study_of(stresses=stresses, compare="maker"), table).comparisons[0].verdict == verdict


def test_a_comparison_counts_each_category_s_units_dead_on_arrival(tmp_path):
    rows = [f"{maker},{hours}" for maker in "AB" for hours in (5, 7, 9, 12)] + ["B,0"] * 3 + ["C,0"]
    keys = {"stresses": {"maker": SUPPLIERS["maker"]}, "dead_on_arrival": True}
    save_table(read(tmp_path, "\n".join(["maker,hours", *rows]), **keys), tmp_path / "table.npz")
    table = load_table(tmp_path / "table.npz")
    summary = analyse(study_of(compare="maker", **keys), table).methods[0].summary
    assert "3 with B (beside 4 analysed) and 0 with A (beside 4 analysed)" in summary
    assert "1 with C (beside 0 analysed)" in summary


def test_a_better_life_on_test_is_no_verdict_where_the_slopes_differ():
    results = analyse(study_of(stresses=SUPPLIERS, compare="maker"), two_makers(more_energy=-0.3))
    (found,) = results.comparisons
    assert found.life_ratio.likelihood[0] > 1  # though at use the true ratio is 0.3
    assert found.verdict == "not_shown"
    assert "sharing" in [each.name for each in results.warnings]


def test_a_category_without_failures_has_a_bound_on_its_ratio_and_no_life():
    study = study_of(stresses=SUPPLIERS, compare=ALIKE, use_conditions=[{"name": "b", "maker": "B"}])
    results = analyse(study, two_makers(ratio=1e4, stop=300))
    (found,) = results.comparisons
    assert (found.life_ratio.estimate, found.limits[1], found.verdict) == (None, None, "at_least_as_good")
    assert "if they have the same" in found.sentence
    assert results.use_conditions[0].bound is None
    assert not results.model().conditions[0].quantiles
    assert needs_attention(results)


def test_r_repeats_each_further_bound_and_sees_a_wrong_one(tmp_path):
    table, keys = two_makers(more_energy=-0.3), {"stresses": SUPPLIERS, "compare": "maker", **B10}
    conditions = [{"name": name, "celsius": celsius} for name, celsius in (("right", 70), ("wrong", 80))]
    study = study_of(use_conditions=conditions, requirement={"time": 5000, "reliability": 0.9}, **keys)
    results = analyse(study, table)
    right, wrong = results.use_conditions
    wrong = wrong.model_copy(
        update={"bound": wrong.bound.model_copy(update={"lower": wrong.bound.lower * 1.001})}
    )
    checked = run_crosscheck(
        study, table, results.model_copy(update={"use_conditions": [right, wrong]}), tmp_path
    )
    runs = [run for method in checked.methods for run in method.crosscheck.runs]
    assert all(run.comparisons for run in runs)
    differing = [each.quantity for run in runs for each in run.comparisons if not each.agrees]
    assert differing == ["wrong: B10 life, 95% likelihood-ratio lower bound"]

    unchecked = [each.model_copy(update={"crosscheck": None}) for each in checked.methods]
    assert agreement(checked.model_copy(update={"methods": unchecked})).tone == "caution"


def test_reliability_just_before_an_estimated_threshold_is_not_certain():
    table = table_of(1000 + 500 * np.random.default_rng(0).weibull(2, 40))
    keys = {"stresses": {}, "models": [{"distribution": "weibull", "threshold": True}]}
    earliest = analyse(study_of(predict={"quantiles": [1e-9]}, **keys), table).answer.bound
    time = 0.99 * earliest.estimate
    found = analyse(
        study_of(requirement={"time": time, "reliability": 0.9}, **keys), table
    ).required_reliability
    life = analyse(study_of(predict={"quantiles": [1 - found.lower]}, **keys), table).answer.bound
    assert found.estimate == 1
    assert life.lower == pytest.approx(time, rel=1e-4)
