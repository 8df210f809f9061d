"""Several attributes and packages, results that stand for ranges, a prediction, and the value at an age."""

from contextlib import nullcontext
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import altreport
from altreport.analysis.study import analyse, analyse_for_report
from altreport.crosscheck.run import run_crosscheck
from altreport.errors import InputError
from altreport.ingest.reader import read_life_table
from altreport.results.document import crosschecked, needs_attention
from altreport.study.loading import load_study
from tests.support import DATA, K

AGES = np.array([0.0, 3, 6, 9, 12, 18, 24])
ROOM = {"storage": "room", "accelerated": "no_change"}
BOTH = {"attributes": {"assay": {"fails_below": 95}, "impurity": {"fails_above": 0.5}}}
OVEN = {"celsius": {"unit": "degC", "use": 25, "relationship": "arrhenius"}}
NOISE = np.array([0.3, -1.1, 0.8, 0.2, -0.9, 1.0, -0.3])


def study_of(measured, stated=ROOM, **keys):
    time = {"column": "months", "unit": "months"}
    return altreport.Study(time=time, degradation=measured, ratings={"shelf_life": stated}, **keys)


def impurity(values, limit=0.5, **keys):
    study = study_of({"column": "y", "fails_above": limit}, **keys)
    return altreport.fit(study, pd.DataFrame({"months": AGES, "y": values}))


def upper_bound(values, age):
    """Student's one-sided 95% bound on the mean, from scipy's regression."""
    line = stats.linregress(AGES, values)
    error = line.stderr * np.sqrt(AGES.var() + (age - AGES.mean()) ** 2)
    return line.intercept + line.slope * age + stats.t.ppf(0.95, len(AGES) - 2) * error


def crossing(values, limit=0.5):
    return optimize.brentq(lambda age: min(upper_bound(values, age) - limit, 1e9), 0, 1e9)


def two_attributes(rate=0.015, **columns):
    values = {"assay": 100 - 0.05 * AGES + 0.2 * NOISE, "impurity": 0.1 + rate * AGES + 0.01 * NOISE}
    return pd.DataFrame({"months": AGES, **values, **columns})


def test_the_worst_attribute_of_the_worst_package_decides():
    frame = pd.concat([two_attributes(0.005, pack="blister"), two_attributes(0.015, pack="bottle")])
    results = altreport.fit(study_of({**BOTH, "by": "pack"}), frame)
    assert results.answer.bound.lower == pytest.approx(crossing(two_attributes().impurity))
    assert "impurity (pack bottle)" in results.answer.sentence
    assert [group.supported for group in results.attributes[0].groups] == [36, 36]
    assert len(results.methods[0].tables[0].rows) == 4


def test_an_attribute_without_a_fit_withholds_the_shelf_life():
    frame = two_attributes().astype({"assay": object})
    frame.loc[frame.months != 3, "assay"] = "NT"
    results = altreport.fit(study_of(BOTH), frame)
    assert results.answer.bound is None
    assert "none for assay" in results.answer.sentence


def test_a_blank_in_one_attribute_is_not_passed_over():
    frame = two_attributes()
    frame.loc[2, "impurity"] = np.nan
    with pytest.raises(InputError, match=r"impurity.*gives no measurement"):
        altreport.fit(study_of(BOTH), frame)


def test_a_change_in_one_attribute_stops_the_extrapolation_of_all():
    hot = pd.DataFrame({"months": [3, 6], "assay": [99, 94], "impurity": [0.1, 0.2], "celsius": 40})
    frame = pd.concat([two_attributes(0.005, celsius=25), hot])
    results = altreport.fit(study_of(BOTH, stresses=OVEN), frame)
    assert [attribute.supported for attribute in results.attributes] == [24, 24]


@pytest.mark.parametrize(
    ("stated", "words"),
    [(ROOM, "at room temperature"), ({"condition": "5 °C"}, "at 5 °C"), (True, "the study does not name")],
)
def test_the_statement_names_the_storage(stated, words):
    assert words in impurity(two_attributes().impurity, stated=stated).answer.sentence


def test_no_values_below_quantitation_would_give_an_earlier_crossing():
    known = [0.07, 0.11, 0.12, 0.19]
    results = impurity(["<0.05"] * 3 + known)
    possible = [crossing([*hidden, *known]) for hidden in product([0, 0.025, 0.05], repeat=3)]
    assert results.attributes[0].crossing == pytest.approx(min(possible))


def test_a_lower_bound_or_a_logarithm_of_a_range_is_refused():
    with pytest.raises(InputError, match="only a lower bound"):
        impurity([0.1, 0.1, 0.2, 0.2, 0.3, 0.4, ">0.4"])
    logged = impurity(["<0.05", 0.1, 0.2, 0.2, 0.3, 0.4, 0.4], models=[{"response": "log"}])
    assert logged.answer.bound is None


@pytest.mark.parametrize(
    ("result", "limit", "supported"),
    [
        (0.1, 0.5, 36),
        ("<0.05", 0.5, 36),
        (0.1, 0.12, 24),
        ("<0.05", 0.05, 24),
        (0.1, 0.1, None),
        ("<1", 0.5, None),
    ],
)
def test_an_unchanged_result_is_extrapolated_only_as_far_as_its_digits_allow(result, limit, supported):
    assert impurity([result] * 7, limit).answer.bound.lower == supported


def test_the_value_at_an_age_has_students_limits():
    values = two_attributes().impurity
    (response,) = impurity(values, predict={"times": ["2.5 years"]}).model().responses
    assert (response.time, response.exact[1]) == (30, pytest.approx(upper_bound(values, 30)))


