"""The keys of a study of degradation, and what they cannot be combined with."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Self

from pydantic import BaseModel, model_validator

from altreport import wording
from altreport.study.base import Positive, Section

if TYPE_CHECKING:
    from altreport.study.schema import Study

# The keys that mean something for measurements. Any other is refused, so that none is passed over in silence.
_STUDY_KEYS = {
    *("title", "source", "data", "sheet", "encoding", "decimal", "blocks", "fill_down", "marks", "ignore"),
    *("header_row", "skip_rows", "headings", "split"),
    *("layout", "time", "degradation", "stresses", "models", "primary", "confidence", "intervals", "predict"),
    *("requirement", "exclude", "ratings", "replicates", "seed", "document", "law"),
}
_PROFILE_KEYS = ("profile", "profiles", "use_profile", "partially_accelerated")


class ShareOfInitial(Section):
    share_of_initial: Positive
    """0.7 puts the limit at 70% of the value when new."""


class Degradation(Section):
    column: str | None = None
    """The column of measurements. With `layout: wide`, only a name for what was measured."""
    unit: str | None = None
    fails_below: float | ShareOfInitial | None = None
    """A unit has failed once the property falls to this."""
    fails_above: float | ShareOfInitial | None = None
    """A unit has failed once the property rises to this."""
    specimen: str | None = None
    """The column that names the unit, where each is measured repeatedly."""
    batch: str | None = None
    """The column that names the batch of a stability study."""

    @property
    def name(self) -> str:
        return self.column or "measurement"

    @property
    def limits(self) -> dict[int, float | ShareOfInitial]:
        """Keyed by the direction in which they are crossed: -1 for falling, and 1 for rising."""
        given = {-1: self.fails_below, 1: self.fails_above}
        return {direction: limit for direction, limit in given.items() if limit is not None}

    @property
    def criterion(self) -> str:
        """Such as "strength falls to 40 N"."""
        parts = [
            f"{'rises' if direction > 0 else 'falls'} to "
            + (
                f"{wording.percent(limit.share_of_initial)} of its initial value"
                if isinstance(limit, ShareOfInitial)
                else wording.with_unit(wording.stated(limit), self.unit)
            )
            for direction, limit in self.limits.items()
        ]
        return f"{self.name} {' or '.join(parts)}"

    @model_validator(mode="after")
    def _limits_make_sense(self) -> Self:
        below, above = self.fails_below, self.fails_above
        if not self.limits:
            raise ValueError("give the limit at which a unit has failed, as `fails_below` or `fails_above`.")
        if isinstance(below, float) and isinstance(above, float) and below >= above:
            raise ValueError("`fails_below` must be less than `fails_above`.")
        if isinstance(below, ShareOfInitial) and below.share_of_initial >= 1:
            raise ValueError("under `fails_below`, `share_of_initial` must be less than 1. Write 70% as 0.7.")
        if isinstance(above, ShareOfInitial) and above.share_of_initial <= 1:
            raise ValueError("under `fails_above`, `share_of_initial` must exceed 1. A rise by 20% is 1.2.")
        if self.specimen and self.batch:
            raise ValueError("give `specimen` or `batch`, not both.")
        return self


def check_degradation(study: "Study") -> None:
    """Refuse the keys of one kind of data in a study of the other."""
    if study.degradation is None:
        index = study.ratings.thermal_index
        asked = {"a model's `path` or `response`": any(each.path for each in study.models or [])}
        asked |= {"`shelf_life`": study.ratings.shelf_life}
        asked |= {"`method: least_squares`": bool(index and index.method == "least_squares")}
        for what in filter(asked.get, asked):
            raise ValueError(f"{what} is for measurements. Name their column and limit under `degradation`.")
        return
    if key := next((key for key in _PROFILE_KEYS if getattr(study, key)), None):
        raise ValueError(
            f"`{key}` cannot be used with `degradation`: paths are fitted and predicted at constant stress "
            "only. Give each unit's stress in a column, and one `use` value."
        )
    _only("", study, _STUDY_KEYS)
    _only("time: ", study.time, ("column", "unit", "scale"))
    _only("ratings: ", study.ratings, ("thermal_index", "shelf_life"))
    for name, stress in study.stresses.items():
        _only(f"stresses: {name}: ", stress, ("relationship", "unit", "use", "coefficient", "kind", "role"))
    for model in study.models or []:
        if model.path is None:
            raise ValueError(
                f"models: '{model.name}' is a distribution of life. With `degradation`, give a model as "
                "`{response: log, path: sqrt}`, or leave `models` out."
            )
        _only(f"models: {model.name}: ", model, ("name", "distribution", "response", "path"))
    if study.layout not in ("long", "wide") or {"censored", "failed"} & {*study.marks.values()}:
        raise ValueError("with `degradation`, `layout` is long or wide, and a mark means skip or keep.")
    if study.layout == "long" and study.degradation.column is None:
        raise ValueError("degradation: the key `column` is missing. It names the column of measurements.")
    if study.requirement and study.requirement.method == "exact":
        raise ValueError("requirement: a degradation model has no exact limits. Remove `method`.")
    if study.requirement and study.requirement.failure_rate:
        raise ValueError(
            "requirement: with `degradation`, require a life or a reliability, and no failure rate."
        )
    if study.ratings.shelf_life:
        _check_stability(study, study.degradation)
    elif study.degradation.batch or len(study.degradation.limits) > 1:
        raise ValueError(
            "degradation: `batch`, and two limits at once, are for `ratings: {shelf_life: true}`. To predict "
            "the life of units, give one limit, and make the batch a stress with `relationship: factor`."
        )


def _check_stability(study: "Study", measured: Degradation) -> None:
    models, required = study.models or [], study.requirement
    if measured.specimen or study.ratings.thermal_index:
        raise ValueError("ratings: `shelf_life` goes with neither `specimen` nor `thermal_index`.")
    if len(models) > 1 or any(each.path not in ("linear", "sqrt") for each in models):
        raise ValueError("models: `shelf_life` takes at most one model, with the path linear or sqrt.")
    if required and (required.quantile != 0.5 or required.method or required.reliability):
        raise ValueError(
            "requirement: a shelf life is about a batch's mean, so write `{quantile: 0.5, at_least: ...}`."
        )
    if study.predict != type(study.predict)():
        raise ValueError("predict: `shelf_life` gives no life or reliability of units. Remove `predict`.")
    if study.intervals:
        raise ValueError("intervals: `shelf_life` always takes the exact t bound. Remove `intervals`.")
    if not models and study.primary not in (None, "linear-linear"):
        raise ValueError(
            "primary: `shelf_life` fits one model, a straight line by default. Remove `primary`, and give "
            "any other as `models: [{response: log, path: linear}]`."
        )


def _only(place: str, section: BaseModel, allowed: Collection[str]) -> None:
    for key, field in type(section).model_fields.items():
        if key not in allowed and getattr(section, key) != field.get_default(call_default_factory=True):
            raise ValueError(f"{place}`{key}` is for life data, and cannot be used with `degradation`.")
