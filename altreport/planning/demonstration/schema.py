"""The keys of a demonstration plan."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from altreport.planning.schema import CommonKeys, Condition, PlanFile, Units, checked_condition
from altreport.study.base import Positive, Share, StudyPart
from altreport.study.choices import ModelChoice
from altreport.study.requirement import Requirement, with_fit_as_a_rate
from altreport.study.schema import Study
from altreport.study.with_units import Duration

MOST_FAILURES = 100
# A stated acceleration factor is a stress to which life is inversely proportional, so a study can state it.
ACCELERATION = "acceleration"
_INVERSELY = {ACCELERATION: {"relationship": "power", "use": 1, "coefficient": -1}}


class GoodProduct(StudyPart):
    reliability: Share | None = None
    """Its true reliability at the required time."""
    life: Duration | None = None
    """Or its true life, at the requirement's quantile or as a mean."""
    passes: Share | None = None
    """The chance of passing that it should have. This chooses `failures`, if that is left out."""

    @model_validator(mode="after")
    def _one_wording(self) -> Self:
        if (self.reliability is None) == (self.life is None):
            raise ValueError("give its true `reliability` or its true `life`.")
        return self


class Demonstrate(StudyPart):
    at: Condition = Field(default_factory=dict)
    """The stresses of the test. One that is left out stays at its use value."""
    acceleration: Positive | None = None
    """An assumed acceleration factor, in place of `stresses` and `at`."""
    failures: Annotated[int, Field(ge=0, le=MOST_FAILURES)] | None = None
    """The most that may fail in a test that passes. Default: none."""
    timed: bool = False
    """Size the test for a Weibull analysis of the failures' times. Default: of their number alone."""
    good_product: GoodProduct | None = None
    ages: list[Duration] = Field(default_factory=list, max_length=20)
    """Further ages at which to claim the same reliability. Each has its own units and time on test."""


class DemonstrationFile(CommonKeys):
    """The keys of a plan to demonstrate a requirement. Of `units` and `duration`, either gives the other."""

    title: str = "Reliability demonstration plan"
    model: ModelChoice | None = None
    """With its shape assumed. None is needed where each unit runs for just the required life."""
    requirement: Requirement
    """What is to be shown, as in {time: 10000, reliability: 0.99}."""
    units: Units | None = None
    duration: Duration | None = None
    demonstrate: Demonstrate = Demonstrate()

    def study_keys(self) -> dict[str, Any]:
        """Give the keys that the analysis needs besides its data and the plan's stresses."""
        return {
            **({"stresses": _INVERSELY} if self.demonstrate.acceleration else {}),
            # At the required life itself, a count of failures gives one bound under every distribution.
            "models": [self.model or "exponential"],
            "requirement": self._requirement_as_worded,
            "confidence": self.confidence,
            "stopped_at": "time",
        }

    @property
    def _requirement_as_worded(self) -> dict[str, Any]:
        restated = {"quantile", "at_least"} if self.requirement.time or self.requirement.mean_life else set()
        restated |= {"failure_rate"} if self.requirement.fit else set()
        return self.requirement.model_dump(exclude_none=True, exclude=restated)

    @property
    def by_q10(self) -> bool:
        return any(stress.relationship == "q10" for stress in self.stresses.values())

    def study(self) -> Study:
        """Give the study that will analyse the test."""
        return self.study_with(**self.study_keys())

    @property
    def condition(self) -> Condition:
        """Give the value of every stress in the test."""
        if factor := self.demonstrate.acceleration:
            return {ACCELERATION: factor}
        values = self.study().use | checked_condition(self.demonstrate.at, self.stresses)
        if missing := [name for name in self.stresses if name not in values]:
            raise ValueError(f"give {missing[0]}, which has no one value at use.")
        return {name: values[name] for name in self.stresses}

    @field_validator("demonstrate", mode="before")
    @classmethod
    def _switched_on(cls, given: Any) -> Any:
        return {} if given is True or given is None else given

    @model_validator(mode="before")
    @classmethod
    def _estimates_nothing(cls, given: Any) -> Any:
        foreign = (PlanFile.model_fields.keys() | {"from"}) - cls.model_fields.keys()
        if isinstance(given, dict) and (misplaced := [key for key in given if key in foreign]):
            raise ValueError(
                f"`{misplaced[0]}` belongs to a plan that estimates life, and `requirement` to one that "
                "demonstrates it. A demonstration takes its stresses from `demonstrate: {at: ...}`, each "
                "stress's effect from its `coefficient`, and the shape from the model's `fixed`."
            )
        return with_fit_as_a_rate(given) if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _describes_a_test(self) -> Self:
        wanted = self.demonstrate
        if wanted.acceleration and (self.stresses or self.use_profile or wanted.at):
            raise ValueError(
                "demonstrate: `acceleration` takes the place of `stresses` and `at`. Remove one."
            )
        self.study()
        if self.stresses and not wanted.at:
            raise ValueError("demonstrate: give the stresses of the test, as in `at: {STRESS: VALUE}`.")
        try:
            _ = self.condition
        except ValueError as error:
            raise ValueError(f"demonstrate: at: {error}") from None
        if self.units and self.units <= (wanted.failures or 0):
            raise ValueError("there must be more `units` than the `failures` that are allowed.")
        if self.requirement.method not in (None, "exact"):
            raise ValueError("requirement: a demonstration is sized for the exact bound. Remove `method`.")
        if self.requirement.mean_life and self.model is None:
            raise ValueError(
                "a test of a `mean_life` depends on the distribution of life, so assume one. For a constant "
                "failure rate, add `model: exponential`."
            )
        if self.requirement.mean_life and (
            wanted.ages or (wanted.good_product and wanted.good_product.reliability)
        ):
            raise ValueError("with `mean_life`, give the good product's true mean as `life`, and no `ages`.")
        if wanted.ages and self.use_profile:
            raise ValueError("demonstrate: `ages` needs a constant use condition. Write a plan for each age.")
        if self.model is None and wanted.timed:
            raise ValueError("demonstrate: `timed` needs a `model`, to make use of the times.")
        return self
