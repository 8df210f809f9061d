"""The page that lists the reports of several studies."""

from collections.abc import Sequence
from dataclasses import dataclass

from altreport.report.templating import environment
from altreport.results.document import Results


@dataclass(frozen=True)
class IndexEntry:
    """One study: its results, or why it has no report."""

    folder: str  # the study's report folder, relative to the index
    results: Results | None = None
    error: str | None = None


def render_index(entries: Sequence[IndexEntry]) -> str:
    return environment().get_template("index.html").render(entries=entries)
