"""The sections of a demonstration plan's report."""

from collections.abc import Iterator
from itertools import groupby

from altreport import wording
from altreport.report import captions
from altreport.report.blocks import (
    Block,
    Cell,
    Code,
    Column,
    Equations,
    Fact,
    Facts,
    Figure,
    Items,
    KeyFigure,
    KeyFigures,
    Paragraph,
    Reference,
    Report,
    Section,
    Span,
    Table,
    Text,
    TitleBlock,
    bullets,
    equation,
    prose,
)
from altreport.report.planning.agreement import agreement_fact
from altreport.report.planning.page import assembled
from altreport.report.sections import methods, record
from altreport.report.sections.first_page import warnings_fact
from altreport.report.tables.stored import stored_table
from altreport.results.planning import DATA_COLUMNS, DemonstrationResults, chance_text
from altreport.results.records import Provenance

_SIZE = (
    "The assumptions give the chance that one unit fails in the test, for a product that only just meets the "
    "requirement. The number that fail is then binomial. The test is the smallest in which the chance of no "
    "more than the allowed failures is within the risk that the confidence leaves. Units are taken to be a "
    "random sample of the product, and to fail independently."
)
_TIMED = (
    "Given the times of failures under a Weibull model of known shape, the analysis uses the chi-square "
    "bound with 2c + 2 degrees of freedom, for c failures. A unit that fails early adds almost nothing "
    "to that bound, so a test sized for it leaves the failed units out of the time on test."
)


def demonstration_report(plan: DemonstrationResults, provenance: Provenance) -> Report:
    """Build the report of a demonstration plan."""
    body = [
        Section.of("schedule", "Time on test and time in service", _schedule(plan)),
        Section.of("trade-off", "Other tests that would do", _trade_off(plan)),
        Section.of("passing", "The chance of passing", _passing(plan)),
        Section.of("assumptions", "Assumptions", _assumptions(plan)),
        Section.of("analysis", "Analysing the test", _analysis(plan)),
    ]
    first_page = _first_page(plan, provenance)
    return assembled("Demonstration test plan", plan, provenance, first_page, body, _methods(plan))


def _time(plan: DemonstrationResults, time: float) -> str:
    return wording.with_unit(wording.stated(time), plan.time_unit)


def _figure(plan: DemonstrationResults, name: str) -> Figure:
    return captions.chart(plan.charts[name], name, 90 if name == "trade-off" else 56)


def _first_page(plan: DemonstrationResults, provenance: Provenance) -> Iterator[Block]:
    details: dict[str, Text] = {
        "Requirement": wording.capitalised(plan.required),
        "Use condition": plan.use or "",
        "Issued": record.issued(provenance),
    }
    yield TitleBlock(
        "Demonstration test plan", plan.title, {label: text for label, text in details.items() if text}
    )
    allowed = (
        f"{wording.counted(plan.failures, 'failure')} allowed" if plan.failures else "no failure allowed"
    )
    lives = f"as much ageing as {wording.number(plan.lives, 3)} required lives"
    verdict, tone = ("Large enough", "good") if plan.sufficient else ("Not enough", "bad")
    yield KeyFigures(
        [
            KeyFigure("Units", f"{plan.units:,}", allowed),
            KeyFigure("Time on test", _time(plan, plan.time_on_test), lives),
            KeyFigure(
                "This test is", verdict, f"for {wording.percent(plan.level)} confidence, one-sided", tone
            ),
        ]
    )
    yield Paragraph((Span(plan.recommendation[0]), " ", " ".join(plan.recommendation[1:])), "answer")
    model = f"The {plan.model} model." if plan.model else "No distribution of life is assumed."
    rests: Text = wording.sentences(model, *plan.assumptions)
    if plan.model or plan.assumptions:
        rests = (rests, " The test cannot confirm any of this: see ", Reference("assumptions"), ".")
    facts = [
        Fact("Rests on", rests),
        Fact("Analysis", (_bound(plan), " See ", Reference("analysis"), ".")),
    ]
    yield Facts([*facts, agreement_fact(plan), *warnings_fact(plan.warnings, len(plan.warnings))])
    yield _figure(plan, "trade-off" if plan.model else "passing")


def _bound(plan: DemonstrationResults) -> str:
    outcome = f"With {wording.counted(plan.failures, 'failure')}" if plan.failures else "With no failure"
    if plan.timed and plan.failures > 0:
        outcome += " at the very start"
    if plan.bound is None:
        return f"{outcome}, the analysis would give no exact bound."
    if not plan.model:  # a bound on life beyond the age tested would assume a distribution
        verdict = "demonstrated" if plan.bound >= plan.life else "not demonstrated"
        return f"{outcome}, the analysis finds the requirement {verdict}."
    digits = next((n for n in range(4, 12) if wording.rounded(plan.bound, n, down=True) >= plan.life), 4)
    bound = wording.with_unit(wording.number(plan.bound, digits, down=True), plan.time_unit)
    life, level = plan.life_name, wording.lower_bound(plan.level)
    return f"{outcome}, the analysis gives the {life} a {level} of {bound}."


def _schedule(plan: DemonstrationResults) -> Iterator[Block]:
    if plan.mission:
        yield stored_table(plan.mission)
    if not plan.schedule:
        return
    columns = [Column("Claimed age", False)]
    columns += [Column(wording.heading(text, plan.time_unit)) for text in ("Equivalent on test", "Run for")]
    caption = (
        f"The acceleration factor is {wording.number(plan.acceleration, 3)}. Each age has units of its own, "
        f"{sum(pull.units for pull in plan.schedule):,} in all. Each claim holds by itself, and is analysed "
        "from its own units alone."
    )
    table = Table("When to pull the units", [*columns, Column("Units"), Column("Failures allowed")], caption)
    for pull in plan.schedule:
        table.add(
            wording.age(pull.age, plan.time_unit),
            Cell.number(pull.equivalent),
            *map(Cell.stated, (pull.duration, pull.units, plan.failures)),
            style="primary" if pull.age == plan.life else "",
        )
    yield table


