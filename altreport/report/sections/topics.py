"""The sections on a study's topics: its further questions, its ratings and the methods from the papers."""

from collections.abc import Iterator

from altreport.report import captions
from altreport.report.blocks import Block, Folded, Heading, Paragraph, Span, bullets, prose
from altreport.report.sections.first_page import attribute_tables
from altreport.report.tables import estimates
from altreport.report.tables.stored import stored_table
from altreport.results.document import Results
from altreport.results.plots import PlotData
from altreport.results.questions import QUESTIONS
from altreport.results.records import MethodResult


def questions(results: Results, exhibits: PlotData) -> Iterator[Block]:
    for method in (method for method in results.methods if method.name in QUESTIONS):
        yield from _topic(method, method.name.replace("_", "-"), results, exhibits)


def analyses(results: Results, exhibits: PlotData) -> Iterator[Block]:
    for index, method in enumerate((method for method in results.methods if method.name not in QUESTIONS), 1):
        yield from _topic(method, f"method-{index}", results, exhibits)


def _topic(method: MethodResult, figure_name: str, results: Results, exhibits: PlotData) -> Iterator[Block]:
    yield Heading(method.title, numbered=True)
    if method.status != "ok":
        yield Paragraph((Span("No result.", "caution"), " ", prose(method.reason or "")))
    if method.summary:
        yield Paragraph(prose(method.summary), "lead-in")
    # A comparison's own table has the limits that decide, and these would be a second pair.
    values = estimates.method_values(method, results)
    yield Folded.of("The ratios under the primary model", [values]) if method.name == "compare" else values
    yield from (stored_table(table) for table in method.tables if table not in attribute_tables(results))
    yield estimates.method_tests(method)
    if method.name == "use_conditions":
        tables = (
            estimates.predictions(condition, results, None, f"Life and reliability: {condition.name}")
            for condition in (results.modes or results.model()).conditions
        )
        yield Folded.of("The primary model’s predictions at each condition", tables)
    yield bullets(method.notes, "notes")
    yield from captions.charts(method.charts, figure_name)
    yield from captions.main_figures(results, exhibits, method.name)
