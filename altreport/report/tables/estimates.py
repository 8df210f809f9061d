"""Tables of estimates with their limits: parameters, acceleration factors and predictions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from altreport import wording
from altreport.report.blocks import Cell, Column, Table, prose
from altreport.results.document import Results
from altreport.results.model import Bound, ModelResult, Predictions
from altreport.results.partial import shown_parameters
from altreport.results.records import METHOD_LABELS, Estimate, MethodResult
from altreport.study.schema import IntervalMethod

# What stands in where the claim's method gives no limits. Exact ones may be approximate unless it chose them.
_STAND_INS: tuple[IntervalMethod, ...] = ("likelihood", "bootstrap", "wald", "exact", "credible")
_ONLY_AS_TESTED = "No limits are given, because the first page claims no age beyond the test."
_NO_LIMITS = "No limits are given, because the first page claims no bound from this model."


@dataclass(frozen=True)
class _Row:
    label: str
    value: Estimate
    written: Callable[..., str] = wording.number
    assumed: bool = False
    decides: IntervalMethod | None = None  # its lower limit by this method is the answer's bound


def parameters(model: ModelResult, results: Results, *, every_kind: bool = False) -> Table:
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
    return _with_limits(title, "Parameter", rows, results, every_kind, errors=every_kind)


def levels(model: ModelResult, results: Results, *, every_kind: bool = False) -> Table:
    """Tabulate life and acceleration at each test condition."""
    factors = model.acceleration_factors
    rows = [_Row(factor.condition, factor) for factor in factors]
    title = "Life and acceleration at each level" + (f", mode {model.mode}" if model.mode else "")
    table = _with_limits(title, "Test condition", rows, results, every_kind)
    table.columns[1:] = [
        replace(column, group=column.group or "Acceleration factor") for column in table.columns[1:]
    ]
    lives = {"By the model": {factor.condition: factor.median_life for factor in factors}}
    for check in results.checks:
        if check.name == "level_fits" and check.table and not results.modes:
            lives["Level alone"] = {
                str(row[0]): row[3] if isinstance(row[3], float) else None for row in check.table.rows
            }
    group = wording.heading("Median life", results.time_unit)
    table.columns[1:1] = [Column(label, group=group) for label in lives]
    for row, factor in zip(table.rows, factors, strict=True):
        row.cells[1:1] = [Cell.number(column.get(factor.condition)) for column in lives.values()]
    scope = "" if model.accelerates_time else "median "
    table.caption = f"The factor is {scope}life at use over {scope}life on test. {table.caption}"
    return table


def predictions(
    life: Predictions, results: Results, bound: Bound | None, title: str, *, every_kind: bool = False
) -> Table:
    unit = results.time_unit
    rows = [
        _Row(
            wording.heading(wording.capitalised(wording.quantile_name(quantile.p)), unit),
            quantile,
            decides=_deciding_method(quantile, quantile.p, bound),
        )
        for quantile in life.quantiles
    ]
    if life.mean:
        rows.append(
            _Row(
                wording.heading("Mean life", unit),
                life.mean,
                decides=_deciding_method(life.mean, None, bound),
            )
        )
    for at_time in life.reliability:
        label = f"Reliability at {wording.with_unit(wording.stated(at_time.time), unit)}"
        rows.append(_Row(label, at_time, wording.probability))
    claim = results.answer.bound
    from_model = claim and (claim.lower or claim.reliability) and claim.rests_on != "count"
    if not every_kind and (not from_model or (claim and claim.within_test)):
        rows = [
            replace(row, value=Estimate(estimate=row.value.estimate, reason=row.value.reason)) for row in rows
        ]
        return replace(
            _with_limits(title, "Quantity", rows, results),
            caption=_ONLY_AS_TESTED if from_model else _NO_LIMITS,
        )
    table = _with_limits(title, "Quantity", rows, results, every_kind)
    if any(row.decides for row in rows):
        table.caption += (
            f" So each lower one is a {wording.lower_bound(0.5 + results.confidence / 2)}. The first page’s "
            "is marked."
        )
    return table


def _deciding_method(life: Estimate, p: float | None, bound: Bound | None) -> IntervalMethod | None:
    """Name the method whose lower limit is the very bound of the first page, if there is one."""
    if bound is None or bound.lower is None or bound.p != p:
        return None
    lower, _ = life.limits(bound.method) or (None, None)
    return bound.method if lower and math.isclose(lower, bound.lower) else None


def _with_limits(
    title: str,
    heading: str,
    rows: Sequence[_Row],
    results: Results,
    every_kind: bool = False,
    errors: bool = False,
) -> Table:
    """Give each estimate one pair of limits, by the claim's method where that has any, or else every kind."""
    claimed = [results.answer.bound.method] if results.answer.bound else []
    estimated = [row for row in rows if not row.assumed]
    methods = [
        m for m in dict.fromkeys([*claimed, *_STAND_INS]) if any(row.value.limits(m) for row in estimated)
    ]
    columns = [
        Column(heading, numeric=False),
        Column("Estimate"),
        *([Column("Std. error")] if errors else []),
    ]
    if every_kind:
        columns += [column for method in methods for column in _sides(METHOD_LABELS[method])]
    elif methods:
        columns += [Column("Lower"), Column("Upper")]
    named = None if every_kind or not methods else METHOD_LABELS[methods[0]]
    table = Table(title, columns, _level(results, named) if methods else "")
    for row in rows:
        value = row.value
        own = methods if every_kind else [m for m in methods if value.limits(m)][:1] or methods[:1]
        other = f"By the {METHOD_LABELS[own[0]]} method." if own and own[0] != methods[0] else None
        cells = [Cell(row.label, mark=table.footnote(wording.sentences(value.reason, other)))]
        if row.assumed and value.estimate is not None:
            cells += [Cell.stated(value.estimate, "strong")]
            if len(columns) > 2:
                cells.append(Cell("assumed, not estimated", "remark", span=len(columns) - 2))
        else:
            estimate = value.posterior_median if own == ["credible"] else value.estimate
            cells.append(Cell(row.written(estimate), "strong", value=estimate))
            cells += [Cell.number(value.se, 3)] if errors else []
            cells += [cell for method in own for cell in _limits(row, method)]
        table.add(*cells)
    return table


