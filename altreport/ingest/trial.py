"""Reading the data of a study that still has blanks, with stand-ins for what cannot change the reading."""

from collections.abc import Mapping
from typing import Any

from altreport.study.messages import BLANK
from altreport.study.schema import Study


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
