"""Tells advice to the analyst from findings. The terminal shows it, and the customer's document does not.

Advice is a sentence that names a study key in backticks, or that opens with a command. It follows the finding
that it is about, so the first sentence of a text is never advice.
"""

import re
from typing import Any, TypeVar

from altreport.results.findings import Findings
from altreport.results.records import Record

_END = re.compile(r"(?<=[.?]) +(?=[A-Z`])")
_COMMANDS = "Add|Analyse|Assume|Check|Consider|Give|Inspect|Justify|List|Name|Remove|Run|Try|Write"
_ADVICE = re.compile(
    rf"`\{{?[a-z_]+[`:]|^(Otherwise |({_COMMANDS}|Age the|Test (a|at|more|or|until)|Use (a|the)) )"
)
_USERS_OWN = "Reason given:"
_WORDED = {"sentence", "text", "reason", "summary", "notes", "assumptions", "ratings", "reading"}
_AS_WRITTEN = {"excluded", "set_aside", "script", "crosscheck", "r"}  # by the user, or by R

_Part = TypeVar("_Part")


def parted(text: str) -> tuple[str, str]:
    """Split a text into its findings and its advice."""
    ours, mark, users = text.partition(_USERS_OWN)
    first, *rest = _END.split(ours.rstrip())
    findings = [first, *(sentence for sentence in rest if not _ADVICE.search(sentence)), mark + users]
    return " ".join(filter(None, findings)), " ".join(filter(_ADVICE.search, rest))


def without_advice(part: _Part, *, worded: bool = False) -> _Part:
    """Copy results, or any part of them, with the advice taken out."""
    kept: Any = part
    if isinstance(part, Record):
        fields = {
            name: without_advice(value, worded=name in _WORDED)
            for name, value in part
            if value and name not in _AS_WRITTEN
        }
        kept = part.model_copy(update=fields)
    elif isinstance(part, list):
        kept = [without_advice(item, worded=worded) for item in part]
    elif worded and isinstance(part, str):
        kept = parted(part)[0]
    return kept  # type: ignore[no-any-return]


def advice(results: Findings) -> list[str]:
    """List the advice of the checks and notes, which a summary of the results would not otherwise show."""
    texts = [(check.title, check.sentence) for check in results.checks if check.status == "warning"]
    texts += [(method.title, note) for method in results.methods for note in method.notes]
    texts += [("Assumed", text) for text in results.assumptions]
    shown = " ".join(warning.text for warning in results.warnings)
    given = {parted(text)[1]: title for title, text in texts}
    return [f"Advice ({title}): {words}" for words, title in given.items() if words not in shown]
