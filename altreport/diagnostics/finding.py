"""The outcome of a check: its entry in the report, and whether it is evidence enough for a warning."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from altreport.life.fitting import Fit
from altreport.results.document import Check, Notice

# A check that is not listed comes after these.
_GRAVEST_FIRST = (
    *("prior", "common_start", "direction", "past_limit", "turns_back", "assumed_values", "levelling_off"),
    "mean_life",
    *("lots", "identification", "near_limit", "two_step", "index_reach", "model_choice", "interval_choice"),
    *(
        "sharing",
        "long_cycle",
        "storage",
        "batches",
        "path_shape",
        "relationship",
        "common_shape",
        "goodness_of_fit",
    ),
    *("scatter", "extrapolation", "far_conditions", "activation_energy", "better_model"),
)


@dataclass(frozen=True)
class Finding:
    check: Check
    warning: str | None = None  # a shorter sentence for the first page


def judged(name: str, title: str, sentence: str, warning: str | None, /, **details: Any) -> Finding:
    """Record a check that has passed, or that warns."""
    check = Check(
        name=name, title=title, status="warning" if warning else "passed", sentence=sentence, **details
    )
    return Finding(check, warning)


def informative(name: str, title: str, sentence: str, **details: Any) -> Finding:
    """Record something worth knowing that is no reason for a warning."""
    return Finding(Check(name=name, title=title, status="information", sentence=sentence, **details))


def not_run(name: str, title: str, sentence: str) -> Finding:
    """Record a check that could not be made. The sentence says why."""
    return Finding(Check(name=name, title=title, status="not_run", sentence=sentence))


def notices(findings: Sequence[Finding]) -> list[Notice]:
    """List the first page's warnings, the gravest first."""
    ranks = {name: rank for rank, name in enumerate(_GRAVEST_FIRST)}
    warnings = [
        Notice(name=finding.check.name, text=finding.warning) for finding in findings if finding.warning
    ]
    return sorted(warnings, key=lambda notice: ranks.get(notice.name, len(ranks)))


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
