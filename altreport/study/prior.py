"""What was known of a stress's coefficient before the test."""

from statistics import NormalDist
from typing import Self

from pydantic import Field, model_validator

from altreport.study.base import StudyPart


class Prior(StudyPart):
    """A normal distribution, given by its central range."""

    between: tuple[float, float]
    """The lowest and the highest likely value; for Arrhenius, in eV."""
    probability: float = Field(ge=0.5, lt=1)
    """How sure you are that the coefficient lies in that range, such as 0.95."""

    @property
    def mean_and_sd(self) -> tuple[float, float]:
        low, high = self.between
        return (low + high) / 2, (high - low) / 2 / NormalDist().inv_cdf(0.5 + self.probability / 2)

    @model_validator(mode="after")
    def _a_range(self) -> Self:
        if self.between[0] >= self.between[1]:
            raise ValueError(
                "`between` needs a lower and then a higher value. To assume one value, use `coefficient`."
            )
        return self
