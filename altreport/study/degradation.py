"""The keys of a study of degradation."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import BaseModel, Field, field_validator, model_validator

from altreport import wording
from altreport.models.paths import ResponseName
from altreport.study.base import Positive, StudyPart
from altreport.study.choices import ModelChoice
from altreport.study.source import DataSource
from altreport.study.stresses import Stress

# The keys that mean something for measurements. Any other is refused, so that none is passed over in silence.
_STUDY_KEYS = {
    *("title", "source", "data", "sheet", "encoding", "decimal", "blocks", "fill_down", "marks", "ignore"),
    *("header_row", "skip_rows", "only", "headings", "split"),
    *("layout", "time", "degradation", "stresses", "models", "primary", "confidence", "intervals", "predict"),
    *("requirement", "exclude", "ratings", "replicates", "seed", "document", "law"),
    *("use_conditions", "use_profile", "compare"),
}


class ShareOfInitial(StudyPart):
    share_of_initial: Positive
    """0.7 puts the limit at 70% of the value when new."""


class Specification(StudyPart):
    """A measured property's specification."""

    unit: str | None = None
    fails_below: float | ShareOfInitial | None = None
    """A unit has failed once the property falls to this."""
    fails_above: float | ShareOfInitial | None = None
    """A unit has failed once the property rises to this."""

    @property
    def limits(self) -> dict[int, float | ShareOfInitial]:
        """Keyed by the direction in which they are crossed: -1 for falling, and 1 for rising."""
        given = {-1: self.fails_below, 1: self.fails_above}
        return {direction: limit for direction, limit in given.items() if limit is not None}

    @property
    def crossing_words(self) -> str:
        """The limits in words, such as "falls to 40 N"."""
        return " or ".join(
            f"{'rises' if direction > 0 else 'falls'} to "
            + (
                f"{wording.percent(limit.share_of_initial)} of its initial value"
                if isinstance(limit, ShareOfInitial)
                else wording.with_unit(wording.stated(limit), self.unit)
            )
            for direction, limit in self.limits.items()
        )

    def check_limits(self) -> None:
        below, above = self.fails_below, self.fails_above
        if not self.limits:
            raise ValueError("give the limit at which a unit has failed, as `fails_below` or `fails_above`.")
        if isinstance(below, float) and isinstance(above, float) and below >= above:
            raise ValueError("`fails_below` must be less than `fails_above`.")
        if isinstance(below, ShareOfInitial) and below.share_of_initial >= 1:
            raise ValueError("under `fails_below`, `share_of_initial` must be less than 1. Write 70% as 0.7.")
        if isinstance(above, ShareOfInitial) and above.share_of_initial <= 1:
            raise ValueError("under `fails_above`, `share_of_initial` must exceed 1. A rise by 20% is 1.2.")


class Attribute(Specification):
    """One of the properties that a stability study follows."""

    response: ResponseName | None = None
    """Its transform. Default: that of the study's model."""
    path: Literal["linear", "sqrt"] | None = None
    """How it moves with time. Default: as in the study's model."""

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        self.check_limits()
        return self


class Degradation(Specification):
    column: str | None = None
    """The column of measurements. With `layout: wide`, only a name for what was measured."""
    attributes: dict[str, Attribute] = Field(default_factory=dict, max_length=30)
    """For a stability study, in place of `column`: several columns, each with its own limits."""
    specimen: str | None = None
    """The column that names the unit, where each is measured repeatedly."""
    batch: str | None = None
    """The column that names the batch of a stability study."""
    by: list[str] = Field(default_factory=list, max_length=4)
    """The columns that name a stability study's packages or strengths. Each combination is judged apart."""

    @property
    def columns(self) -> dict[str, Specification]:
        """Each measured property, under the name of its column."""
        return {**self.attributes} or {self.column or "measurement": self}

    @property
    def name(self) -> str:
        return wording.listing(self.columns)

    @property
    def criterion(self) -> str:
        """The failure criterion in words, such as "strength falls to 40 N"."""
        return ", or ".join(f"{name} {limits.crossing_words}" for name, limits in self.columns.items())

    @field_validator("by", mode="before", json_schema_input_type=list[str] | str)
    @classmethod
    def _one_needs_no_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @model_validator(mode="after")
    def _describes_measurements(self) -> Self:
        if not self.attributes:
            self.check_limits()
        elif self.column or self.unit or self.limits:
            raise ValueError("`attributes` takes the place of `column`. Give each its own unit and limits.")
        if self.specimen and self.batch:
            raise ValueError("give `specimen` or `batch`, not both.")
        names = [name.strip().casefold() for name in (*self.attributes, *self.by, self.batch) if name]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"the column '{repeated[0]}' is named twice.")
        return self


def check_measured(
    study: DataSource, measured: Degradation, stresses: Mapping[str, Stress], models: Sequence[ModelChoice]
) -> None:
    """Refuse the keys that describe failure times in a study of measurements."""
    _only("", study, _STUDY_KEYS)
    _only("time: ", study.time, ("column", "unit", "scale"))
    for name, stress in stresses.items():
        _only(f"stresses: {name}: ", stress, ("relationship", "unit", "use", "coefficient", "kind", "role"))
    for model in models:
        if model.path is None:
            raise ValueError(
                f"models: '{model.name}' is a distribution of life. With `degradation`, give a model as "
                "`{response: log, path: sqrt}`, or leave `models` out."
            )
        _only(f"models: {model.name}: ", model, ("name", "distribution", "response", "path", "rates"))
        if model.rates == "lognormal" and not measured.specimen:
            raise ValueError(
                f"models: {model.name}: `rates` needs units that were measured repeatedly. Add `specimen`."
            )
    if study.layout not in ("long", "wide") or {"censored", "failed"} & {*study.marks.values()}:
        raise ValueError("with `degradation`, `layout` is long or wide, and a mark means skip or keep.")
    if study.layout != "long" and measured.attributes:
        raise ValueError(
            "degradation: `attributes` needs a row for each pull, with a column for each of them."
        )
    if both := [name for name in measured.by if name in stresses]:
        raise ValueError(f"degradation: '{both[0]}' is under `by` and under `stresses`. Remove one.")
    if study.layout == "long" and measured.column is None and not measured.attributes:
        raise ValueError("degradation: the key `column` is missing. It names the column of measurements.")


def check_stability_model(models: Sequence[ModelChoice], primary: str | None) -> None:
    if len(models) > 1 or any(model.path not in ("linear", "sqrt") for model in models):
        raise ValueError("models: `shelf_life` takes at most one model, with the path linear or sqrt.")
    if not models and primary not in (None, "linear-linear"):
        raise ValueError(
            "primary: `shelf_life` fits one model, a straight line by default. Remove `primary`, and give "
            "any other as `models: [{response: log, path: linear}]`."
        )


def _only(place: str, section: BaseModel, allowed: Collection[str]) -> None:
    for key, field in type(section).model_fields.items():
        if key not in allowed and getattr(section, key) != field.get_default(call_default_factory=True):
            raise ValueError(f"{place}`{key}` is for life data, and cannot be used with `degradation`.")
