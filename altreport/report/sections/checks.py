"""The sections that put the answer to the test: the checks, further analyses and R's cross-check."""

from collections.abc import Iterator

from altreport import wording
from altreport.report import captions
from altreport.report.agreement import agreement, any_compared
from altreport.report.blocks import Block, Code, Fact, Facts, Heading, Items, Paragraph, Span, bullets, prose
from altreport.report.sections.first_page import warnings_shown
from altreport.report.sections.record import versions
from altreport.report.tables import crosscheck, estimates
from altreport.report.tables.stored import stored_table
from altreport.results.document import Check, Results
from altreport.results.plots import PlotData
from altreport.results.questions import QUESTIONS

_STATUSES = {
    "passed": ("Passed", "good"),
    "warning": ("Warning", "caution"),
    "information": ("Note", "plain"),
    "not_run": ("Not run", "plain"),
}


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
    yield Facts([_finding(check) for check in results.checks], "checks")
    yield from (stored_table(check.table) for check in results.checks if check.table)
    yield from captions.residuals(results, exhibits)
    yield from captions.main_figures(results, exhibits, "checks")


def _finding(check: Check) -> Fact:
    remark = ""
    if check.statistic is not None:
        df = "" if check.df is None else f" on {check.df}\N{NO-BREAK SPACE}df"
        remark += f" Statistic\N{NO-BREAK SPACE}{wording.number(check.statistic, 3)}{df}."
    if check.p_value is not None and (p := wording.p_value(check.p_value)) not in check.sentence:
        remark += f" ({p})"
    status, tone = _STATUSES[check.status]
    return Fact(status, (Span(f"{check.title}."), " ", prose(check.sentence), Span(remark, "remark")), tone)


def further_analyses(results: Results, exhibits: PlotData) -> Iterator[Block]:
    for index, method in enumerate((method for method in results.methods if method.name not in QUESTIONS), 1):
        yield Heading(method.title, numbered=True)
        if method.status != "ok":
            yield Paragraph((Span("No result.", "caution"), " ", prose(method.reason or "")))
        if method.summary:
            yield Paragraph(method.summary, "lead-in")
        yield estimates.method_values(method, results)
        yield estimates.method_tests(method)
        yield from map(stored_table, method.tables)
        yield bullets(method.notes, "notes")
        yield from captions.charts(method.charts, f"method-{index}")
        yield from captions.main_figures(results, exhibits, method.name)


def against_r(results: Results, exhibits: PlotData) -> Iterator[Block]:
    r, session = agreement(results), results.r
    note = session.note if session and session.note and session.note not in r.sentence else ""
    yield Paragraph((Span(f"{r.headline}.", r.tone), " ", wording.sentences(r.sentence, note)), "lead-in")
    if session and session.bridge and any_compared(results):
        how = (
            "R was given the data and the models, and none of altreport’s estimates. The check ran through "
            f"{session.bridge}, with {wording.listing(versions(session.versions) or ['R'])}. The script "
            "`crosscheck.R` in the report’s folder repeats it without Python, and the folder `tables` has "
            "every value compared. Other values were not compared, and R did not repeat the bootstrap’s "
            "simulation. Agreement shows that the computation is right, not that the model is."
        )
        yield Paragraph(prose(how), "lead-in")
        yield crosscheck.summary(results)
    for run, table in crosscheck.details(results):
        yield table
        if run.call:
            yield Code(run.call)
    yield from short_script(results)


def short_script(results: Results) -> Iterator[Block]:
    if (script := results.script) is None:
        return
    if (check := script.crosscheck) is None:
        yield Paragraph(prose(script.note or ""))
        return
    outcome = {
        "agrees": "R ran it for this report, and reached those values.",
        "differs": "R ran it for this report, and did not reach those values.",
        "not_run": "It has not been confirmed here.",
    }[check.verdict]
    what = (
        "This is `analysis.R` from the report’s folder. It runs there by itself, and has altreport’s "
        "values in its comments."
    )
    yield Heading("The analysis in R")
    yield Paragraph(prose(wording.sentences(what, outcome, check.reason, script.note)), "lead-in")
    yield Code(script.text.rstrip())
