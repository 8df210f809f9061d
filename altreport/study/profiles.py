"""The keys of a study that describe stress changing over time."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from altreport import wording
from altreport.arrays import Floats
from altreport.errors import suggestion
from altreport.observations.profiles import Profile, Stretch
from altreport.study.base import StudyPart
from altreport.study.stresses import Stress, describe_condition
from altreport.study.with_units import Duration

ACCELERATED = "accelerated"  # the 0/1 stress of a partially accelerated test


class Wave(StudyPart):
    """A sinusoid that starts at its mean, rising."""

    mean: float
    amplitude: float
    period: Duration


class Step(StudyPart):
    """One step of a stress profile.

    Every other key is a stress: a value, a pair for a linear ramp, or a wave.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float | tuple[float, float] | Wave] = Field(init=False)

    until: Duration | None = None
    """When the step ends. The last step may run for ever."""
    share: Annotated[float, Field(gt=0, le=1)] | None = None
    """In a duty cycle, the share of the time."""
    lasts: Duration | None = None
    """In a mission, the time spent at these stresses, in no particular order."""
    repeat: list["Step"] | None = Field(default=None, min_length=1, max_length=1000)
    """One cycle, timed from its own start, that repeats throughout this step."""

    @property
    def settings(self) -> dict[str, float | tuple[float, float] | Wave]:
        return self.__pydantic_extra__


class ProfileTable(StudyPart):
    """Profiles in a file, with a column for each stress that they set."""

    file: Path
    sheet: str | None = None
    time: str | None = None
    """The column of times of a logged trace; the stress runs straight from point to point."""
    until: str | None = None
    """The column of times at which steps end."""
    name: str | None = None
    """The column that tells several profiles apart."""
    stresses: list[str] | None = None
    """Those that it sets. Default: every stress but the factors."""
    repeat: bool = False
    """The table is one cycle, which repeats for ever."""

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if (self.time is None) == (self.until is None):
            raise ValueError("give `time` for a logged trace, or `until` for a table of steps.")
        return self


Schedule = Annotated[list[Step], Field(min_length=1, max_length=1000)] | ProfileTable


class Profiles(StudyPart):
    column: str
    """Names each unit's profile. An empty cell means constant stress, given in the stress columns."""
    named: dict[str, Schedule] = Field(default_factory=dict)
    table: ProfileTable | None = None

    @model_validator(mode="after")
    def _some_are_given(self) -> Self:
        if not self.named and not self.table:
            raise ValueError("give the profiles under `named`, or in a `table`.")
        if self.table and not self.table.name:
            raise ValueError("the `table` needs `name`, the column that tells its profiles apart.")
        return self


