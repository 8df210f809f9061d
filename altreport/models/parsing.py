"""From the text of a term to its expression."""

import ast
import re
from collections.abc import Mapping

from altreport.errors import InputError, suggestion
from altreport.models.expressions import FUNCTIONS, Expression, Indicator, Number, StressName, operation
from altreport.models.relationships import RELATIONSHIPS, Builder, kelvin
from altreport.units import TEMPERATURE_SCALES

MAX_TERM_LENGTH = 500
MAX_TERM_DEPTH = 30

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_OF_TEMPERATURE: dict[str, Builder] = {"arrhenius": RELATIONSHIPS["arrhenius"].term, "kelvin": kelvin}
_OF_A_STRESS = {**_OF_TEMPERATURE, "logit": RELATIONSHIPS["logit"].term}


def parse_term(text: str, units: Mapping[str, str | None], factors: set[str]) -> Expression:
    """Parse a term of a model, without running it as code.

    `units` has every stress. A name that is not a plain word goes between backticks.
    """
    if len(text) > MAX_TERM_LENGTH:
        raise InputError(f"A term has {len(text):,} characters; the limit is {MAX_TERM_LENGTH}.")
    try:
        return _Parser(text, units, factors).parse()
    except InputError as error:
        raise InputError(f"In the term '{text}': {error}") from None


class _Parser:
    def __init__(self, text: str, units: Mapping[str, str | None], factors: set[str]) -> None:
        self.text, self.units, self.factors = text, units, factors
        self.quoted: dict[str, str] = {}

    def parse(self) -> Expression:
        source = re.sub(r"`([^`]*)`|(\"[^\"]*\"|'[^']*')|\^", self._rewritten, self.text).strip()
        try:
            tree = ast.parse(source, mode="eval")
        except (SyntaxError, ValueError):
            raise InputError("this is not arithmetic. Put a name with spaces between `backticks`.") from None
        return self._convert(tree.body, 1)

    def _rewritten(self, match: re.Match[str]) -> str:
        if match[1] is None:
            return match[2] or "**"
        stand_in = f"_quoted_{len(self.quoted)}"
        self.quoted[stand_in] = match[1]
        return stand_in

    def _stress(self, identifier: str, *, factor: bool = False) -> str:
        written = self.quoted.get(identifier, identifier).strip()
        for name in self.units:
            if name.strip().casefold() != written.casefold():
                continue
            if factor == (name in self.factors):
                return name
            if factor:
                raise InputError(f"only a factor can be compared with a category, and '{name}' is not one.")
            raise InputError(f"'{name}' is a factor. Name its category, as in ({name} == 'A').")
        raise InputError(f"'{written}' is not a stress of this study. {suggestion(written, self.units)}")

    def _convert(self, node: ast.expr, depth: int) -> Expression:
        if depth > MAX_TERM_DEPTH:
            raise InputError(f"it is nested deeper than the limit of {MAX_TERM_DEPTH}.")
        match node:
            case ast.Constant(value=int() | float() as value) if abs(value) < 1e300:
                return Number(float(value))
            case ast.Name(id=name):
                return StressName(self._stress(name))
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self._convert(operand, depth + 1)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return operation("negate", self._convert(operand, depth + 1))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                sides = self._convert(left, depth + 1), self._convert(right, depth + 1)
                return operation(_OPERATORS[type(op)], *sides)
            case ast.Compare(ast.Name(id=name), [ast.Eq()], [ast.Constant(value=str() as category)]):
                return Indicator(self._stress(name, factor=True), category)
            case ast.Call(func=ast.Name(id=function), args=[argument], keywords=[]):
                return self._call(function, self._convert(argument, depth + 1))
        raise InputError("only numbers, stresses, + - * / ** and functions of one argument are allowed.")

    def _call(self, function: str, argument: Expression) -> Expression:
        if function in FUNCTIONS:
            return operation(function, argument)
        if function not in _OF_A_STRESS:
            raise InputError(f"'{function}' is no function. {suggestion(function, FUNCTIONS | _OF_A_STRESS)}")
        if not isinstance(argument, StressName):
            raise InputError(f"{function}() takes the name of a stress.")
        unit = self.units[argument.name]
        if function in _OF_TEMPERATURE and unit not in TEMPERATURE_SCALES:
            raise InputError(f"{function}() needs '{argument.name}' to have a unit of degC, degF or K.")
        return _OF_A_STRESS[function](argument, unit)
