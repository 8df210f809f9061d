"""Times and energies that are written with a unit, such as `10 years` and `83 kJ/mol`."""

import re
from contextvars import ContextVar
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, model_validator

from altreport.study.base import StudyPart
from altreport.units import EV_IN, hours_in

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?+)\s*([^\d\s.,].*?)\s*")
_ENERGIES = {unit.casefold(): size for unit, size in {"eV": 1.0, **EV_IN}.items()}
# The keys of the study or plan that is being read. A part deep within it needs its unit of time.
_WHOLE: ContextVar[dict[str, Any]] = ContextVar("whole")


class WithUnits(StudyPart):
    """A study or a plan, whose units are known to all its parts while it is read."""

    @model_validator(mode="wrap")
    @classmethod
    def _units_converted(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        token = _WHOLE.set(given if isinstance(given, dict) else {})
        try:
            return validate(given)
        finally:
            _WHOLE.reset(token)


def _key(section: Any, key: str) -> Any:
    return section.get(key) if isinstance(section, dict) else getattr(section, key, None)


def _in_time_unit(given: Any, wanted: str | None) -> Any:
    if not (parts := isinstance(given, str) and _QUANTITY.fullmatch(given)):
        return given
    amount, unit = float(parts[1]), parts[2]
    if wanted is None:
        raise ValueError(
            f"'{given}' has a unit, and `time` has none to convert it to. Add one, or give a number."
        )
    if unit.casefold().removesuffix("s") == wanted.casefold().removesuffix("s") and not hours_in(unit):
        return amount
    if (hours := hours_in(unit)) is None or (wanted_hours := hours_in(wanted)) is None:
        raise ValueError(
            f"'{given}' cannot be converted to {wanted}. Give a number in that unit. Only s, min, h, days, "
            "weeks, months and years convert."
        )
    return float(f"{amount * hours / wanted_hours:.12g}")


def _in_study_time(given: Any) -> Any:
    unit = _key(_WHOLE.get({}).get("time"), "unit")
    return _in_time_unit(given, unit and str(unit))


def in_electronvolts(given: Any) -> Any:
    """Convert an energy that has a unit, and leave anything else to its field."""
    if not (parts := isinstance(given, str) and _QUANTITY.fullmatch(given)):
        return given
    unit = re.sub(r"\s*(/|per)\s*mole?$|[\s·*]+mol(\^?-1|⁻¹)$", "/mol", parts[2].casefold())
    if unit not in _ENERGIES:
        raise ValueError(f"'{given}' is not an energy. Its unit may be eV, meV, kJ/mol, kcal/mol or J/mol.")
    return float(f"{float(parts[1]) / _ENERGIES[unit]:.6g}")


def with_energies(values: Any) -> Any:
    """Convert the activation energies among some parameters, which are keyed by their names."""
    stresses = _WHOLE.get({}).get("stresses")
    names = {"Ea", "activation_energy"} | {
        name
        for name, stress in (stresses.items() if isinstance(stresses, dict) else ())
        if _key(stress, "relationship") in ("arrhenius", "eyring")
    }
    if not isinstance(values, dict):
        return values
    return {name: in_electronvolts(value) if name in names else value for name, value in values.items()}


Duration = Annotated[float, Field(gt=0), BeforeValidator(_in_study_time, json_schema_input_type=float | str)]
Hours = Annotated[
    float,
    Field(gt=0),
    BeforeValidator(lambda given: _in_time_unit(given, "h"), json_schema_input_type=float | str),
]
Energy = Annotated[float, BeforeValidator(in_electronvolts, json_schema_input_type=float | str)]
Assumed = Annotated[
    dict[str, float], BeforeValidator(with_energies, json_schema_input_type=dict[str, float | str])
]
