"""A qualification's report as one self-contained HTML page."""

from collections import Counter
from itertools import count

from altreport.report.html import Section
from altreport.report.qualification import summary, tables
from altreport.report.templating import environment
from altreport.results.provenance import Provenance
from altreport.results.qualification import Qualification
from altreport.results.text import printable

_SECTIONS = (
    Section("values", "1", "Expected and obtained values"),
    Section("sources", "2", "Sources of the expected values"),
    Section("crosscheck", "3", "Cross-check in R"),
    Section("provenance", "4", "Software and scope"),
)


def render_qualification(found: Qualification, provenance: Provenance) -> str:
    page = (
        environment()
        .get_template("qualification/report.html")
        .render(
            found=found,
            provenance=provenance,
            origins=Counter(found.sources[value.source].kind for value in found.values),
            summary=summary,
            tables=tables,
            front={"summary": Section("summary", "", "Summary")},
            sections={section.name: section for section in _SECTIONS},
            next_table=count(1).__next__,
        )
    )
    return printable(page)
