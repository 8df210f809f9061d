"""Q10 ageing, a mission's hours, a mean life, a prior on the shape, and values with units."""

import numpy as np
import pytest
from scipy import special, stats

from altreport.analysis.study import analyse
from altreport.crosscheck.run import run_crosscheck
from altreport.errors import InputError
from altreport.ingest.profiles import read_profiles
from altreport.planning.demonstration.run import evaluate_demonstration
from altreport.planning.loading import load_plan
from altreport.results.document import crosschecked
from tests.support import DATA, INF, K, study_of, table_of, weibull_test

Q10 = {"celsius": {"unit": "degC", "use": 23, "relationship": "q10", "coefficient": 2}}
MISSION = {30: 3504, 50: 28032, 70: 35040, 105: 3504}
PARTS = [{"lasts": hours, "celsius": celsius} for celsius, hours in MISSION.items()]
FEW = table_of([900, 1500, 2000], [900, 1500, INF], [1, 1, 18])
SHAPE = {"distribution": "weibull", "prior": {"shape": {"between": [1.5, 3], "probability": 0.95}}}


def results_of(table, **keys):
    study = study_of(**{"intervals": None, "replicates": 99, **keys})
    return analyse(study, table.with_columns(service=read_profiles(study).service))


def warned(results):
    return " ".join(warning.text for warning in results.warnings)


def test_times_and_energies_are_converted_wherever_they_stand():
    oven = {"unit": "degC", "use": 55, "relationship": "arrhenius"}
    study = study_of(
        stresses={"celsius": {**oven, "prior": {"between": ["10 kcal/mol", 0.9], "probability": 0.9}}},
        models=["weibull", {"distribution": "lognormal", "fixed": {"celsius": "96.485332 kJ/mol"}}],
        requirement={"time": "10 years", "reliability": 0.9},
        predict={"times": ["90 min", "2 weeks"]},
        survivors_at=["6 weeks"],
    )
    assert study.survivors_at == [1008]
    assert (study.requirement.at_least, study.predict.times) == (87660, [1.5, 336])
    assert study.stresses["celsius"].prior.between[0] == pytest.approx(41840 / 96485.332, rel=1e-5)
    assert study.models[1].fixed == {"celsius": 1}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time": {"column": "n", "unit": "cycles"}, "requirement": {"mean_life": "2 years"}}, "to cycles"),
        ({"time": {"column": "n"}, "predict": {"times": ["2 years"]}}, "has none to convert"),
        ({"stresses": {"v": {"use": 5, "relationship": "power", "coefficient": "3 kJ/mol"}}}, "a number"),
        ({"stresses": {"celsius": {**Q10["celsius"], "coefficient": 0.69}}}, "heat lengthen life"),
        ({"requirement": {"mean_life": 10, "quantile": 0.1}}, "by itself"),
        ({"requirement": {"mean_life": 10}, "ratings": {"highest_stress": "celsius"}}, "with `mean_life`"),
        ({"models": [{**SHAPE, "distribution": "lognormal"}]}, "called 'sigma'"),
        ({"models": [{**SHAPE, "fixed": {"shape": 2}}]}, "not both"),
    ],
)
def test_what_has_no_meaning_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        study_of(**keys)


@pytest.mark.parametrize(("failed", "verdict"), [(1, "demonstrated"), (2, None)])
def test_pass_or_fail_results_are_judged_by_the_count(failed, verdict):
    """One failure in 93 is the most that shows 95% reliability with 95% confidence."""
    bound = results_of(
        pulled((55, 40, 93 - failed, failed)),
        stresses=Q10,
        models=None,
        requirement={"time": 365, "reliability": 0.95},
    ).answer.bound
    assert (bound and (bound.verdict, bound.lower)) == (verdict and (verdict, pytest.approx(40 * 2**3.2)))


def pulled(*pulls):
    rows = [
        row
        for celsius, days, passed, failed in pulls
        for row in ((days, INF, passed, celsius), (0, days, failed, celsius))
        if row[2]
    ]
    lower, upper, count, celsius = map(list, zip(*rows, strict=True))
    return table_of(lower, upper, count, celsius=celsius)


