"""The outcome of a check: its entry in the report, and any warning for the first page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from altreport.results.document import Check, Notice

# A check that is not listed comes after these.
_GRAVEST_FIRST = (
    *("prior", "common_start", "direction", "past_limit", "turns_back", "assumed_values", "levelling_off"),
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
