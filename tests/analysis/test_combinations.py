"""Features in combination: the parts of one result agree with each other, and with mathematics."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import altreport
from altreport.crosscheck.topics import CHECKS
from altreport.qualification.catalogue import load_catalogue
from altreport.study.capabilities import FEATURES, KINDS, require
from altreport.topics.catalogue import TOPICS
from benchmarks.combinations import contradictions, draw, rate
from tests.support import OVEN, study_of

EVEN = (np.arange(40) + 0.5) / 40
STATE = {"status": {"column": "state"}}
FREE = {"celsius": {"unit": "degC", "relationship": "arrhenius"}}
MAKER = {"maker": {"use": "A", "relationship": "factor"}}


def ovens(energy=0.7, scale=1500.0, levels=(85, 105, 125), **columns):
    """Weibull lives of shape 3 at even shares, so that the estimates lie near the truth."""
    celsius = np.repeat(levels, len(EVEN))
    hours = scale * np.tile(stats.weibull_min.ppf(EVEN, 3), len(levels)) / rate(celsius, energy)
    return pd.DataFrame({"hours": hours, "celsius": celsius, **columns})


def values(results, name):
    return {
        each.name: each.estimate
        for method in results.methods
        if method.name == name
        for each in method.values
    }


@pytest.mark.parametrize("seed", range(14))
def test_the_parts_of_a_drawn_study_agree(seed):
    drawn = draw(seed)
    assert list(contradictions(drawn, altreport.fit(drawn.study, drawn.frame))) == []


def test_a_contradiction_is_noticed():
    drawn = next(
        each
        for each in map(draw, range(50))
        if each.features == {"likelihood"} or each.features == {"assumed", "likelihood"}
    )
    results = altreport.fit(drawn.study, drawn.frame)
    withheld = results.model_copy(update={"answer": results.answer.model_copy(update={"bound": None})})
    assert "a rating outlives the withheld claim" in list(contradictions(drawn, withheld))


@pytest.mark.parametrize(
    "profile",
    [[{"share": 0.1, "celsius": 125}, {"celsius": 25}], [{"until": 300, "celsius": 125}, {"celsius": 25}]],
)
def test_a_ratio_follows_the_use_profile(profile):
    frame = pd.concat([ovens(0.5, maker="A"), ovens(0.9, 1000, maker="B")])
    study = study_of(stresses=FREE | MAKER, use_profile=profile, compare="maker")
    (compared,) = altreport.fit(study, frame).comparisons

    def life(energy, scale):
        used_up = scale * stats.weibull_min.ppf(0.1, 3)
        if "share" in profile[0]:
            return used_up / (0.1 + 0.9 * rate(25, energy))
        return 300 + (used_up - 300) / rate(25, energy)

    (own,) = (each for each in compared.candidates if "slope" in each.own)
    assert own.estimate == pytest.approx(life(0.9, 1000) / life(0.5, 1500), rel=0.03)


def test_a_category_may_have_its_own_shape_under_a_duty_cycle():
    frame = pd.concat([ovens(maker="A"), ovens(maker="B")])
    models = [{"distribution": "weibull", "shape_terms": ["maker"]}]
    steady = altreport.fit(study_of(stresses=OVEN | MAKER, models=models), frame).answer.bound
    duty = [{"share": 0.5, "celsius": 55}, {"celsius": 85}]
    cycled = altreport.fit(
        study_of(stresses=FREE | MAKER, models=models, use_profile=duty), frame
    ).answer.bound
    assert cycled.estimate == pytest.approx(steady.estimate / (0.5 + 0.5 * rate(85) / rate(55)), rel=1e-5)


@pytest.mark.parametrize(
    ("profile", "words", "warns"),
    [
        ([{"share": 0.05, "celsius": 300}, {"celsius": 90}], "Part of the use at 300", True),
        ([{"until": 5, "celsius": 300}, {"celsius": 90}], "Part of the use at 300", True),
        ([{"share": 0.9, "celsius": 120}, {"celsius": -20}], "Part of the use at −20", False),
        ([{"share": 0.5, "celsius": 120}, {"celsius": 90}], "lies within", False),
    ],
)
def test_every_part_of_a_use_profile_is_set_against_the_tested_range(profile, words, warns):
    results = altreport.fit(study_of(stresses=FREE, use_profile=profile), ovens())
    (check,) = (each for each in results.checks if each.name == "extrapolation")
    assert words in check.sentence.replace("-", "−")
    assert (check.status == "warning") == warns


def test_no_row_is_demonstrated_within_the_first_cycle():
    year = [{"repeat": [{"until": 2000, "celsius": 120}, {"until": 8766, "celsius": 25}]}]
    required = {"quantile": 0.1, "at_least": 2000}
    study = study_of(stresses=FREE, use_profile=year, requirement=required, models=None)
    results = altreport.fit(study, ovens())
    assert {model.bound.verdict for model in results.models if model.bound} == {"undetermined"}


@pytest.mark.parametrize(
    "keys",
    [
        {"models": [{"distribution": "exponential", "fixed": {"celsius": 0.3}}]},
        {"models": [{"distribution": "weibull", "fixed": {"celsius": 0.3}}, "lognormal"]},
        {
            "models": [
                {
                    "distribution": "exponential",
                    "terms": ["celsius"],
                    "fixed": {"celsius": -np.log(rate(125, 0.3) / rate(55, 0.3)) / 70},
                }
            ]
        },
    ],
)
def test_a_failure_rate_takes_the_lowest_acceleration_that_a_candidate_assumes(keys):
    frame = pd.DataFrame(
        {"hours": [100, 300, 700] + [1000] * 70, "state": ["F"] * 3 + ["S"] * 70, "celsius": 125}
    )
    stresses = {"celsius": {**OVEN["celsius"], "coefficient": 0.7}}
    results = altreport.fit(
        study_of(**STATE, stresses=stresses, ratings={"failure_rate": True}, **keys), frame
    )
    hours = frame.hours.sum() / rate(55, 0.3)
    assert values(results, "failure_rate")["upper:0.9"] == pytest.approx(
        1e9 * stats.chi2.ppf(0.9, 8) / 2 / hours
    )


def test_a_test_without_failures_rates_a_stress_by_its_exact_bound():
    frame = pd.DataFrame({"hours": [1000] * 77, "state": "S", "celsius": 125})
    study = study_of(
        **STATE,
        stresses={"celsius": {**OVEN["celsius"], "coefficient": 0.7}},
        models=["exponential"],
        requirement={"quantile": 0.1, "at_least": 20000},
        ratings={"highest_stress": "celsius"},
    )
    rated = values(altreport.fit(study, frame), "highest_stress")["lower_bound"]
    assert 77_000 / np.log(20) * -np.log(0.9) / rate(rated) == pytest.approx(20000)


def test_a_threshold_of_zero_leaves_the_claim_to_the_plain_model():
    frame = pd.DataFrame({"hours": np.append(stats.weibull_min.ppf(EVEN, 4, scale=1000), 60)})
    three = {"name": "three", "distribution": "weibull", "threshold": True}
    both, plain = (
        altreport.fit(study_of(stresses={}, models=m), frame) for m in (["weibull", three], ["weibull"])
    )
    assert both.model("three").status == "not_estimable"
    assert both.answer.bound == plain.answer.bound


def test_normal_life_combines_its_modes():
    rng = np.random.default_rng(2)
    crack, wear = np.abs(rng.normal(1000, 450, 80)), rng.normal(1200, 200, 80)
    frame = pd.DataFrame({"hours": np.minimum(crack, wear), "cause": np.where(crack < wear, "crack", "wear")})
    results = altreport.fit(study_of(stresses={}, models=["normal"], mode={"column": "cause"}), frame)
    surviving = 1.0
    for mode in results.modes.models:
        mean = mode.quantile(0.5).estimate
        surviving *= stats.norm.sf(results.answer.bound.estimate, mean, mean * mode.parameters[-1].estimate)
    assert surviving == pytest.approx(0.9)
    assert results.modes.dominant == "crack"


@pytest.mark.parametrize("topic", TOPICS, ids=lambda topic: topic.name)
def test_every_topic_has_its_r_check_and_its_benchmark(topic):
    assert topic.name in CHECKS
    (benchmark,) = (each for each in load_catalogue().benchmarks if each.name == topic.benchmark)
    addresses = [address for each in benchmark.expected for address in each.values]
    own = {"compare": "comparisons/", "use_conditions": "/conditions/", "prior": "/credible/"}
    assert any(own.get(topic.name, f"methods/{topic.name}/") in address for address in addresses)


@pytest.mark.parametrize("kind", KINDS)
def test_what_a_kind_of_model_cannot_do_is_refused_by_name(kind):
    require([kind], KINDS[kind].can)
    for feature in FEATURES.keys() - KINDS[kind].can:
        with pytest.raises(altreport.InputError) as refusal:
            require([kind], [feature])
        assert f"{FEATURES[feature]} cannot be used with {KINDS[kind].label}. " in str(refusal.value)
