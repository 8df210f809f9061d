"""YAML 1.2 files written by people: decoded, held to limits, and with the line of every key."""

import codecs
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.constructor import DuplicateKeyError
from ruamel.yaml.error import MarkedYAMLError, YAMLError, YAMLWarning
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from altreport.errors import InputError
from altreport.study.messages import BLANK, Keys, key_path

MAX_BYTES = 256_000
MAX_DEPTH = 20
MAX_ALIASES = 1000
MAX_VALUES = 100_000  # with every alias written out

_FROM_DATA = "If it is a data file, `altreport init` writes a study for it."


@dataclass(frozen=True)
class YamlDocument:
    name: str
    content: dict[str, Any]
    lines: dict[Keys, int]

    def place(self, keys: Keys) -> str:
        """Starts a message about these keys."""
        while keys and keys not in self.lines:
            keys = keys[:-1]
        return f"{self.name}, line {self.lines[keys]}: " if keys else f"{self.name}: "


def read_yaml_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES:,} bytes for a study. {_FROM_DATA}")
    try:
        return raw.decode("utf-16" if raw[:2] in (codecs.BOM_LE, codecs.BOM_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save it as UTF-8.") from None


def parse_yaml(text: str, name: str, *, drafted: bool = False) -> YamlDocument:
    """Read the keys of a file. Only a `drafted` one may still have blanks."""
    try:
        with warnings.catch_warnings(action="ignore", category=YAMLWarning):  # about legal YAML
            _check_size(text, name)
            yaml = YAML(typ="safe", pure=True)
            root = yaml.compose(text)
            if not isinstance(root, MappingNode):
                raise InputError(f"{name} has no lines of the form `key: value`. {_FROM_DATA}")
            nodes = list(_walk(root, (), 1))
            content = yaml.constructor.construct_document(root)
    except InputError:
        raise
    except MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, name)) from None
    except (YAMLError, ValueError, TypeError, KeyError, AssertionError) as error:  # from a tag or a date
        raise InputError(f"{name} is not valid YAML: {error}") from None
    document = YamlDocument(name, content, {keys: line for keys, line, _ in nodes})
    if not drafted and (blanks := [(keys, line) for keys, line, node in nodes if node.value == BLANK]):
        questions = {line: _comment_above(text, line) for _, line in blanks}
        raise InputError(
            "\n".join(
                f"{document.place(keys)}{key_path(keys)}replace {BLANK} with a value."
                + questions.pop(line, "")
                for keys, line in blanks
            )
        )
    return document


def _comment_above(text: str, line: int) -> str:
    """A drafted study has its question there."""
    above = takewhile(lambda line: line.lstrip().startswith("#"), text.split("\n")[: line - 1][::-1])
    return "".join(f" {line.strip('# ').rstrip()}" for line in list(above)[::-1])


def _check_size(text: str, name: str) -> None:
    """Refuse a file that is too large or too deeply nested.

    Works on the stream of events, so that nothing too large is ever built.
    """
    sizes: dict[str, int] = {}
    opened: list[tuple[str | None, int]] = []
    values = aliases = 0
    for event in YAML(typ="safe", pure=True).parse(text):
        if isinstance(event, events.AliasEvent):
            aliases += 1
            inside_itself = any(anchor == event.anchor for anchor, _ in opened)
            values += MAX_VALUES + 1 if inside_itself else sizes.get(event.anchor, 1)
        elif isinstance(event, events.CollectionStartEvent):
            opened.append((event.anchor, values))
            values += 1
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor or ""] = values - before
        else:
            values += 1
        for amount, limit, what in (
            (len(opened), MAX_DEPTH, "levels of nesting"),
            (aliases, MAX_ALIASES, "aliases"),
            (values, MAX_VALUES, "values, with its aliases written out"),
        ):
            if amount > limit:
                line = event.start_mark.line + 1
                raise InputError(f"{name}, line {line}: the file is over the limit of {limit:,} {what}.")


def _walk(node: Node, keys: Keys, line: int) -> Iterator[tuple[Keys, int, Node]]:
    yield keys, line, node
    if isinstance(node, MappingNode):
        for key, value in node.value:
            yield from _walk(value, (*keys, str(key.value)), key.start_mark.line + 1)
    elif isinstance(node, SequenceNode):
        for index, item in enumerate(node.value):
            yield from _walk(item, (*keys, index), item.start_mark.line + 1)


def _syntax_message(error: MarkedYAMLError, text: str, name: str) -> str:
    index = error.problem_mark.line if error.problem_mark else 0
    line = "".join(text.split("\n")[index : index + 1])
    if isinstance(error, DuplicateKeyError):
        return f"{name}, line {index + 1}: a key is given twice, in `{line.strip()[:80]}`. Keep one."
    advice = (
        "Check the indentation and brackets, and put text that holds ': ' or starts with a sign in quotes."
    )
    if "\t" in line:
        advice = "Indent with spaces, not tabs."
    return f"{name}, line {index + 1}: this is not valid YAML ({error.problem}). {advice}"