@pytest.mark.parametrize(("failed", "days"), [((0, 0, 0), 199), ((0, 0, 1), 120), ((0, 0, 9), 120)])
def test_each_pull_of_a_plan_is_judged_by_itself(tmp_path, failed, days):
    table = pulled(*((55, age, 59 - n, n) for age, n in zip((40, 120, 199), failed, strict=True)))
    study = study_of(
        stresses=Q10, models=None, intervals=None, requirement={"time": 365, "reliability": 0.95}
    )
    results = run_crosscheck(study, table, analyse(study, table), tmp_path)
    assert results.answer.bound.lower == pytest.approx(days * 2**3.2)
    assert results.needs_no_model
    assert results.model().crosscheck.verdict == "agrees"


@pytest.mark.parametrize("mild", [(23, 180, 0, 8), (23, 180, 6, 4), (33, 90, 6, 4)])
def test_failures_at_a_milder_level_refute_a_count_in_the_oven(mild):
    table = pulled((55, 40, 300, 0), mild)
    answer = results_of(
        table, stresses=Q10, models=None, requirement={"time": 365, "reliability": 0.95}
    ).answer
    assert answer.bound.lower is None
    assert answer.bound.verdict != "demonstrated"


def test_a_failure_at_a_pull_is_not_taken_for_its_moment():
    pulled = table_of([40, 40, 80, 80], [INF, 40, INF, 80], [29, 1, 27, 3], celsius=[55] * 4)
    with pytest.raises(InputError, match="as `left`"):
        results_of(pulled, stresses=Q10)


def test_a_hopeful_q10_and_a_hot_oven_are_warned_of():
    hopeful = {"celsius": {**Q10["celsius"], "coefficient": 3}}
    text = warned(results_of(table_of([40], [INF], [59], celsius=[70]), stresses=hopeful))
    assert "above the customary 2" in text
    assert "hotter than the 60" in text


def test_the_q10_plan_gives_whole_days_for_each_age():
    plan = evaluate_demonstration(load_plan(DATA / "plans" / "packaging.plan"))
    assert plan.acceleration == pytest.approx(2**3.2)
    assert [(pull.duration, pull.units) for pull in plan.schedule] == [(40, 59), (120, 59), (199, 59)]


def test_a_missions_plan_runs_for_whole_cycles(tmp_path):
    """By the square of the swing, the mission equals 1,689.3 cycles of 165 K."""
    (tmp_path / "cycles.plan").write_text(
        "time: {unit: cycles}\nlaw: coffin-manson\nstresses: {swing: {unit: K, coefficient: 2}}\n"
        "use_profile: [{lasts: 7300, swing: 60}, {lasts: 21900, swing: 30}]\n"
        "requirement: {time: 29200, reliability: 0.97}\ndemonstrate: {at: {swing: 165}}\n"
    )
    plan = evaluate_demonstration(load_plan(tmp_path / "cycles.plan"))
    assert "99 units for 1,690" in plan.recommendation[0].replace("\N{NO-BREAK SPACE}", " ")


def test_a_plan_for_a_mean_has_the_chi_square_time_on_test(tmp_path):
    (tmp_path / "a.plan").write_text("model: exponential\nrequirement: {mean_life: 5000}\nunits: 10")
    plan = evaluate_demonstration(load_plan(tmp_path / "a.plan"))
    assert plan.duration == np.ceil(5000 * stats.chi2.ppf(0.95, 2) / 2 / 10)
    assert plan.sufficient


def hours_at_175(energy):
    return sum(
        t * np.exp(energy / K * (1 / 448.15 - 1 / (celsius + 273.15))) for celsius, t in MISSION.items()
    )


@pytest.mark.parametrize(("hours", "covered"), [(1180, False), (1181, True)])
def test_a_mission_is_covered_only_by_its_whole_equivalent(hours, covered):
    stresses = {"celsius": {"unit": "degC", "relationship": "arrhenius", "coefficient": 0.5}}
    keys = {"use_profile": PARTS, "requirement": {"time": "1 year", "reliability": 0.95}, "models": None}
    results = results_of(table_of([hours], [INF], [77], celsius=[175]), stresses=stresses, **keys)
    assert (results.mission.equivalent, results.mission.covered) == (
        pytest.approx(hours_at_175(0.5)),
        covered,
    )
    assert results.answer.bound.lower == pytest.approx(70080 * hours / hours_at_175(0.5))


