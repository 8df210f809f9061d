"""What R's check of a plan found: its words for the first page, and its section."""

from collections.abc import Iterator

from altreport import wording
from altreport.report.agreement import WEAKER_CHECK, Agreement
from altreport.report.blocks import Block, Cell, Code, Column, Fact, Folded, Paragraph, Span, Table, prose
from altreport.report.sections.record import versions
from altreport.report.tables.crosscheck import outcome_cells, values_compared
from altreport.results.planning import TRADE_OFF, AnyPlan, PlanResults, crosschecks


def agreement(plan: AnyPlan) -> Agreement:
    """Word R's verdict. It agrees only if it repeated the figures of the test on the first page."""
    checks = crosschecks(plan)
    if reasons := [
        f"{title}: {check.reason}" for title, check in checks.items() if check.verdict == "differs"
    ]:
        return Agreement("R disagrees", "bad", f"{reasons[0]} Find out why before relying on this plan.")
    if isinstance(plan, PlanResults) and plan.design().precision is None:
        return Agreement("Not cross-checked", "caution", "This test has no variance for R to repeat.")
    leading = plan.design().crosscheck if isinstance(plan, PlanResults) else plan.crosscheck
    if not leading or leading.verdict != "agrees":
        sentence = wording.sentences(
            "R has not confirmed the figures of this test.", leading.reason if leading else None
        )
        return Agreement("Not cross-checked", "bad", sentence)
    if not isinstance(plan, PlanResults):
        sentence = (
            "R repeated the size of the test, its bound, its chances of passing and the table of other tests."
        )
        return Agreement("R agrees", "good", sentence)
    repeated = sum(check.verdict == "agrees" for check in checks.values())
    which = f"{repeated} of the {len(checks)} designs" if repeated < len(checks) else "every design"
    which = which if len(plan.designs) > 1 else "the test"
    sentence = f"R repeated the variance and the expected failures of {which}."
    unrepeated = (["the search"] if plan.optimisation else []) + (
        ["the simulation"] if plan.simulations else []
    )
    if unrepeated:
        sentence += f" It did not repeat {wording.listing(unrepeated, 'or')}."
    if not any(run.independent for run in leading.runs if run.comparisons):
        return Agreement("R agrees, by the weaker check", "caution", f"{sentence} It used {WEAKER_CHECK}.")
    return Agreement("R agrees", "good", sentence)


def agreement_fact(plan: AnyPlan) -> Fact:
    r = agreement(plan)
    return Fact("Cross-check", (Span(f"{r.headline}.", r.tone), " ", r.sentence))


def against_r(plan: AnyPlan) -> Iterator[Block]:
    """Yield the section: how R was asked, a row for each run, and the leading one's values folded away."""
    checks, session = crosschecks(plan), plan.r
    if not (session and session.bridge and any(check.runs for check in checks.values())):
        return
    given = "R was given the requirement, the assumptions and the test, and sized the test again."
    if isinstance(plan, PlanResults):
        given = (
            "R was given the model, the planning values and each design. It listed the outcomes of the test, "
            "each as often as it is expected, and fitted the model to them. The covariance of that fit is "
            "the plan’s large-sample covariance."
        )
    how = (
        f"The check ran through {session.bridge}, with {wording.listing(versions(session.versions))}. The "
        "script `crosscheck.R` in the plan’s folder repeats it without Python, and `tables/crosscheck.csv` "
        "has every value compared. Agreement shows that the computation is right, not that the assumptions "
        "are."
    )
    yield Paragraph(prose(wording.sentences(given, how, session.note)), "lead-in")
    columns = [Column("Test", False), Column("Repeated in R by", False), Column("Values")]
    columns += [Column("Tolerance used"), Column("Verdict", False)]
    caption = "Tolerance used is the largest difference, as a share of its tolerance."
    summary = Table("Agreement with R", columns, caption, compact=True)
    for title, check in checks.items():
        if not check.runs:
            summary.add(
                title, *[wording.MISSING] * 3, Cell("Not run", "caution", summary.footnote(check.reason))
            )
        for run in check.runs:
            summary.add(title, run.label, *outcome_cells(run, summary))
    yield summary
    leading = plan.design().title if isinstance(plan, PlanResults) else next(iter(checks))
    agreeing: list[Block] = []
    for title, check in checks.items():
        for run in check.runs if title == leading or check.verdict == "differs" else []:
            shown = [
                comparison
                for comparison in run.comparisons
                if not (comparison.agrees and comparison.quantity.startswith(TRADE_OFF))
            ]
            table = values_compared(f"{title}, against {run.label}", shown, {})
            blocks: list[Block] = [table, *([Code(run.call)] if run.call else [])]
            if check.verdict == "differs":
                yield from blocks
            else:
                agreeing += blocks
    yield Folded.of("The values that R compared", agreeing)
