"""Arithmetic on stresses, as a small tree that is parsed and never run as code."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from altreport.arrays import Floats, StressColumns


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class StressName:
    name: str


@dataclass(frozen=True)
class Indicator:
    """1 where a stress takes this category or value, otherwise 0."""

    name: str
    category: str | float


@dataclass(frozen=True)
class Operation:
    name: str  # a key of OPERATIONS
    operands: tuple["Expression", ...]


Expression: TypeAlias = Number | StressName | Indicator | Operation

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "log": np.log,
    "log10": np.log10,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
}
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
    **FUNCTIONS,
}


def operation(name: str, *operands: Expression | float) -> Operation:
    return Operation(
        name, tuple(Number(operand) if isinstance(operand, int | float) else operand for operand in operands)
    )


def evaluate(expression: Expression, stresses: StressColumns, rows: int) -> Floats:
    """Evaluate an expression for each row. It is not finite outside its domain."""
    values = np.empty(rows)
    with np.errstate(all="ignore"):
        values[:] = _value(expression, stresses)
    return values


def _value(expression: Expression, stresses: StressColumns) -> Any:
    if isinstance(expression, Operation):
        return OPERATIONS[expression.name](*[_value(operand, stresses) for operand in expression.operands])
    if isinstance(expression, Number):
        return expression.value
    if isinstance(expression, StressName):
        return stresses[expression.name]
    return (stresses[expression.name] == expression.category).astype(float)


def stresses_in(expression: Expression) -> set[str]:
    match expression:
        case Number():
            return set()
        case StressName(name) | Indicator(name):
            return {name}
        case Operation(_, operands):
            return {name for operand in operands for name in stresses_in(operand)}
