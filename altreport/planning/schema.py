"""The plan file: a test that has not been run, and what is assumed of the product."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from altreport.errors import suggestion
from altreport.study.base import Share, StudyPart
from altreport.study.capabilities import require
from altreport.study.choices import ModelChoice
from altreport.study.messages import describe_errors
from altreport.study.named_law import with_roles
from altreport.study.profiles import PartiallyAccelerated, Schedule
from altreport.study.schema import Study
from altreport.study.stresses import Stress
from altreport.study.with_units import Duration, WithUnits, with_energies

MOST_INSPECTIONS = 1000
MOST_SIMULATED = 20_000  # units in one test
_PLANNED_MODEL = {"name", "distribution", "parameter", "link", "terms", "extra_terms", "shape_terms", "fixed"}
_PLANNED_STRESS = {"relationship", "unit", "use", "coefficient", "kind", "role"}
Units = Annotated[int, Field(ge=1, le=1_000_000)]
Condition = dict[str, float | str]


def _plain(model: ModelChoice) -> ModelChoice:
    require([model.kind], ["plan"])
    return model


class TimeUnit(StudyPart):
    unit: str | None = None
    """Such as h, days or cycles."""


class KnownLife(StudyPart):
    """A time by which a known share fails."""

    quantile: Share
    """The share that fails by `time`."""
    time: Duration
    """The time by which that share fails."""
    at: Condition = Field(default_factory=dict)
    """The stresses. Default: the use condition."""


class GivenValues(StudyPart):
    """The planning values as written. Every other key is the name of a parameter."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float] = Field(init=False)

    life: list[KnownLife] = Field(default_factory=list, max_length=30)
    """Each settles one parameter that is not given."""

    @property
    def named(self) -> dict[str, float]:
        return self.__pydantic_extra__

    @model_validator(mode="before")
    @classmethod
    def _energies_converted(cls, given: Any) -> Any:
        return with_energies(given)

    @field_validator("life", mode="before")
    @classmethod
    def _one_needs_no_list(cls, given: Any) -> Any:
        if not isinstance(given, dict | list):
            raise ValueError("write it as in {quantile: 0.5, time: 1000, at: {celsius: 150}}.")
        return [given] if isinstance(given, dict) else given


class Level(StudyPart):
    """Units that are treated alike. Every other key is a stress."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float | str] = Field(init=False)

    units: Units
    """The number of units at this level."""
    profile: Schedule | None = None
    duration: Duration | None = None
    """Default: the plan's."""
    failures: Units | None = None
    """Stop at this many failures, in place of a duration."""

    @property
    def stresses(self) -> Condition:
        return self.__pydantic_extra__

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if self.failures and self.duration:
            raise ValueError("give `failures` or `duration`, not both.")
        if self.failures and self.failures > self.units:
            raise ValueError(f"{self.units} units cannot give {self.failures} failures.")
        return self


class Inspections(StudyPart):
    every: Duration | None = None
    at: list[Duration] | None = Field(default=None, min_length=1, max_length=MOST_INSPECTIONS)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.every is None) == (self.at is None):
            raise ValueError("give `every` or `at`.")
        if any(later <= earlier for earlier, later in pairwise(self.at or [])):
            raise ValueError("each time under `at` must be after the one before it.")
        return self


class Optimise(StudyPart):
    criterion: Literal["quantile", "generalized_variance"] = "quantile"
    highest: float | dict[str, float] | None = None
    """The harshest stress that leaves the failure mechanism unchanged. Default: the harshest proposed."""
    lowest: float | dict[str, float] | None = None
    """The mildest stress that can be tested. Default: use, or with no duration the mildest proposed."""
    middle_share: Annotated[float, Field(gt=0, le=0.5)] = 0.2
    """Of the units, at the middle level or levels of the compromise."""
    least_failures: Annotated[float, Field(ge=0)] = 5
    """Expected at each low level and the high one, or in each step."""


class Simulate(StudyPart):
    trials: int = Field(default=1000, ge=20, le=100_000)
    units: list[Annotated[int, Field(ge=1, le=MOST_SIMULATED)]] | None = Field(
        None, min_length=1, max_length=20
    )
    """Sample sizes. Default: that of the test."""
    test: Literal["proposed", "recommended"] = "recommended"
    also: list[GivenValues] = Field(default_factory=list, max_length=10)
    """Further settings, each a change to the planning values."""


class CommonKeys(WithUnits):
    """The keys that every kind of plan has. They mean what they do in a study."""

    title: str = "Life test plan"
    source: str | None = None
    """Where the plan's assumptions come from; printed in the report."""
    time: TimeUnit = TimeUnit()
    stresses: dict[str, Stress] = Field(default_factory=dict, max_length=20)
    law: str | None = None
    use_profile: Schedule | None = None
    confidence: float = Field(default=0.9, ge=0.2, le=0.9999)
    """Two-sided. At 0.90 a lower limit is a one-sided 95% bound."""

    def study_with(self, **keys: Any) -> Study:
        """Give a study with the plan's stresses and these further keys."""
        shared = {key: getattr(self, key) for key in ("stresses", "law", "use_profile")}
        _refuse_unplanned(keys["models"][0], self.stresses)
        try:
            return Study.model_validate(
                {**shared, "time": {"column": "time", "unit": self.time.unit}, **keys}
            )
        except ValidationError as error:
            raise ValueError(describe_errors(Study, error)) from None

    @model_validator(mode="before")
    @classmethod
    def _law_spelt_out(cls, given: Any) -> Any:
        return with_roles(given) if isinstance(given, dict) and given.get("law") is not None else given

    @field_validator("stresses")
    @classmethod
    def _kinds_from_names(cls, stresses: dict[str, Stress]) -> dict[str, Stress]:
        return {name: stress.named(name) for name, stress in stresses.items()}


