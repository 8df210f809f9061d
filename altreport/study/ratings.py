"""The keys of a study that ask for the figures which particular industries quote."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, field_validator

from altreport.errors import suggestion
from altreport.study.base import Share, StudyPart
from altreport.study.methods import thermal_stresses
from altreport.study.stresses import Stress
from altreport.study.with_units import Duration, Hours
from altreport.units import hours_in


class ThermalIndex(StudyPart):
    hours: Hours = 20_000
    """The life that defines the index, in hours whatever the study's time unit."""
    quantile: Share = 0.5
    method: Literal["model", "least_squares"] = "model"
    """For measurements: by the fitted model, or by the traditional two steps."""


class FailureRate(StudyPart):
    over: Duration | None = None
    """A service time over which to average the primary model's failure rate too."""


class StorageStatements(StudyPart):
    """What decides how far a shelf life may reach beyond the data. What is not known counts as a change."""

    storage: Literal["room", "refrigerated", "frozen"] | None = None
    """Default: from the temperature in use, if the study has one."""
    condition: str | None = Field(default=None, pattern=r"\S")
    """The storage condition as the report is to name it, such as 25 °C/60% RH, where no stress gives it."""
    accelerated: Literal["change", "no_change"] | None = None
    """Whether the product showed a significant change at the accelerated condition."""
    intermediate: Literal["change", "no_change"] | None = None
    """The same at the intermediate condition."""
    young_batches: Literal["leave_out", "keep"] | None = None
    """What to do with a batch that has only just started. Kept, it limits the period that the data cover."""
    prediction: bool = True
    """Predict a shelf life from the accelerated conditions too, where they are enough for that."""


class Ratings(StudyPart):
    thermal_index: ThermalIndex | None = None
    """The temperature that gives a stated life, and the halving interval. `true` takes the defaults."""
    highest_stress: str | None = None
    """The stress whose highest value that still meets the requirement is wanted."""
    failure_rate: FailureRate | None = None
    """In FIT, with chi-square bounds from equivalent device-hours. `true` takes the defaults."""
    shelf_life: bool | StorageStatements = False
    """For the measurements of a stability study: how long the mean of every batch stays within its limits."""

    @property
    def stability(self) -> StorageStatements:
        return self.shelf_life if isinstance(self.shelf_life, StorageStatements) else StorageStatements()

    @field_validator("shelf_life", mode="before")
    @classmethod
    def _one_fault_for_a_wrong_key(cls, given: Any) -> Any:
        return StorageStatements.model_validate(given) if isinstance(given, dict) else given

    @field_validator(
        "thermal_index",
        "failure_rate",
        mode="before",
        json_schema_input_type=dict[str, float | str] | bool | None,
    )
    @classmethod
    def _switched(cls, given: Any) -> Any:
        return ({} if given else None) if isinstance(given, bool) else given

    def check(self, stresses: Mapping[str, Stress], time_unit: str | None, *, required: bool) -> None:
        if (self.thermal_index or self.failure_rate or self.shelf_life) and hours_in(time_unit) is None:
            raise ValueError(
                "ratings: these are defined in hours, so `time` needs a unit such as h, min or days."
            )
        if self.stability.condition and not all(stress.is_factor for stress in stresses.values()):
            raise ValueError("ratings: shelf_life: the stresses' `use` is the condition. Remove `condition`.")
        if self.thermal_index and len(thermal_stresses(stresses)) != 1:
            raise ValueError(
                "ratings: `thermal_index` needs one stress with the arrhenius or eyring relationship."
            )
        if self.highest_stress is not None:
            numeric = [name for name, stress in stresses.items() if not stress.is_factor]
            if self.highest_stress not in numeric:
                hint = suggestion(self.highest_stress, numeric)
                raise ValueError(
                    f"ratings: highest_stress: '{self.highest_stress}' is not a numeric stress. {hint}"
                )
            if not required:
                raise ValueError("ratings: `highest_stress` needs a `requirement` to meet.")
