"""What is wrong with a study's keys, in the terms of the study file."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from altreport.errors import suggestion
from altreport.study.descriptions import descriptions

MAX_LISTED = 20
BLANK = "FILL_IN"  # stands in a drafted study for what only the user knows

Keys = tuple[str | int, ...]

_EXPECTED = {
    "model_type": "keys with values, such as {key: value}",
    "dict_type": "keys with values, such as {key: value}",
    "list_type": "a list in square brackets",
    "string_type": "text",
    "path_type": "the name of a file",
    "float_type": "a number",
    "float_parsing": "a number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
}


def describe_errors(
    model: type[BaseModel], error: ValidationError, place: Callable[[Keys], str] = lambda _: ""
) -> str:
    """A line per fault. `place` says where in a file the keys are."""
    located = [(_follow(model, details["loc"]), details) for details in error.errors()]
    unknown = [
        (keys, section) for (keys, section), details in located if details["type"] == "extra_forbidden"
    ]
    # A misspelt key is also a missing one; a value that fits no member of a union fails once for each.
    meant = {(*keys[:-1], suggestion(str(keys[-1]), section.model_fields)) for keys, section in unknown}
    lines: dict[Keys, str] = {}
    for (keys, section), details in located:
        if details["type"] == "missing" and (*keys[:-1], f"Did you mean '{keys[-1]}'?") in meant:
            continue
        if keys and any(len(other) > len(keys) and other[: len(keys)] == keys for (other, _), _ in located):
            continue
        lines.setdefault(keys, place(keys) + _sentence(keys, section, details))
    listed = list(lines.values())[:MAX_LISTED]
    if len(lines) > MAX_LISTED:
        listed.append(f"There are {len(lines) - MAX_LISTED:,} more faults.")
    return "\n".join(listed)


def _sentence(keys: Keys, section: type[BaseModel], details: ErrorDetails) -> str:
    kind, given = details["type"], details["input"]
    if kind == "extra_forbidden":
        hint = suggestion(str(keys[-1]), section.model_fields)
        return f"{key_path(keys[:-1])}'{keys[-1]}' is not a known key. {hint}"
    if kind == "missing":
        if str(keys[-1]) not in section.model_fields:
            return f"{key_path(keys)}the list is too short."
        purpose = descriptions(section).get(str(keys[-1]), "")
        return f"{key_path(keys[:-1])}the key `{keys[-1]}` is missing. {purpose}".strip()
    if kind == "value_error":
        return f"{key_path(keys)}{details['ctx']['error']}"
    if kind == "invalid_key":
        return f"{key_path(keys[:-1])}a comma splits a number here. Write 10,000 as 10000."
    shown = "an empty value" if given is None else f"'{str(given)[:60]}'"
    if kind == "float_parsing" and keys[-1] in ("at_least", "until", "over"):
        return (
            f"{key_path(keys)}expected a number in the study's time unit, or one such as 10 years, not "
            f"{shown}."
        )
    if kind in _EXPECTED:
        return f"{key_path(keys)}expected {_EXPECTED[kind]}, not {shown}."
    advice = details["msg"].replace("Input should", "It must").replace(" after validation", "")
    if kind.startswith("less_than") and max(details["ctx"].values()) <= 1:
        advice += ": B10, or 10% failed, is 0.1" if "quantile" in str(keys) else ": write 90% as 0.9"
    return f"{key_path(keys)}{shown} cannot be used. {advice}."


def key_path(keys: Keys) -> str:
    return "".join(f"item {key + 1}: " if isinstance(key, int) else f"{key}: " for key in keys)


def _follow(model: type[BaseModel], location: Sequence[str | int]) -> tuple[Keys, type[BaseModel]]:
    """The keys as written, less pydantic's names for union members, and the last one's section."""
    keys: list[str | int] = []
    section = model
    kinds: list[Any] = [model]
    for step in location:
        sections = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        items = [get_args(kind)[-1] for kind in kinds if get_origin(kind) in (dict, list)]
        if len(kinds) > 1 and isinstance(step, str):
            named = [kind for kind in kinds if step.startswith(getattr(kind, "__name__", "?"))]
            kinds = named[:1] or sections[:1] or kinds[:1]
            continue
        if sections:
            section = sections[0]
            field = section.model_fields.get(str(step))
            kinds = list(_members(field.annotation)) if field else []
        elif items:
            kinds = list(_members(items[0]))
        else:
            continue
        keys.append(step)
    return tuple(keys), section


def _members(annotation: Any) -> Iterator[Any]:
    """The types that a value may have, None apart."""
    name = getattr(get_origin(annotation), "__name__", "")
    if name == "Annotated":
        yield from _members(get_args(annotation)[0])
    elif name in ("Union", "UnionType"):
        for member in get_args(annotation):
            yield from _members(member)
    elif annotation is not type(None):
        yield annotation
