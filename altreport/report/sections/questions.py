"""The section on a study's further questions."""

from collections.abc import Iterator

from altreport import wording
from altreport.report import captions
from altreport.report.blocks import Block, Heading, Paragraph, bullets, prose
from altreport.report.tables import estimates
from altreport.report.tables.stored import stored_table
from altreport.results.document import Results
from altreport.results.plots import PlotData
from altreport.results.questions import QUESTIONS


def answered(results: Results, exhibits: PlotData) -> Iterator[Block]:
    for method in (method for method in results.methods if method.name in QUESTIONS):
        yield Heading(method.title, numbered=True)
        yield Paragraph(prose(wording.sentences(method.summary, method.reason)), "lead-in")
        yield from map(stored_table, method.tables)
        yield from captions.charts(method.charts, method.name.replace("_", "-"))
        yield estimates.method_values(method, results)
        yield estimates.method_tests(method)
        if method.name == "use_conditions":
            for condition in (results.modes or results.model()).conditions:
                yield estimates.predictions(
                    condition, results, None, f"The primary model’s predictions: {condition.name}"
                )
        yield bullets(method.notes, "notes")
