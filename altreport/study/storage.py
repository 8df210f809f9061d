"""How far a shelf life may reach beyond its data, given the storage and the results when hotter.

The table follows appendix A of ICH Q1E, as secondary sources give it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Floats
from altreport.errors import InputError
from altreport.observations.measurements import Measurements
from altreport.study.conditions import categories_in_use, describe_level
from altreport.study.exclusion import levels_at, without_excluded_levels
from altreport.study.path_specs import Prepared
from altreport.study.schema import Study
from altreport.units import TEMPERATURE_SCALES, months_in, temperature_scale

_STORAGE = {"frozen": (-np.inf, -10.0), "refrigerated": (0.0, 10.0), "room": (15.0, 32.0)}  # in °C
_PLACES = {"room": "at room temperature", "refrigerated": "in a refrigerator", "frozen": "in a freezer"}
# The first temperature in words such as "25 ± 2 °C/60% RH" or "2 to 8 °C".
_DEGREES = re.compile(
    r"(?<![\w.])([-−]?\d+(?:\.\d+)?)(?: ?(?:±|\+/-|to|[-–]) ?[-−]?[\d.]+)? ?[°º]? ?([CF])\b"
)
_ACCELERATED = 35.0  # in °C: for storage in a room, what lies between is the intermediate condition
_MONTHS = {"accelerated": 6.5, "intermediate": 12.5}  # within which a change counts, with a pull's leeway
_LOSS = 0.05  # of the initial value, which is a significant change in an assay


@dataclass(frozen=True)
class Allowance:
    """A shelf life is at most `times` the period covered, and at most `months` beyond it."""

    storage: str | None
    accelerated: str | None
    intermediate: str | None
    changed_at: tuple[str, ...] = ()  # the conditions at which the rows show a significant change
    speeds_up: bool = False  # the measurements bend towards the limit

    @property
    def reach(self) -> tuple[float, float]:
        """How far a shelf life may reach: the multiple of the period covered, and the months beyond it."""
        if self.speeds_up:
            return 1.0, 0.0
        if self.storage == "room" and self.accelerated == "no_change":
            return 2.0, 12.0
        if (self.storage, self.intermediate) == ("room", "no_change"):
            return 1.5, 6.0
        return (1.5, 6.0) if (self.storage, self.accelerated) == ("refrigerated", "no_change") else (1.0, 0.0)

    def cap(self, covered: float, time_unit: str | None) -> float:
        times, months = self.reach
        return min(times * covered, covered + months / months_in(time_unit))


def allowance(study: Study, as_read: Measurements, stored: Prepared) -> Allowance:
    """Take the study's statements, and overrule them where the rows show a change."""
    if study.repeats_earlier_release:
        return Allowance("room", "no_change", None)
    stated, data = study.ratings.stability, without_excluded_levels(study, as_read)
    storage = _storage(study)
    outcomes = {"accelerated": stated.accelerated, "intermediate": stated.intermediate}
    changed_at = []
    for level, conditions in _harsher_levels(study, data, storage).items():
        for condition in conditions:
            within = data.age * months_in(study.time.unit) <= _MONTHS[condition]
            if _changed(study, stored, data, (data.levels.of_row == level) & data.aged & within):
                outcomes[condition] = "change"
                changed_at.append(describe_level(study, data, level))
    if outcomes["intermediate"] == "change" and outcomes["accelerated"] == "no_change":
        outcomes["accelerated"] = "change"  # what changes when warm changes when hot
    return Allowance(
        storage, outcomes["accelerated"], outcomes["intermediate"], tuple(dict.fromkeys(changed_at))
    )


def strictest(allowances: Sequence[Allowance]) -> Allowance:
    """Join those of one product's attributes. A significant change in any of them is the product's."""
    first = allowances[0]
    return replace(
        first,
        accelerated="change" if any(one.accelerated == "change" for one in allowances) else first.accelerated,
        intermediate="change"
        if any(one.intermediate == "change" for one in allowances)
        else first.intermediate,
        changed_at=tuple(dict.fromkeys(place for one in allowances for place in one.changed_at)),
    )


def storage_words(study: Study) -> str:
    """Name the condition that a shelf life holds for, to follow "a shelf life of 24 months"."""
    stated = study.ratings.stability
    if not all(stress.is_factor for stress in study.stresses.values()):
        return f"at {study.use_label}"
    place = f"at {stated.condition}" if stated.condition else _PLACES.get(stated.storage or "")
    product = f"for {study.use_label} " if study.stresses else ""
    return product + (
        place or "at the storage condition of these measurements, which the study does not name"
    )


def _temperature(study: Study) -> str | None:
    names = [name for name, stress in study.stresses.items() if not stress.is_factor]
    return next((name for name in names if temperature_scale(study.stresses[name].unit or "")), None)


