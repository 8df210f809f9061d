"""Decides when a test of fit is evidence enough for a warning.

Two things would otherwise raise false alarms. A likelihood ratio is larger than its chi-square distribution
says when failures are few, and a page makes several tests, each with its own chance of a fluke.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from altreport.diagnostics.finding import Finding
from altreport.life.fitting import Fit

SIGNIFICANCE = 0.05  # of one test
PAGE_SIGNIFICANCE = 0.10  # the chance that any test of a true model reaches the first page


def likelihood_ratio(narrow: Fit, wider: Sequence[Fit], df: int) -> dict[str, Any]:
    """Test a model against a wider one, which may be in independent parts. Gives a check's fields.

    The p-value has Bartlett's correction: the statistic is first scaled so that its expected value is `df`.
    """
    statistic = max(2 * (sum(part.loglik for part in wider) - narrow.loglik), 0.0)
    expected = df + max(sum(map(_excess_gain, wider)) - _excess_gain(narrow), 0.0)
    return {"statistic": statistic, "df": df, "p_value": float(special.chdtrc(df, statistic * df / expected))}


def _excess_gain(fit: Fit) -> float:
    """How much more than one per parameter the fitting is expected to add to twice the log-likelihood.

    It is exact for complete lognormal data. Elsewhere the failures stand in for the sample size.
    """
    driven = fit.parametrisation.slices[fit.spec.driven]
    coefficients = driven.stop - driven.start
    if not (shapes := fit.parametrisation.size - coefficients):
        return 0.0
    spare = max(fit.table.failures - coefficients, 1)
    size = spare + coefficients
    with_one_shape = size * (np.log(size / 2) - special.digamma(spare / 2)) - coefficients - 1
    return float(with_one_shape + (shapes - 1) * (size / spare - 1))


def within_page_budget(findings: Sequence[Finding]) -> list[Finding]:
    """Turn into information each warning that is no surprise among so many tests, by Holm's procedure."""
    p_values = sorted(finding.check.p_value for finding in findings if finding.check.p_value is not None)
    first_excused = next(
        (p for rank, p in enumerate(p_values) if p * (len(p_values) - rank) > PAGE_SIGNIFICANCE), np.inf
    )
    return [
        _as_information(finding, len(p_values))
        if finding.warning and finding.check.p_value is not None and finding.check.p_value >= first_excused
        else finding
        for finding in findings
    ]


def _as_information(finding: Finding, tests: int) -> Finding:
    sentence = (
        f"{finding.check.sentence} The evidence is weak, though: among {tests} tests of fit, one such result "
        "can well be chance, so it is not a warning."
    )
    return Finding(finding.check.model_copy(update={"status": "information", "sentence": sentence}))
