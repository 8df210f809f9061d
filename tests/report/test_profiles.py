"""What the report shows of stress that changes over time."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

from altreport.report.sections.models import bootstrap_notes
from altreport.report.tables import crosscheck
from altreport.results.model import Bootstrap
from tests.report.documents import analysed, checked, example, r_check

HOURS = [910, 1340, 1720, 2300, 2950, 3600, 310, 420, 560, 700, 880, 1150]


@cache
def partial():
    return example("partially-accelerated", "wald")


def test_a_partially_accelerated_test_is_told_in_its_own_terms():
    document = partial()
    section = document.text[document.text.rindex("2 The model") :]
    wanted = ["(2θ2)", "Acceleration factor, A", "Rayleigh scale at use, θ", "Observed information matrix"]
    places = [section.index(words) for words in wanted]
    assert places == sorted(places)
    assert "at the use condition until 2 kh" in document.text
    for text in (document.text, str(document.results), *document.figures.values()):
        assert re.findall(r"accelerated [01]|[Ll]inear[ :–]|Slope on|Intercept|b₁", text) == []
    assert ">Accelerated<" in document.figures["profile.svg"]
    assert ">Equivalent time at use (kh)<" in document.figures["probability.svg"]


def test_its_cross_check_is_told_in_the_same_terms():
    check = r_check()
    slope = partial().results.model().parameters[1].label
    compared = check.runs[0].comparisons[0].model_copy(update={"quantity": f"{slope}, standard error"})
    check = check.model_copy(update={"runs": [check.runs[0].model_copy(update={"comparisons": [compared]})]})
    ((_, grid),) = crosscheck.details(checked(partial(), check, None).results)
    assert grid.rows[0][1][0].text == "Minus log acceleration factor, standard error"


def test_its_factor_and_information_are_in_the_terminal_and_the_tables():
    results = partial().results
    assert re.search(r"Acceleration factor .*\nRayleigh scale at use \(kh\)", str(results))
    assert "Observed information matrix" in str(results)
    rows = results.to_frame("parameters").query("model == 'rayleigh'").set_index("parameter").estimate
    assert rows["factor"] == pytest.approx(np.exp(-results.model().parameters[1].estimate))
    cells = results.to_frame("matrices").query("model == 'rayleigh'")
    first, second = (
        part.pivot(index="row", columns="column", values="value") for _, part in cells.groupby("matrix")
    )
    assert first.to_numpy() @ second.to_numpy() == pytest.approx(np.eye(2), abs=1e-9)


def test_a_step_test_shows_its_profile_and_names_its_rule():
    document = example("step-voltage", "wald")
    for words in ("The test profile.", "changing over time", "cumulative exposure", "Sedyakin’s rule"):
        assert words in document.text
    assert "kelvin" not in document.text


def test_a_duty_cycle_is_marked_at_its_equivalent_stress():
    document = analysed(
        pd.DataFrame({"hours": HOURS, "celsius": [100] * 6 + [130] * 6}),
        stresses={"celsius": {"unit": "degC", "relationship": "arrhenius"}},
        use_profile=[{"share": 0.1, "celsius": 85}, {"share": 0.9, "celsius": 40}],
        models=["weibull"],
        intervals=["wald"],
    )
    assert "its time average is 44.5 °C" in document.text
    assert "in kelvin, and Boltzmann’s constant k = 8.617333262 × 10⁻⁵ eV/K" in document.text
    assert ">Time (h)<" in document.figures["probability.svg"]
    # The fitted line starts at the equivalent stress, and the mark of use must stand there.
    svg = document.figures["life-stress.svg"]
    (line,) = re.findall(r'<path d="M ([\d.]+) [^>]*stroke="#12467b" stroke-width="1.6"', svg)[:1]
    (mark,) = re.findall(r'<path d="M ([\d.]+) [^>]*stroke="#1b2430" stroke-width="0.6"', svg)
    assert float(mark) == pytest.approx(float(line), abs=0.01)
    assert ">Equivalent use<" in svg


def test_replicates_lost_for_any_limit_are_told():
    bootstrap = Bootstrap(replicates=1999, failed=0, most_failed=31, seed=1, scheme="")
    (note,) = bootstrap_notes(partial().results.model().model_copy(update={"bootstrap": bootstrap}))
    assert "1,999 replicates for each limit" in note
    assert "at most 31 for any limit" in note
