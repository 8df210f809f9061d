"""The results as tidy tables: a row for each thing, a column for each variable."""

import csv
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, get_args

from altreport.errors import InputError, suggestion
from altreport.results.csvtext import text_cell
from altreport.results.findings import Findings, crosschecked
from altreport.results.model import ModelResult, Predictions
from altreport.results.records import Estimate, Record
from altreport.study.schema import IntervalMethod

if TYPE_CHECKING:
    import pandas as pd

Value = bool | int | float | str | None
Row = tuple[Value, ...]
_R = TypeVar("_R", bound=Record)

ALL_MODES = "all modes"  # in the `model` column: the failure modes acting together
_METHODS: tuple[IntervalMethod, ...] = get_args(IntervalMethod)
_LIMITS = [f"{method}_{side}" for method in _METHODS for side in ("lower", "upper")]
# Programs may read a table by position, so the limits of any later method come after the released columns.
_RELEASED_LIMITS = 8
_ESTIMATE = " ".join(
    ["estimate se", *_LIMITS[:_RELEASED_LIMITS], "unbounded reason", *_LIMITS[_RELEASED_LIMITS:]]
)
_TABLES: dict[str, tuple[list[str], Callable[[Findings], Iterator[Row]]]] = {}


def frame(results: Findings, name: str) -> "pd.DataFrame":
    import pandas as pd

    columns, rows = table(results, name)
    return pd.DataFrame(
        [[float("nan") if value is None else value for value in row] for row in rows], columns=columns
    )


def table(results: Findings, name: str) -> tuple[list[str], list[Row]]:
    """Give a table's columns, which are the same for every study but for the stresses, and its rows."""
    if name not in _TABLES:
        raise InputError(f"There is no table called '{name}'. {suggestion(name, _TABLES)}")
    columns, rows = _TABLES[name]
    if name == "conditions":
        columns = [*columns, *(f"stress_{stress.name}" for stress in results.stresses)]
    return columns, list(rows(results))


def write_tables(results: Findings, folder: Path) -> None:
    """A CSV file for each table that has rows. Numbers keep all their digits."""
    for name in _TABLES:
        columns, rows = table(results, name)
        if rows:
            with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([map(_cell, row) for row in (columns, *rows)])


def _cell(value: Value) -> Value:
    if isinstance(value, bool):
        return str(value).upper()  # as R and spreadsheets read it
    return text_cell(value) if isinstance(value, str) else value


def _table(columns: str) -> Callable[[Callable[[Findings], Iterator[Row]]], None]:
    def register(rows: Callable[[Findings], Iterator[Row]]) -> None:
        _TABLES[rows.__name__.lstrip("_")] = columns.split(), rows

    return register


def _fields(record: Record | None, names: str) -> Row:
    return tuple(None if record is None else getattr(record, name) for name in names.split())


def _or_blank(records: Sequence[_R]) -> Sequence[_R | None]:
    return records or [None]


def _estimate(estimate: Estimate) -> Row:
    limits = [limit for method in _METHODS for limit in estimate.limits(method) or (None, None)]
    remarks = ", ".join(estimate.unbounded) or None, estimate.reason
    return estimate.estimate, estimate.se, *limits[:_RELEASED_LIMITS], *remarks, *limits[_RELEASED_LIMITS:]


def _all_models(results: Findings) -> list[ModelResult]:
    return [*results.models, *(results.modes.models if results.modes else [])]


def _predictions(results: Findings) -> Iterator[tuple[Row, Predictions]]:
    yield from (((model.name, model.mode), model) for model in _all_models(results))
    if results.modes:
        yield (ALL_MODES, None), results.modes


_FIT = "distribution status loglik free_parameters aicc bic plausible"
_COMPARISON = "quantity kind python r difference tolerance measure agrees"
_CONDITION = "units failures survivors first_failure last_time"
_CHECK = "title status statistic df p_value sentence"


@_table(f"model mode primary {_FIT} p life lower_bound bound_method bound_level verdict r_verdict reason")
def _models(results: Findings) -> Iterator[Row]:
    for model in _all_models(results):
        bound = _fields(model.bound, "p estimate lower method level verdict")
        verdict = _fields(model.crosscheck, "verdict")
        yield (
            model.name,
            model.mode,
            model is results.model(),
            *_fields(model, _FIT),
            *bound,
            *verdict,
            model.reason,
        )


@_table(f"model mode parameter label unit fixed {_ESTIMATE}")
def _parameters(results: Findings) -> Iterator[Row]:
    for model in _all_models(results):
        for estimate in (*model.derived, *model.parameters):
            yield model.name, model.mode, *_fields(estimate, "name label unit fixed"), *_estimate(estimate)


