"""The sections of a plan's report."""

from collections.abc import Iterable, Iterator

from altreport import wording
from altreport.report import captions
from altreport.report.blocks import (
    Block,
    Equations,
    Fact,
    Facts,
    Figure,
    Heading,
    Items,
    KeyFigure,
    KeyFigures,
    Paragraph,
    Reference,
    Report,
    Section,
    Span,
    Text,
    TitleBlock,
    arranged,
    bullets,
    equation,
)
from altreport.report.planning import tables
from altreport.report.planning.agreement import against_r, agreement_fact
from altreport.report.sections import methods, record
from altreport.report.sections.first_page import warnings_fact
from altreport.results.planning import AnyPlan, PlanResults
from altreport.results.records import Provenance

_PRECISION = (
    "The expected information is the curvature of the log-likelihood that an analysis would maximise, "
    "averaged over every outcome of the test under the planning values. Its inverse is the large-sample "
    "covariance of the estimates, and the delta method carries that to log life at use. Under a profile, "
    "exposure is cumulative. A level that stops at a number of failures is taken to stop at the matching "
    "quantile."
)
_SIMULATION = (
    "Wald limits are symmetric in the log of a positive quantity. Likelihood-ratio limits cover the true "
    "value when the profile likelihood there is within the chi-square cut-off. A test is not fitted when no "
    "maximum is found, as when too few levels have failures."
)

_NOT_THE_CLAIM = (
    "The analysis will usually claim an exact or a bootstrap bound, not a Wald limit, and take the lower of "
    "the Weibull’s and the lognormal’s. That is often below the limit forecast here, so leave a margin."
)


def plan_report(plan: PlanResults, provenance: Provenance) -> Report:
    """Build the report of a plan to estimate life."""
    others = [tables.levels(plan, design) for design in plan.designs if design.name != plan.recommended]
    body = [
        Section.of("values", "Planning values", _values(plan)),
        Section.of("designs", "The other designs", others),
        Section.of("precision", "Precision", _precision(plan)),
        Section.of("optimisation", "Optimisation", _optimisation(plan)),
        Section.of("sensitivity", "Sensitivity", _sensitivity(plan)),
        Section.of("simulation", "Simulation", _simulation(plan)),
    ]
    return assembled("Life test plan", plan, provenance, _first_page(plan, provenance), body, _methods(plan))


def assembled(
    kind: str,
    plan: AnyPlan,
    provenance: Provenance,
    first_page: Iterable[Block],
    body: list[Section],
    method: Iterable[Block],
) -> Report:
    """Put the sections that every kind of plan has around its own."""
    body = [*body, Section.of("crosscheck", "Cross-check against R", against_r(plan))]
    appendices = [Section.of("methods", "Methods and references", method), _provenance(plan, provenance)]
    sections = arranged([Section.of("summary", "Summary", first_page)], body, appendices)
    return Report(kind, plan.title, plan.recommendation[0], provenance, sections)


def _provenance(plan: AnyPlan, provenance: Provenance) -> Section:
    facts = [record.created_with_seed(provenance), record.software(provenance)]
    if plan.r and plan.r.versions:
        facts.append(Fact("Cross-check", ", ".join(record.versions(plan.r.versions))))
    return Section.of(
        "provenance", "Provenance", [Facts([*facts, *record.inputs(provenance)], "small whole")]
    )


def _figure(plan: PlanResults, name: str) -> Iterator[Figure]:
    if name in plan.charts:
        yield captions.chart(plan.charts[name], name, 52)


