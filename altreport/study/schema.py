"""The study: what was tested, which models to fit, and what to predict."""

from collections import Counter
from typing import Literal, Self

from pydantic import Field, model_validator

from altreport.errors import suggestion
from altreport.models.distributions import DISTRIBUTIONS
from altreport.study.base import Positive, Section, Share
from altreport.study.choices import ModelChoice
from altreport.study.methods import Methods
from altreport.study.source import DataSource
from altreport.study.specs import check_choice
from altreport.study.stresses import Stress, describe_condition

IntervalMethod = Literal["wald", "likelihood", "bootstrap", "exact"]


class Predict(Section):
    quantiles: list[Share] = Field(default=[0.01, 0.1, 0.5], min_length=1, max_length=100)
    """Shares failed: 0.1 is the B10 life."""
    times: list[Positive] = Field(default_factory=list, max_length=100)
    """Times at which to give the reliability."""


class Requirement(Section):
    quantile: Share
    at_least: Positive
    method: IntervalMethod | None = None
    """The limits whose lower one judges it. Default: likelihood."""


class Exclusion(Section):
    level: dict[str, float | str] = Field(min_length=1)
    """The stress values of the units to leave out."""
    reason: str = Field(pattern=r"\S")
    """Printed in the report."""


class Study(DataSource):
    """An accelerated life test and the analysis wanted of it. The keys are those of the study file."""

    title: str = "Life test analysis"
    source: str | None = None
    """Where the data come from; printed in the report."""
    stresses: dict[str, Stress] = Field(default_factory=dict, max_length=20)
    """Keyed by column name."""
    models: list[ModelChoice] | None = Field(default=None, min_length=1, max_length=100)
    """Default: every distribution that suits the data."""
    primary: str | None = None
    """The model chosen before seeing the data. Default: the best by AICc."""
    confidence: float = Field(default=0.9, ge=0.2, le=0.9999)
    """Two-sided. At 0.90 a lower limit is a one-sided 95% bound."""
    intervals: list[IntervalMethod] | None = Field(default=None, min_length=1)
    """Default: all that apply."""
    predict: Predict = Predict()
    requirement: Requirement | None = None
    exclude: list[Exclusion] = Field(default_factory=list)
    """Levels to leave out of the analysis."""
    methods: Methods = Methods()
    replicates: int = Field(default=1999, ge=99, le=100_000)
    """The size of the bootstrap."""
    seed: int = Field(default=1, ge=0)

    @property
    def use(self) -> dict[str, float | str]:
        return {name: stress.use for name, stress in self.stresses.items()}

    @property
    def use_label(self) -> str:
        return describe_condition(self.stresses, self.use)

    @property
    def quantiles(self) -> list[float]:
        """Those asked for, and the requirement's."""
        return sorted({*self.predict.quantiles, *([self.requirement.quantile] if self.requirement else [])})

    def wants(self, method: IntervalMethod) -> bool:
        judges = self.requirement is not None and self.requirement.method == method
        return self.intervals is None or method in self.intervals or judges

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        names = [model.name for model in self.models] if self.models else list(DISTRIBUTIONS)
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise ValueError(f"two models are called '{repeated[0]}'. Give each its own `name`.")
        if self.primary is not None and self.primary not in names:
            raise ValueError(
                f"primary: '{self.primary}' is not in `models`. {suggestion(self.primary, names)}"
            )
        for model in self.models or []:
            check_choice(model, self.stresses)
        for name in (name for exclusion in self.exclude for name in exclusion.level):
            if name not in self.stresses:
                raise ValueError(f"exclude: '{name}' is not a stress. {suggestion(name, self.stresses)}")
        return self
