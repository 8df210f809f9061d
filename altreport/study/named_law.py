"""A study's `law`: giving each stress its role in it."""

import re
from collections.abc import Mapping
from itertools import permutations
from typing import Any

from altreport import wording
from altreport.errors import suggestion
from altreport.models.named_laws import NAMED_LAWS, ROLES
from altreport.study.stresses import Stress, kind_named
from altreport.units import TEMPERATURE_SCALES, hours_in

_FREQUENCY = re.compile(r"freq|\b[km]?hz\b|\bcp[dhms]\b|\bcycles? ?(per\b|/)|^per (day|hour)\b")


def with_roles(given: dict[str, Any]) -> dict[str, Any]:
    """Spell out a study's `law`. A role is assigned only where the stresses can be cast in one way."""
    name, stresses = re.sub(r"[\s_–]", "-", str(given["law"]).casefold()), given.get("stresses") or {}
    if name not in NAMED_LAWS:
        raise ValueError(f"law: '{given['law']}' is not a named law. {suggestion(name, NAMED_LAWS)}")
    if not isinstance(stresses, dict) or not all(isinstance(s, dict | Stress) for s in stresses.values()):
        return given  # the field's own validation names the fault
    keys = {
        column: stress.model_dump(exclude_unset=True) if isinstance(stress, Stress) else stress
        for column, stress in stresses.items()
    }
    law = NAMED_LAWS[name]
    needed = {column for column, key in keys.items() if key.get("role") or not key.get("relationship")}
    casts = [
        dict(zip(columns, law.roles, strict=True))
        for columns in permutations(keys, len(law.roles))
        if needed <= set(columns)
        and all(
            _suits(str(column), keys[column], role) for column, role in zip(columns, law.roles, strict=True)
        )
    ]
    if len(casts) != 1:
        fault = "which stress is which is not clear" if casts else "the stresses do not fit that"
        raise ValueError(
            f"law: {law.label} needs a stress for {wording.listing(law.roles)}, and {fault}. Give each its "
            f"role, as in `role: {law.roles[0]}`, a temperature its unit, and any other stress its "
            "`relationship`."
        )
    cast = {column: {**keys[column], "role": role} for column, role in casts[0].items()}
    return {**given, "law": name, "stresses": {**stresses, **cast}}


def _suits(column: str, keys: Mapping[str, Any], role: str) -> bool:
    if keys.get("role"):
        return bool(keys["role"] == role)
    if keys.get("relationship") not in (None, ROLES[role].relationship):
        return False
    unit = str(keys.get("unit") or "")
    kind, thermal = keys.get("kind") or kind_named(column, unit), unit in TEMPERATURE_SCALES
    if role == "temperature":
        return thermal and kind != "swing"
    if role == "swing":  # of temperature or of strain; a bare temperature is not taken for one
        return kind == "swing" or not (thermal or _named_as_frequency(column, unit))
    if role == "humidity":  # not a voltage that has a relationship of its own
        return kind == "percentage" or not (thermal or keys.get("relationship"))
    return not thermal and kind != "percentage"


def check_law(law: str | None, time_unit: str | None) -> None:
    """Refuse a law of cycles on clock time, which would be wrong wherever service cycles at another rate."""
    if law and NAMED_LAWS[law].counts_cycles and hours_in(time_unit):
        raise ValueError(
            f"law: {NAMED_LAWS[law].label} gives life in cycles, and `time` is in {time_unit}. Give each "
            "unit's cycles as its time, with `unit: cycles`."
        )


def may_lengthen_life(name: str, stress: Stress, time_unit: str | None) -> bool:
    """Tell whether this is a cycling frequency. Faster cycles do less harm each, so more are survived."""
    named = stress.role == "frequency" or _named_as_frequency(name, stress.unit or "")
    return named and not hours_in(time_unit)


def _named_as_frequency(name: str, unit: str) -> bool:
    return bool(_FREQUENCY.search(f"{name} {unit}".casefold().replace("_", " ")))
