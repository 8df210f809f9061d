"""The degradation models to fit, once the measurements are known."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from altreport import wording
from altreport.arrays import Flags
from altreport.errors import InputError, suggestion
from altreport.models.paths import (
    PATHS,
    PLAIN_LOG,
    RESPONSES,
    Path,
    PathName,
    Response,
    ResponseName,
    path_name,
)
from altreport.models.spec import Predictor
from altreport.observations.measurements import Measurements
from altreport.study.degradation import ShareOfInitial
from altreport.study.exclusion import levels_at, without_excluded_levels
from altreport.study.methods import declared_predictor
from altreport.study.schema import Study
from altreport.units import months_in

_YOUNG = 11.5  # months: short of the year that a filing usually needs
_Pair = tuple[ResponseName, PathName]
_REPEATED: list[_Pair] = [
    *(("linear", "linear"), ("linear", "sqrt"), ("linear", "power"), ("linear", "saturating")),
    *(("log", "linear"), ("log", "sqrt"), ("log", "power")),
]
_DESTRUCTIVE: list[_Pair] = [*_REPEATED, ("log", "saturating"), ("linear", "log"), ("linear", "sigmoid")]


@dataclass(frozen=True)
class PathSpec:
    """One degradation model in full."""

    name: str
    label: str
    response: Response
    path: Path
    clock: Predictor  # its terms in log life say how stress rescales time
    repeated: bool
    start: float | None  # the transformed response at age zero, where the path is tied to it
    direction: int  # in which the limit is crossed
    limit: float  # as measured; or the share of the initial value
    relative: bool
    open_categories: tuple[tuple[str, str], ...] = ()  # whose units the fit leaves out
    lognormal_rates: bool = False  # the units differ in their time scale, and not in b

    @property
    def is_slow(self) -> bool:
        """Whether its likelihood needs an integral over each unit's time scale."""
        return self.repeated and (self.path.scaled or self.lognormal_rates)

    @property
    def predictors(self) -> tuple[Predictor, ...]:
        return (self.clock,)


@dataclass(frozen=True)
class Prepared:
    """The measurements to analyse, apart from those at age zero that are none."""

    data: Measurements
    start: float | None = None  # the value at age zero by definition
    left_out: int = 0  # the rows that held it, or in a stability study those at other conditions
    young_batches: tuple[str, ...] = ()  # those left out, as the study asks

    @property
    def initial(self) -> float | None:
        """The value when new: by definition, or the mean of the measurements at age zero."""
        new = self.data.value[~self.data.aged]
        return self.start if self.start is not None else float(new.mean()) if len(new) else None

    def limit(self, limit: float | ShareOfInitial) -> float | None:
        """Give a limit as measured, if the measurements alone settle it."""
        if not isinstance(limit, ShareOfInitial):
            return limit
        return None if self.initial is None else limit.share_of_initial * self.initial

    def past_limit(self, study: Study, part: Measurements) -> Flags:
        """Flag the measurements at or past a limit."""
        assert study.degradation is not None
        past = np.zeros(len(part), dtype=bool)
        for direction, given in study.degradation.limits.items():
            if (limit := self.limit(given)) is not None:
                past |= ((part.value - limit) * direction >= 0) & (part.side != -direction)
        return past


def _without_young_batches(study: Study, readings: Prepared) -> Prepared:
    """Ask about the batches that have only just started, or leave them out if the study says so."""
    data, answer = readings.data, study.ratings.stability.young_batches
    if data.batch is None or answer == "keep" or study.repeats_earlier_release:
        return readings
    last = {name: float(data.age[data.batch == name].max()) for name in np.unique(data.batch).tolist()}
    longest, months = max(last.values()), months_in(study.time.unit)
    if not (young := [name for name, age in last.items() if age * months < _YOUNG and age <= longest / 2]):
        return readings
    if answer is None:
        ages = [
            wording.with_unit(wording.stated(age), study.time.unit)
            for age in (*map(last.__getitem__, young), longest)
        ]
        named = wording.listing(
            f"batch {name} has been measured for {age}" for name, age in zip(young, ages, strict=False)
        )
        raise InputError(
            f"ratings: shelf_life: {named}, where others reach {ages[-1]}. The shelf life can reach only so "
            "far beyond the youngest batch. Add `young_batches: leave_out` under `shelf_life` to base it "
            "on the others, or `young_batches: keep` to let it limit the period."
        )
    return replace(readings, data=data.select(~np.isin(data.batch, young)), young_batches=tuple(young))


