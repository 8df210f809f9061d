"""The page that lists the reports of several studies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from altreport import wording
from altreport.report.agreement import agreement
from altreport.report.blocks import prose
from altreport.report.sections.key_figures import key_figures
from altreport.report.templating import environment
from altreport.results.document import Results


@dataclass(frozen=True)
class IndexEntry:
    """One study: its results, or why it has no report."""

    folder: str  # the study's report folder, relative to the index
    results: Results | None = None
    error: str | None = None


def render_index(entries: Sequence[IndexEntry]) -> str:
    template = environment().get_template("index.html")
    return template.render(entries=entries, statuses=_statuses, prose=prose)


def _statuses(results: Results) -> Iterator[tuple[str, str]]:
    """Yield the words and the tone of the requirement's verdict, of R's, and of the warnings."""
    for figure in key_figures(results):
        if figure.label == "Requirement":
            yield f"Requirement: {figure.value.lower()}", figure.tone
    r = agreement(results)
    yield r.headline, r.tone
    if results.warnings:
        yield wording.counted(len(results.warnings), "warning"), "caution"
