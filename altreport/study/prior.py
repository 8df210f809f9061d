"""What was known of a stress's coefficient, or of a shape, before the test."""

import math
from statistics import NormalDist
from typing import Self

from pydantic import Field, model_validator

from altreport.study.base import StudyPart


class Prior(StudyPart):
    """A normal distribution, given by its central range."""

    between: tuple[float, float] = Field(
        json_schema_extra={"prefixItems": [{"type": ["number", "string"]}] * 2}
    )
    """The lowest and the highest likely value; an energy is in eV, unless it has a unit."""
    probability: float = Field(ge=0.5, lt=1)
    """How sure you are that it lies in that range, such as 0.95."""

    def mean_and_sd(self, *, of_log: bool) -> tuple[float, float]:
        """Give the normal distribution of the value, or of its logarithm, that has this central range."""
        low, high = map(math.log, self.between) if of_log else self.between
        return (low + high) / 2, (high - low) / 2 / NormalDist().inv_cdf(0.5 + self.probability / 2)

    @model_validator(mode="after")
    def _a_range(self) -> Self:
        if self.between[0] >= self.between[1]:
            raise ValueError(
                "`between` needs a lower and then a higher value. To assume one value, use `coefficient` or "
                "`fixed`."
            )
        return self
