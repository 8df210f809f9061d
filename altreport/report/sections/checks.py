"""The section that puts the answer to the test: the bound under other assumptions, and the checks."""

from collections.abc import Iterator

from altreport import wording
from altreport.report import captions
from altreport.report.blocks import (
    Block,
    Cell,
    Column,
    Fact,
    Facts,
    Folded,
    Items,
    Paragraph,
    Span,
    Table,
    prose,
)
from altreport.report.sections.first_page import warnings_shown
from altreport.report.tables.stored import stored_table
from altreport.results.document import Check, Results
from altreport.results.plots import PlotData

# In the order of the list.
_STATUSES = {
    "warning": ("Warning", "caution"),
    "passed": ("Passed", "good"),
    "information": ("Note", "plain"),
    "not_run": ("Not run", "plain"),
}
_IN_THE_MODEL = ("level_fits", "claim")  # the sections on the models show what their tables hold


def assumptions(results: Results, exhibits: PlotData) -> Iterator[Block]:
    if not results.checks and len(results.warnings) <= 1:
        return
    shown = warnings_shown(results)
    if others := results.warnings[shown:]:
        yield Paragraph("The warnings of the first page continue here.", "lead-in")
        yield Items([prose(warning.text) for warning in others], "warnings", shown + 1)
    elif not results.checks:
        yield Paragraph(
            "The assumptions could not be checked on these data. All warnings are on the first page."
        )
    listed = [check for check in results.checks if check.name not in ("sensitivity", "level_fits")]
    for check in results.checks:
        if check.name == "sensitivity" and check.table:
            table = stored_table(check.table)
            table.caption = check.sentence
            yield table
    yield Facts(
        [_finding(check) for status in _STATUSES for check in listed if check.status == status], "checks"
    )
    yield from (
        stored_table(check.table) for check in listed if check.table and check.name not in _IN_THE_MODEL
    )
    behind = [
        stored_table(check.table) for check in results.checks if check.table and check.name in _IN_THE_MODEL
    ]
    yield Folded.of("The figures behind the checks", [_statistics(listed), *behind])
    yield from captions.residuals(results, exhibits)
    yield from captions.main_figures(results, exhibits, "checks")


def _finding(check: Check) -> Fact:
    p = "" if check.p_value is None else wording.p_value(check.p_value)
    remark = f" ({p})" if p not in check.sentence else ""
    status, tone = _STATUSES[check.status]
    return Fact(status, (Span(f"{check.title}."), " ", prose(check.sentence), Span(remark, "remark")), tone)


def _statistics(checks: list[Check]) -> Table:
    table = Table("Test statistics", [Column("Check", False), *map(Column, ("Statistic", "df", "p"))])
    for check in checks:
        if check.statistic is not None:
            cells = Cell.number(check.statistic, 3), Cell.decimals(check.df, 0), Cell.p_value(check.p_value)
            table.add(check.title, *cells)
    return table
