"""The calculator, in a browser, against `altreport.fit` at settings that lie on none of its nodes."""

from functools import cache

import pandas as pd
import pytest

import altreport
from altreport.analysis.study import analyse_for_report
from altreport.ingest.reader import read_life_table
from altreport.report.blocks import Figure
from altreport.report.calculator import calculator_panel
from altreport.report.html import to_html
from altreport.report.study import study_report
from altreport.resources import resource
from altreport.study.loading import load_study
from tests.report.documents import AWKWARD, PROVENANCE
from tests.report.test_browser import browser  # noqa: F401

LIKELIHOOD = {"intervals": ["likelihood"], "models": ["weibull", "lognormal"], "primary": None}
HOT = {"unit": "degC", "use": 55, "relationship": "eyring", "coefficient": 0.7}


def example(name, **changes):
    return load_study(resource("data") / name / "study.yaml").model_dump(exclude_unset=True) | changes, None


def with_lots():
    frame = pd.read_csv(resource("data") / "class-b" / "data.csv")
    frame["lot"] = ["a", AWKWARD] * 20
    keys, _ = example("class-b", **LIKELIHOOD, data=None)
    keys["stresses"]["lot"] = {"relationship": "factor", "use": "a"}
    return keys, frame


def without_failures():
    keys = {"time": {"column": "t", "unit": "h"}, "status": {"column": "state"}, "count": {"column": "n"}}
    frame = pd.DataFrame({"t": [1000], "state": "survived", "n": 231, "celsius": 125})
    return keys | {"stresses": {"celsius": HOT}, "models": ["exponential"]}, frame


# A study, other use values, and the least ratio of the calculator's bound to the report's, or its inverse.
CASES = {
    "bootstrap": (lambda: example("class-b", models=["lognormal"], replicates=399), {"temp": 171.3}, 0.9),
    "two stresses": (
        lambda: example("glass-capacitors", **LIKELIHOOD),
        {"temperature": 163.3, "voltage": 217.9},
        0.95,
    ),
    "factor": (with_lots, {"temp": 93.7, "lot": AWKWARD}, 0.98),
    "conditional": (lambda: example("park-yoon"), {"kelvin": 311.7}, 0.93),
    "no failures": (without_failures, {"celsius": 70.3}, 0.999),
}


def analysed(keys, frame):
    study = altreport.Study(**keys)
    return study, *analyse_for_report(study, read_life_table(study, frame), with_calculator=True)


@cache
def page_of(name):
    study, results, exhibits = analysed(*CASES[name][0]())
    report = study_report(results, exhibits, PROVENANCE, study.document)
    for section in report.sections:  # figures are slow to draw
        section.blocks[:] = [each for each in section.blocks if not isinstance(each, Figure)]
    report.sections[1:] = []
    return results, to_html(report, calculator=calculator_panel(results, exhibits.calculator))


@pytest.fixture(scope="module")
def page(browser):  # noqa: F811
    page, complaints = browser.new_page(offline=True), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    yield page
    assert complaints == []


def opened(page, name, folder):
    results, html = page_of(name)
    (folder / "report.html").write_text(html, "utf-8")
    page.goto((folder / "report.html").as_uri())
    return results


def shown(page, name):
    value = page.locator(f"#calculator-{name}").get_attribute("data-value")
    return float(value) if value else None


def claim_of(name, use, p, **changes):
    keys, frame = CASES[name][0]()
    stresses = {each: stress | {"use": use[each]} for each, stress in keys["stresses"].items()}
    keys |= {"stresses": stresses, "requirement": None, "predict": {"quantiles": [p]}, **changes}
    return altreport.fit(altreport.Study(**keys), frame)


@pytest.mark.parametrize("name", CASES)
def test_it_starts_at_the_first_page_and_stays_near_a_real_run_elsewhere(page, tmp_path, name):
    results, (_, use, share) = opened(page, name, tmp_path), CASES[name]
    assert (shown(page, "life"), shown(page, "bound")) == (
        results.answer.bound.estimate,
        results.answer.bound.lower,
    )

    fields = page.locator("#calculator :is([type=number], select)").all()
    for field, value in zip(fields, [*use.values(), 2.7], strict=False):
        field.select_option(label=value) if isinstance(value, str) else field.fill(str(value))
    there = claim_of(name, use, 0.027)
    assert share * there.answer.bound.lower < shown(page, "bound") < there.answer.bound.lower / share

    fields[-1].fill(repr(there.answer.bound.lower))
    assert 1 - shown(page, "least") == pytest.approx(0.027, rel=0.35)
    if (life := there.model(results.primary).quantile(0.027)) and life.estimate:
        assert shown(page, "life") == pytest.approx(life.estimate, rel=2e-4)
        fields[-1].fill(repr(life.estimate))
        assert 1 - shown(page, "reliability") == pytest.approx(0.027, rel=1e-3)


@pytest.mark.parametrize("name", ["bootstrap", "conditional"])
def test_a_hair_from_the_first_pages_setting_it_shows_the_first_pages_bound(page, tmp_path, name):
    results = opened(page, name, tmp_path)
    page.locator("#calculator-setting-1").fill(str(results.stresses[0].use - 0.01))
    assert 1 < shown(page, "bound") / results.answer.bound.lower < 1.002


def test_it_works_by_keyboard_on_a_phone_and_is_absent_in_print(page, tmp_path):
    page.set_viewport_size({"width": 340, "height": 700})
    claim, caution = opened(page, "bootstrap", tmp_path).answer.bound, page.locator("#calculator-caution")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert "not part of the record" in page.locator("#calculator").inner_text()
    assert "temp at 130\N{NO-BREAK SPACE}°C is below" in caution.inner_text()
    assert page.locator("#calculator-life .value").inner_text() == "21,900\N{NO-BREAK SPACE}h"

    field = page.locator("#calculator-setting-1")
    field.focus()
    for key in ("Tab", "ArrowRight"):
        page.keyboard.press(key)
    assert field.input_value() == "131"
    assert shown(page, "life") < claim.estimate
    page.keyboard.press("Shift+Tab")
    page.keyboard.type("200")
    assert "temp at" not in caution.inner_text()
    page.keyboard.type("0")
    assert shown(page, "bound") is None
    assert caution.inner_text().startswith("Set temp")
    for key in [*["Tab"] * 6, "Enter"]:
        page.keyboard.press(key)
    assert shown(page, "bound") == claim.lower

    page.emulate_media(media="print")
    assert not page.locator("#calculator").is_visible()
    page.emulate_media(media="screen")


@pytest.mark.parametrize(
    "changes",
    [
        {"models": [{"distribution": "weibull", "shape_terms": ["temp"]}]},
        {"exclude": [{"level": {"temp": level}, "reason": "None"} for level in (190, 220)]},
    ],
    ids=["a model that it cannot serve", "a claim that is withheld"],
)
def test_it_is_absent(changes):
    *_, exhibits = analysed(*example("class-b", **LIKELIHOOD | changes))
    assert exhibits.calculator is None
