import tracemalloc

import numpy as np
import pytest
from scipy import stats

from altreport.analysis.study import analyse_for_report
from altreport.models.distributions import DISTRIBUTIONS
from tests.support import (
    INF,
    K,
    every_kind_of_censoring,
    example,
    from_r,
    r_frame,
    study_of,
    table_of,
    weibull_test,
)


@pytest.fixture(scope="module")
def class_b():
    study, table = example("class-b", models=["lognormal"])
    return table, *analyse_for_report(study, table)


def test_the_band_at_use_is_the_answer(class_b):
    _, results, plot_data = class_b
    line, life = plot_data.life_stress[0].lines[0], results.model().quantile(0.1)
    assert (line.x[0], line.y[0], line.lower[0], line.upper[0]) == pytest.approx(
        (130, life.estimate, *life.likelihood)
    )


def test_standardised_residuals_are_survregs_and_survivors_stay_survivors(class_b):
    table, _, plot_data = class_b
    timed, survived = from_r(
        f"d <- {r_frame(table)}; f <- survreg(y ~ I(1 / ({K} * (temp + 273.15))), d, dist = 'lognormal')\n"
        "z <- (log(d$lower) - f$linear.predictors) / f$scale\n"
        "show(sort(z[is.finite(d$upper)])); show(sort(z[!is.finite(d$upper)]))"
    )
    marks = {each.kind: np.sort(np.repeat(each.y, each.count)) for each in plot_data.residuals.against_fitted}
    assert marks["failure"] == pytest.approx(timed, abs=1e-5)
    assert marks["survivor"] == pytest.approx(survived, abs=1e-5)
    assert plot_data.residuals.cox_snell.x == pytest.approx(-stats.norm.logsf(np.unique(timed)), rel=1e-4)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_fitted_lines_are_straight_on_the_distributions_own_paper(name):
    plot = analyse_for_report(study_of(models=[name], intervals=["wald"]), every_kind_of_censoring())[
        1
    ].probability
    for level in plot.levels:
        assert np.corrcoef(np.log(level.line.x), level.line.y)[0, 1] == pytest.approx(1)
    assert plot.estimator == "Turnbull"


def test_thousands_of_levels_are_pooled_and_thinned_and_the_captions_say_so():
    table = weibull_test(np.random.default_rng(1), units=1, stop=2000, levels=np.linspace(100, 150, 6000))
    results, plot_data = analyse_for_report(study_of(intervals=["wald"]), table)
    assert sum(each.units for each in results.data.conditions) == 6000
    assert len(results.data.conditions) == 10
    assert "pooled" in plot_data.probability.note
    assert "of the 6,000" in plot_data.life_stress[0].note
    assert "first 200" in plot_data.listing_note
    assert len(plot_data.to_json()) < 200_000


def test_the_data_are_still_drawn_without_a_fit():
    table = table_of([1000, 210, 340], [INF, 210, 340], celsius=[85, 125, 125])
    _, plot_data = analyse_for_report(study_of(), table)
    assert [each.kind for each in plot_data.life_stress[0].observations] == ["failure", "survivor"]
    assert (plot_data.life_stress[0].lines, plot_data.reliability) == ([], None)


def test_a_count_of_a_billion_costs_no_memory():
    table = table_of(
        [400, 900, 1000, 90, 200], [400, 900, INF, 90, 200], [10**9] * 5, celsius=[100] * 3 + [150] * 2
    )
    tracemalloc.start()
    results, plot_data = analyse_for_report(study_of(intervals=None), table)
    maximum = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    alone = analyse_for_report(study_of(intervals=["wald"]), table.with_columns(count=np.ones(5, dtype=int)))[
        0
    ]
    life = results.model().quantile(0.1)
    assert life.estimate == pytest.approx(alone.answer.bound.estimate)
    assert life.likelihood[0] == pytest.approx(life.wald[0], rel=1e-7)
    assert plot_data.life_stress[0].observations[0].count == [10**9] * 4
    assert maximum < 50e6
