"""The text of a study file, built a line at a time."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from altreport.study.messages import BLANK

Value = str | float | Mapping[str, "Value | None"]


@dataclass
class Draft:
    lines: list[str] = field(default_factory=list)
    sentences: list[str] = field(default_factory=list)  # what was inferred
    questions: list[str] = field(default_factory=list)  # what was not, each with the line that needs it

    @property
    def text(self) -> str:
        return "\n".join(self.lines) + "\n"

    def add(self, key: str, value: Value, *, ask: str = "", note: str = "", indent: int = 0) -> None:
        """`ask` says how to fill in the blanks of `value`."""
        line = f"{_written(key)}: {_written(value)}"
        margin = " " * indent
        if ask:
            self.questions.append(f"{ask}\n  {line}")
        if ask or note:
            self.comment(ask or note, indent)
        self.lines.append(margin + line)

    def comment(self, text: str, indent: int = 0) -> None:
        self.lines.append(f"{' ' * indent}# {text}")


def _written(value: Value) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_written(v)}" for key, v in value.items() if v is not None) + "}"
    if not isinstance(value, str):
        return f"{value:.15g}"
    plain = re.fullmatch(r"[^\W\d_][\w ./()-]*(?<! )", value) and value.lower() not in (
        "true",
        "false",
        "null",
    )
    return value if plain or value == f"[{BLANK}]" else json.dumps(value, ensure_ascii=False)
