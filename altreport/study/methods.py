"""The keys of a study that ask for analyses beside the parametric models."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from altreport.errors import InputError, suggestion
from altreport.models.relationships import RELATIONSHIPS
from altreport.models.spec import ModelSpec, Predictor
from altreport.study.base import Positive, Share, StudyPart
from altreport.study.choices import ModelChoice
from altreport.study.specs import Categories, build_spec
from altreport.study.stresses import Stress
from altreport.study.with_units import Duration, Energy

Level = Annotated[dict[str, float | str], Field(min_length=1)]
SemiparametricModel = Literal["cox", "proportional_odds", "probit", "gamma_resource", "additive_hazards"]


class KnownFactor(StudyPart):
    level: Level
    """The stress values of the units."""
    factor: Positive
    """Life at use over life at this level."""


class Warranty(StudyPart):
    time: Duration
    reliability: Share
    """The share claimed to outlive that time at use."""


class DistributionFree(StudyPart):
    """Reliability at use with no assumed distribution.

    With neither `activation_energy` nor `factors`, each stress's `coefficient` gives the factors.
    """

    activation_energy: Energy | None = None
    """In eV, known from other work."""
    factors: list[KnownFactor] = Field(default_factory=list)
    """The known acceleration factor of each level."""
    warranty: Warranty | None = None
    """The claim to test. Default: the study's requirement."""

    def stating(self, stresses: Mapping[str, Stress]) -> dict[str, Stress]:
        """The stresses, with the known activation energy as the temperature's coefficient."""
        stated = {"coefficient": self.activation_energy}
        thermal = [] if self.activation_energy is None else thermal_stresses(stresses)
        return {**stresses, **{name: stresses[name].model_copy(update=stated) for name in thermal}}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.factors and self.activation_energy is not None:
            raise ValueError("give `activation_energy` or `factors`, not both.")
        return self


class FactorTest(StudyPart):
    level: Level
    against: Level
    factor: Positive = 1.0
    """Life at `against` over life at `level`. At 1 the test is whether stress has any effect."""


class Methods(StudyPart):
    distribution_free: DistributionFree | None = None
    """Reliability from known acceleration factors, with no assumed distribution."""
    factor_tests: list[FactorTest] = Field(default_factory=list, max_length=100)
    """Rank tests of stated acceleration factors between two levels."""
    least_squares: Literal["lognormal", "weibull"] | None = None
    """Nelson's analysis of complete data, under this distribution."""
    shifted_exponential: bool = False
    """Singpurwalla's exponential life with a threshold."""
    semiparametric: list[SemiparametricModel] = Field(default_factory=list)
    """Models that leave the life distribution unknown."""
    gamma_resource_shape: float = Field(default=2.0, ge=0.1, le=1000)
    """The shape that `gamma_resource` assumes."""

    def check(self, stresses: Mapping[str, Stress]) -> None:
        """Raise whatever can be known to be wrong before the data are read."""
        known = self.distribution_free or DistributionFree()
        levels = [factor.level for factor in known.factors]
        levels += [level for test in self.factor_tests for level in (test.level, test.against)]
        for name, value in (pair for level in levels for pair in level.items()):
            if name not in stresses:
                raise InputError(f"methods: '{name}' is not a stress. {suggestion(name, stresses)}")
            if isinstance(value, str) and not stresses[name].is_factor:
                raise InputError(f"methods: {name} is '{value}' in a level. Give a number, without its unit.")
        if known.activation_energy is not None and len(thermal_stresses(stresses)) != 1:
            raise InputError(
                "methods: `activation_energy` needs exactly one stress with the arrhenius or eyring "
                "relationship. Give the acceleration of each level under `factors` instead."
            )


def declared_predictor(stresses: Mapping[str, Stress], categories: Categories) -> Predictor:
    """Log life on the stresses' own relationships, which is what every method uses."""
    choice = ModelChoice(name="exponential", distribution="exponential")
    return build_spec(choice, stresses, categories).predictors[0]


def thermal_stresses(stresses: Mapping[str, Stress]) -> list[str]:
    """The names of those whose coefficient is an activation energy."""
    thermal = [name for name, relationship in RELATIONSHIPS.items() if relationship.coefficient_unit == "eV"]
    return [name for name, stress in stresses.items() if stress.relationship in thermal]


def exponential_like(spec: ModelSpec, stresses: Mapping[str, Stress], categories: Categories) -> ModelSpec:
    """Give the exponential model that has this model's acceleration, with whatever it assumes of that."""
    exponential = build_spec(
        ModelChoice(name="exponential", distribution="exponential"), stresses, categories
    )
    declared, own = exponential.predictors[0], spec.predictors[0]
    if not spec.log_linear:
        return exponential
    if not (spec.declared or spec.open_categories or spec.fatigue_stress):
        return replace(exponential, predictors=(replace(declared, terms=own.terms, offsets=own.offsets),))
    assumed = {term.name: term.fixed for term in own.terms if term.fixed is not None}
    terms = tuple(replace(term, fixed=assumed.get(term.name, term.fixed)) for term in declared.terms)
    return replace(exponential, predictors=(replace(declared, terms=terms),))
