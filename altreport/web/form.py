"""The short form. A field only writes a key; whether the value will do is for the study to say."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from altreport import wording
from altreport.ingest.answers import holding, key_at, limit_text
from altreport.ingest.fates import Fate
from altreport.ingest.inspection import Inspection
from altreport.ingest.measured_roles import limit_from
from altreport.ingest.revising import Edits, KeyPath
from altreport.ingest.vocabulary import standard_unit
from altreport.models.relationships import FACTOR, RELATIONSHIPS
from altreport.study.messages import BLANK
from altreport.units import TEMPERATURE_SCALES, hours_in, symbol

_DOCUMENT = {"number": "Document number", "revision": "Revision", "product": "Product"}
_DOCUMENT |= {"laboratory": "Laboratory", "author": "Author", "purpose": "Purpose"}
_SHARE, _LEAST = ("requirement", "quantile"), ("requirement", "at_least")
_MEAN = ("requirement", "mean_life")
_LIMITS = {"fails_below": "A unit fails on falling to", "fails_above": "or on rising to"}
STATUSES = {"failed": "a failure", "censored": "a survivor", "left": "found failed, having failed earlier"}


@dataclass(frozen=True)
class Field:
    path: KeyPath
    label: str
    value: str
    unit: str = ""
    needed: bool = False
    choices: Mapping[str, str] | None = None
    hint: str = ""


def field_at(keys: Mapping[str, Any], path: KeyPath, label: str, **details: Any) -> Field:
    value, section = key_at(keys, *path), key_at(keys, *path[:-1])
    needed = isinstance(section, Mapping) and section.get(path[-1]) == BLANK
    if path == _SHARE and isinstance(value, float):
        value = 100 * value
    return Field(path, label, "" if value is None else limit_text(value), needed=needed, **details)


def sections(keys: Mapping[str, Any], seen: Inspection) -> dict[str, list[Field]]:
    """List the fields that suit the study, under their headings."""
    listed = {
        "Failure": _limits(keys),
        "Use condition": _use_condition(keys, seen),
        "Requirement": _requirement(keys),
        "Document": [
            field_at(keys, ("title",), "Title"),
            *(field_at(keys, ("document", key), label) for key, label in _DOCUMENT.items()),
        ],
    }
    return {title: fields for title, fields in listed.items() if fields}


def _limits(keys: Mapping[str, Any]) -> list[Field]:
    if key_at(keys, "degradation") is None or key_at(keys, "degradation", "attributes"):
        return []
    unit, hint = symbol(str(key_at(keys, "degradation", "unit") or "")), "such as 40, or 70%initial"
    fields = [
        field_at(keys, ("degradation", key), label, unit=unit, hint=hint) for key, label in _LIMITS.items()
    ]
    if key_at(keys, "layout") == "wide":  # where no heading says it
        fields.append(field_at(keys, ("degradation", "column"), "What was measured", hint="such as strength"))
        fields.append(field_at(keys, ("degradation", "unit"), "Its unit", hint="such as MPa"))
    return fields


def _use_condition(keys: Mapping[str, Any], seen: Inspection) -> list[Field]:
    stresses, fields = key_at(keys, "stresses"), []
    for name, stress in stresses.items() if isinstance(stresses, Mapping) else []:
        name, categories = str(name), None
        if key_at(stress, "relationship") == "factor" and seen.table and name in seen.table.stresses:
            categories = {text: text for text in sorted(set(seen.table.stresses[name].tolist()))}
        unit = symbol(str(key_at(stress, "unit") or "")) + (
            " swing" if key_at(stress, "kind") == "swing" else ""
        )
        if key_at(keys, "layout") == "wide" and not categories and seen.sheet and not seen.sheet.named(name):
            fields.append(field_at(keys, ("stresses", name, "unit"), f"Unit of {name}", hint="such as °C"))
        fields.append(
            field_at(keys, ("stresses", name, "use"), f"{name} in service", unit=unit, choices=categories)
        )
        if key_at(stress, "role") is None and "law" not in keys:
            label = f"How life depends on {name}"
            fields.append(field_at(keys, ("stresses", name, "relationship"), label, choices=_relationships()))
    return fields


def _relationships() -> dict[str, str]:
    """Word each relationship of the catalogue as a choice."""
    choices = {}
    for name, relationship in RELATIONSHIPS.items():
        term = relationship.written.format("stress")
        hint = "for a temperature" if relationship.needs_temperature else f"log life follows {term}"
        choices[name] = f"{wording.capitalised(relationship.label)}: {hint}"
    return choices | {FACTOR: "Categories"}


def _requirement(keys: Mapping[str, Any]) -> list[Field]:
    required, unit = key_at(keys, "requirement") or {}, symbol(str(key_at(keys, "time", "unit") or ""))
    if not isinstance(required, Mapping) or required.keys() - {"quantile", "at_least", "mean_life", "method"}:
        return []  # it is worded otherwise, in the study's text

    def time_field(path: KeyPath, label: str) -> Field:
        has_own_unit = isinstance(key_at(keys, *path), str)
        hint = "optional; also as 10 years" if hours_in(unit) else "optional"
        return field_at(keys, path, label, unit="" if has_own_unit else unit, hint=hint)

    if holding(keys) == "stability":
        return [time_field(_LEAST, "The shelf life must be at least")]
    fields = [time_field(_LEAST, "Units must last")]
    fields.append(
        field_at(keys, _SHARE, "and by then at most this share may fail", unit="%", hint="10 for a B10 life")
    )
    if holding(keys) == "lives" or "mean_life" in required:
        fields.append(time_field(_MEAN, "Or else the mean life (MTTF) must be at least"))
    stresses = key_at(keys, "stresses")
    units = [key_at(stress, "unit") for stress in stresses.values()] if isinstance(stresses, Mapping) else []
    if holding(keys) == "measurements" and any(unit in list(TEMPERATURE_SCALES) for unit in units):
        path = ("ratings", "thermal_index", "hours")
        fields.append(
            field_at(keys, path, "Give the thermal index for", unit="h", hint="optional, such as 20000")
        )
    return fields


def edits_for(keys: Mapping[str, Any], path: KeyPath, typed: str) -> Edits:
    """Turn what was typed in a field into keys."""
    typed, key = typed.strip(), path[-1]
    if path[0] == "requirement":
        return _requirement_edits(keys, path, typed)
    if key in _LIMITS:
        other = next(other for other in _LIMITS if other != key)
        limits = {key: limit_from(typed) if typed else None, other: key_at(keys, "degradation", other)}
        if all(limit is None for limit in limits.values()):
            limits["fails_below"] = BLANK
        return {("degradation", name): limit for name, limit in limits.items()}
    if key == "unit":  # a use value in the old unit would be another condition in the new one
        return {path: standard_unit(typed) or None} | ({(*path[:2], "use"): BLANK} if path[2:] else {})
    if path[0] == "stresses":
        is_category = key_at(keys, *path[:2], "relationship") == "factor"
        return {path: (typed if is_category else _number(typed)) if typed else BLANK}
    return {path: (_number(typed) if path[0] == "ratings" else typed) if typed else None}


def _requirement_edits(keys: Mapping[str, Any], path: KeyPath, typed: str) -> Edits:
    """Write a requirement. Half of one leaves a blank, since an assumed share could be the laxer one."""
    value = _number(typed) if typed else None
    if path == _MEAN:
        return {_MEAN: value} | ({} if value is None else {_SHARE: None, _LEAST: None})
    if path == _SHARE and isinstance(value, float):
        value = float(Decimal(typed) / 100)
    stated = {key: key_at(keys, *key) for key in (_SHARE, _LEAST)} | {path: value}
    if holding(keys) == "stability":
        stated[_SHARE] = None if value is None else 0.5  # a shelf life is that of the batch's mean
    if all(value is None for value in stated.values()):
        return {} if key_at(keys, *_MEAN) else {("requirement",): None}
    return {**{key: BLANK if value is None else value for key, value in stated.items()}, _MEAN: None}


def _number(typed: str) -> float | str:
    """Leave anything but a plain number as text, such as 10,000 or 10 years, for the study to judge."""
    return float(typed) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?", typed) else typed


def status_keys(seen: Inspection) -> dict[str, str]:
    """Give the list of `status` under which each value belongs, or the empty text where that is open."""
    lists = {None: "", Fate.SURVIVED: "censored", Fate.LEFT: "left"}
    return {text: lists.get(fate, "failed") for text, fate in seen.statuses.items()}


def status_edits(seen: Inspection, value: str, meaning: str) -> Edits:
    meanings = status_keys(seen) | {value: meaning}
    blank = [BLANK] if "" in meanings.values() else []
    lists = {key: [text for text, listed in meanings.items() if listed == key] for key in STATUSES}
    edits: Edits = {("status", key): lists[key] + blank for key in ("failed", "censored")}
    return edits | {("status", "left"): lists["left"] or None, ("status", "others"): None}
