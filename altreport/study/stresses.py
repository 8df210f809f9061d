"""The stresses of a study."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from altreport import wording
from altreport.arrays import Flags, Floats
from altreport.errors import suggestion
from altreport.models import expressions
from altreport.models.relationships import FACTOR, RELATIONSHIPS
from altreport.study.base import Section
from altreport.units import TEMPERATURE_SCALES


class Stress(Section):
    relationship: str
    """arrhenius, eyring, power, linear, logit or factor."""
    unit: str | None = None
    """degC, degF or K for a temperature; any other unit is a label."""
    use: float | str | None = None
    """The value in service, at which life is predicted. Leave it out only where `use_profile` sets it."""
    coefficient: float | None = None
    """Assume this coefficient (for Arrhenius, the activation energy in eV) in place of estimating it."""

    @property
    def is_factor(self) -> bool:
        return self.relationship == FACTOR

    @property
    def domain(self) -> str:
        """Completes "the value must be"."""
        if self.unit in TEMPERATURE_SCALES and self.relationship == "linear":
            return "above absolute zero"
        return RELATIONSHIPS[self.relationship].domain

    def term(self, values: Floats) -> Floats:
        """The relationship's term at these values of a numeric stress."""
        term = RELATIONSHIPS[self.relationship].term(expressions.Stress("x"), self.unit)
        return expressions.evaluate(term, {"x": values}, len(values))

    def admits(self, values: Floats) -> Flags:
        floor = -TEMPERATURE_SCALES[self.unit][0] if self.unit in TEMPERATURE_SCALES else -np.inf
        return np.isfinite(self.term(values)) & (values > floor)

    @field_validator("relationship")
    @classmethod
    def _known_relationship(cls, name: str) -> str:
        if name not in (known := [*RELATIONSHIPS, FACTOR]):
            raise ValueError(f"'{name}' is not a relationship. {suggestion(name, known)}")
        return name

    @field_validator("use", mode="before")
    @classmethod
    def _use_of_the_right_kind(cls, use: Any, info: ValidationInfo) -> Any:
        if use is None:
            return None
        if info.data.get("relationship", FACTOR) == FACTOR:
            return f"{use:.15g}" if isinstance(use, float) else str(use).strip()
        if isinstance(use, bool) or not isinstance(use, int | float | np.number):
            raise ValueError(f"'{use}' is not a number. Give the unit apart, under `unit`.")
        return float(use)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.is_factor:
            if self.coefficient is not None:
                raise ValueError("a factor has a coefficient per category. Use `fixed` in the model.")
            return self
        if RELATIONSHIPS[self.relationship].needs_temperature and self.unit not in TEMPERATURE_SCALES:
            given = f", not '{self.unit}'" if self.unit else ""
            raise ValueError(
                f"the {self.relationship} relationship needs a temperature unit. "
                f"Add `unit: degC`, `unit: degF` or `unit: K`{given}."
            )
        if self.use is not None and not self.admits(np.array([self.use], dtype=float))[0]:
            raise ValueError(f"the use value {self.use:g} must be {self.domain}.")
        return self


def describe_condition(stresses: Mapping[str, Stress], values: Mapping[str, float | str]) -> str:
    """170 °C, 200 V. A stress is named where its unit does not identify it."""
    units = [stress.unit for stress in stresses.values()]
    parts = []
    for name, value in values.items():
        unit = stresses[name].unit if name in stresses else None
        text = wording.with_unit(wording.stated(value), unit)
        parts.append(text if unit not in (None, "", "%") and units.count(unit) == 1 else f"{name} {text}")
    return ", ".join(parts) or "the test condition"
