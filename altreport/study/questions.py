"""The keys that ask further questions of a study's claim: other use conditions, and a comparison."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ConfigDict, Field, ValidationError, model_validator

from altreport.errors import suggestion
from altreport.study.base import Positive, StudyPart
from altreport.study.stresses import Stress


class UseCondition(StudyPart):
    """A further condition to predict at. Its other keys are stresses; one left out keeps its `use`."""

    model_config = ConfigDict(extra="allow")

    name: str = Field(pattern=r"\S")

    def applied_to(self, stresses: Mapping[str, Stress]) -> dict[str, Stress]:
        """Give the stresses with this condition as their use."""
        moved, place = dict(stresses), f"use_conditions: {self.name}"
        names = {name.strip().casefold(): name for name in stresses}
        if not self.model_extra:
            raise ValueError(f"{place}: it sets no stress. Add one, by its name under `stresses`.")
        for key, value in self.model_extra.items():
            if (name := key if key in stresses else names.get(key.strip().casefold())) is None:
                raise ValueError(f"{place}: '{key}' is not a stress. {suggestion(key, stresses)}")
            if value is None:
                raise ValueError(f"{place}: {key} has no value. Leave it out to keep its `use`.")
            try:
                moved[name] = Stress.model_validate({**stresses[name].model_dump(), "use": value})
            except ValidationError as error:
                fault = error.errors()[0]["msg"].removeprefix("Value error, ")
                raise ValueError(f"{place}: {key}: {fault}") from None
        return moved


class Compare(StudyPart):
    factor: str
    """The stress whose other categories are compared with the one in use."""
    at_least: Positive = 1
    """The ratio of lives that counts as "at least as good": 0.9 allows a tenth less life."""
    common_slope: bool = False
    """The categories are known to respond alike to stress, so a verdict need not hold with a slope each."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_bare_name(cls, given: Any) -> Any:
        return {"factor": given} if isinstance(given, str) else given

    def check(self, stresses: Mapping[str, Stress]) -> None:
        if self.factor not in stresses:
            raise ValueError(
                f"compare: '{self.factor}' is not under `stresses`. Add it there with `relationship: factor` "
                f"and the category in `use`. {suggestion(self.factor, stresses) if stresses else ''}".strip()
            )
        if not stresses[self.factor].is_factor:
            raise ValueError(f"compare: '{self.factor}' has no categories. It needs `relationship: factor`.")


def check_conditions(conditions: Sequence[UseCondition], stresses: Mapping[str, Stress]) -> None:
    for name, count in Counter(condition.name for condition in conditions).items():
        if count > 1:
            raise ValueError(f"use_conditions: two are called '{name}'. Give each its own `name`.")
    for condition in conditions:
        condition.applied_to(stresses)
