"""How a study names a model."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from altreport.errors import suggestion
from altreport.models.distributions import NAMEABLE, Extension, forms_by_parameter
from altreport.models.extensions import EXTENDS
from altreport.models.paths import PATHS, PathName, ResponseName, path_name
from altreport.study.base import StudyPart
from altreport.study.prior import Prior
from altreport.study.with_units import Assumed

DEGRADATION = "degradation"  # the `distribution` of a model that is a path
# Sen and Chaubey's reciprocal-linear models. The identity-link ones act on 1/x for each term x.
SHORT_NAMES = {
    "gamma-I": {"distribution": "gamma", "parameter": "shape", "link": "reciprocal"},
    "gamma-II": {"distribution": "gamma", "parameter": "scale", "link": "reciprocal"},
    "gamma-III": {"distribution": "gamma", "parameter": "shape", "link": "identity"},
    "gamma-IV": {"distribution": "gamma", "parameter": "scale", "link": "identity"},
    "ig-reciprocal": {"distribution": "inverse_gaussian", "parameter": "mean", "link": "reciprocal"},
}


class ModelChoice(StudyPart):
    name: str = Field(min_length=1)
    """Default: the distribution's name."""
    distribution: str
    parameter: str = "scale"
    """The parameter that stress drives."""
    link: Literal["log", "reciprocal", "identity"] = "log"
    terms: list[str] | None = None
    """Arithmetic on the stresses. Default: their relationships."""
    extra_terms: list[str] = Field(default_factory=list)
    """Terms added to those, such as a square or an interaction."""
    shape_terms: list[str] = Field(default_factory=list)
    """Terms in the log of the shape (or sigma). A stress's bare name means its relationship's term."""
    fixed: Assumed = Field(default_factory=dict)
    """Parameters to assume in place of estimating them, by their names in the results."""
    prior: dict[str, Prior] = Field(default_factory=dict)
    """What was known of the shape before the test, under its name. The prior is normal on its logarithm."""
    response: ResponseName = "linear"
    """For measurements: their transform."""
    path: PathName | None = None
    """For measurements, in place of `distribution`: how the transformed response moves with time."""
    rates: Literal["normal", "lognormal"] = "normal"
    """For repeated measurements: how the rate of a linear, sqrt or power path varies from unit to unit."""
    limited_population: bool = False
    """Only a share of the units can fail, as in infant mortality."""
    threshold: bool = False
    """Life is a threshold plus the distribution. Stress stretches both."""
    random: str | None = Field(default=None, min_length=1)
    """The column that names each unit's lot. Each lot shifts log life by a normal amount."""
    fatigue_limit: Literal["lognormal", "weibull"] | None = None
    """The distribution of the stress below which a unit never fails."""

    @property
    def extension(self) -> Extension | None:
        return next((key for key in EXTENDS if getattr(self, key)), None)

    @property
    def kind(self) -> str:
        """The model's row in the table of capabilities."""
        return self.extension or ("normal" if self.distribution == "normal" else "life")

    @model_validator(mode="after")
    def _extension_suits(self) -> Self:
        if (key := self.extension) is None:
            return self
        if others := [extend for extend in EXTENDS if getattr(self, extend) and extend != key]:
            raise ValueError(f"`{key}` and `{others[0]}` cannot be combined. Give each a model of its own.")
        if self.distribution not in EXTENDS[key]:
            raise ValueError(f"`{key}` goes with one of these distributions: {', '.join(EXTENDS[key])}.")
        if self.parameter != "scale" or self.link != "log" or self.shape_terms:
            raise ValueError(f"`{key}` cannot be combined with `parameter`, `link` or `shape_terms`.")
        return self

    @model_validator(mode="before")
    @classmethod
    def _named_after_its_distribution(cls, given: Any) -> Any:
        if isinstance(given, str):
            given = {"distribution": given}
        if isinstance(given, dict) and given.keys() & {"response", "path"} and "distribution" not in given:
            given = {"path": "linear", "distribution": DEGRADATION, **given}
            return {
                "name": path_name(given.get("response", "linear"), given["path"], given.get("rates")),
                **given,
            }
        return {"name": given.get("distribution"), **given} if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _in_the_catalogue(self) -> Self:
        if self.path and self.distribution == DEGRADATION:
            if self.rates == "lognormal" and PATHS[self.path].scaled:
                raise ValueError(
                    "`rates: lognormal` is for a linear, sqrt or power path. The time scale of the others "
                    "is lognormal already."
                )
            return self
        if self.path or self.response != "linear" or self.rates != "normal":
            raise ValueError("`response` and `path` take the place of `distribution`. Remove one.")
        if self.distribution in SHORT_NAMES:
            if self.parameter != "scale" or self.link != "log":
                raise ValueError(f"{self.distribution} settles `parameter` and `link`. Remove them.")
            return self
        if self.distribution not in NAMEABLE:
            hint = suggestion(self.distribution, [*NAMEABLE, *SHORT_NAMES])
            raise ValueError(f"'{self.distribution}' is not a distribution. {hint}")
        if self.parameter not in (known := forms_by_parameter(self.distribution)):
            hint = suggestion(self.parameter, known)
            raise ValueError(f"stress cannot drive '{self.parameter}' of {self.distribution}. {hint}")
        return self
