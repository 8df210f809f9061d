"""Stress profiles for R, as the study states them: stages in the script, and a file's points in a table."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from altreport.crosscheck.data import write_csv
from altreport.crosscheck.rcode import call, columns, literal, plain
from altreport.observations.life_table import LifeTable
from altreport.observations.profiles import Profile
from altreport.results.csvtext import text_cell
from altreport.study.profiles import ProfileTable, Schedule, Step, Wave, mission_length
from altreport.study.schema import Study

TEST_POINTS = "tables/profiles.csv"
USE_POINTS = "tables/use_profile.csv"
_USE = "use"  # the use profile's name in its table


def changing_use(table: LifeTable) -> Profile | None:
    """Give the use profile, unless it holds every stress still and so is a constant use condition."""
    return table.service if table.service and table.service.varying else None


def write_points(study: Study, table: LifeTable, folder: Path) -> None:
    """Write the rows of the profiles that came from files."""
    service = table.service
    for file, profiles in {
        TEST_POINTS: table.profiles,
        USE_POINTS: {_USE: service} if service else {},
    }.items():
        parts = [
            [
                np.full(len(profile.times), text_cell(plain(name))),
                profile.times,
                *(
                    profile.readings.get(stress, np.full(len(profile.times), np.nan))
                    for stress in study.stresses
                ),
            ]
            for name, profile in profiles.items()
            if profile.times is not None
        ]
        if parts:
            points = [np.concatenate(column) for column in zip(*parts, strict=True)]
            write_csv(points, ["profile", "time"], study, folder / file)


def profile_lines(study: Study, table: LifeTable) -> Iterator[str]:
    """Define `profiles`, `use_profile` and `use_varies`."""
    names = columns(study.stresses)

    def described(name: str, schedule: Schedule | None, points: str, *options: str) -> str:
        assert schedule is not None
        if isinstance(schedule, ProfileTable):
            form = f"trace = {literal(schedule.time is not None)}, repeats = {literal(schedule.repeat)}"
            return f"from_points({points}, {literal(name)}, {', '.join([form, *options])})"
        if schedule[0].share or schedule[0].lasts:
            return _stages("duty_cycle", schedule, names)
        return _stages("in_stages", schedule, names, *options)

    def read(file: str) -> str:
        return f"read_points({literal(file)}, stresses = {literal(names.values())})"

    if any(profile.times is not None for profile in table.profiles.values()):
        yield f"logged <- {read(TEST_POINTS)}"
    listed = study.profiles
    tested = [
        described(name, listed.named.get(name, listed.table) if listed else study.profile, "logged")
        for name in table.profiles
    ]
    yield "profiles <- " + (
        f"setNames({call('list', tested)}, {literal(table.profiles)})" if tested else "NULL"
    )
    yield "use_profile <- " + (
        described(_USE, study.use_profile, read(USE_POINTS), "cycles = averaged_over")
        if table.service
        else "NULL"
    )
    yield f"use_varies <- {literal(changing_use(table) is not None)}"


def _stages(function: str, steps: Sequence[Step], names: Mapping[str, str], *options: str) -> str:
    def stage(step: Step) -> str:
        timing = {
            "until": step.until,
            "share": step.share or (step.lasts and step.lasts / mission_length(steps)),
        }
        arguments = [f"{key} = {literal(value)}" for key, value in timing.items() if value]
        if step.repeat:
            arguments.append(f"cycle = {_stages('list', step.repeat, names)}")
        else:
            settings = (f"{names[name]} = {_setting(setting)}" for name, setting in step.settings.items())
            arguments.append(f"set = list({', '.join(settings)})")
        return f"stage({', '.join(arguments)})"

    return call(function, [*map(stage, steps), *options])


def _setting(setting: float | tuple[float, float] | Wave) -> str:
    match setting:
        case Wave():
            return f"wave({', '.join(f'{key} = {literal(value)}' for key, value in setting)})"
        case (first, last):
            return f"ramp({literal(first)}, {literal(last)})"
        case _:
            return literal(setting)