def accelerated(real_time=()):
    """The impurity meets its limit after 40 months at 25 °C."""
    rows = np.array([(25, 0)] * 2 + list(product((50, 60, 70), (0.1, 0.2, 0.4, 0.6))))
    speed = np.exp(0.9 / K * (1 / 298.15 - 1 / (rows[:, 0] + 273.15)))
    y = 0.1 + 0.01 * rows[:, 1] * speed + 0.003 * np.tile(NOISE, 2)
    stored = [(25, age, 0.1 + rate * age) for age, rate in real_time]
    return pd.DataFrame([*np.column_stack([rows, y]), *stored], columns=["celsius", "months", "y"])


def predicted(frame, **keys):
    keys = {"stresses": OVEN, "models": [{"path": "linear"}], "replicates": 99, **keys}
    return altreport.fit(study_of({"column": "y", "fails_above": 0.5}, True, **keys), frame)


def test_a_prediction_is_called_one_and_supports_no_requirement():
    answer = predicted(accelerated(), requirement={"quantile": 0.5, "at_least": 24}).answer
    assert (answer.bound.rests_on, answer.bound.verdict) == ("prediction", "not_demonstrated")
    assert 35 < answer.bound.lower < answer.bound.estimate == pytest.approx(40, rel=0.05)
    assert "This is a prediction" in answer.sentence


@pytest.mark.parametrize(("rate", "stands"), [(0.01, True), (0.02, False)])
def test_real_time_gives_the_shelf_life_and_can_refute_the_prediction(rate, stands):
    results = predicted(accelerated([(3, rate), (6, rate)]))
    assert (results.answer.bound.lower, results.answer.bound.rests_on) == (6, "life")
    assert (results.predicted_shelf_lives[0].bound is not None) == stands
    assert needs_attention(results) == []


@pytest.mark.parametrize(("rate", "stands"), [(0.01, True), (0.02, False), (0.1, False)])
def test_a_batch_in_real_time_alone_can_refute_the_prediction(rate, stands):
    ages = np.array([0, 0, 3, 6])
    stored = pd.DataFrame(
        {"celsius": 25, "months": ages, "y": 0.1 + rate * ages + 0.001 * NOISE[:4], "batch": "C"}
    )
    frame = pd.concat([accelerated().assign(batch="A"), stored])
    measured = {"column": "y", "fails_above": 0.5, "batch": "batch"}
    study = study_of(
        measured, {"young_batches": "keep"}, stresses=OVEN, models=[{"path": "linear"}], replicates=99
    )
    assert (altreport.fit(study, frame).predicted_shelf_lives[0].bound is not None) == stands


@pytest.mark.parametrize(
    ("condition", "refused"),
    [
        ("5 °C", True),
        ("-20C", True),
        ("2 to 8 °C", True),
        ("41 °F", True),
        ("25 ± 2 °C/60% RH", False),
        ("zone 2", False),
    ],
)
def test_the_condition_must_be_of_the_stated_storage(condition, refused):
    with pytest.raises(InputError, match="Correct one") if refused else nullcontext():
        assert (
            condition
            in altreport.fit(
                study_of(BOTH, {**ROOM, "condition": condition}), two_attributes()
            ).answer.sentence
        )


def test_what_a_shelf_life_does_not_cover_is_a_warning():
    young = two_attributes(0.2, batch="C", pack="blister").head(2)
    bottles = two_attributes(batch="A", pack="bottle", impurity="NT")
    frame = pd.concat([two_attributes(batch="A", pack="blister"), young, bottles])
    study = study_of({**BOTH, "batch": "batch", "by": "pack"}, {**ROOM, "young_batches": "leave_out"})
    warnings = " ".join(warning.text for warning in altreport.fit(study, frame).warnings)
    assert "not covered: impurity (pack bottle)" in warnings
    assert "Batch C is left out as only just started, but its impurity (pack blister) has" in warnings


@pytest.mark.parametrize(("in_real_time", "holds"), [(4.5, True), (2.9, False)])
def test_samples_aged_at_use_can_refute_an_assumed_acceleration(in_real_time, holds):
    scatter = 0.15 * np.tile(NOISE, 2)
    pulls = [(55, 0, 4.5), (55, 40, 4.45), (55, 120, 4.35), (23, 365, in_real_time)]
    rows = [(celsius, days, mean + error) for celsius, days, mean in pulls for error in scatter]
    study = altreport.Study(
        time={"column": "days", "unit": "days"},
        stresses={"celsius": {"unit": "degC", "use": 23, "relationship": "q10", "coefficient": 2}},
        degradation={"column": "y", "fails_below": 2},
        requirement={"time": "3 years", "reliability": 0.95},
        replicates=99,
    )
    answer = altreport.fit(study, pd.DataFrame(rows, columns=["celsius", "days", "y"])).answer
    assert (answer.bound.verdict == "demonstrated") == holds


def test_one_accelerated_condition_predicts_nothing():
    with pytest.raises(InputError, match="too few for a prediction"):
        predicted(accelerated().query("celsius < 55"))


def test_every_batch_has_a_line_and_r_repeats_the_example(tmp_path):
    study = load_study(DATA / "tablet-packs" / "study.yaml")
    study = study.model_copy(update={"predict": study.predict.model_copy(update={"times": [24.0]})})
    table = read_life_table(study)
    figures = analyse_for_report(study, table)[1].paths
    assert [len(figure.panels[0].fits) for figure in figures if figure.section == "shelf_life"] == [3] * 6
    checked = crosschecked(run_crosscheck(study, table, analyse(study, table), tmp_path))
    assert [part.crosscheck.verdict for part in checked] == ["agrees"] * 4
