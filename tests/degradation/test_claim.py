"""What the first page says of measurements: the bound, the choice of the path, and the warnings."""

import numpy as np
import pytest
from scipy import stats

from tests.degradation.measuring import example_frame, fit, measured, speed, warned

FALLS = {"fails_below": 50}


def line(t, _):
    return 100 - t


def test_the_bootstrap_bound_is_the_exact_one_where_that_is_known():
    # The median of a straight line without stress has Fieller's limit, from the t distribution.
    frame = measured(line, each=1, noise=4).query("celsius == 125").drop(columns="celsius")
    lower = {
        method: fit(
            frame, FALLS, stresses={}, predict={"quantiles": [0.5]}, intervals=[method], replicates=9999
        ).answer.bound.lower
        for method in ("bootstrap", "likelihood")
    }
    (b, a), covariance = np.polyfit(frame.hours, frame.y, 1, cov=True)
    t = {method: (a + b * x - 50) / np.sqrt([x, 1] @ covariance @ [x, 1]) for method, x in lower.items()}
    assert t["bootstrap"] == pytest.approx(stats.t.ppf(0.95, len(frame) - 2), abs=0.12)
    assert t["likelihood"] < stats.t.ppf(0.95, len(frame) - 2) - 0.3


def test_without_models_the_most_cautious_path_is_claimed_and_the_spread_is_shown():
    results = fit(measured(lambda t, _: 100 - 0.1 * t, noise=1), FALLS, models=None)
    best = min(each.aicc for each in results.models if each.aicc)
    alike = [
        each.bound.lower for each in results.models if each.aicc and each.aicc < best + 6 and each.bound.lower
    ]
    assert len(alike) > 2
    assert results.answer.bound.lower <= min(alike)
    assert "the estimated B10 life runs from" in results.primary_reason
    assert "near_limit" in warned(results)


def differing(path):
    return measured(lambda t, f: path(t * (1 + 0.1 * f.serial.str[-1].astype(int))), each=3)


@pytest.mark.parametrize("specimen", [{}, {"specimen": "serial"}])
def test_units_past_the_limit_when_new_give_no_number(specimen):
    results = fit(differing(lambda t: 40 - 0.1 * t), FALLS | specimen)
    assert results.answer.bound is None
    assert "past the limit when new" in results.answer.sentence
    assert [each.estimate for each in results.model().quantiles] == [None] * 3


@pytest.mark.parametrize(
    ("path", "models", "acceleration"),
    [
        (lambda t: 100 + t, [{"path": "linear"}], 1),  # a rise says nothing of how fast a fall would come
        (lambda t: 70 + 30 * np.exp(-t / 10), [{"path": "saturating"}], speed(125)),
        (lambda t: 70 + 30 * np.exp(-t / 10), None, speed(125)),
    ],
)
def test_a_path_that_never_reaches_the_limit_is_claimed_as_far_as_it_was_seen(path, models, acceleration):
    results = fit(differing(path), FALLS, models=models)
    assert results.answer.bound.estimate is None
    assert results.answer.bound.lower == pytest.approx(1998 * acceleration, rel=0.15)
    assert [each.estimate for each in results.model().quantiles] == [None] * 3


def test_measurements_that_move_away_from_the_limit_have_a_warning():
    warnings = fit(differing(lambda t: 100 + t), FALLS).warnings
    assert any("move away from the limit" in warning.text for warning in warnings)


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("common_shape", lambda t, f: 100 - 30 * (t / 30) ** np.where(f.celsius == 125, 1.2, 0.7)),
        ("turns_back", lambda t, _: 100 - t + 12 * (1 - np.exp(-t / 2))),
        ("near_limit", lambda t, _: 100 - 0.2 * t),
        ("scatter", lambda t, _: 100 - t + 0.1 * t * np.random.default_rng(5).standard_normal(len(t))),
        ("relationship", lambda t, f: 100 - t * np.where(f.celsius == 105, 1.8, 1)),
        ("direction", lambda t, f: 100 - f.hours / 30 * 85 / f.celsius),
    ],
)
@pytest.mark.parametrize("specimen", [{}, {"specimen": "serial"}])
def test_each_departure_is_warned_of(name, path, specimen):
    assert name in warned(fit(measured(path), FALLS | specimen))


@pytest.mark.parametrize("specimen", [{}, {"specimen": "serial"}])
def test_a_sound_test_has_no_warning(specimen):
    assert warned(fit(measured(line), FALLS | specimen)) == set()


@pytest.mark.parametrize("start", [0, 100])
def test_values_that_are_so_by_definition_are_left_out_and_said_to_be(start):
    frame = measured(lambda t, _: start + t)
    frame.loc[frame.hours == 0, "y"] = start
    limit = {"fails_above": start + 40, "specimen": "serial"}
    results = fit(frame, limit)
    assert results.model().loglik == pytest.approx(fit(frame.query("hours > 0"), limit).model().loglik)
    assert results.assumptions == [
        f"Left out: 15 measurements at time zero, which are {start} by definition."
    ]


def test_the_units_of_time_and_response_and_the_order_of_rows_change_nothing():
    frame = example_frame("resistor-drift").rename(columns={"drift": "y"})
    keys = {"models": [{"path": "power"}], "intervals": ["likelihood"]}
    one = fit(frame, {"fails_above": 1, "specimen": "serial"}, **keys)
    turned = frame.assign(hours=frame.hours * 3600, y=5e6 - frame.y * 1e4).sample(frac=1, random_state=1)
    other = fit(turned, {"fails_below": 5e6 - 1e4, "specimen": "serial"}, **keys)
    assert other.answer.bound.lower == pytest.approx(3600 * one.answer.bound.lower, rel=1e-6)


def test_one_level_needs_a_stated_activation_energy():
    frame = measured(line, noise=0.01).query("celsius == 125")
    assert "too few levels" in fit(frame, FALLS).answer.sentence
    oven = {"celsius": {"unit": "degC", "use": 55, "relationship": "arrhenius", "coefficient": 0.6}}
    assert fit(frame, FALLS, stresses=oven).model().quantile(0.5).estimate == pytest.approx(50_000, rel=1e-3)
