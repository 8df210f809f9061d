"""What an engineer looks for on the first page, and the parts of a test report that the study supplies."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from altreport import wording
from altreport.study.loading import parse_study
from altreport.study.stresses import Stress, describe_condition
from tests.report.documents import analysed, example, plain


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
    assert "Conclusion" not in example("class-b").text


@pytest.mark.parametrize(
    ("number", "unit", "printed"), [("35.2", "month", "months"), ("1", "day", "day"), ("2", "h", "h")]
)
def test_a_unit_of_time_takes_its_plural(number, unit, printed):
    assert wording.with_unit(number, unit).split() == [number, printed]


def test_a_unit_in_a_name_is_not_printed_twice():
    humidity = {"RH (%)": Stress(unit="%", use=60, relationship="power")}
    assert describe_condition(humidity, {"RH (%)": 60}).split() == ["RH", "60", "%"]