@_table(f"model time {_ESTIMATE}")
def _responses(results: Findings) -> Iterator[Row]:
    for model in results.models:
        yield from ((model.name, response.time, *_estimate(response)) for response in model.responses)


@_table("attribute group crossing supported covered reason")
def _attributes(results: Findings) -> Iterator[Row]:
    for attribute in results.attributes:
        for own in attribute.groups or [attribute]:
            yield (
                attribute.name,
                own.name if attribute.groups else None,
                *_fields(own, "crossing supported covered reason"),
            )


@_table("model mode matrix row column value")
def _matrices(results: Findings) -> Iterator[Row]:
    for model in _all_models(results):
        for matrix in model.tables:
            for label, *values in matrix.rows:
                for column, value in zip(matrix.columns[1:], values, strict=True):
                    yield model.name, model.mode, matrix.title, label, column, value


@_table(f"model mode p {_ESTIMATE}")
def _quantiles(results: Findings) -> Iterator[Row]:
    for whose, predictions in _predictions(results):
        yield from ((*whose, quantile.p, *_estimate(quantile)) for quantile in predictions.quantiles)


@_table(f"model mode {_ESTIMATE}")
def _means(results: Findings) -> Iterator[Row]:
    return (
        (*whose, *_estimate(prediction.mean))
        for whose, prediction in _predictions(results)
        if prediction.mean
    )


@_table(f"model mode time {_ESTIMATE}")
def _reliability(results: Findings) -> Iterator[Row]:
    for whose, predictions in _predictions(results):
        yield from ((*whose, at_time.time, *_estimate(at_time)) for at_time in predictions.reliability)


@_table(f"model mode condition {_ESTIMATE}")
def _acceleration_factors(results: Findings) -> Iterator[Row]:
    for model in _all_models(results):
        for factor in model.acceleration_factors:
            yield model.name, model.mode, factor.condition, *_estimate(factor)


@_table(f"model condition p {_ESTIMATE}")
def _use_conditions(results: Findings) -> Iterator[Row]:
    whose = [(model.name, model.conditions) for model in results.models]
    for name, conditions in [*whose, (ALL_MODES, results.modes.conditions if results.modes else [])]:
        yield from (
            (name, at.name, quantile.p, *_estimate(quantile))
            for at in conditions
            for quantile in at.quantiles
        )


@_table(f"category against mode {_ESTIMATE} statistic p_value verdict lower_bound upper_bound")
def _comparisons(results: Findings) -> Iterator[Row]:
    for comparison in results.comparisons:
        outcome = _fields(comparison, "statistic p_value verdict")
        yield (
            comparison.name,
            comparison.against,
            comparison.mode,
            *_estimate(comparison.life_ratio),
            *outcome,
            *comparison.limits,
        )


@_table(f"condition {_CONDITION}")
def _conditions(results: Findings) -> Iterator[Row]:
    for condition in results.data.conditions:
        stresses = [condition.stresses.get(stress.name) for stress in results.stresses]
        yield condition.label, *_fields(condition, _CONDITION), *stresses


@_table(f"check {_CHECK}")
def _checks(results: Findings) -> Iterator[Row]:
    return (_fields(check, f"name {_CHECK}") for check in results.checks)


@_table(f"model mode verdict engine independent {_COMPARISON} reason")
def _crosscheck(results: Findings) -> Iterator[Row]:
    for fit in crosschecked(results):
        if (check := fit.crosscheck) is None:
            continue
        whose = fit.name, fit.mode if isinstance(fit, ModelResult) else None, check.verdict
        # A fit that R did not make still gets a row, with the reason.
        for run in _or_blank(check.runs):
            for comparison in _or_blank(run.comparisons if run else []):
                reason = (run.failure if run else None) or check.reason
                yield *whose, *_fields(run, "engine independent"), *_fields(comparison, _COMPARISON), reason


@_table("method quantity label unit estimate se limits lower upper reason")
def _methods(results: Findings) -> Iterator[Row]:
    for method in results.methods:
        for value in method.values:
            limits: list[Row] = [(name, *pair) for name, pair in value.limits.items()]
            for row in limits or [(None, None, None)]:
                yield method.name, *_fields(value, "name label unit estimate se"), *row, value.reason


@_table("method test label statistic df df2 p_value sentence")
def _method_tests(results: Findings) -> Iterator[Row]:
    for method in results.methods:
        for test in method.tests:
            df = [*test.df, None, None][:2]
            yield method.name, *_fields(test, "name label statistic"), *df, test.p_value, test.sentence
