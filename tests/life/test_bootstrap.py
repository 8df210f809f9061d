import numpy as np
import pytest

from altreport.analysis.study import analyse
from altreport.inference import quantities
from altreport.inference.intervals import Bootstrapped
from altreport.life.censoring import ByFailures, cohorts_of
from altreport.life.model import LifeModel
from altreport.life.resampling import resampler_for
from altreport.life.simulation import SimulatedPopulation, likelihood_of, simulate
from tests.support import (
    INF,
    every_kind_of_censoring,
    example,
    fitted,
    results_of,
    study_of,
    table_of,
    weibull_test,
)


def test_it_recovers_the_exact_t_limits_of_complete_lognormal_data():
    # R: predict(lm(log(hours) ~ x), at 180 °C, interval = "confidence", level = 0.9)
    study, table = example(
        "class-h",
        models=["lognormal"],
        intervals=["bootstrap"],
        replicates=20000,
        predict={"quantiles": [0.5]},
    )
    fit = fitted(study, table)
    median = {"quantiles": quantities.quantiles(LifeModel([fit]).at_use(study), [0.5])}
    limits = np.exp(Bootstrapped().limits(study, LifeModel([fit]), median).pairs["quantiles"][0])
    assert limits == pytest.approx((9870.4, 13293.5), rel=0.003)
    assert results_of("class-h", models=["lognormal"]).model().quantile(0.5).likelihood != pytest.approx(
        limits, rel=0.003
    )


def test_the_seed_fixes_the_limits():
    def limits(seed):
        return (
            results_of("class-b", models=["weibull"], intervals=None, replicates=199, seed=seed)
            .model()
            .mean.bootstrap
        )

    assert limits(1) == limits(1) != limits(2)


def test_replicates_without_a_maximum_are_counted():
    # The slope has no estimate in a repeat with no failure at 100 °C, which has chance about 0.9^10.
    table = table_of(
        [700, 1000, 80, 150, 210, 330],
        [700, INF, 80, 150, 210, 330],
        [1, 9, 1, 1, 1, 1],
        celsius=[100] * 2 + [150] * 4,
    )
    study = study_of(intervals=None, replicates=999, predict={"quantiles": [0.1]})
    fit = fitted(study, table)
    lost = 999 - len(resampler_for(study, fit).replicates(fit.theta).members)
    assert lost / 999 == pytest.approx(0.9**10, abs=0.05)
    # Shorter life at use means more failures at 100 °C, and longer life fewer.
    counted = analyse(study, table).model().bootstrap
    assert 0 < counted.failed < lost < counted.most_failed


def test_type_two_censoring_is_repeated():
    cohorts = cohorts_of(example("glass-capacitors")[1], at_failures=True)
    assert [(type(each), each.units, each.withdrawn.tolist()) for each in cohorts] == [
        (ByFailures, 8, [0, 0, 0, 4])
    ] * 8


def test_an_inspection_that_found_nothing_at_one_level_is_taken_from_the_others():
    table = table_of([168, 500, 0, 168], [500, INF, 168, 500], [1, 9, 6, 4], celsius=[100, 100, 150, 150])
    for cohort in cohorts_of(table):
        assert (cohort.edges.tolist(), cohort.inspected.all(), cohort.withdrawn.tolist()) == (
            [168, 500],
            True,
            [0, 1],
        )


def test_withdrawals_follow_the_observed_rates():
    (cohort,) = cohorts_of(table_of([10, 20, 30, 40], [10, INF, 30, INF], [2, 2, 3, 3]))
    assert (cohort.edges.tolist(), cohort.withdrawn.tolist()) == ([20, 40], [0.25, 1])


def test_overlapping_inspections_are_repeated_on_one_schedule_of_the_same_spacing():
    (cohort,) = cohorts_of(table_of([0, 15, 40, 70], [20, 45, 60, 100]))
    assert (cohort.edges.tolist(), cohort.inspected.all(), cohort.approximate) == (
        [25, 50, 75, 100],
        True,
        True,
    )


def one_shot_devices():
    return table_of(
        [0, 50, 0, 200, 0, 900], [50, INF, 200, INF, 900, INF], [1, 9, 4, 6, 8, 2], celsius=[125] * 6
    )


def read_outs_after_a_burn_in():
    table = every_kind_of_censoring()
    return table.select(~table.exact)


@pytest.mark.parametrize(
    "table",
    [
        weibull_test(np.random.default_rng(1), stop=900),
        weibull_test(np.random.default_rng(1)),
        read_outs_after_a_burn_in(),
        one_shot_devices(),
        table_of([10.5, 10.5, 30, 44, 44], [10.5, INF, 30, 44, INF], [1, 3, 1, 1, 2], celsius=[125] * 5),
        table_of([10, 20, 30, 44, 60], [10, INF, 30, 44, 60], entry=[0, 0, 25, 5, 40], celsius=[125] * 5),
    ],
    ids=["type I", "complete", "read-outs", "one-shot", "progressive", "truncated"],
)
@pytest.mark.parametrize("name", ["weibull", "gamma"])
def test_simulated_tests_obey_bartletts_identities(table, name):
    """Only if the data come from the model and are censored as the likelihood says."""
    assumed = {"celsius": {"unit": "degC", "use": 55, "relationship": "arrhenius", "coefficient": 0.7}}
    fit, tests = fitted(study_of(stresses=assumed, models=[name]), table), 6000
    population = SimulatedPopulation(fit.parametrisation, table, fit.theta)
    observed = simulate(population, cohorts_of(table, at_failures=True), tests, np.random.default_rng(5))
    units = sum(each.weight.clip(0).sum(axis=1) for each in observed)
    assert (units == table.units).all()
    with np.errstate(all="ignore"):
        _, score, hessian = likelihood_of(population, observed)(
            np.tile(fit.theta, (tests, 1)), np.arange(tests)
        )
    assert (np.abs(score.mean(axis=0)) < 4 * score.std(axis=0) / tests**0.5).all()
    assert score.var(axis=0) == pytest.approx(-np.diag(hessian.mean(axis=0)), rel=0.1)