def _trade_off(plan: DemonstrationResults) -> Iterator[Block]:
    text = "Allowing failures costs units, but gives a good product a better chance of passing."
    if plan.model:
        text += " A longer test needs fewer units, but leans harder on the assumed shape."
    yield Paragraph(text, "lead-in")
    columns = [Column(wording.heading("Time on test", plan.time_unit)), Column("Required lives")]
    columns += [
        Column(str(option.failures), group="Units, with this many failures allowed")
        for option in plan.trade_off
        if option.duration == plan.duration
    ]
    caption = "In brackets is the good product’s chance of passing." if plan.good_product else ""
    missing = (
        "A dash means more than a million." if any(not option.units for option in plan.trade_off) else ""
    )
    table = Table("Units needed", columns, wording.sentences(caption, missing))
    for duration, group in groupby(plan.trade_off, lambda option: option.duration):
        row = list(group)
        cells = [
            Cell(
                f"{cell.units:,}" + (f" ({chance_text(cell.chance)})" if cell.chance is not None else ""),
                value=cell.units,
            )
            if cell.units
            else Cell(wording.MISSING)
            for cell in row
        ]
        table.add(
            Cell.number(duration) if duration % 1 else Cell.stated(duration),
            Cell.number(row[0].lives, 3),
            *cells,
            style="primary" if duration == plan.duration else "",
        )
    yield table


def _passing(plan: DemonstrationResults) -> Iterator[Block]:
    yield Paragraph(
        "A demonstration test protects the customer, so a product must be well above the requirement to be "
        "likely to pass. A failed test does not show that the product misses the requirement.",
        "lead-in",
    )
    life = wording.heading(f"True {plan.life_name}", plan.time_unit)
    columns = [Column("Product", False), Column(f"True reliability at {_time(plan, plan.life)}")]
    if plan.model:
        columns += [Column(life), Column("Times the required")]
    table = Table("Products and their chances", [*columns, Column("Chance of passing")])
    rows = [("Only just meets it", plan.chances[0]), *(("", chance) for chance in plan.chances[1:])]
    rows += [("The good product", plan.good_product)] if plan.good_product else []
    for label, entry in sorted(rows, key=lambda row: row[1].chance):
        lives = [Cell.number(entry.life, 3), Cell.number(entry.life / plan.life, 3)] if entry.life else []
        reliability, chance = (
            Cell(chance_text(share), value=share) for share in (entry.reliability, entry.chance)
        )
        table.add(label, reliability, *lives, chance, style="primary" if label else "")
    yield table
    if plan.model:
        yield _figure(plan, "passing")


def _assumptions(plan: DemonstrationResults) -> Iterator[Block]:
    if not (plan.model or plan.assumptions):
        return
    yield Paragraph(
        (Span(f"{wording.capitalised(plan.model or 'any distribution of life')}."), " ", plan.source or "")
    )
    yield Equations([equation(line) for line in plan.equations])
    factor = f"The acceleration factor is {wording.number(plan.acceleration, 3)}."
    yield bullets([*plan.assumptions, *([factor] if plan.condition else [])])
    columns = [Column("Change", False), Column("Confidence that a pass gives"), Column("Units needed")]
    table = Table(
        "If an assumption is wrong", columns, "One is changed at a time, and the time on test is not."
    )
    for case in plan.sensitivity * (len(plan.sensitivity) > 1):
        units = Cell.stated(case.units_needed) if case.units_needed else Cell("over a million", "remark")
        confidence = Cell(chance_text(case.confidence), value=case.confidence)
        table.add(case.change, confidence, units, style="" if table.rows else "primary")
    yield table


def _analysis(plan: DemonstrationResults) -> Iterator[Block]:
    failed = (
        "A failed unit has its time under both `from` and `to`."
        if plan.timed
        else "A failed unit has 0 under `from` and the end of the test under `to`, whenever it failed."
    )
    model = " The study names the exponential, but at this duration any distribution gives the same verdict."
    yield Paragraph(
        prose(
            "Copy `study.yaml` from the plan’s folder, write the outcome in `outcome.csv` beside it, and run "
            f"`altreport run study.yaml`. {failed} A survivor has nothing under `to`. The `confidence` is "
            f"two-sided, which gives a {wording.lower_bound(plan.level)}.{'' if plan.model else model}"
        ),
        "lead-in",
    )
    yield Code(plan.study.strip())
    columns = [Column("Units", False), *map(Column, [*DATA_COLUMNS, *plan.stresses])]
    table = Table("The columns of outcome.csv", columns)
    end, *stresses = (
        f"{v:.10g}" if isinstance(v, float) else v for v in (plan.time_on_test, *plan.stresses.values())
    )
    table.add("That survived", end, "", "their number", *stresses)
    times = ("its time", "its time", "1") if plan.timed else ("0", end, "their number")
    table.add("That failed, if any", *times, *stresses)
    yield table


def _methods(plan: DemonstrationResults) -> Iterator[Block]:
    yield Paragraph((Span("Size."), " ", _SIZE))
    if plan.timed or (plan.if_timed and plan.if_timed.earliest):
        yield Paragraph((Span("Timed failures."), " ", _TIMED))
    yield from (Paragraph((Span("Acceleration."), " ", practice)) for practice in plan.practices)
    yield Items([methods.MEEKER], "references", 1)
