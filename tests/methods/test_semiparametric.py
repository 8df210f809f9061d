import numpy as np
import pytest
from scipy import special

from altreport.methods.semiparametric.cox import Cox
from tests.methods.cases import SEMIPARAMETRIC, example, named, only, study_of, table_of


def fitted(name, model, **keys):
    return named(only(*example(name, methods={"semiparametric": [model], **keys})))


def test_cox_on_class_h():
    found = fitted("class-h", "cox")
    assert (found["effect:celsius"].estimate, found["effect:celsius"].se) == pytest.approx(
        (-2.0888, 0.3446), abs=5e-5
    )
    # survfit(coxph(Surv(hours) ~ x), at_use, conf.type = "log-log", conf.int = 0.9), at 10,000 h
    survival = found["reliability:10000"]
    assert (survival.estimate, *survival.limits["Wald"]) == pytest.approx(
        (0.6165337914, 0.37987905, 0.7853179171)
    )
    assert found["reliability:20000"].estimate is None
    assert "10,511" in found["reliability:20000"].reason


def test_cox_with_two_stresses_and_survivors():
    # coxph(Surv(time, status) ~ I(1 / (k * (temperature + 273.15))) + log(voltage), capacitor)
    found = fitted("glass-capacitors", "cox")
    ours = [(found[name].estimate, found[name].se) for name in ("effect:temperature", "effect:voltage")]
    assert np.ravel(ours) == pytest.approx([-1.417713565, 0.695691734, 3.803154684, 1.129974495])


@pytest.mark.parametrize(
    ("model", "estimate", "se", "survival"),
    [
        # MASS::polr(factor(hours) ~ x, method = "logistic", "probit" and "cloglog"), with x = 0 at 180 degC
        ("proportional_odds", -4.414272299, 0.7749491494, special.expit(1.010633363)),
        ("probit", -2.416649849, 0.3580106635, special.ndtr(0.4700043622)),
        ("gamma_resource", -2.217301378, 0.3545155118, np.exp(-np.exp(-0.6778545781))),
    ],
)
def test_resource_models_on_class_h(model, estimate, se, survival):
    found = fitted("class-h", model, gamma_resource_shape=1)
    assert found["effect:celsius"].estimate == pytest.approx(estimate)
    assert found["effect:celsius"].se == pytest.approx(se, rel=1e-5)  # polr's Hessian is numerical
    assert found["reliability:10000"].estimate == pytest.approx(survival)


def test_additive_hazards_on_the_insulating_fluid():
    # timereg::aalen(Surv(time, status) ~ const(log(voltage / 30)), ifluid, robust = 0), version 2.0.5
    stresses = {"voltage": {"unit": "kV", "use": 30, "relationship": "power"}}
    methods = {"semiparametric": ["additive_hazards"]}
    found = named(
        only(*example("insulating-fluid", stresses=stresses, methods=methods, predict={"times": [4.85]}))
    )
    assert (found["effect:voltage"].estimate, found["effect:voltage"].se) == pytest.approx(
        (0.3056723509, 0.06705243157)
    )
    assert found["reliability:4.85"].estimate == pytest.approx(np.exp(-0.4433346474))


def test_a_negative_additive_hazard_gives_no_reliability():
    result = only(*example("class-h", methods={"semiparametric": ["additive_hazards"]}))
    assert ([value.name for value in result.values], result.charts) == (["effect:celsius"], [])
    assert "below zero" in result.summary


def test_an_additive_hazard_that_is_negative_so_far_gives_no_reliability_of_one():
    table = table_of([1, 2, 3, 4, 5, 6, 7, 8], x=[2, 2, 2, 1, 1, 1, 1, 2])
    stresses = {"x": {"use": -3, "relationship": "linear"}}
    study = study_of(stresses, methods={"semiparametric": ["additive_hazards"]}, predict={"times": [1, 8]})
    early, late = only(study, table).values[1:]
    assert (early.estimate, late.estimate < 1) == (None, True)
    assert "below zero" in early.reason


def test_many_ties_still_give_efrons_likelihood():
    table = table_of([1, 1, 2, 2], [1, 1, 0, 0], [30_000, 70_000, 5, 2], x=[0, 1, 0, 1])
    rate, gone = np.exp(0.8), np.arange(100_000) / 100_000
    efron = 70_000 * 0.8 - np.log((1 - gone) * (30_000 + 70_000 * rate) + 5 + 2 * rate).sum()
    assert Cox(table, table.stresses["x"][:, None]).log_likelihood(np.array([0.8]))[0] == pytest.approx(
        efron, rel=1e-10
    )


@pytest.mark.parametrize("model", SEMIPARAMETRIC[:4])
@pytest.mark.parametrize(("last_hot", "status"), [(3.9, "not_estimable"), (4.1, "ok")])
def test_separated_levels_have_no_estimate(model, last_hot, status):
    table = table_of([1, 2, last_hot, 4, 5, 6], x=[2, 2, 2, 1, 1, 1])
    assert only(study_of(methods={"semiparametric": [model]}), table).status == status


def test_a_shared_time_is_an_overlap_for_cox_alone():
    table = table_of([1, 2, 4, 4, 5, 6], x=[2, 2, 2, 1, 1, 1])
    assert only(study_of(methods={"semiparametric": ["cox"]}), table).status == "ok"
    assert "overlap too little" in only(study_of(methods={"semiparametric": ["probit"]}), table).reason


def test_separation_by_one_stress_of_two_is_found():
    stresses = {"x": {"use": 0, "relationship": "linear"}, "lot": {"use": "a", "relationship": "factor"}}
    table = table_of([1, 3, 2, 4, 5, 6], [1, 1, 1, 1, 0, 0], x=[1, 1, 2, 2, 1, 2], lot=list("aaaabb"))
    assert "overlap too little" in only(study_of(stresses, methods={"semiparametric": ["cox"]}), table).reason