def _first_page(plan: PlanResults, provenance: Provenance) -> Iterator[Block]:
    details: dict[str, Text] = (
        {"Use condition": plan.use} if plan.use and plan.use != "the use condition" else {}
    )
    details["Recommended" if plan.optimisation else "Evaluated"] = plan.design().title
    details["Issued"] = record.issued(provenance)
    yield TitleBlock("Accelerated life test plan" if plan.use else "Life test plan", plan.title, details)
    yield KeyFigures(list(_key_figures(plan)))
    yield Paragraph((Span(plan.recommendation[0]), " ", " ".join(plan.recommendation[1:])), "answer")
    rests: Text = (
        f"The {plan.model} model, the planning values in ",
        Reference("values"),
        ", and large-sample theory. These figures are forecasts, and are only as good as those values",
        (": ", Reference("sensitivity"), " shows how much they matter.") if _has_sensitivity(plan) else ".",
    )
    yield Facts(
        [
            Fact("Rests on", rests),
            Fact("The claim", _NOT_THE_CLAIM),
            agreement_fact(plan),
            *warnings_fact(plan.warnings, len(plan.warnings)),
        ]
    )
    yield tables.levels(plan, plan.design())
    yield from _figure(plan, "failures")


def _key_figures(plan: PlanResults) -> Iterator[KeyFigure]:
    best = plan.design()
    yield KeyFigure("Units", f"{best.units:,}", f"about {best.expected_failures:,.0f} expected to fail")
    label = f"Precision of the {wording.quantile_name(plan.quantile)}"
    if best.precision is None:
        yield KeyFigure(label, "None", "the test cannot estimate the model", "bad")
        return
    yield KeyFigure(
        label, f"×/÷ {tables.factor(best.precision).text}", wording.limits(plan.confidence, "Wald")
    )
    if target := plan.target:
        met = target.units <= best.units
        detail = f"×/÷ {wording.stated(target.precision)} needs {wording.counted(target.units, 'unit')}"
        yield KeyFigure("Target", "Met" if met else "Not met", detail, "good" if met else "bad")


def _values(plan: PlanResults) -> Iterator[Block]:
    yield Paragraph((Span(f"{wording.capitalised(plan.model)}."), " ", plan.source))
    yield Equations([equation(line) for line in plan.equations])
    yield bullets(plan.assumptions)
    yield tables.values(plan)


def _precision(plan: PlanResults) -> Iterator[Block]:
    if not any(design.precision for design in plan.designs):
        return
    yield Paragraph(
        f"The precision factor is the upper of the {wording.limits(plan.confidence, 'Wald')} on the "
        f"{wording.quantile_name(plan.quantile)} divided by its estimate, and equally the estimate divided "
        "by the lower limit. It is that of a typical outcome: a real test may give wider limits or narrower.",
        "lead-in",
    )
    yield tables.precision(plan)
    yield from _figure(plan, "sample-size")
    yield tables.information(plan)


def _optimisation(plan: PlanResults) -> Iterator[Block]:
    if plan.optimisation:
        yield Paragraph(plan.optimisation)
        yield from _figure(plan, "optimisation")


def _has_sensitivity(plan: PlanResults) -> bool:
    return any(row.precision for row in plan.sensitivity)


def _sensitivity(plan: PlanResults) -> Iterator[Block]:
    if _has_sensitivity(plan):
        yield Paragraph(
            wording.sentences("The planning values may be wrong.", plan.sensitivity_note), "lead-in"
        )
        yield tables.sensitivity(plan)


def _simulation(plan: PlanResults) -> Iterator[Block]:
    if not plan.simulations:
        return
    run = plan.simulations[0]
    error = wording.number(100 * (0.95 * 0.05 / run.trials) ** 0.5, 1)
    yield Paragraph(
        f"The design “{plan.design(run.design).title}” was run {wording.stated(run.trials)} times at each "
        "size, and each run fitted by maximum likelihood. The figures are over the tests that could be "
        "fitted. RAB is the absolute bias, and RE the root of the mean squared error (MSE), each divided by "
        f"the size of the true value. A coverage of 95% is itself uncertain by {error} percentage points "
        "(one standard error). The limits judged here are Wald and likelihood-ratio limits, and not the "
        "exact or bootstrap bound that the analysis will claim.",
        "lead-in",
    )
    for setting, table in tables.simulations(plan):
        yield Heading(f"True values {setting}")
        yield from table


def _methods(plan: PlanResults) -> Iterator[Block]:
    yield Paragraph((Span("Precision."), " ", _PRECISION))
    if plan.simulations:
        yield Paragraph((Span("Simulation."), " ", _SIMULATION))
    yield Items([methods.MEEKER, methods.NELSON], "references", 1)
