"""Results as HTML for a notebook: the first page of the report, with its findings folded below."""

from dataclasses import replace
from datetime import UTC, datetime
from itertools import count

from altreport.report.blocks import Figure, Reference, Report, Section
from altreport.report.sections import first_page
from altreport.report.study import finding_sections
from altreport.report.templating import environment
from altreport.results.document import Results
from altreport.results.plots import PlotData
from altreport.results.records import Provenance, ResultTable
from altreport.results.text import printable

# Results that are only shown have no plots, and were never issued.
_NO_PLOTS = PlotData(listing=ResultTable(title="", columns=[], rows=[]))
_NO_PROVENANCE = Provenance(created=datetime.fromtimestamp(0, UTC), software={}, inputs={}, seed=0)


class _Excerpt(Report):
    def label(self, reference: Reference) -> str:
        titles = {section.name: f"“{section.title}” below" for section in self.sections}
        return titles.get(reference.section, "the full report")


def to_fragment(results: Results) -> str:
    title = first_page.title_block(results, _NO_PROVENANCE)
    title = replace(title, details={key: text for key, text in title.details.items() if key != "Issued"})
    summary = Section.of("summary", "Summary", [title, *first_page.answer(results, _NO_PLOTS)])
    sections = [
        replace(section, blocks=[block for block in section.blocks if not isinstance(block, Figure)])
        for section in [summary, *finding_sections(results, _NO_PLOTS)]
    ]
    report = _Excerpt(
        title.kind, results.title, "", _NO_PROVENANCE, [section for section in sections if section.blocks]
    )
    template = environment().get_template("notebook.html")
    return printable(template.render(report=report, logo=None, next_table=count(1).__next__))
