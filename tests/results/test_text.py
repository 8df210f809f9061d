import re

import pytest

import altreport
from altreport.results.records import Crosscheck
from tests.pipeline.support import edit, write_study


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("text"))
    edit(study, "[lognormal]", "[lognormal, weibull]\nprimary: lognormal")
    return altreport.fit(study)


def test_the_summary_has_the_answer_the_models_and_the_predictions(results):
    text = str(results)
    assert text == repr(results)
    assert text.startswith("Motorettes: 40 units, 17 failures")
    # R's values are in tests/pipeline/support.py; the Wald limits are 13019.1 and 36965.7.
    assert re.search(r"^lognormal \* +−148\.54 .* 21,940 +13,010 +not demonstrated$", text, re.MULTILINE)
    assert re.search(r"^B10 life \(h\) +21,940 .*13,020 to 36,970$", text, re.MULTILINE)
    assert not re.search(r"\b(None|nan|inf|Bootstrap)\b", text)


def test_the_model_table_is_aligned(results):
    (table,) = [block for block in str(results).split("\n\n") if block.startswith("Model ")]
    assert len({len(line) for line in table.splitlines()[:3]}) == 1


def test_a_model_without_an_estimate_has_its_reason(results):
    failed = type(results.models[1])(
        name="x", label="X", distribution="x", status="failed", reason="It broke."
    )
    assert "x: It broke." in str(results.model_copy(update={"models": [results.models[0], failed]}))


def test_rs_verdict_is_shown_after_a_check(results):
    check = Crosscheck(verdict="differs", engines=["survival"], bridge="rpy2")
    checked = results.model_copy(
        update={"models": [results.model().model_copy(update={"crosscheck": check})]}
    )
    assert re.search(r"^lognormal .* differs$", str(checked), re.MULTILINE)
