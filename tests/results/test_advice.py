import pandas as pd
import pytest

from altreport.results.advice import parted, without_advice
from tests.report.documents import analysed


@pytest.mark.parametrize(
    ("findings", "advice"),
    [
        ("The lots differ (p = 0.01).", "Give the model `random:` with the lot column."),
        ("No verdict.", "If it is justified, say `common_slope: true`. Otherwise test nearer to use."),
        ("It is far. Use at 70 °C lies below the test.", "Test at a lower level."),
        ("Left out: 200 °C. Reason given: A fault. Check valve 3 stuck. See `log`.", ""),
        ("A first sentence with a `key` is kept.", ""),
    ],
)
def test_advice_is_told_from_findings(findings, advice):
    assert parted(f"{findings} {advice}".strip()) == (findings, advice)


def test_the_terminal_has_the_advice_and_the_document_has_the_same_numbers():
    frame = pd.DataFrame({"hours": [100, 900, 900], "state": ["F", "S", "S"]})
    document = analysed(frame, status={"column": "state"}, models=["weibull"])
    assert "fixed:" in str(document.results)
    assert "One failure cannot show the shape" in document.text
    assert "fixed:" not in document.text
    assert without_advice(document.results).model().parameters == document.results.model().parameters
