"""The section on R's cross-check: one table in print, and every value and the script folded away."""

from collections.abc import Iterator

from altreport import wording
from altreport.report.agreement import agreement, any_compared
from altreport.report.blocks import Block, Code, Folded, Paragraph, Span, prose
from altreport.report.tables import crosscheck
from altreport.results.document import Results
from altreport.results.plots import PlotData

_HOW = (
    "R was given the data and the models, and none of altreport’s estimates. Agreement shows that the "
    "computation is right, not that the model is. In the report’s folder, `crosscheck.R` repeats the check, "
    "and `tables` has every value compared."
)
_SHORT = "The short script is `analysis.R`, which shows the main steps alone."


def against_r(results: Results, exhibits: PlotData) -> Iterator[Block]:
    r, session = agreement(results), results.r
    note = session.note if session and session.note and session.note not in r.sentence else ""
    how = _HOW if session and session.bridge and any_compared(results) else ""
    short = _SHORT if how and results.script and results.script.crosscheck else ""
    text = prose(wording.sentences(r.brief or r.sentence, note, how, short))
    yield Paragraph((Span(f"{r.headline}.", r.tone), " ", text), "lead-in" if how else "")
    if how:
        yield crosscheck.summary(results)
    agreeing: list[Block] = []
    for run, table in crosscheck.details(results):
        blocks: list[Block] = [table, *([Code(run.call)] if run.call else [])]
        if all(comparison.agrees for comparison in run.comparisons):
            agreeing += blocks
        else:
            yield from blocks
    yield Folded.of("The values that R compared", agreeing)
    yield Folded.of("The analysis in R", short_script(results))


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
    yield Paragraph(prose(wording.sentences(what, outcome, check.reason, script.note)), "lead-in")
    yield Code(script.text.rstrip())
