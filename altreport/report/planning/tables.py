"""The tables of a plan's report."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from altreport import wording
from altreport.report.blocks import Cell, Column, Table
from altreport.results.planning import Evaluation, PlanResults, Simulation

_LONGEST_MATRIX = 7


def factor(precision: float | None) -> Cell:
    return Cell.number(precision, 4 if precision and precision <= 1.1 else 3)


def _failures(expected: float) -> Cell:
    return Cell.decimals(expected, 1) if expected >= 0.1 else Cell("< 0.1", value=expected)


def _chance(share: float, mark: str = "") -> Cell:
    text = "< 0.1%" if share < 0.001 else "> 99.9%" if 0.999 < share < 1 else f"{100 * share:.1f}%"
    return Cell(text, mark=mark, value=share)


def _style(plan: PlanResults, design: Evaluation) -> str:
    return "primary" if design.name == plan.recommended and len(plan.designs) > 1 else ""


def values(plan: PlanResults) -> Table:
    estimable = [design for design in plan.designs if design.precision]
    columns = [Column("Parameter", False), Column("Symbol", False), Column("Value")]
    columns += [Column(design.title, group="Expected standard error") for design in estimable]
    table = Table("Planning values", columns)
    for k, value in enumerate(plan.values):
        errors = (Cell.number(design.standard_errors[k], 3) for design in estimable)
        table.add(wording.heading(value.label, value.unit), value.symbol, Cell.number(value.value), *errors)
    life = wording.capitalised(wording.quantile_name(plan.quantile)) + (" at use" if plan.use else "")
    errors = (Cell.number(plan.life * (design.se_log_life or 0), 3) for design in estimable)
    table.add(wording.heading(life, plan.time_unit), "", Cell.number(plan.life), *errors)
    return table


def levels(plan: PlanResults, design: Evaluation) -> Table:
    headings = ["Units", wording.heading("Until", plan.time_unit), "Share failing", "Expected failures"]
    columns = [Column("Level", False), *map(Column, [*headings, "Chance of none"])]
    table = Table(design.title + (" (recommended)" if _style(plan, design) else ""), columns)
    for level in design.levels:
        for point in [level, *(step for step in design.steps if step.level == level.level)]:
            table.add(
                Cell(f"Step {point.step}: {point.label}", "remark")
                if point.step
                else wording.capitalised(point.label),
                "" if point.step else Cell.stated(point.units),
                replace(Cell.stated(float(wording.rounded(point.until, 5))), value=point.until)
                if point.until
                else "failure",
                _chance(point.share_failing),
                _failures(point.expected_failures),
                _chance(point.chance_of_none),
            )
    if len(design.levels) > 1:
        empty = _chance(design.chance_of_empty_level, table.footnote("At one level or more."))
        table.add(
            "All",
            Cell.stated(design.units),
            "",
            "",
            _failures(design.expected_failures),
            empty,
            style="total",
        )
    return table


def precision(plan: PlanResults) -> Table:
    targets = next(design.units_needed for design in plan.designs if design.units_needed)
    columns = [
        Column("Design", False),
        *map(Column, ["SE of log life", "Precision factor", "Generalized variance"]),
    ]
    columns += [Column(wording.stated(target.precision), group="Units for a factor of") for target in targets]
    table = Table(
        "Precision, and the units needed", columns, "Small numbers of units are rough: simulate them."
    )
    for other in plan.designs:
        cells = [Cell("Cannot estimate the model", "remark", span=len(columns) - 1)]
        if other.precision:
            cells = [Cell.number(other.se_log_life, 3), factor(other.precision)]
            cells += [
                Cell.number(other.generalized_variance, 3),
                *(Cell.stated(n.units) for n in other.units_needed),
            ]
        table.add(other.title, *cells, style=_style(plan, other))
    return table


def information(plan: PlanResults) -> Table:
    design, symbols = plan.design(), [value.symbol for value in plan.values]
    table = Table(
        "Expected information matrix", [Column("Parameter", False), *map(Column, symbols)], f"{design.title}."
    )
    for symbol, row in zip(symbols, design.information * (len(symbols) <= _LONGEST_MATRIX), strict=False):
        table.add(symbol, *map(Cell.number, row))
    return table


def sensitivity(plan: PlanResults) -> Table:
    life = wording.heading(wording.capitalised(wording.quantile_name(plan.quantile)), plan.time_unit)
    columns = [Column("Change", False), Column(life)]
    columns += [
        Column(name, group=d.title) for d in plan.designs for name in ("Precision", "Fewest failures")
    ]
    caption = "The fewest failures are those expected at any one level or step."
    if any(not r.precision for r in plan.sensitivity):
        caption += " A dash means that the model could not be estimated."
    table = Table("Each design under other values", columns, caption)
    for change, group in groupby(plan.sensitivity, lambda row: row.change):
        rows = list(group)
        cells = [text for row in rows for text in (factor(row.precision), _failures(row.fewest_failures))]
        table.add(change, Cell.number(rows[0].life, 3), *cells, style="" if table.rows else "primary")
    return table


def simulations(plan: PlanResults) -> Iterator[tuple[str, list[Table]]]:
    """Yield each setting with its tables."""
    for setting, group in groupby(plan.simulations, lambda run: run.setting):
        runs = list(group)
        yield setting, [_errors(runs), _coverage(runs)]


def _errors(runs: list[Simulation]) -> Table:
    columns = [Column("Estimate", False), *map(Column, ["Units", "Mean", "Bias", "RAB", "MSE", "RE"])]
    columns += [Column(name, group="Variance") for name in ("Simulated", "Asymptotic")]
    table = Table("Errors of the estimates", columns, compact=True)
    for k in range(len(runs[0].estimators)):
        for run in runs:
            estimator = run.estimators[k]
            figures = [
                estimator.bias,
                estimator.relative_absolute_bias,
                estimator.mse,
                estimator.relative_error,
            ]
            figures += [estimator.variance, estimator.asymptotic_variance]
            table.add(
                Cell(estimator.label, "" if run is runs[0] else "remark"),
                Cell.stated(run.units),
                Cell.number(estimator.mean),
                *(Cell.number(figure, 3) for figure in figures),
            )
    return table


def _coverage(runs: list[Simulation]) -> Table:
    columns = [Column("Estimate", False), Column("Units"), Column("Tests not fitted")]
    columns += [Column(level, group=m) for m in ("Wald", "Likelihood-ratio") for level in ("95%", "99%")]
    table = Table("Coverage of the 95% and 99% limits, in percent", columns, compact=True)
    for k in range(len(runs[0].estimators)):
        for run in runs:
            estimator = run.estimators[k]
            shares = [estimator.wald_95, estimator.wald_99, estimator.likelihood_95, estimator.likelihood_99]
            cells = [Cell.decimals(share and 100 * share, 1) for share in shares]
            lost = estimator.profiles_failed
            mark = table.footnote(
                (lost and f"Less {wording.counted(lost, 'test')} whose profile was not found.") or None
            )
            cells[2:] = [replace(cell, mark=mark) for cell in cells[2:]]
            table.add(
                Cell(estimator.label, "" if run is runs[0] else "remark"),
                Cell.stated(run.units),
                Cell.stated(run.failed),
                *cells,
            )
    return table
