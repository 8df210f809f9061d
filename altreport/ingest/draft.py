"""A study file in the making, with a blank and a question for whatever is left open."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from altreport.ingest.answers import options_for
from altreport.ingest.questions import Doubt, as_typed
from altreport.observations.life_table import LifeTable
from altreport.study.degradation import Degradation
from altreport.study.messages import BLANK
from altreport.study.schema import Study

_LINE_EACH = ("marks", "ignore", "stresses")
_OPTIONS = """
# models: [weibull, lognormal]    # default: all that suit the data
# primary: weibull                # the model chosen before seeing the data
# confidence: 0.90                # two-sided
# predict: {quantiles: [0.01, 0.1, 0.5], times: [10000]}
# requirement: {quantile: 0.1, at_least: 10000}
"""
_OPTIONS_FOR_MEASUREMENTS = """
# models: [{response: log, path: sqrt}]    # default: the usual transforms and paths
# confidence: 0.90                         # two-sided
# requirement: {quantile: 0.5, at_least: 10000}
"""


@dataclass
class Draft:
    keys: dict[str, Any] = field(default_factory=dict)
    options: Sequence[str] = ()  # what was given
    sentences: list[str] = field(default_factory=list)  # what was inferred
    questions: list[Doubt] = field(default_factory=list)  # what was not
    comments: dict[tuple[str, ...], list[str]] = field(default_factory=lambda: defaultdict(list))
    table: LifeTable | None = None  # the data as the draft reads them
    fault: str | None = None  # or why it cannot

    def put(self, path: tuple[str, ...], value: Any) -> None:
        place = self.keys
        for key in path[:-1]:
            place = place.setdefault(key, {})
        place[path[-1]] = value

    def ask(self, question: Doubt, blank: Any = BLANK) -> None:
        self.questions.append(question)
        if question.key:
            self.put(question.key, blank)
        line = question.key[: 1 + (question.key[0] in _LINE_EACH)] if question.key else ("data",)
        self.comments[line].append(question.for_study)
        if line[0] == "ignore":
            self.comments[line].append("Unless it is to be ignored, delete the next line.")

    @property
    def study_keys(self) -> dict[str, Any]:
        """The keys as the text has them, in its order."""
        order = ["title", *Study.model_fields]
        keys = {key: _without_none(self.keys[key]) for key in sorted(self.keys, key=order.index)}
        if isinstance(measured := keys.get("degradation"), dict):
            keys["degradation"] = {key: measured[key] for key in Degradation.model_fields if key in measured}
        return keys | ({"ignore": list(keys["ignore"].values())} if "ignore" in keys else {})

    @property
    def assumed(self) -> str:
        """Say which parts of the reading are guesses, as the options that would overrule them."""
        unasked = ("--use=", "--column=stress=", *self.options)
        guesses = tuple(option for option in options_for(self.study_keys) if not option.startswith(unasked))
        if not guesses:
            return ""
        return (
            f"This much was assumed:\n  {as_typed(guesses)}\nTo undo any of it, give that option "
            "another value, or --ignore the column, or point at the table in `altreport open FILE`."
        )

    @property
    def refusal(self) -> str:
        """The fault, after the guesses that may have caused it."""
        guesses = f"{self.keys['data']} cannot be read. {self.assumed}\n\n" if self.assumed else ""
        return f"{guesses}{self.fault}"

    @property
    def text(self) -> str:
        lines = []
        for key, value in self.study_keys.items():
            lines += [f"# {comment}" for comment in self.comments[key,]]
            if key not in _LINE_EACH or value == BLANK:
                lines.append(f"{key}: {written(value)}")
                continue
            lines.append(f"{key}:")
            for name, entry in self.keys[key].items():
                lines += [f"  # {comment}" for comment in self.comments[key, name]]
                # `ignore` is a list, kept here by column so that each blank has its own question.
                lines.append(f"  {'-' if key == 'ignore' else written(name) + ':'} {written(entry)}")
        return "\n".join([*lines, _OPTIONS_FOR_MEASUREMENTS if "degradation" in self.keys else _OPTIONS])


def _without_none(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    return {key: _without_none(inner) for key, inner in value.items() if inner is not None}


def written(value: Any) -> str:
    """Write a value as YAML on one line."""
    if isinstance(value, Mapping):
        return (
            "{"
            + ", ".join(f"{written(key)}: {written(v)}" for key, v in value.items() if v is not None)
            + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(written, value)) + "]"
    if not isinstance(value, str):
        return str(value).lower() if isinstance(value, bool) else f"{value:.15g}"
    plain = re.fullmatch(r"[^\W\d_][\w ./()-]*(?<! )|0|[1-9]\d{0,8}", value)
    return (
        value
        if plain and value.lower() not in ("true", "false", "null")
        else json.dumps(value, ensure_ascii=False)
    )


def has_blank(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(has_blank, [*value, *value.values()]))
    return any(map(has_blank, value)) if isinstance(value, list) else bool(value == BLANK)


def is_readable(keys: Mapping[str, Any]) -> bool:
    """Tell whether the blanks leave it settled which unit has which time, at which level."""
    return not has_blank(_with_stand_ins(keys))


def trial_study(keys: Mapping[str, Any]) -> Study:
    """Make a study that reads the data as these keys will. It must never be fitted."""
    return Study(**_with_stand_ins(keys))


def _with_stand_ins(keys: Mapping[str, Any]) -> dict[str, Any]:
    keys = {str(key): value for key, value in keys.items()}
    if isinstance(stresses := keys.get("stresses"), Mapping):
        keys["stresses"] = {name: _stand_in(stress) for name, stress in stresses.items()}
    if isinstance(marks := keys.get("marks"), Mapping):
        keys["marks"] = {name: "skip" if meaning == BLANK else meaning for name, meaning in marks.items()}
    if isinstance(measured := keys.get("degradation"), Mapping) and measured.get("fails_below") == BLANK:
        keys["degradation"] = {**measured, "fails_below": 0}
    return keys


def _stand_in(stress: Any) -> Any:
    if not isinstance(stress, Mapping) or BLANK not in stress.values():
        return stress
    if stress.get("relationship") == "factor":
        return {"use": BLANK.lower(), "relationship": "factor"}
    unit = None if stress.get("unit") == BLANK else stress.get("unit")
    kind = "swing" if stress.get("kind") == "swing" else "other"
    return {"use": 1, "relationship": "linear", "unit": unit, "kind": kind}
