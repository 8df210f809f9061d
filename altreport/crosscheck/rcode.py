"""Values and arithmetic written as R code. It is all ASCII, so it reads alike in every locale."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from textwrap import indent
from typing import TypeAlias
from zlib import crc32

from altreport.models.expressions import Expression, Indicator, Number, Operation, StressName
from altreport.models.spec import ModelSpec
from altreport.study.path_specs import PathSpec
from altreport.study.schema import Study

Value: TypeAlias = "str | float | Iterable[Value] | None"

LIFE_COLUMNS = ("lower", "upper", "count", "entry", "mode", "profile")
_TAKEN = re.compile(
    r"if|else|repeat|while|function|for|next|break|in|TRUE|FALSE|NULL|Inf|NaN|NA|NA_\w+_|stress_\d+|life|use"
)
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4}
_SIGNED, _ATOM = 0, 5


def plain(text: str) -> str:
    """Text as R reads it from a file: it holds no NUL, and turns every line ending into a newline."""
    return re.sub(r"\r\n?", "\n", text).replace("\0", "\N{REPLACEMENT CHARACTER}")


def literal(value: Value) -> str:
    """Text, a number, a flag, NA for None, or a vector of these."""
    if value is None:
        return "NA"
    if isinstance(value, str):
        return '"' + re.sub(r'[^ -~]|["\\]', lambda match: _escaped(match[0]), plain(value)) + '"'
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, Iterable):
        return f"c({', '.join(literal(item) for item in value)})"
    if not math.isfinite(value):
        return str(float(value)).replace("inf", "Inf").replace("nan", "NaN")
    return repr(float(value)).removesuffix(".0")


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    return f"\\{'u' if ord(character) <= 0xFFFF else 'U'}{{{ord(character):04x}}}"


def call(function: str, arguments: Sequence[str]) -> str:
    """Write an R call, with an argument to a line."""
    return f"{function}(\n" + indent(",\n".join(arguments), "  ") + "\n)"


def printed_name(text: str) -> str:
    """Write a name, cut short if it is very long, since R refuses a very long string with escapes in it."""
    return literal(text if len(text) <= 200 else f"{text[:190]} {crc32(text.encode()):08x}")


def model_name(spec: ModelSpec | PathSpec) -> str:
    """Write a model's name in the script's list `models`."""
    return printed_name(f"{spec.name}, one mode" if isinstance(spec, ModelSpec) and spec.mode else spec.name)


def model(spec: ModelSpec | PathSpec) -> str:
    """Refer to one of the script's models."""
    return f"models[[{model_name(spec)}]]"


def priors(spec: ModelSpec) -> str:
    """Write a row for each of a model's priors: its place, its mean and its standard deviation."""
    return f"rbind({', '.join(literal([place, *normal]) for place, normal in spec.priors.items())})"


def modes(specs: Sequence[ModelSpec]) -> str:
    """Refer to the models of a product's failure modes, of which there may be just one."""
    return f"list({', '.join(map(model, specs))})"


def columns(stresses: Iterable[str]) -> dict[str, str]:
    """The R name of each stress: its own where that is a plain, free one."""

    def usable(name: str) -> bool:
        taken = name in LIFE_COLUMNS or _TAKEN.fullmatch(name)
        return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,60}", name)) and not taken

    return {name: name if usable(name) else f"stress_{place}" for place, name in enumerate(stresses, 1)}


def rows_at(level: Mapping[str, float | str], study: Study) -> str:
    """A condition that is true for the rows of `life` at these stress values, or on this profile."""
    names = columns(study.stresses)

    def matches(name: str, value: float | str) -> str:
        if name in names and not study.stresses[name].is_factor:
            return f"near(life${names[name]}, {literal(value)})"
        text = value if isinstance(value, str) else f"{value:.15g}"
        return f"life${names.get(name, 'profile')} == {literal(text)}"

    return " & ".join(matches(name, value) for name, value in level.items())


def expression(tree: Expression, names: Mapping[str, str]) -> str:
    """A term on the raw stresses. `names` is `columns(study.stresses)`."""
    return _written(tree, names)[0]


def _written(tree: Expression, names: Mapping[str, str]) -> tuple[str, int]:
    """The code, and how tightly it binds."""

    def operand(part: Expression, least: int) -> str:
        code, binding = _written(part, names)
        return code if binding >= least else f"({code})"

    match tree:
        case Number(value):
            return literal(value), _SIGNED if math.copysign(1, value) < 0 else _ATOM
        case StressName(name):
            return names[name], _ATOM
        case Indicator(name, category):
            return f"as.numeric({names[name]} == {literal(category)})", _ATOM
        case Operation("negate", (only,)):
            return f"-{operand(only, _ATOM)}", _SIGNED
        case Operation("^", (left, right)):
            return f"{operand(left, _ATOM)}^{operand(right, _ATOM)}", _PRECEDENCE["^"]
        case Operation(name, (left, right)) if name in _PRECEDENCE:
            binding = _PRECEDENCE[name]
            return f"{operand(left, binding)} {name} {operand(right, binding + 1)}", binding
        case _:
            return f"{tree.name}({', '.join(expression(operand, names) for operand in tree.operands)})", _ATOM


def path_model(name: str) -> str:
    """Refer to one of the script's models."""
    return f"models[[{printed_name(name)}]]"