def prepared(study: Study, as_read: Measurements) -> Prepared:
    """Leave out the excluded levels, and the rows that carry no information."""
    data = without_excluded_levels(study, as_read)
    assert study.degradation is not None
    stability = study.ratings.shelf_life
    start = None if stability else data.defined_start
    kept = data.aged if start is not None else np.ones(len(data), dtype=bool)
    if stability:
        kept = levels_at(study, data, study.use)[data.levels.of_row]
        if not (kept & ~data.aged).any():  # the first measurements are often listed under one condition alone
            kept |= ~data.aged
    if not (kept & data.aged).any():
        raise InputError("No unit was measured after age zero, so the data show no degradation.")
    readings = Prepared(data.select(kept).in_order(), start, int((~kept).sum()))
    readings = _without_young_batches(study, readings) if stability else readings
    relative = any(isinstance(limit, ShareOfInitial) for limit in study.degradation.limits.values())
    if relative and readings.initial is not None and readings.initial <= 0:
        raise InputError(
            f"degradation: the initial value is {readings.initial:.4g}, so `share_of_initial` sets no "
            "limit. Give the limit as a number."
        )
    return readings


def path_specs(study: Study, readings: Prepared, *, unaccelerated: bool = False) -> list[PathSpec]:
    """Give the study's models or, if it lists none, those that suit the measurements.

    `unaccelerated` takes every effect of stress that the study does not assume to be zero.
    """
    assert study.degradation is not None
    data = readings.data
    categories = data.select(data.aged).categories()
    for name, known in categories.items():
        if (use := str(study.stresses[name].use)) not in known:
            raise InputError(
                f"stresses: {name}: no aged unit has the use value '{use}'. {suggestion(use, known)}"
            )
    clock = declared_predictor(study.stresses, categories)
    if unaccelerated:
        clock = replace(clock, terms=tuple(replace(term, fixed=term.fixed or 0.0) for term in clock.terms))
    ((direction, given),) = study.degradation.limits.items()
    relative = isinstance(given, ShareOfInitial) and readings.start is None
    limit = given.share_of_initial * (readings.start or 1) if isinstance(given, ShareOfInitial) else given

    def spec(name: str | None, response: ResponseName, path: PathName, rates: str = "normal") -> PathSpec:
        transform = RESPONSES[response]
        start = None if readings.start is None else float(transform.of(np.array(readings.start)))
        start = start if start is not None and np.isfinite(start) else None
        shape = PLAIN_LOG if path == "log" and start is None and data.aged.all() else PATHS[path]
        usual, lognormal = path_name(response, path, rates), rates == "lognormal"
        label = f"{shape.label} path"
        traits = {f"{response} response": response != "linear", "lognormal rates": lognormal}
        if any(traits.values()):
            label += f" ({', '.join(trait for trait, has in traits.items() if has)})"
        label = name if name and name != usual else label
        repeated, tied = data.specimen is not None, start if shape.flexible else None
        return PathSpec(
            name or usual,
            label,
            transform,
            shape,
            clock,
            repeated,
            tied,
            direction,
            limit,
            relative,
            (),
            lognormal,
        )

    if study.models:
        return [
            spec(model.name, model.response, model.path, model.rates) for model in study.models if model.path
        ]
    # A change from a defined zero has no logarithm where it starts.
    positive = data.value.min() > 0 and limit > 0 and readings.start != 0
    pairs = _DESTRUCTIVE if data.specimen is None else _REPEATED
    pairs = [pair for pair in pairs if positive or pair[0] == "linear"]
    specs = [spec(None, *pair) for pair in pairs]
    if data.specimen is not None and not study.repeats_earlier_release:
        specs += [
            spec(None, response, path, "lognormal") for response, path in pairs if not PATHS[path].scaled
        ]
    if study.primary and study.primary not in {spec.name for spec in specs}:
        named: list[Any] = study.primary.split("-")
        if len(named) > 2 and data.specimen is None:
            raise InputError(
                f"primary: '{study.primary}' needs units that were measured repeatedly. Add `specimen`."
            )
        specs.append(spec(None, *named))
    return specs