class PartiallyAccelerated(StudyPart):
    switch: Duration | None = None
    """The time at which every unit moved from use to the accelerated condition."""
    column: str | None = None
    """Instead: the column that tells a group at use from an accelerated one."""
    use: str | None = None
    """The value in that column that means use."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.switch is None) == (self.column is None) or (self.column is None) != (self.use is None):
            raise ValueError("give `switch` alone, or `column` with `use`.")
        return self

    def spelt_out(self) -> dict[str, Any]:
        """The keys that this short form stands for."""
        if self.column is not None:
            return {"stresses": {self.column: {"relationship": "factor", "use": self.use}}}
        return {
            "stresses": {ACCELERATED: {"relationship": "linear", "use": 0}},
            "profile": [{"until": self.switch, ACCELERATED: 0}, {ACCELERATED: 1}],
        }


def stresses_set_by(schedule: Schedule, stresses: Mapping[str, Stress]) -> list[str]:
    if isinstance(schedule, ProfileTable):
        names = schedule.stresses or [name for name, stress in stresses.items() if not stress.is_factor]
    else:
        names = [name for step in schedule for inner in step.repeat or [step] for name in inner.settings]
    for name in names:
        if name not in stresses:
            raise ValueError(f"'{name}' is not a stress. {suggestion(name, [*stresses, *Step.model_fields])}")
        if stresses[name].is_factor:
            raise ValueError(f"'{name}' is a factor, which cannot change over time.")
    if not names:
        raise ValueError("it sets no stress.")
    return list(dict.fromkeys(names))


def check_schedule(
    place: str, schedule: Schedule, stresses: Mapping[str, Stress], *, in_service: bool
) -> list[str]:
    """The stresses that it sets."""
    try:
        if isinstance(schedule, list) and profile_of(schedule, stresses).mixed and not in_service:
            raise ValueError(
                "`share` is for `use_profile`, as is `lasts`. A test needs the order of its steps: use "
                "`repeat`."
            )
        if isinstance(schedule, ProfileTable) and schedule.name and not place.endswith("table"):
            raise ValueError("`name` is for a table of several profiles, under `profiles`.")
        return stresses_set_by(schedule, stresses)
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def relocated(part: Any, folder: Path) -> Any:
    """A schedule or several, with relative file names starting from `folder`."""
    if isinstance(part, Profiles):
        named = {name: relocated(steps, folder) for name, steps in part.named.items()}
        return part.model_copy(update={"named": named, "table": relocated(part.table, folder)})
    return part.model_copy(update={"file": folder / part.file}) if isinstance(part, ProfileTable) else part


def profile_of(steps: Sequence[Step], stresses: Mapping[str, Stress]) -> Profile:
    """A stress that a step leaves out stays where the step before left it."""
    held: dict[str, float | None] = dict.fromkeys(stresses_set_by(list(steps), stresses))
    if any(step.share or step.lasts for step in steps):
        return _duty_cycle(steps, held, stresses)
    stretches = []
    for step, (start, end) in zip(steps, _times(steps, "step"), strict=True):
        waves = {setting.period for setting in step.settings.values() if isinstance(setting, Wave)}
        if step.repeat:
            if step.settings or any(
                inner.repeat or inner.share or inner.lasts or not inner.until for inner in step.repeat
            ):
                raise ValueError(
                    "beside `repeat` put only `until`; each step inside it needs its own `until`."
                )
            if late := {name for inner in step.repeat for name in inner.settings} - set(
                step.repeat[0].settings
            ):
                raise ValueError(
                    f"the cycle changes {min(late)}, so its first step must give that a value too."
                )
            lengths = np.array([stop - begin for begin, stop in _times(step.repeat, "step of the cycle")])
            stretches.append(Stretch(end, lengths, _values(step.repeat, held, stresses), repeats=True))
        elif waves:
            if len(waves) > 1 or any(isinstance(setting, tuple) for setting in step.settings.values()):
                raise ValueError("waves in one step need the same period, and no ramp beside them.")
            stretches.append(
                Stretch(end, np.array([*waves]), _values([step], held, stresses, True), repeats=True)
            )
        else:
            if np.isinf(end) and any(isinstance(setting, tuple) for setting in step.settings.values()):
                raise ValueError("a ramp needs `until`, the time at which it ends.")
            stretches.append(Stretch(end, np.array([end - start]), _values([step], held, stresses)))
        if stretches[-1].repeats:
            held |= {
                name: None
                for name, values in stretches[-1].values.items()
                if np.ptp(values[:, :2]) or values[:, 2].any()
            }
    return Profile.of(stretches)


def _times(steps: Sequence[Step], noun: str) -> list[tuple[float, float]]:
    ends = [step.until or np.inf for step in steps]
    for number, (end, following) in enumerate(pairwise(ends), 1):
        if np.isinf(end):
            raise ValueError(f"{noun} {number} needs `until`. Only the last may run for ever.")
        if following <= end:
            raise ValueError(
                f"{noun} {number + 1} ends at {following:g}, not after {end:g}. `until` is a time, not a "
                "duration."
            )
    return list(zip([0.0, *ends], ends, strict=False))


def _values(
    steps: Sequence[Step], held: dict[str, float | None], stresses: Mapping[str, Stress], waves: bool = False
) -> dict[str, Floats]:
    rows: dict[str, list[tuple[float, float, float]]] = {name: [] for name in held}
    for step in steps:
        for name in held:
            match step.settings.get(name, held[name]):
                case None:
                    raise ValueError(f"a step gives no value of {name}, and has none to carry on from.")
                case Wave(mean=mean, amplitude=amplitude):
                    if not waves:
                        raise ValueError("a wave needs a step of its own, outside `repeat` and duty cycles.")
                    row, extremes = (mean, mean, amplitude), [mean - amplitude, mean + amplitude]
                case (first, last):
                    # A ramp may start or end at the edge of the domain, as a voltage ramp does at zero.
                    row, extremes = (first, last, 0.0), [first + (last - first) * s for s in (1e-9, 1 - 1e-9)]
                case value:
                    row, extremes = (value, value, 0.0), [value]
            if not stresses[name].admits(np.array(extremes)).all():
                raise ValueError(f"{name} must stay {stresses[name].domain}.")
            rows[name].append(row)
            held[name] = row[1]
    return {name: np.array(values) for name, values in rows.items()}


def _duty_cycle(
    steps: Sequence[Step], held: dict[str, float | None], stresses: Mapping[str, Stress]
) -> Profile:
    if any(step.lasts for step in steps):
        if not all(step.lasts and not (step.until or step.repeat or step.share) for step in steps):
            raise ValueError("in a mission each part has `lasts`, and no `until`, `share` or `repeat`.")
    elif any(step.until or step.repeat for step in steps) or not all(step.share for step in steps[:-1]):
        raise ValueError(
            "in a duty cycle each part has a `share` (the last may take the rest), and no `until`."
        )
    shares = duty_shares(steps)
    if abs(sum(shares) - 1) > 1e-6 or shares[-1] <= 0:
        total = sum(step.share or 0 for step in steps)
        raise ValueError(
            f"the shares add up to {total:g}. They must make 1, or leave some for a last part without one."
        )
    return Profile.of([Stretch(1.0, np.array(shares), _values(steps, held, stresses))], mixed=True)


def mission_length(schedule: Sequence[Step] | ProfileTable | None) -> float:
    """Give the sum of the parts' `lasts`, which is zero for any other kind of profile."""
    return sum(step.lasts or 0 for step in schedule) if isinstance(schedule, Sequence) else 0.0


def duty_shares(steps: Sequence[Step]) -> list[float]:
    if total := mission_length(steps):
        return [(step.lasts or 0) / total for step in steps]
    rest = 1 - sum(step.share or 0 for step in steps)
    return [step.share or round(rest, 12) for step in steps]


def describe_use_profile(schedule: Schedule, stresses: Mapping[str, Stress]) -> str:
    """Follows "at"."""
    if isinstance(schedule, list) and schedule[0].share and len(schedule) <= 4:
        parts = []
        for step, share in zip(schedule, duty_shares(schedule), strict=True):
            values = {name: value for name, value in step.settings.items() if isinstance(value, float)}
            if len(values) < len(step.settings):
                break
            parts.append(f"{describe_condition(stresses, values)} for {wording.percent(share)}")
        else:
            return f"{wording.listing(parts)} of the time"
    return f"the stresses of the {'mission' if mission_length(schedule) else 'use profile'}"