def _celsius(values: Floats | float, unit: str | None) -> Floats:
    shift, factor = TEMPERATURE_SCALES[temperature_scale(unit or "") or ""]
    return np.asarray((values + shift) * factor - TEMPERATURE_SCALES["degC"][0]).round(6)


def _storage(study: Study) -> str | None:
    stated, name = study.ratings.stability, _temperature(study)
    implied = None if name is None else _kind_of(float(study.use[name]), study.stresses[name].unit)
    if stated.storage and implied and stated.storage != implied:
        raise InputError(
            f"ratings: shelf_life: `storage` is {stated.storage}, but {study.use_label} is {implied} "
            "storage. Remove `storage`, or correct the stress's `use`."
        )
    storage = stated.storage or implied
    if storage and (degrees := _DEGREES.search(stated.condition or "")):
        named = _kind_of(float(degrees[1].replace("−", "-")), f"deg{degrees[2]}")
        if named not in (None, storage):
            raise InputError(
                f"ratings: shelf_life: the `condition` {stated.condition} is {named} storage, but the rest "
                f"of the study says {storage}. Correct one of them."
            )
    return storage


def _kind_of(temperature: float, unit: str | None) -> str | None:
    celsius = _celsius(temperature, unit)
    return next((kind for kind, (low, high) in _STORAGE.items() if low <= celsius <= high), None)


def _harsher_levels(study: Study, data: Measurements, storage: str | None) -> dict[int, list[str]]:
    """Say which condition each other level is. One that its temperature does not place counts as both."""
    others, name = np.flatnonzero(~levels_at(study, data, study.use)).tolist(), _temperature(study)
    if name is None:
        return {level: [*_MONTHS] for level in others}
    celsius, use = (
        _celsius(values, study.stresses[name].unit)
        for values in (data.levels.stresses[name], float(study.use[name]))
    )
    same_product = levels_at(study, data, categories_in_use(study))
    return {
        level: [*_MONTHS]
        if celsius[level] == use
        else ["intermediate" if storage == "room" and celsius[level] < _ACCELERATED else "accelerated"]
        for level in others
        if same_product[level] and celsius[level] >= use
    }


def _changed(study: Study, stored: Prepared, data: Measurements, rows: Flags) -> bool:
    """Say whether a result is out of specification, or a batch's mean has lost a twentieth of its start."""
    assert study.degradation is not None
    part = data.select(rows)
    if stored.past_limit(study, part).any():
        return True
    if study.degradation.fails_below is None:
        return False
    batches = np.full(len(data), "") if data.batch is None else data.batch
    for batch, age in {*zip(batches[rows].tolist(), part.age.tolist(), strict=True)}:
        new, aged = (
            data.value[chosen & (batches == batch)] for chosen in (~data.aged, rows & (data.age == age))
        )
        if len(new) and new.mean() - aged.mean() >= _LOSS * abs(new.mean()):
            return True
    return False


def reason_for(allowed: Allowance) -> str:
    """Say on what the allowance rests."""
    if allowed.speeds_up:
        return "They move towards the limit ever faster, so nothing is extrapolated."
    seen = None
    if allowed.changed_at:
        seen = f"The measurements show a significant change at {wording.listing(allowed.changed_at)}."
    if allowed.reach[1]:
        stable = "accelerated" if allowed.accelerated == "no_change" else "intermediate"
        taken = (
            f"The extrapolation takes it that the product is stored {_PLACES[allowed.storage or '']}, and "
            f"showed no significant change at the {stable} condition."
        )
        return wording.sentences(seen, taken)
    if seen:
        return f"{seen} So nothing is extrapolated."
    if allowed.storage == "frozen":
        return "Nothing is extrapolated for a product that is stored frozen."
    if allowed.storage is None:
        return "The study does not say how the product is stored, so nothing is extrapolated."
    if allowed.accelerated is None:
        return (
            "The study does not say how the product fared at the accelerated condition, so nothing is "
            "extrapolated."
        )
    return "The product changed significantly at the accelerated condition, so nothing is extrapolated."


def further_statements(allowed: Allowance) -> dict[str, Allowance]:
    """Give each statement that the study has left open, as it would be written, with what it would allow."""
    if allowed.speeds_up:
        return {}
    options = {}
    for storage in [allowed.storage] if allowed.storage else ["room", "refrigerated"]:
        named = "" if allowed.storage else f"storage: {storage}, "
        if allowed.accelerated != "change":
            options[f"{named}accelerated: no_change"] = Allowance(storage, "no_change", allowed.intermediate)
        if storage == "room" and allowed.intermediate != "change":
            options[f"{named}intermediate: no_change"] = Allowance(storage, "change", "no_change")
    return {keys: other for keys, other in options.items() if other.reach > allowed.reach}