def _sides(method: str) -> list[Column]:
    return [Column(side, group=wording.capitalised(method)) for side in ("Lower", "Upper")]


def _level(results: Results, method: str | None = None) -> str:
    return f"Lower and upper are {wording.limits(results.confidence, method)}."


def _limits(row: _Row, method: IntervalMethod) -> list[Cell]:
    lower, upper = row.value.limits(method) or (None, None)
    is_certain = bool(lower and upper and math.isclose(lower, upper))  # as it follows from assumed values
    return [
        Cell("unbounded", "remark")
        if f"{method} {side}" in row.value.unbounded
        else Cell(
            row.written(limit, down=side == "lower" and not is_certain),
            "decides" if side == "lower" and row.decides == method else "",
            value=limit,
        )
        for side, limit in (("lower", lower), ("upper", upper))
    ]


def method_values(method: MethodResult, results: Results) -> Table:
    """Tabulate a topic's values, each with the first of its kinds of limit."""
    kinds = list(dict.fromkeys(next(iter(value.limits)) for value in method.values if value.limits))
    columns = [
        Column("Quantity", False),
        Column("Estimate"),
        *map(Column, ("Lower", "Upper") if kinds else ()),
    ]
    table = Table("Estimates", columns, _level(results, _kind(kinds[0])) if kinds else "")
    for value in method.values:
        kind, limits = next(iter(value.limits.items()), (None, None))
        cells = [Cell("")] * (len(columns) - 2)
        if limits:
            cells = [_share_or_number(limits[0], True), _share_or_number(limits[1])]
        other = f"These are {_kind(kind)} limits." if kind and kind != kinds[0] else None
        mark = table.footnote(wording.sentences(value.reason, other))
        label = Cell(wording.heading(value.label, value.unit), mark=mark)
        table.add(label, _share_or_number(value.estimate, value.is_lower_bound, "strong"), *cells)
    return table


def _kind(name: str) -> str:
    return name if len(name) > 1 else f"{name}-distribution"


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
