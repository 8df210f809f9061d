"""The outcome of a check."""

from dataclasses import dataclass
from typing import Any

from scipy import special

from altreport.results.document import Check

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Finding:
    check: Check
    warning: str | None = None  # a shorter sentence for the first page


def judged(name: str, title: str, sentence: str, warning: str | None, /, **details: Any) -> Finding:
    check = Check(
        name=name, title=title, status="warning" if warning else "passed", sentence=sentence, **details
    )
    return Finding(check, warning)


def informative(name: str, title: str, sentence: str, **details: Any) -> Finding:
    return Finding(Check(name=name, title=title, status="information", sentence=sentence, **details))


def not_run(name: str, title: str, sentence: str) -> Finding:
    return Finding(Check(name=name, title=title, status="not_run", sentence=sentence))


def likelihood_ratio(gain: float, df: int) -> dict[str, Any]:
    """A check's statistic, df and p_value, from the log-likelihood that a wider model gains."""
    statistic = max(2 * gain, 0.0)
    return {"statistic": statistic, "df": df, "p_value": float(special.chdtrc(df, statistic))}
