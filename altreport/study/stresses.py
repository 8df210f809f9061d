"""The stresses of a study."""

import re
from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from altreport import wording
from altreport.arrays import Flags, Floats
from altreport.errors import suggestion
from altreport.models import expressions
from altreport.models.named_laws import ROLES
from altreport.models.relationships import FACTOR, RELATIONSHIPS
from altreport.study.base import StudyPart
from altreport.study.prior import Prior
from altreport.study.with_units import in_electronvolts
from altreport.units import TEMPERATURE_SCALES, temperature_scale

Kind = Literal["temperature", "swing", "percentage", "other"]

_SWING = re.compile(
    r"[δ∆△]|delta|swing|rang[eo]|amplitud|ampiezza|excursion|escursione|\bdiff|\bspan\b|\brise\b|hub\b"
    r"|[ée]cart\b|schwankung|\bd ?t(j|c|emp\w*)?\b|peak to peak|\bp ?p\b|t ?max t ?min"
)
_PERCENTAGE = re.compile(
    r"humid|humed|umidit|feucht|vocht|\br ?h\b|\bduty\b|\b(soc|dod)\b|(state|depth) of (dis)?charge"
)


def kind_named(name: str, unit: str | None) -> Kind | None:
    """The kind of quantity, where a stress's name or unit shows that it is a swing or a percentage."""
    words = re.sub(r"[\s_.\-−–]+|(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold()
    label = re.sub(r"[\s.]", "", unit or "").casefold()
    if temperature_scale(unit or "") and _SWING.search(words):
        return "swing"
    if label in ("%rh", "rh", "rh%", "%rf", "%hr") or (
        label in ("", "%", "percent") and _PERCENTAGE.search(words)
    ):
        return "percentage"
    return None


class Stress(StudyPart):
    relationship: str
    """arrhenius, eyring, q10, power, linear, logit or factor."""
    unit: str | None = None
    """degC, degF or K for a temperature; any other unit is a label."""
    use: float | str | None = None
    """The value in service, at which life is predicted. Leave it out only where `use_profile` sets it."""
    coefficient: float | None = None
    """Assume this coefficient in place of estimating it. For Arrhenius it is the activation energy, in eV or
    as in `83 kJ/mol`. For q10 it is the factor by which life falls for each 10 K."""
    prior: Prior | None = None
    """What was known of this coefficient before the test. The claim then rests on it and on the data."""
    kind: Kind | None = None
    """A swing is a difference of temperatures; a percentage lies from 0 to 100. Default: from the name."""
    role: str | None = None
    """Its part in the study's `law`, which settles its relationship and its coefficient's name and sign."""

    @property
    def is_factor(self) -> bool:
        return self.relationship == FACTOR

    @property
    def domain(self) -> str:
        """Say what the stress can be, to complete "the value must be"."""
        *_, possible = self._possible_range
        if self.is_factor or (possible and self.relationship == "linear"):
            return possible
        needed = RELATIONSHIPS[self.relationship].domain
        if self.relationship == "power" and possible.endswith("100"):
            return f"{needed} and at most 100"
        return needed

    @property
    def _possible_range(self) -> tuple[float, float, str]:
        """The least and the greatest value that can exist, whatever the relationship, and that in words."""
        kind = self.kind or kind_named("", self.unit)
        if kind == "percentage":
            return 0, 100, "from 0 to 100"
        if kind == "swing":
            return 0, np.inf, "zero or more, since it is a swing"
        if scale := temperature_scale(self.unit or ""):
            return np.nextafter(-TEMPERATURE_SCALES[scale][0], np.inf), np.inf, "above absolute zero"
        return -np.inf, np.inf, ""

    def named(self, name: str) -> "Stress":
        """Give the stress the kind that its name shows, unless the study states one."""
        kind = self.kind or kind_named(name, self.unit)
        if kind == self.kind or (kind == "swing" and self.needs_temperature):  # the reader warns of that
            return self
        stress = self.model_copy(update={"kind": kind})
        if fault := stress._use_fault:
            raise ValueError(f"{name}: {fault} If it is no {kind}, add `kind: other`.")
        return stress

    @property
    def needs_temperature(self) -> bool:
        return not self.is_factor and RELATIONSHIPS[self.relationship].needs_temperature

    @property
    def _use_fault(self) -> str | None:
        if isinstance(self.use, float) and not self.admits(np.array([self.use]))[0]:
            return f"the use value {self.use:g} must be {self.domain}."
        return None

    def term(self, values: Floats) -> Floats:
        """The relationship's term at these values of a numeric stress."""
        term = RELATIONSHIPS[self.relationship].term(expressions.StressName("x"), self.unit)
        return expressions.evaluate(term, {"x": values}, len(values))

    def admits(self, values: Floats) -> Flags:
        least, greatest, _ = self._possible_range
        possible = (values >= least) & (values <= greatest)
        return possible if self.is_factor else possible & np.isfinite(self.term(values))

    @model_validator(mode="before")
    @classmethod
    def _relationship_from_role(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("role") is None:
            return given
        if (role := str(given["role"])) not in ROLES:
            raise ValueError(f"'{role}' is not a role. {suggestion(role, ROLES)}")
        if given.get("relationship") not in (None, relationship := ROLES[role].relationship):
            raise ValueError(f"`role: {role}` has the {relationship} relationship. Remove `relationship`.")
        kind = {"kind": "swing"} if role == "swing" and not given.get("kind") else {}
        return {**given, **kind, "relationship": relationship}

    @field_validator("relationship")
    @classmethod
    def _known_relationship(cls, name: str) -> str:
        if name not in (known := [*RELATIONSHIPS, FACTOR]):
            raise ValueError(f"'{name}' is not a relationship. {suggestion(name, known)}")
        return name

    @field_validator("coefficient", mode="before", json_schema_input_type=float | str | None)
    @classmethod
    def _energy_converted(cls, given: Any, info: ValidationInfo) -> Any:
        return in_electronvolts(given) if _is_energy(info) else given

    @field_validator("prior", mode="before")
    @classmethod
    def _energies_converted(cls, given: Any, info: ValidationInfo) -> Any:
        if _is_energy(info) and isinstance(given, dict) and isinstance(given.get("between"), list | tuple):
            return {**given, "between": list(map(in_electronvolts, given["between"]))}
        return given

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
        if self.prior and self.is_factor:
            raise ValueError("a factor has a coefficient per category, so it cannot have a `prior`.")
        if self.prior and self.coefficient is not None:
            raise ValueError("give `coefficient`, which assumes one value, or `prior`, not both.")
        if self.is_factor:
            if self.coefficient is not None:
                raise ValueError("a factor has a coefficient per category. Use `fixed` in the model.")
            return self
        if self.needs_temperature and self.unit not in TEMPERATURE_SCALES:
            given = f", not '{self.unit}'" if self.unit else ""
            raise ValueError(
                f"the {self.relationship} relationship needs a temperature unit. "
                f"Add `unit: degC`, `unit: degF` or `unit: K`{given}."
            )
        if self.needs_temperature and self.kind == "swing":
            raise ValueError(
                f"the {self.relationship} relationship is for a temperature, not a swing. "
                "Use `relationship: power`, which is the Coffin-Manson law."
            )
        least = self.prior.between[0] if self.prior else self.coefficient
        if self.relationship == "q10" and least is not None and least < 1:
            raise ValueError(
                f"a Q10 of {least:g} would have heat lengthen life. Give the factor by which life falls for "
                "each 10 K, such as 2."
            )
        if fault := self._use_fault:
            raise ValueError(fault)
        return self


def _is_energy(info: ValidationInfo) -> bool:
    relationship = RELATIONSHIPS.get(info.data.get("relationship", ""))
    return relationship is not None and relationship.coefficient_unit == "eV"


def describe_condition(stresses: Mapping[str, Stress], values: Mapping[str, float | str]) -> str:
    """170 °C, 200 V. A stress is named where its unit does not identify it."""
    units = [stress.unit for stress in stresses.values()]
    parts = []
    for name, value in values.items():
        unit = stresses[name].unit if name in stresses else None
        text = wording.with_unit(wording.stated(value), unit)
        if name in stresses and stresses[name].kind == "swing":
            text += " swing"
        identified = unit not in (None, "", "%") and units.count(unit) == 1
        parts.append(text if identified else f"{wording.without_unit(name, unit)} {text}".lstrip())
    return ", ".join(parts) or "the test condition"
