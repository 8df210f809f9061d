import numpy as np
import pytest
from scipy import stats

from altreport import InputError
from altreport.analysis.study import analyse
from altreport.crosscheck.run import run_crosscheck
from tests.support import INF, OVEN, K, example, results_of, study_of, table_of, weibull_test

ASSUMED = {"celsius": {**OVEN["celsius"], "coefficient": 0.7}}


def values(results):
    return {each.name: each for each in results.methods[0].values}


def at_use(data, name, stress, **keys):
    return results_of(data, stresses={name: stress}, **keys).answer.bound


def test_class_h_thermal_index_and_halving_interval():
    # Least squares gives 165.31 °C and 18.43 K, and the lognormal fit of complete data is least squares.
    found = values(results_of("class-h", models=["lognormal"], ratings={"thermal_index": True}))
    assert (found["index"].estimate, found["halving"].estimate) == pytest.approx((165.31, 18.43), abs=0.005)
    lower, upper = found["halving"].limits["likelihood-ratio"]
    assert lower < 18.43 < upper
    cool = {"unit": "degC", "use": found["index"].limits["likelihood-ratio"][0], "relationship": "arrhenius"}
    assert at_use("class-h", "celsius", cool, models=["lognormal"]).lower == pytest.approx(20000, rel=1e-5)


@pytest.mark.parametrize(("hours", "warns"), [(10_000, False), (1e6, True)])
def test_an_index_far_from_the_test_has_a_warning(hours, warns):
    results = results_of("class-h", models=["lognormal"], ratings={"thermal_index": {"hours": hours}})
    assert ("index_reach" in [warning.name for warning in results.warnings]) == warns


def test_the_index_is_defined_in_hours_whatever_the_time_unit():
    in_days = {"column": "hours", "unit": "days"}
    found = values(
        results_of(
            "class-h",
            models=["lognormal"],
            time={"column": "hours", "unit": "h"},
            ratings={"thermal_index": {"hours": 10000}},
        )
    )
    study = study_of(time=in_days, models=["lognormal"], ratings={"thermal_index": {"hours": 10000}})

    table = example("class-h")[1]
    again = values(analyse(study, table_of(table.lower / 24, celsius=table.stresses["celsius"])))
    assert again["index"].estimate == pytest.approx(found["index"].estimate)


@pytest.mark.parametrize("relationship", ["power", "linear"])
def test_at_the_highest_stress_the_bound_is_the_requirement(relationship):
    stress = {"unit": "kV", "use": 20, "relationship": relationship}
    keys = {"models": ["weibull"], "requirement": {"quantile": 0.1, "at_least": 500}}
    results = results_of(
        "insulating-fluid", stresses={"voltage": stress}, ratings={"highest_stress": "voltage"}, **keys
    )
    found = values(results)["stress"]
    highest = found.limits["likelihood-ratio"][0]
    assert at_use("insulating-fluid", "voltage", {**stress, "use": highest}, **keys).lower == pytest.approx(
        500, rel=1e-5
    )
    assert at_use(
        "insulating-fluid", "voltage", {**stress, "use": found.estimate}, **keys
    ).estimate == pytest.approx(500)


def test_no_stress_is_rated_where_life_rises_with_it():
    study = study_of(ratings={"thermal_index": True})
    (index,) = analyse(study, table_of([10, 14, 100, 130], celsius=[100, 100, 150, 150])).methods
    assert (index.status, "does not fall" in index.reason) == ("not_estimable", True)


def test_with_a_prior_the_highest_stress_is_where_the_credible_bound_is_the_required_life():
    stress = {**OVEN["celsius"], "prior": {"between": [0.5, 0.8], "probability": 0.95}}
    table, required = weibull_test(np.random.default_rng(4), units=8), {"quantile": 0.1, "at_least": 9000}
    ratings = {"highest_stress": "celsius", "failure_rate": True}
    results = analyse(study_of(stresses={"celsius": stress}, requirement=required, ratings=ratings), table)
    there = {"celsius": {**stress, "use": results.methods[0].values[-1].estimate}}
    assert analyse(study_of(stresses=there), table).answer.bound.lower == pytest.approx(9000, rel=5e-3)
    highest, rate = results.answer.ratings
    assert "given the prior" in highest
    assert "from the data alone" in rate


@pytest.mark.parametrize(("wanted", "given"), [(True, []), ({"over": 5}, ["average", "average_bound"])])
def test_device_hours_are_withheld_where_their_acceleration_runs_backwards(wanted, given):
    table = table_of([10, 14, 100, 130], celsius=[100, 100, 150, 150])
    results = analyse(study_of(ratings={"failure_rate": wanted}), table)
    assert list(values(results)) == given
    assert "runs backwards" in results.answer.ratings[0]


@pytest.mark.parametrize("failures", [0, 2])
def test_fit_rate_from_equivalent_device_hours(failures):
    upper = [INF, 400 if failures else INF]
    table = table_of([1000, 400], upper, [229, 2], celsius=[125, 125])
    found = values(analyse(study_of(stresses=ASSUMED, ratings={"failure_rate": True}), table))
    device_hours = 229_800 * np.exp(0.7 / K * (1 / 328.15 - 1 / 398.15))
    assert found["device_hours"].estimate == pytest.approx(device_hours)
    for level in (0.6, 0.9):
        assert found[f"upper:{level}"].estimate == pytest.approx(
            1e9 * stats.chi2.ppf(level, 2 * failures + 2) / 2 / device_hours
        )
    assert found["rate"].estimate == (pytest.approx(2e9 / device_hours) if failures else None)


def test_estimated_acceleration_widens_the_bound_and_wear_out_is_pointed_out():
    results = results_of(
        "class-b", models=["weibull", "exponential"], ratings={"failure_rate": {"over": 10000}}
    )
    found, mean = values(results), results.model("exponential").mean
    assert found["rate"].estimate == pytest.approx(1e9 / mean.estimate)
    assert results.methods[0].tables[0].rows[1][2] > found["upper:0.9"].estimate
    assert found["average"].estimate == pytest.approx(-np.log(results.model().reliability[0].estimate) * 1e5)
    assert "reject a constant failure rate" in results.answer.ratings[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"ratings": {"failure_rate": True}, "time": {"column": "n", "unit": "cycles"}}, "defined in hours"),
        ({"ratings": {"thermal_index": True}, "stresses": {}}, "arrhenius or eyring"),
        ({"ratings": {"highest_stress": "celsius"}}, "needs a `requirement`"),
        ({"ratings": {"highest_stress": "celcius"}}, "Did you mean"),
    ],
)
def test_a_rating_that_cannot_apply_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        study_of(**keys)


def test_r_repeats_the_ratings_and_sees_a_planted_error(tmp_path):
    ratings = {"thermal_index": True, "highest_stress": "temp", "failure_rate": True}
    study, table = example("class-b", models=["weibull"], ratings=ratings, intervals=["wald"])
    results = analyse(study, table)
    index, *others = results.methods
    wrong = index.values[1].model_copy(update={"estimate": index.values[1].estimate * 1.001})
    planted = index.model_copy(update={"values": [index.values[0], wrong]})
    checked = run_crosscheck(
        study, table, results.model_copy(update={"methods": [planted, *others]}), tmp_path
    )
    assert [each.crosscheck.verdict for each in checked.methods] == ["differs", "agrees", "agrees"]
    assert [each.agrees for each in checked.methods[0].crosscheck.runs[0].comparisons] == [True, True, False]
