"""The thermal index and the shelf life. Their values from R are among the benchmarks of `qualify`."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from altreport.results.document import needs_attention
from tests.degradation.measuring import fit, measured, speed

MONTHS = {
    "time": {"column": "months", "unit": "months"},
    "stresses": {},
    "models": None,
    "intervals": None,
    "ratings": {"shelf_life": {"storage": "room", "accelerated": "no_change"}},
}


def values_of(results):
    return {each.name: each.estimate for each in results.methods[0].values}


def test_both_thermal_indices_recover_the_truth_and_a_cool_oven_is_named():
    rating = {"thermal_index": {"hours": 20_000 / speed(70), "method": "least_squares"}}
    results = fit(
        measured(lambda t, _: 100 - t, noise=1e-3), {"fails_below": {"share_of_initial": 0.8}}, ratings=rating
    )
    found = values_of(results)
    assert [found["index"], found["index_by_model"], found["lower_bound"]] == pytest.approx(
        [70] * 3, abs=0.02
    )
    assert "85\N{NO-BREAK SPACE}°C, as its means never reach the end point" in results.answer.ratings[0]


def test_one_oven_at_the_end_point_gives_no_two_step_index():
    results = fit(
        measured(lambda t, _: 100 - t),
        {"fails_below": 50},
        ratings={"thermal_index": {"method": "least_squares"}},
    )
    assert results.methods[0].status == "not_estimable"
    assert "1 of the 3 ovens" in results.answer.ratings[0]


def batches(starts, slopes, months=(0, 3, 6, 9, 12, 18)):
    """Every batch has the same errors, so that they differ by their starts and slopes alone."""
    errors = np.resize([0.3, -0.4, 0.1, 0.2, -0.3, 0.1], len(months))
    lines = zip("ABC", starts, slopes, strict=False)
    return pd.concat(
        pd.DataFrame({"lot": lot, "months": months, "y": a + b * np.array(months) + errors})
        for lot, a, b in lines
    )


@pytest.mark.parametrize(
    ("starts", "slopes", "own"),
    [([100] * 3, [-0.3] * 3, 0), ([100, 101, 102], [-0.3] * 3, 1), ([100] * 3, [-0.3, -0.2, -0.1], 2)],
)
@pytest.mark.parametrize(("limits", "level"), [({}, 0.95), ({"fails_above": 110}, 0.975)])
def test_the_bound_on_the_worst_mean_meets_the_limit_at_the_crossing(starts, slopes, own, limits, level):
    frame = batches(starts, slopes)
    crossing = values_of(fit(frame, {"fails_below": 95, "batch": "lot", **limits}, **MONTHS))["crossing"]
    others = pd.get_dummies(frame.lot, drop_first=True).to_numpy(float)
    x = np.column_stack(
        [np.ones(18), frame.months, *[others, others * frame.months.to_numpy()[:, None]][:own]]
    )
    coefficients, (squares,), *_ = np.linalg.lstsq(x, frame.y)
    at, freedom = np.pad([1, crossing], (0, 2 * own)), 18 - x.shape[1]
    error = np.sqrt(at @ np.linalg.solve(x.T @ x, at) * squares / freedom)
    assert at @ coefficients - stats.t.ppf(level, freedom) * error == pytest.approx(95, abs=1e-9)


@pytest.mark.parametrize(("months", "cap"), [((0, 1, 3, 6), 12), ((0, 6, 12, 24), 36)])
def test_extrapolation_is_capped_even_where_the_bound_never_meets_the_limit(months, cap):
    required = {"quantile": 0.5, "at_least": 24}
    results = fit(
        batches([100] * 3, [0.3] * 3, months),
        {"fails_below": 95, "batch": "lot"},
        **MONTHS,
        requirement=required,
    )
    assert values_of(results) == {"crossing": None, "supported": cap, "covered": months[-1]}
    assert results.answer.bound.verdict == ("demonstrated" if cap >= 24 else "not_demonstrated")
    assert not needs_attention(results)


def test_a_batch_that_starts_past_the_limit_has_no_shelf_life():
    results = fit(batches([100, 100, 95], [-0.1] * 3), {"fails_below": 95, "batch": "lot"}, **MONTHS)
    assert "no shelf life" in needs_attention(results)[0]
