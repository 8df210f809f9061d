"""What an engineer looks for on the first page, and the parts of a test report that the study supplies."""

import re
from base64 import b64decode
from dataclasses import replace
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from altreport import wording
from altreport.errors import InputError
from altreport.study.document import Document
from altreport.study.loading import parse_study
from altreport.study.stresses import Stress, describe_condition
from tests.report.documents import analysed, checked, example, plain, r_check


def first_page(document):
    return plain(document.html.partition("</section>")[0])


def test_it_gives_the_activation_energy_and_the_spread():
    # survreg on the class-B data: 9924.86 K, which is 0.855 eV, and a scale of 0.597.
    text = first_page(example("class-b"))
    assert "Activation energy 0.855" in text
    assert "Standard deviation of log life 0.597" in text


def test_it_names_the_mode_that_dominates():
    lives = -np.log((np.arange(12) + 0.5) / 12)
    frame = pd.DataFrame(
        {"hours": [*(900 * lives), *(1000 * lives**0.1)], "cause": np.repeat(["leak", "wear"], 12)}
    )
    text = first_page(analysed(frame, mode={"column": "cause"}, models=["weibull"], intervals=["wald"]))
    assert "mode leak causes" in text
    assert "For mode leak: Weibull shape" in text


def test_the_study_supplies_the_test_and_the_conclusion():
    keys = (
        "{customer: Orbit Pumps, test_dates: 2026-03-02, deviations: Oven 2 stood open., conclusion: We "
        "accept it.}"
    )
    control = parse_study(f"data: a.csv\ntime: {{column: hours}}\ndocument: {keys}", "study.yaml").document
    document = replace(example("class-b"), control=control)
    for words in (
        "Customer Orbit Pumps",
        "Dates 2026-03-02",
        "Deviations Oven 2 stood open.",
        "The author We accept it.",
    ):
        assert words in document.text
    assert "The author" not in example("class-b").text


@pytest.mark.parametrize(
    ("number", "unit", "printed"), [("35.2", "month", "months"), ("1", "day", "day"), ("2", "h", "h")]
)
def test_a_unit_of_time_takes_its_plural(number, unit, printed):
    assert wording.with_unit(number, unit).split() == [number, printed]


def test_a_unit_in_a_name_is_not_printed_twice():
    humidity = {"RH (%)": Stress(unit="%", use=60, relationship="power")}
    assert describe_condition(humidity, {"RH (%)": 60}).split() == ["RH", "60", "%"]


def test_a_comparison_leads_with_its_verdict():
    lives = 1000 * (-np.log((np.arange(20) + 0.5) / 20)) ** (1 / 3)
    frame = pd.DataFrame({"hours": [*lives, *(2 * lives)], "maker": np.repeat(["A", "B"], 20)})
    stresses = {"maker": {"relationship": "factor", "use": "A"}}
    text = first_page(analysed(frame, stresses=stresses, compare="maker", models=["weibull"]))
    places = [text.index(words) for words in ("2.00 times", "Is B as good as A?", "Yes", "Life of A")]
    assert places == sorted(places)


def test_failures_are_drawn_by_mode_and_no_pooled_model_is_printed():
    lives = -np.log((np.arange(12) + 0.5) / 12)
    frame = pd.DataFrame({"hours": [*(900 * lives), *(300 * lives)], "celsius": np.repeat([100, 130], 12)})
    stresses = {"celsius": {"unit": "degC", "use": 60, "relationship": "arrhenius"}}
    keys = {"mode": {"column": "cause"}, "models": ["weibull"], "intervals": ["wald"]}
    document = analysed(frame.assign(cause=["leak", "wear"] * 12), stresses=stresses, **keys)
    assert all(f"Failure, mode {mode}" in document.figures["life-stress.svg"] for mode in ("leak", "wear"))
    assert [
        section.name
        for section in document.report.sections
        if section.name in ("primary", "models") and section.printed
    ] == []


def test_the_first_figure_of_measurements_shows_them():
    (panel,) = example("seal-strength", "wald").exhibits.paths[0].panels
    assert len(panel.points) == 5  # four ovens, and the unaged samples


def test_the_hazard_is_that_of_the_fitted_weibull():
    document = analysed(
        pd.DataFrame({"hours": [310, 420, 560, 700, 880]}), models=["weibull"], intervals=["wald"]
    )
    intercept, shape = (parameter.estimate for parameter in document.results.model().parameters)
    scale, (curve,) = np.exp(intercept), document.exhibits.hazard.series
    assert curve.y == pytest.approx(shape / scale * (np.array(curve.x) / scale) ** (shape - 1), rel=1e-5)


def test_photographs_are_upright_small_and_without_the_cameras_notes(tmp_path):
    notes = Image.Exif()
    notes[0x0112], notes[0x010F] = 6, "Some camera"  # turned by a quarter, and the make
    Image.new("RGB", (2800, 1400)).save(tmp_path / "rack.jpg", exif=notes)
    control = Document(photographs=[{"file": "rack.jpg", "caption": "The rack."}]).located_in(tmp_path)
    document = replace(example("class-b"), control=control)
    content = b64decode(re.search(r'data:image/jpeg;base64,([^"]+)', document.html)[1])
    assert Image.open(BytesIO(content)).size == (700, 1400)
    assert b"Some camera" not in content
    assert "Photograph 1. The rack." in document.text
    (tmp_path / "rack.jpg").write_text("no picture")
    with pytest.raises(InputError, match=r"rack\.jpg cannot be read"):
        _ = replace(document).html


def test_the_listing_keeps_serial_numbers_and_they_change_no_result():
    frame = pd.DataFrame({"Serial no.": ["007", "A-2", "A-3", "A-4"], "hours": [700, 310, 310, 880]})
    named, bare = (
        analysed(rows, models=["weibull"], intervals=["wald"]) for rows in (frame, frame[["hours"]])
    )
    assert "007 700 failed A-2 310 failed A-3 310 failed" in named.text
    assert named.results.models == bare.results.models


@pytest.mark.parametrize("independent", [True, False])
def test_it_says_when_r_reached_the_bound_by_altreports_own_formulas(independent):
    document = checked(example("class-b"), r_check(), r_check())
    answer = document.results.answer.model_copy(update={"crosscheck": r_check(independent=independent)})
    text = first_page(document.changed(answer=answer))
    assert "reached the same bound" in text
    assert ("by formulas that altreport supplied" in text) != independent


def test_a_rival_with_another_form_is_defined_in_print():
    assert (
        "gamma-I: t/η follows the standard gamma distribution with shape α; 1/α ="
        in example("class-h").printed
    )


@pytest.mark.parametrize(("name", "below"), [("insulating-fluid", True), ("class-b", False)])
def test_the_choice_of_model_does_not_pass_if_a_rivals_estimate_is_below_the_bound(name, below):
    results = example(name).results
    lowest = min(model.bound.estimate for model in results.models if model.plausible)
    (check,) = (check for check in results.checks if check.name == "model_choice")
    assert (lowest < results.answer.bound.lower) == below
    assert ("rests on the choice of model" in check.sentence) == below
    assert (check.status == "passed") != below