@pytest.mark.parametrize("celsius", [175, 20])
def test_a_mean_life_is_no_time_in_service_and_a_mild_test_is_warned_of(celsius):
    stresses = {"celsius": {"unit": "degC", "relationship": "arrhenius", "coefficient": 0.5}}
    keys = {"use_profile": PARTS, "requirement": {"mean_life": 1e6}, "models": ["exponential"]}
    results = results_of(table_of([1200], [INF], [77], celsius=[celsius]), stresses=stresses, **keys)
    assert (results.mission.equivalent == pytest.approx(hours_at_175(0.5))) == (celsius == 175)
    assert ("milder than service" in warned(results)) == (celsius == 20)


def test_cycles_that_repeat_are_counted_up_to_the_required_life():
    day = [{"until": 2, "swing": 60}, {"until": 10, "swing": 30}]
    results = results_of(
        table_of([500], [INF], [77], swing=[120]),
        time={"column": "cycles", "unit": "cycles"},
        law="coffin-manson",
        stresses={"swing": {"unit": "K", "coefficient": 2}},
        use_profile=[{"repeat": day}],
        requirement={"quantile": 0.1, "at_least": 1003},
    )
    assert results.mission.equivalent == pytest.approx(202 / 4 + 801 / 16)


def test_a_mean_is_bounded_by_chi_square_and_said_to_be_no_promise():
    results = results_of(FEW, stresses={}, models=["exponential"], requirement={"mean_life": 5000})
    assert (results.answer.bound.p, results.answer.bound.lower) == (
        None,
        pytest.approx(2 * 38400 / stats.chi2.ppf(0.95, 6)),
    )
    assert "63% fail sooner" in results.methods[0].summary
    assert "only the early part of life" in warned(results)


def test_no_mean_is_claimed_from_a_default_distribution_and_a_short_test():
    results = results_of(
        FEW, stresses={}, models=None, intervals=["likelihood"], requirement={"mean_life": 100}
    )
    assert (results.answer.bound.lower, results.answer.bound.verdict) == (None, "not_demonstrated")


def test_a_narrow_prior_on_the_shape_gives_the_gamma_bound_even_from_one_failure():
    narrow = {"distribution": "weibull", "prior": {"shape": {"between": [1.999, 2.001], "probability": 0.95}}}
    results = results_of(table_of([900, 2000], [900, INF], [1, 19]), stresses={}, models=[narrow])
    hazard = special.gammaincinv(1, 0.95) / (900**2 + 19 * 2000**2)
    assert results.answer.bound.lower == pytest.approx(np.sqrt(-np.log(0.9) / hazard), rel=0.01)
    assert results.without_prior.bound.lower is None


def test_the_bound_is_also_given_with_the_shape_at_the_worse_end_of_its_prior():
    results = results_of(FEW, stresses={}, models=[SHAPE], predict={"quantiles": [0.01]})
    hazard = special.gammaincinv(3, 0.95) / (900**1.5 + 1500**1.5 + 18 * 2000**1.5)
    (varied,) = results.answer.sensitivity
    assert (varied.name, varied.lower) == ("shape", pytest.approx((-np.log(0.99) / hazard) ** (1 / 1.5)))


def test_a_candidate_without_the_prior_is_refused():
    with pytest.raises(InputError, match="'lognormal' cannot take the `prior`"):
        results_of(FEW, stresses={}, models=[SHAPE, "lognormal"])


def test_r_repeats_a_mean_and_a_mission_under_an_estimated_q10(tmp_path):
    stresses = {"celsius": {"unit": "degC", "relationship": "q10"}}
    study = study_of(stresses=stresses, use_profile=PARTS, requirement={"mean_life": 1000})
    table = weibull_test(np.random.default_rng(0), 6).with_columns(service=read_profiles(study).service)
    results = run_crosscheck(study, table, analyse(study, table), tmp_path)
    assert {part.crosscheck.verdict for part in crosschecked(results)} == {"agrees"}
    assert results.mission.needed > results.mission.equivalent
