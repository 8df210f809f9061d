import re
from functools import cache

import pandas as pd
import pytest

from altreport import wording
from altreport.report import captions
from altreport.report.agreement import agreement
from altreport.report.blocks import Table, equation, prose
from altreport.report.index import IndexEntry, render_index
from altreport.report.sections import models
from altreport.report.sections.key_figures import key_figures
from altreport.report.tables import estimates
from altreport.report.templating import inline
from altreport.results.advice import parted
from altreport.results.model import Bound, Predictions, Quantile
from altreport.results.records import Crosscheck
from tests.report.documents import AWKWARD, analysed, checked, crowded, example, plain, r_check

HEAT = {"celsius": {"unit": "degC", "use": 50, "relationship": "arrhenius"}}
STATUS = {"column": "state"}
HOURS = [910, 1340, 1720, 2300, 2950, 3600, 310, 420, 560, 700, 880, 1150]
CELSIUS = [100] * 6 + [130] * 6
LEAKS = re.compile(r"\b(nan|inf|None|null|True|False|degC|gengamma|loglogistic|[a-z]+_[a-z_]+)\b")


@cache
def study(kind):
    frame = pd.DataFrame({"hours": HOURS, "celsius": CELSIUS, "state": "F"})
    keys = {"stresses": HEAT, "status": STATUS, "models": ["weibull"]}
    required = {"requirement": {"quantile": 0.1, "at_least": 1000}}
    match kind:
        case "no stress":
            return analysed(frame[["hours"]], models=["weibull", "lognormal"])
        case "no failures":
            return analysed(frame.assign(state="S"), **keys, **required)
        case "only a bound":
            stresses = {"celsius": {**HEAT["celsius"], "coefficient": 0.7}}
            fixed = {"stresses": stresses, "models": ["exponential"], "intervals": None}
            return analysed(frame.assign(state="S"), **keys | fixed, **required)
        case "a factor":
            stresses = {**HEAT, "resin": {"relationship": "factor", "use": "epoxy"}}
            return analysed(
                frame.assign(resin=["epoxy", "<i>Смола</i>"] * 6), **keys | {"stresses": stresses}
            )
        case "inspections":
            found = pd.DataFrame({"from": [h // 500 * 500 for h in HOURS], "celsius": CELSIUS})
            time = {"lower": "from", "upper": "to", "unit": "h"}
            return analysed(
                found.assign(to=found["from"] + 500), time=time, stresses=HEAT, models=["weibull"]
            )
        case "modes":
            return analysed(frame.assign(mode=["turn", "ground"] * 6), mode={"column": "mode"}, **keys)
        case "excluded":
            cooked = pd.DataFrame({"hours": [5, 9], "celsius": 200, "state": "F"})
            exclude = [{"level": {"celsius": 200}, "reason": "The solder melted."}]
            return analysed(pd.concat([frame, cooked], ignore_index=True), exclude=exclude, **keys)
    return example(kind)


@pytest.mark.parametrize(
    ("kind", "present", "absent"),
    [
        (
            "class-h",
            ["Not demonstrated", "Activation energy", "Bootstrap limits", "L1"],
            ["Competing", "Turnbull"],
        ),
        ("glass-capacitors", ["Life against temperature", "Life against voltage"], ["Requirement", "L1"]),
        (
            "no stress",
            ["probability plot", "All units"],
            ["Acceleration", "Arrhenius", "Bootstrap", "Use condition"],
        ),
        (
            "no failures",
            ["No estimate", "Cannot be judged", "Not estimable"],
            ["Predictions at use", "AICc first"],
        ),
        ("only a bound", ["No estimate", "Demonstrated", "Exact limits", "Assumed"], ["No bound"]),
        ("a factor", ["epoxy", "<i>Смола</i>"], ["Life against resin"]),
        ("inspections", ["between two inspections", "Turnbull"], ["at a known time."]),
        ("modes", ["The failure modes", "Parameters of mode ground"], ["Further analyses"]),
        ("excluded", ["Left out of the analysis", "The solder melted."], ["Competing"]),
    ],
)
def test_each_kind_of_study_reads_cleanly(kind, present, absent):
    document = study(kind)
    assert plain(parted(document.results.answer.sentence)[0]) in document.text
    assert re.findall(r"<code>[a-z_]+[:<]", document.html) == []  # no study key
    assert [words for words in present if words not in document.text] == []
    assert [words for words in absent if words in document.text] == []
    assert LEAKS.findall(document.text) == []
    for noun in ("Table", "Figure"):
        numbers = re.findall(rf"<b>{noun} (\d+)\.", document.html)
        assert numbers == [str(number) for number in range(1, len(numbers) + 1)]
    assert document.html.count("<img") == len(document.figures)


def test_the_users_text_stays_text():
    document = crowded("A4")
    assert "<script" not in document.html
    assert AWKWARD in document.text


def test_every_part_of_a_method_is_shown():
    text = crowded("A4").text
    for part in ("finding", "description", "reference", "reason", "test", "note"):
        assert f"Its {part}." in text
    assert "Reliability 0.999980 0.9876 –" in text
    assert "2, 36 < 0.001" in text
    assert "A wide table, continued" in text
    assert "Column 13" in text


def test_limits_are_rounded_safely_and_missing_ones_are_explained():
    quantiles = [
        Quantile(p=0.1, estimate=25000, likelihood=(19999.9, None), unbounded=["likelihood upper"]),
        Quantile(p=0.5, estimate=None, reason="Outside the model."),
    ]
    bound = Bound(p=0.1, estimate=25000, lower=19999.9, method="likelihood", level=0.95)
    results = example("class-h").results
    grid = estimates.predictions(Predictions(quantiles=quantiles), results, bound, "Life")
    assert [[cell.text for cell in cells] for _, cells in grid.rows] == [
        ["B10 life (h)", "25,000", "19,990", "unbounded"],
        ["Median life (h)", "–", "–", "–"],
    ]
    assert grid.footnotes == {prose("Outside the model."): grid.rows[1][1][0].mark}
    answer = results.answer.model_copy(update={"bound": bound})
    assert plain(key_figures(results.model_copy(update={"answer": answer}))[1].value) == "19,900 h"


NOT_RUN = Crosscheck(verdict="not_run", engines=[], bridge=None, reason="R was not found.")


@pytest.mark.parametrize(
    ("primary", "others", "headline", "words"),
    [
        (r_check(), r_check(), "R agrees", "all 10 fits"),
        (r_check(), NOT_RUN, "R agrees", "1 of the 10 fits"),
        (r_check(), r_check(independent=False), "R agrees", "9 other results had a weaker check"),
        (
            r_check(independent=False),
            r_check(),
            "R agrees, by the weaker check",
            "not an independent package",
        ),
        (r_check(agrees=False), r_check(), "R disagrees", "Arrhenius–lognormal"),
        (r_check(), r_check(agrees=False), "R disagrees", "9 analyses"),
        (NOT_RUN, r_check(), "The answer is not cross-checked", "R was not found."),
        (NOT_RUN, NOT_RUN, "Not cross-checked", "R was not found."),
        (None, None, "Not cross-checked", "No number"),
    ],
)
def test_the_verdict_of_r(primary, others, headline, words):
    results = checked(example("class-h"), primary, others).results
    answer = results.answer.model_copy(update={"crosscheck": primary})
    verdict = agreement(results.model_copy(update={"answer": answer, "methods": []}))
    assert verdict.headline == headline
    assert words in verdict.sentence


def test_a_differing_run_is_shown_in_full_and_an_agreeing_rival_is_not():
    assert crowded("A4").text.count("survreg(life ~ x, data)") == 1
    text = checked(study("no stress"), r_check(), r_check(agrees=False)).text
    assert text.count("survreg(life ~ x, data)") == 2
    assert "−148.5000 −150.2500" in text
    assert text.index("R disagrees") < text.index("Contents")


def test_equations_have_superscripts():
    assert (
        inline(equation("(t/η)^β < x^(Q/(σ+1)) + Q^2"))
        == "(t/η)<sup>β</sup> &lt; x<sup>Q/(σ+1)</sup> + Q<sup>2</sup>"
    )


def test_the_index_links_reports_and_explains_failures():
    results = example("class-h").results
    page = render_index([IndexEntry("class h#1", results), IndexEntry("broken", error="Row 3: <empty>")])
    assert 'href="./class%20h%231/report.html"' in page
    assert results.answer.sentence in page
    assert "Row 3: &lt;empty&gt;" in page
    assert "broken/report" not in page
    assert "1 without a report" in page


def test_the_stated_rule_for_a_rejected_model_is_the_one_applied():
    grid = models.comparison(example("class-h").changed(plausible_gap=4.5).results)
    assert any("AIC is more than 4.5 above" in inline(text) for text in grid.footnotes)


def test_a_narrowly_met_requirement_is_not_rounded_below_it():
    frame = pd.DataFrame({"hours": HOURS})
    lower = analysed(frame, models=["weibull"]).results.answer.bound.lower
    narrow = analysed(frame, models=["weibull"], requirement={"quantile": 0.1, "at_least": lower * 0.99999})
    _, bound, verdict = key_figures(narrow.results)
    assert verdict.value == "Demonstrated"
    assert lower * 0.99999 <= float(bound.value.split()[0]) <= lower


def test_a_plot_without_a_line_blames_the_failure_modes_where_they_are_the_cause():
    frame = pd.DataFrame(
        {"hours": [910, 1340, 1720, 2300, 310, 420, 560, 700], "celsius": [100] * 4 + [130] * 4}
    )
    frame["mode"] = ["wear"] * 7 + ["crack"]
    stresses = {"celsius": {"unit": "degC", "use": 60, "relationship": "arrhenius"}}
    document = analysed(
        frame, stresses=stresses, models=["weibull"], mode={"column": "mode"}, intervals=["wald"]
    )
    assert document.results.model().status == "ok"
    assert "The failure modes have no combined model, so no line is drawn." in document.text


def with_bound(document, bound):
    answer = document.results.answer.model_copy(update={"bound": bound, "sentence": "The answer."})
    return document.changed(answer=answer, warnings=[])


def test_the_levels_are_worded_one_way_and_related_once_beside_the_predictions():
    document = study("excluded")
    text = document.printed
    assert "sided" not in text
    assert text.count("each lower one is a 95% lower bound") == 1
    assert text.index("each lower one is") > text.index("Figure 1.")
    assert ">Its 90% band<" in document.figures["life-stress.svg"]


def test_all_that_leads_is_about_the_life_of_the_answer():
    document = study("no stress")
    assert document.results.model().bound.p == 0.1
    median = with_bound(document, Bound(p=0.5, estimate=1234, lower=567, method="wald", level=0.95))
    assert key_figures(median.results)[0].label == "Median life"
    assert "Median life at use under each model" in median.text
    table = models.comparison(median.results)
    assert table.columns[-1].group == "Median life at use (h)"
    lives = {model.quantile(0.5).estimate for model in median.results.models}
    assert {row.cells[-2].value for row in table.rows} == lives


@pytest.mark.parametrize("lower", [77.0, None])
def test_the_first_page_takes_its_bound_from_the_answer_alone(lower):
    document = study("excluded")
    own = document.results.model().bound
    assert "first page’s is marked" in document.text
    changed = with_bound(document, lower and own.model_copy(update={"lower": lower}))
    first = changed.text.partition("Contents")[0]
    assert wording.number(own.lower, 3, down=True) not in first
    assert ("95% lower bound 77.0 h" if lower else "No bound is claimed") in first
    assert ("95% lower bound at" in changed.figures["life-stress.svg"]) == bool(lower)
    assert "first page’s is marked" not in changed.text
    assert "only a bound on the first page is claimed" in changed.text


def test_a_bound_by_another_method_is_marked_in_the_table_and_drawn_in_the_forest_plot():
    document = study("no stress")
    compared = [
        model.model_copy(
            update={"bound": model.bound.model_copy(update={"method": "bootstrap", "lower": 77.0})}
        )
        if model.name != document.results.primary
        else model
        for model in document.results.models
    ]
    changed = document.changed(models=compared)
    ((forest,), table) = captions.forest(changed.results), models.comparison(changed.results)
    (row,) = [row for row in forest.plot.rows if row.role != "primary"]
    assert row.lower == 77 < row.estimate < row.upper
    (cell,) = [row.cells[-1] for row in table.rows if row.style != "primary"]
    assert (cell.value, cell.mark) == (77, table.footnotes[prose("By the bootstrap method.")])


def test_each_printed_number_has_one_pair_of_limits_and_the_others_are_folded():
    document = example("class-h")
    assert "Wald" not in document.printed
    assert "Lower Upper Lower Upper" not in document.printed
    assert "Lower Upper Lower Upper Lower Upper" in document.text


def test_a_withheld_claim_leaves_no_limits_in_print():
    document = with_bound(study("excluded"), None)
    (table,) = [
        block for block in models.predictions(document.results, document.exhibits) if isinstance(block, Table)
    ]
    assert [column.label for column in table.columns] == ["Quantity", "Estimate"]
