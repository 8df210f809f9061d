"""Tables of the comparison with R."""

from dataclasses import replace

from altreport import wording
from altreport.report.agreement import WEAKER_CHECK, is_the_answer, leading_models
from altreport.report.blocks import Cell, Column, Table
from altreport.report.labels import name_of
from altreport.results.document import CLAIMED_BOUND, Results, crosschecked
from altreport.results.model import ModelResult
from altreport.results.records import BOUND, Comparison, EngineRun, MethodResult

_SHOWN_DIGITS = 7  # more than elsewhere, so that the reader sees where the two part


def summary(results: Results) -> Table:
    """List what R repeated, the answer first. Other models that agree by the same means share a row."""
    columns = [Column("Repeated", False), Column("By", False), Column("Values")]
    columns += [Column("Tolerance used"), Column("Verdict", False)]
    caption = "Tolerance used is the largest difference, as a share of what was allowed."
    table = Table("Agreement with R", columns, caption, compact=True)
    minor = [model for model in results.models if model not in leading_models(results)]
    rows: dict[tuple[str | None, ...], list[tuple[str, EngineRun]]] = {}
    unchecked: dict[str | None, list[str]] = {}
    for analysis in _answer_first(results):
        if not (check := analysis.crosscheck) or (analysis.status != "ok" and not check.runs):
            continue
        name = name_of(analysis)
        if not check.runs:
            unchecked.setdefault(check.reason, []).append(name)
        for run in check.runs:
            shared = analysis in minor and not run.failure and all(value.agrees for value in run.comparisons)
            rows.setdefault((None if shared else name, run.label, run.caveat, run.failure), []).append(
                (name, run)
            )
    above = None
    for (name, first), *others in rows.values():
        compared = [*first.comparisons, *(value for _, run in others for value in run.comparisons)]
        cells = outcome_cells(first.model_copy(update={"comparisons": compared}), table)
        mark = table.footnote(None if first.independent else f"The weaker check: {WEAKER_CHECK}.")
        count = len({name, *(other for other, _ in others)})
        label = f"{count} other models" if count > 1 else "" if name == above else name
        style = "primary" if name.lower() == CLAIMED_BOUND else ""
        table.add(label, Cell(first.label, mark=mark), *cells, style=style)
        above = name if count == 1 else None
    for reason, names in unchecked.items():
        table.add(
            ", ".join(names), *[wording.MISSING] * 3, Cell("Not run", "caution", table.footnote(reason))
        )
    return table


def _answer_first(results: Results) -> list[ModelResult | MethodResult]:
    return sorted(
        crosschecked(results), key=lambda checked: (checked.name != CLAIMED_BOUND, not is_the_answer(checked))
    )


def outcome_cells(run: EngineRun, table: Table) -> list[Cell]:
    if run.failure or not run.comparisons:
        return [*[Cell(wording.MISSING)] * 2, Cell("No result in R", "caution", table.footnote(run.failure))]
    shares = [
        abs(c.difference) / c.tolerance for c in run.comparisons if c.difference is not None and c.tolerance
    ]
    used = wording.MISSING
    if shares:
        used = "< 0.1%" if max(shares) < 0.001 else f"{wording.number(100 * max(shares), 2)}%"
    verdict = replace(_verdict(all(c.agrees for c in run.comparisons)), mark=table.footnote(run.caveat))
    return [Cell.stated(len(run.comparisons)), Cell(used, value=max(shares, default=None)), verdict]


def _verdict(agrees: bool) -> Cell:
    return Cell("Agrees", "good") if agrees else Cell("Differs", "bad")


def details(results: Results) -> list[tuple[EngineRun, Table]]:
    """Give every value of the answer and of the fits on which it rests, and of any run that differs."""
    leading = leading_models(results)

    def shown(analysis: ModelResult | MethodResult, run: EngineRun) -> bool:
        if analysis.name == CLAIMED_BOUND or not all(comparison.agrees for comparison in run.comparisons):
            return True
        return run.engine != BOUND and (analysis in leading or is_the_answer(analysis))

    return [
        (
            run,
            values_compared(f"{name_of(analysis)}, against {run.label}", run.comparisons, _renamed(analysis)),
        )
        for analysis in _answer_first(results)
        for run in (analysis.crosscheck.runs if analysis.crosscheck else [])
        if run.comparisons and shown(analysis, run)
    ]


def _renamed(analysis: ModelResult | MethodResult) -> dict[str, str]:
    """A partially accelerated test's coefficients, in the terms of the rest of its report."""
    if not isinstance(analysis, ModelResult) or not analysis.derived:
        return {}
    scale, *factors = analysis.derived
    names = ["Log scale at use, " + ("ln(θ√2)" if scale.symbol == "θ" else "ln η")]
    names += [f"Minus log {factor.label[0].lower()}{factor.label[1:]}" for factor in factors]
    return {parameter.label: name for parameter, name in zip(analysis.parameters, names, strict=False)}


def values_compared(title: str, comparisons: list[Comparison], renamed: dict[str, str]) -> Table:
    columns = [Column("Quantity", False), *map(Column, ("altreport", "R", "Difference", "Tolerance"))]
    table = Table(title, [*columns, Column("Measure", False), Column("Verdict", False)], compact=True)
    for comparison in comparisons:
        name, comma, detail = wording.capitalised(comparison.quantity).partition(", ")
        table.add(
            renamed.get(name, name) + comma + detail,
            Cell.number(comparison.python, _SHOWN_DIGITS),
            Cell.number(comparison.r, _SHOWN_DIGITS),
            Cell.number(comparison.difference, 2),
            Cell.number(comparison.tolerance, 2),
            Cell(comparison.measure.replace("standard", "std."), "remark"),
            _verdict(comparison.agrees),
        )
    return table