class PlanFile(CommonKeys):
    """The keys of a plan to estimate life. `from` is resolved before this, into the keys that it supplies."""

    partially_accelerated: PartiallyAccelerated | None = None
    model: Annotated[ModelChoice, AfterValidator(_plain)]
    """The life distribution, such as weibull, or a model as in a study."""
    values: GivenValues = GivenValues()
    levels: list[Level] | None = Field(default=None, min_length=1, max_length=50)
    profile: Schedule | None = None
    units: Units | None = None
    """In all, where there are no `levels`."""
    duration: Duration | None = None
    """Default: until every unit fails, or to the last inspection or the end of the profile."""
    inspections: Inspections | None = None
    """Default: each failure is timed."""
    quantile: Annotated[float, Field(ge=1e-9, lt=1)] = 0.1
    """The life at use that the test is to estimate."""
    precision: Annotated[float, Field(ge=1.001)] | None = None
    """The target: limits within this factor of the estimate."""
    optimise: Optimise | None = None
    simulate: Simulate | None = None
    seed: int = Field(default=1, ge=0)

    def study(self, profile: Schedule | None = None) -> Study:
        """Give the study that would analyse the test, for units that follow this profile."""
        return self.study_with(
            models=[self.model],
            partially_accelerated=self.partially_accelerated,
            profile=profile or self.profile,
        )

    @property
    def proposed(self) -> list[Level]:
        """List the proposed levels. There are none where the optimiser is to choose them."""
        study = self.study()
        whole = self.units and (study.profile is not None or not study.stresses)
        return [Level(units=self.units)] if self.units and whole else self.levels or []

    @field_validator("optimise", "simulate", mode="before")
    @classmethod
    def _switched_on(cls, given: Any) -> Any:
        return {} if given is True or given is None else None if given is False else given

    @model_validator(mode="after")
    def _describes_a_test(self) -> Self:
        stresses = self.study().stresses
        if (self.levels is None) == (self.units is None):
            raise ValueError("give `levels`, each with its units, or else the number of `units` in all.")
        if not self.proposed and not (self.optimise and self.optimise.highest is not None):
            raise ValueError(
                "there is no test to plan. Give `levels` or a `profile`, or have the levels chosen with "
                "`optimise: {highest: VALUE}`."
            )
        if not self.proposed and self.simulate and self.simulate.test == "proposed":
            raise ValueError("simulate: no test is proposed. Give `levels`, or remove `test`.")
        units = self.units or sum(level.units for level in self.proposed)
        if self.simulate and not self.simulate.units and units > MOST_SIMULATED:
            raise ValueError(f"simulate: give `units`, with sample sizes of at most {MOST_SIMULATED:,}.")
        if self.optimise and isinstance(self.optimise.highest, dict):
            try:
                checked_condition({**self.optimise.highest}, stresses)
            except ValueError as error:
                raise ValueError(f"optimise: highest: {error}") from None
        for number, level in enumerate(self.proposed, 1):
            try:
                self._check_level(level, stresses)
            except ValueError as error:
                raise ValueError(f"levels: item {number}: {error}" if self.levels else str(error)) from None
        return self

    def _check_level(self, level: Level, stresses: dict[str, Stress]) -> None:
        profiled = self.study(level.profile).profiled_stresses
        checked_condition(level.stresses, stresses, tuple(Level.model_fields))
        for name in stresses:
            if name in profiled and name in level.stresses:
                raise ValueError(f"{name} is also set by the profile. Remove one.")
            if name not in profiled and name not in level.stresses:
                raise ValueError(f"the test gives no value of {name}. Give it under `levels`.")
        if level.failures and self.inspections:
            raise ValueError("a level that stops at a number of `failures` cannot have `inspections`.")


def _refuse_unplanned(model: ModelChoice | str, stresses: dict[str, Stress]) -> None:
    """Refuse a key of a model or a stress that an analysis would heed, and a plan would not."""
    parts = [
        ("model", model, _PLANNED_MODEL),
        *((f"stresses: {n}", s, _PLANNED_STRESS) for n, s in stresses.items()),
    ]
    for place, part, known in parts:
        given = set() if isinstance(part, str) else part.model_dump(exclude_defaults=True).keys() - known
        if given:
            raise ValueError(f"{place}: a plan cannot allow for `{min(given)}`. Remove it.")


def checked_condition(given: Condition, stresses: dict[str, Stress], keys: tuple[str, ...] = ()) -> Condition:
    """Check stress values, and give each category as text. `keys` are others that may stand beside them."""
    condition: Condition = {}
    for name, value in given.items():
        if name not in stresses:
            raise ValueError(f"'{name}' is not a stress. {suggestion(name, [*stresses, *keys])}")
        if stresses[name].is_factor:
            value = value if isinstance(value, str) else f"{value:.15g}"
        elif isinstance(value, str):
            raise ValueError(f"{name} is '{value}', but must be a number, without its unit.")
        elif not stresses[name].admits(np.array([value]))[0]:
            raise ValueError(f"{name} is {value:g}, but must be {stresses[name].domain}.")
        condition[name] = value
    return condition
