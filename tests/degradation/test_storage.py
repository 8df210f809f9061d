"""How far a shelf life reaches beyond its data. The expected periods are those of the manual's table."""

import numpy as np
import pandas as pd
import pytest

import altreport

ROOM = {"storage": "room", "accelerated": "no_change"}


def batches(last=12, celsius=25, loss=0.02, names="ABC"):
    rng = np.random.default_rng(0)
    rows = [(name, celsius, age) for name in names for age in range(0, last + 1, 3)]
    frame = pd.DataFrame(rows, columns=["lot", "celsius", "months"])
    return frame.assign(assay=100 - loss * frame.months + rng.normal(0, 0.1, len(frame)))


def shelf_life(frame, stated=True, use=None, unit="degC", limit=90):
    stresses = {} if use is None else {"celsius": {"unit": unit, "use": use, "relationship": "arrhenius"}}
    study = altreport.Study(
        time={"column": "months", "unit": "months"},
        degradation={"column": "assay", "fails_below": limit, "batch": "lot"},
        stresses=stresses,
        ratings={"shelf_life": stated},
    )
    return altreport.fit(study, frame if stresses else frame.drop(columns="celsius"))


@pytest.mark.parametrize(
    ("stated", "of_9", "of_24"),
    [
        (True, 9, 24),
        ({}, 9, 24),
        (ROOM, 18, 36),
        ({"accelerated": "no_change"}, 9, 24),
        ({"storage": "room"}, 9, 24),
        ({"storage": "room", "accelerated": "change"}, 9, 24),
        ({"storage": "room", "accelerated": "change", "intermediate": "no_change"}, 13.5, 30),
        ({"storage": "room", "intermediate": "no_change"}, 13.5, 30),
        ({**ROOM, "intermediate": "change"}, 9, 24),
        ({"storage": "refrigerated", "accelerated": "no_change"}, 13.5, 30),
        ({"storage": "refrigerated", "accelerated": "change", "intermediate": "no_change"}, 9, 24),
        ({"storage": "frozen", "accelerated": "no_change"}, 9, 24),
    ],
)
def test_the_cap_follows_the_table(stated, of_9, of_24):
    assert [shelf_life(batches(last), stated).answer.bound.lower for last in (9, 24)] == [of_9, of_24]


@pytest.mark.parametrize(
    ("use", "unit", "period"),
    [(25, "degC", 24), (5, "degC", 18), (-20, "degC", 12), (41, "degF", 18), (45, "degC", 12)],
)
def test_the_storage_follows_from_the_temperature(use, unit, period):
    results = shelf_life(batches(celsius=use), {"accelerated": "no_change"}, use, unit)
    assert results.answer.bound.lower == period


def test_a_storage_at_odds_with_the_temperature_is_refused():
    with pytest.raises(altreport.InputError, match="is refrigerated storage"):
        shelf_life(batches(celsius=5), ROOM, 5)


@pytest.mark.parametrize(
    ("hot", "warm", "period"), [(0.1, 0.05, 24), (2, 0.05, 18), (0.9, 0.05, 18), (2, 0.9, 12), (0.1, 0.9, 12)]
)
def test_rows_that_show_a_change_overrule_the_study(hot, warm, period):
    # A loss of 0.9 a month stays within the limit for 6 months, and is more than a twentieth.
    frame = pd.concat([batches(), batches(6, 40, hot), batches(12, 30, warm)])
    assert (
        shelf_life(frame, {**ROOM, "intermediate": "no_change", "prediction": False}, 25).answer.bound.lower
        == period
    )


def test_the_user_is_told_which_statement_would_allow_how_much():
    (warning,) = (each.text.replace("\N{NO-BREAK SPACE}", " ") for each in shelf_life(batches()).warnings)
    assert "`storage: room, accelerated: no_change` would support 24" in warning
    assert "`storage: refrigerated, accelerated: no_change` would support 18" in warning
    assert not shelf_life(batches(), ROOM).warnings


def test_a_batch_that_has_only_just_started_is_asked_about():
    frame = pd.concat([batches(24), batches(3, names="D")])
    with pytest.raises(
        altreport.InputError, match=r"batch D has been measured for 3.*young_batches: leave_out"
    ):
        shelf_life(frame, ROOM)
    kept, left = (shelf_life(frame, {**ROOM, "young_batches": answer}) for answer in ("keep", "leave_out"))
    assert (kept.answer.bound.lower, left.answer.bound.lower) == (6, 36)
    assert "The measurements of batch D cover 3" in kept.answer.sentence
    assert any("batch D" in each for each in left.assumptions)


@pytest.mark.parametrize(("power", "period"), [(3, 12), (0.5, 24)])
def test_measurements_that_speed_up_are_not_extrapolated(power, period):
    frame = batches(loss=0)
    frame["assay"] -= 3 * (frame.months / 12) ** power
    assert shelf_life(frame, ROOM).answer.bound.lower == period
