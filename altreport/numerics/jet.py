"""Values that carry their exact first and second derivatives through arithmetic.

A distribution is then written once, as a formula, and the likelihood gets its score and information.
Derivatives are kept in dictionaries, so those that are identically zero cost nothing.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

Value: TypeAlias = Any  # a float or an array, or a jet as an operand; all parts broadcast together
Pair: TypeAlias = tuple[int, int]  # two variables, the smaller index first
Derivatives: TypeAlias = tuple[Value, Value, Value]  # a function's value, slope and curvature

_ONE = 1.0  # a variable's own derivative, by which nothing need be multiplied


class Jet:
    __slots__ = ("first", "second", "value")
    __array_ufunc__ = None  # makes `array * jet` call the jet's operator

    def __init__(
        self, value: Value, first: dict[int, Value] | None = None, second: dict[Pair, Value] | None = None
    ) -> None:
        self.value = value
        self.first = first or {}
        self.second = second or {}

    @staticmethod
    def variable(value: Value, index: int) -> "Jet":
        return Jet(value, {index: _ONE})

    def __add__(self, other: Value) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.first, self.second)
        return Jet(self.value + other.value, _sum(self.first, other.first), _sum(self.second, other.second))

    __radd__ = __add__

    def __neg__(self) -> "Jet":
        return Jet(
            -self.value, {i: -d for i, d in self.first.items()}, {ij: -d for ij, d in self.second.items()}
        )

    def __sub__(self, other: Value) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value - other, self.first, self.second)
        first, second = _difference(self.first, other.first), _difference(self.second, other.second)
        return Jet(self.value - other.value, first, second)

    def __rsub__(self, other: Value) -> "Jet":
        return Jet(other - self.value, _scaled(self.first, -1.0), _scaled(self.second, -1.0))

    def __mul__(self, other: Value) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value * other, _scaled(self.first, other), _scaled(self.second, other))
        first = _sum(_scaled(self.first, other.value), _scaled(other.first, self.value))
        second = _sum(_scaled(self.second, other.value), _scaled(other.second, self.value))
        _add_cross_terms(second, self.first, other.first)
        return Jet(self.value * other.value, first, second)

    __rmul__ = __mul__

    def chain(self, value: Value, slope: Value, curvature: Value) -> "Jet":
        """f(self), given f and its two derivatives at `self.value`."""
        first, second = {}, _scaled(self.second, slope)
        for i, part in self.first.items():
            first[i] = _times(part, slope)
            bent = first[i] if curvature is slope else _times(part, curvature)
            for j, other in self.first.items():
                if i <= j:
                    _accumulate(second, (i, j), _times(other, bent))
        return Jet(value, first, second)

    def map(self, linear: Callable[[Value], Value]) -> "Jet":
        """A linear operation on arrays, such as a sum or a selection, applies to the derivatives alike."""
        first = {i: linear(part) for i, part in self.first.items()}
        return Jet(linear(self.value), first, {ij: linear(part) for ij, part in self.second.items()})

    def exp(self) -> "Jet":
        value = np.exp(self.value)
        return self.chain(value, value, value)

    def log(self) -> "Jet":
        inverse = np.reciprocal(self.value)
        return self.chain(np.log(self.value), inverse, -inverse * inverse)

    def log1mexp(self) -> "Jet":
        """log(1 - exp(self)): the log of one tail from the log of the other."""
        odds = 1 / np.expm1(-self.value)
        return self.chain(log1mexp(self.value), -odds, -odds * (1 + odds))


def log1mexp(x: Value) -> Value:
    return np.where(x < -0.7, np.log1p(-np.exp(x)), np.log(-np.expm1(x)))


def where(condition: Value, if_true: Jet, if_false: Jet) -> Jet:
    def pick(one: dict[Any, Value], other: dict[Any, Value]) -> dict[Any, Value]:
        return {key: np.where(condition, one.get(key, 0.0), other.get(key, 0.0)) for key in one | other}

    value = np.where(condition, if_true.value, if_false.value)
    return Jet(value, pick(if_true.first, if_false.first), pick(if_true.second, if_false.second))


def compose(outer: Jet, inner: Sequence[Jet]) -> Jet:
    """The chain rule: `outer` has derivatives with respect to the members of `inner`."""
    first: dict[int, Value] = {}
    second: dict[Pair, Value] = {}
    for k, slope in outer.first.items():
        for i, part in inner[k].first.items():
            _accumulate(first, i, _times(part, slope))
        for pair, part in inner[k].second.items():
            _accumulate(second, pair, part * slope)
    for (k, m), curvature in outer.second.items():
        bent = _scaled(inner[k].first, curvature)
        if k == m:
            for i, part in bent.items():
                for j, other in inner[k].first.items():
                    if i <= j:
                        _accumulate(second, (i, j), _times(other, part))
        else:
            _add_cross_terms(second, bent, inner[m].first)
    return Jet(outer.value, first, second)


def _times(part: Value, factor: Value) -> Value:
    return factor if part is _ONE else part * factor


def _scaled(parts: dict[Any, Value], factor: Value) -> dict[Any, Value]:
    scaled = {}
    for key, part in parts.items():  # a comprehension costs a call, which adds up in a small fit
        scaled[key] = factor if part is _ONE else part * factor
    return scaled


def _accumulate(parts: dict[Any, Value], key: Any, part: Value) -> None:
    parts[key] = parts[key] + part if key in parts else part


def _sum(one: dict[Any, Value], other: dict[Any, Value]) -> dict[Any, Value]:
    if not one or not other:
        return dict(one or other)
    total = dict(one)
    for key, part in other.items():
        _accumulate(total, key, part)
    return total


def _difference(one: dict[Any, Value], other: dict[Any, Value]) -> dict[Any, Value]:
    total = dict(one)
    for key, part in other.items():
        total[key] = total[key] - part if key in total else -part
    return total


def _add_cross_terms(second: dict[Pair, Value], one: dict[int, Value], other: dict[int, Value]) -> None:
    for i, left in one.items():
        for j, right in other.items():
            product = _times(right, left)
            _accumulate(second, (i, j) if i < j else (j, i), product + product if i == j else product)
