"""Tables of estimates with their limits: parameters, acceleration factors and predictions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from altreport import wording
from altreport.report.blocks import Cell, Column, Table, prose
from altreport.results.document import Results
from altreport.results.model import Bound, ModelResult, Predictions, Quantile
from altreport.results.partial import shown_parameters
from altreport.results.records import METHOD_LABELS, Estimate, MethodResult
from altreport.study.schema import IntervalMethod


@dataclass(frozen=True)
class _Row:
    label: str
    value: Estimate
    written: Callable[..., str] = wording.number
    assumed: bool = False
    decides: IntervalMethod | None = None  # its lower limit by this method is the answer's bound


def parameters(model: ModelResult, results: Results) -> Table:
    # A limited population's ceiling is its share, which is a parameter already.
    at_use = (
        model.population.quantities if model.population and model.extension != "limited_population" else []
    )
    rows = [
        _Row(
            wording.heading(f"{estimate.label}, {estimate.symbol}", estimate.unit),
            estimate,
            assumed=estimate.fixed,
        )
        for estimate in [*shown_parameters(model), *at_use]
    ]
    title = f"Parameters of mode {model.mode}" if model.mode else "Parameters"
    return _with_limits(title, "Parameter", rows, results, errors=True)


def acceleration_factors(model: ModelResult, results: Results) -> Table:
    rows = [_Row(factor.condition, factor) for factor in model.acceleration_factors]
    table = _with_limits("Acceleration factors", "Test condition", rows, results)
    scope = "" if model.accelerates_time else "median "
    table.caption = wording.capitalised(f"{scope}life at use over {scope}life on test. {table.caption}")
    return table


def predictions(life: Predictions, results: Results, bound: Bound | None, title: str) -> Table:
    unit = results.time_unit
    rows = [
        _Row(
            wording.heading(wording.capitalised(wording.quantile_name(quantile.p)), unit),
            quantile,
            decides=_deciding_method(quantile, bound),
        )
        for quantile in life.quantiles
    ]
    if life.mean:
        rows.append(_Row(wording.heading("Mean life", unit), life.mean))
    for at_time in life.reliability:
        label = f"Reliability at {wording.with_unit(wording.stated(at_time.time), unit)}"
        rows.append(_Row(label, at_time, wording.probability))
    table = _with_limits(title, "Quantity", rows, results)
    if any(row.decides for row in rows):
        table.caption += f" {wording.limits_and_bound(results.confidence)} The first page’s is marked."
    return table


def _deciding_method(quantile: Quantile, bound: Bound | None) -> IntervalMethod | None:
    """Name the method whose lower limit is the very bound of the first page, if there is one."""
    if bound is None or bound.lower is None or bound.p != quantile.p:
        return None
    lower, _ = quantile.limits(bound.method) or (None, None)
    return bound.method if lower and math.isclose(lower, bound.lower) else None


def _with_limits(
    title: str, heading: str, rows: Sequence[_Row], results: Results, errors: bool = False
) -> Table:
    methods = [m for m in METHOD_LABELS if any(row.value.limits(m) and not row.assumed for row in rows)]
    columns = [
        Column(heading, numeric=False),
        Column("Estimate"),
        *([Column("Std. error")] if errors else []),
    ]
    columns += [column for method in methods for column in _sides(METHOD_LABELS[method])]
    table = Table(title, columns, _level(results) if methods else "")
    for row in rows:
        value = row.value
        cells = [Cell(row.label, mark=table.footnote(value.reason))]
        if row.assumed and value.estimate is not None:
            cells += [Cell.stated(value.estimate, "strong")]
            if len(columns) > 2:
                cells.append(Cell("assumed, not estimated", "remark", span=len(columns) - 2))
        else:
            cells += [
                Cell(row.written(value.estimate), "strong", value=value.estimate),
                *([Cell.number(value.se, 3)] if errors else []),
            ]
            cells += [cell for method in methods for cell in _limits(row, method)]
        table.add(*cells)
    return table


def _sides(method: str) -> list[Column]:
    group = wording.capitalised(method) if len(method) > 1 else f"{method} distribution"
    return [Column(side, group=group) for side in ("Lower", "Upper")]


def _level(results: Results) -> str:
    return f"Lower and upper are {wording.limits(results.confidence)}."


def _limits(row: _Row, method: IntervalMethod) -> list[Cell]:
    return [
        Cell("unbounded", "remark")
        if f"{method} {side}" in row.value.unbounded
        else Cell(
            row.written(limit, down=side == "lower"),
            "decides" if side == "lower" and row.decides == method else "",
            value=limit,
        )
        for side, limit in zip(("lower", "upper"), row.value.limits(method) or (None, None), strict=True)
    ]


def method_values(method: MethodResult, results: Results) -> Table:
    kinds = list(dict.fromkeys(kind for value in method.values for kind in value.limits))
    errors = any(value.se is not None for value in method.values)
    columns = [
        Column("Quantity", numeric=False),
        Column("Estimate"),
        *([Column("Std. error")] if errors else []),
    ]
    columns += [column for kind in kinds for column in _sides(kind)]
    table = Table("Estimates", columns, _level(results) if kinds else "")
    for value in method.values:
        cells = [Cell("") if value.se is None else Cell.number(value.se, 3)] if errors else []
        for limits in map(value.limits.get, kinds):
            cells += (
                [_share_or_number(limits[0], True), _share_or_number(limits[1])] if limits else [Cell("")] * 2
            )
        label = Cell(wording.heading(value.label, value.unit), mark=table.footnote(value.reason))
        table.add(label, _share_or_number(value.estimate, style="strong"), *cells)
    return table


def _share_or_number(value: float | None, down: bool = False, style: str = "") -> Cell:
    """Print a value just short of 1 as a reliability, which must not be rounded to 1."""
    written = wording.probability if value is not None and 0.999 < value < 1 else wording.number
    return Cell(written(value, down=down), style, value=value)


def method_tests(method: MethodResult) -> Table:
    columns = [
        Column("Test", False),
        Column("Statistic"),
        Column("df"),
        Column("p"),
        Column("Finding", False),
    ]
    table = Table("Tests", columns)
    for test in method.tests:
        degrees = ", ".join(f"{df:.6g}" for df in test.df) or wording.MISSING
        df = Cell(degrees, value=test.df[0] if len(test.df) == 1 else None)
        table.add(
            test.label,
            Cell.number(test.statistic),
            df,
            Cell.p_value(test.p_value),
            Cell(prose(test.sentence)),
        )
    return table
