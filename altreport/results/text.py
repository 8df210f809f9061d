"""The results as plain text, for the terminal and for `print`."""

import re
import textwrap
from collections.abc import Sequence
from typing import get_args

from altreport import wording
from altreport.results.advice import advice
from altreport.results.findings import Findings
from altreport.results.model import ModelResult, Predictions, Reliability
from altreport.results.partial import shown_parameters
from altreport.results.records import METHOD_LABELS, Estimate, ResultTable
from altreport.study.schema import IntervalMethod
from altreport.units import symbol

WIDTH = 100
_POOLED = "The next table pools all failure modes as one, which can overstate life. Claim nothing from it."
_TABULATED = ("shelf_life", "predicted_shelf_life", "mission")  # topics whose first table is the answer
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")


def printable(text: str) -> str:
    """Replace control characters by spaces.

    Control characters would command a terminal, and are not allowed in SVG or a PDF's metadata.
    """
    return _CONTROLS.sub(" ", text)


def summary(results: Findings) -> str:
    primary, pooled = results.model(), results.answer.basis == "modes"
    blocks = [
        f"{results.title}: {results.tested}",
        paragraphs([results.answer.sentence, results.answer.requirement, results.answer.if_wrong]),
        paragraphs([f"Warning: {warning.text}" for warning in results.warnings]),
        paragraphs(advice(results)),
        paragraphs([_POOLED] if pooled else []),
        "" if results.is_stability else _models(results),
        paragraphs([f"{model.name}: {model.reason}" for model in results.models if model.status != "ok"]),
        paragraphs([f"* {results.primary_reason}"]),
        *(
            _parameters(model, results)
            for model in (results.modes.models if results.modes and pooled else [primary])
        ),
        *map(_stored, primary.tables),
        *(
            _stored(method.tables[0])
            for method in results.methods
            if method.name in _TABULATED and method.tables
        ),
        "" if pooled else _predictions(primary, primary.label, results),
        _predictions(results.modes, "all failure modes", results) if results.modes else "",
        paragraphs(primary.notes),
        paragraphs([f"{method.title}: {method.summary or method.reason}" for method in results.methods]),
    ]
    return printable("\n\n".join(filter(None, blocks)))


def _models(results: Findings) -> str:
    bound = next((model.bound for model in results.models if model.bound), None)
    life = wording.capitalised(wording.quantile_name(bound.p)) if bound else "Life"
    lower_bound = wording.lower_bound((1 + results.confidence) / 2)
    head = ["Model", "Log-lik.", "AICc", "BIC", _in_unit(life, results.time_unit), lower_bound]
    rows = [[*head, "Requirement", "R"]]
    for model in results.models:
        name = f"{model.name} *" if model.name == results.primary else model.name
        if model.status != "ok":
            rows.append([name, model.status.replace("_", " "), *[""] * 6])
            continue
        estimate, lower = (model.bound.estimate, model.bound.lower) if model.bound else (None, None)
        verdict = (model.bound and model.bound.verdict) or ""
        criteria = [wording.decimals(value) for value in (model.loglik, model.aicc, model.bic)]
        lives = [wording.number(estimate), wording.number(lower, down=True)]
        verdicts = [verdict, model.crosscheck.verdict if model.crosscheck else ""]
        rows.append([name, *criteria, *lives, *(word.replace("_", " ") for word in verdicts)])
    return _table(rows)


def _parameters(model: ModelResult, results: Findings) -> str:
    rows = [
        (_in_unit(parameter.label, parameter.unit) + (", fixed" if parameter.fixed else ""), parameter)
        for parameter in shown_parameters(model)
    ]
    return _estimates(f"Parameters of {model.label}", rows, results)


def _stored(table: ResultTable) -> str:
    rows = [[cell if isinstance(cell, str) else wording.number(cell) for cell in row] for row in table.rows]
    return f"{table.title}\n{_table([table.columns, *rows])}"


def _predictions(predictions: Predictions, whose: str, results: Findings) -> str:
    unit = results.time_unit
    rows: list[tuple[str, Estimate]] = [
        (_in_unit(wording.quantile_name(quantile.p), unit), quantile) for quantile in predictions.quantiles
    ]
    if predictions.mean:
        rows.append((_in_unit("mean life", unit), predictions.mean))
    rows += [
        (f"reliability at {wording.with_unit(wording.stated(at_time.time), unit)}", at_time)
        for at_time in predictions.reliability
    ]
    rows += [
        (f"value at {wording.with_unit(wording.stated(at_time.time), unit)}", at_time)
        for at_time in predictions.responses
    ]
    where = f" at {results.use}" if results.stresses else ""
    return _estimates(f"Predictions of {whose}{where}", rows, results)


def _estimates(title: str, rows: Sequence[tuple[str, Estimate]], results: Findings) -> str:
    if not rows:
        return ""
    methods: tuple[IntervalMethod, ...] = get_args(IntervalMethod)
    head = ["", "Estimate", "SE", *(wording.capitalised(METHOD_LABELS[method]) for method in methods)]
    body = [
        [
            wording.capitalised(label),
            _value(row, row.estimate),
            "" if row.se is None else wording.number(row.se),
            *(_limits(row, method) for method in methods),
        ]
        for label, row in rows
    ]
    return f"{title}, with {wording.limits(results.confidence)}\n{_table([head, *body])}"


def _limits(estimate: Estimate, method: IntervalMethod) -> str:
    if (limits := estimate.limits(method)) is None:
        return ""
    return " to ".join(
        "open" if f"{method} {side}" in estimate.unbounded else _value(estimate, limit)
        for side, limit in zip(("lower", "upper"), limits, strict=True)
    )


def _value(estimate: Estimate, value: float | None) -> str:
    return wording.probability(value) if isinstance(estimate, Reliability) else wording.number(value)


def _in_unit(label: str, unit: str | None) -> str:
    return f"{label} ({symbol(unit)})" if unit else label


def _table(rows: list[list[str]]) -> str:
    """The first column to the left and the others to the right. A column with only a head is dropped."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    padded = [
        [(cell.rjust if index else cell.ljust)(max(map(len, column))) for cell in column]
        for index, column in enumerate(columns)
    ]
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def paragraphs(sentences: Sequence[str | None]) -> str:
    return "\n".join(textwrap.fill(text, WIDTH, subsequent_indent="  ") for text in sentences if text)
