"""The catalogue of life-stress relationships: the term that each puts into log life."""

from collections.abc import Callable
from dataclasses import dataclass

from altreport.models.expressions import Expression, operation
from altreport.units import BOLTZMANN_EV_PER_K, TEMPERATURE_SCALES

FACTOR = "factor"  # an indicator per category, so it has no single term
Builder = Callable[[Expression, str | None], Expression]  # from a stress and its unit


@dataclass(frozen=True)
class Relationship:
    name: str
    label: str
    term: Builder
    written: str  # the term in an equation
    coefficient_label: str
    coefficient_unit: str | None = None
    offset: Builder | None = None
    written_offset: str = ""
    needs_temperature: bool = False
    domain: str = "a finite number"  # completes "the value must be"
    factor_label: str | None = (
        None  # where the coefficient is the log of a factor, and that is what is stated
    )


def kelvin(stress: Expression, unit: str | None) -> Expression:
    shift, factor = TEMPERATURE_SCALES[unit or ""]
    shifted = operation("+", stress, shift) if shift else stress
    return shifted if factor == 1 else operation("*", shifted, factor)


def _inverse_thermal_energy(stress: Expression, unit: str | None) -> Expression:
    return operation("/", 1, operation("*", BOLTZMANN_EV_PER_K, kelvin(stress, unit)))


def _log_odds(stress: Expression, unit: str | None) -> Expression:
    whole = 100 if "%" in (unit or "") else 1
    return operation("log", operation("/", stress, operation("-", whole, stress)))


RELATIONSHIPS = {
    relationship.name: relationship
    for relationship in (
        Relationship(
            "arrhenius",
            "Arrhenius",
            _inverse_thermal_energy,
            "1/(kT)",
            "Activation energy",
            "eV",
            needs_temperature=True,
            domain="above absolute zero",
        ),
        Relationship(
            "eyring",
            "Eyring",
            _inverse_thermal_energy,
            "1/(kT)",
            "Activation energy",
            "eV",
            offset=lambda stress, unit: operation("negate", operation("log", kelvin(stress, unit))),
            written_offset="− ln T",
            needs_temperature=True,
            domain="above absolute zero",
        ),
        Relationship(
            "q10",
            "Q10",
            lambda stress, unit: operation("/", kelvin(stress, unit), -10),
            "−T/10",
            "Log of the Q10 factor",
            needs_temperature=True,
            domain="above absolute zero",
            factor_label="Q10 factor",
        ),
        Relationship(
            "power",
            "power",
            lambda stress, _: operation("log", stress),
            "ln({})",
            "Exponent of {}",
            domain="above zero",
        ),
        Relationship("linear", "linear", lambda stress, _: stress, "{}", "Slope on {}"),
        Relationship(
            "logit",
            "logit",
            _log_odds,
            "logit({})",
            "Slope on the logit of {}",
            domain="between 0 and 1, or between 0 and 100 with a unit of %",
        ),
    )
}
