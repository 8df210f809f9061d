"""The stresses that units met, whether those were constant or followed a profile."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from altreport.arrays import Floats, StressColumns
from altreport.observations.histories import ProfileHistory, StressHistory
from altreport.observations.life_table import Levels, LifeTable, distinct_levels
from altreport.study.schema import Study
from altreport.study.stresses import describe_condition


def visited(table: LifeTable, *, landmarks: bool = False) -> Levels:
    """The levels, at constant stress; otherwise conditions all along each profile, or at its turns."""
    if table.profile is None:
        return table.levels
    parts = [
        table.history(level).visited(float(table.last_times[rows].max()), landmarks=landmarks)
        for level, rows in enumerate(table.rows_by_level())
    ]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in table.stresses}
    return distinct_levels(columns, len(next(iter(columns.values()))))


def tested_conditions(study: Study, table: LifeTable) -> Levels:
    """Give the tested conditions to quote. A ramp may touch its domain's edge, where no life exists."""
    levels = visited(table, landmarks=True)
    if table.profile is None:
        return levels
    numeric = [
        stress.admits(levels.stresses[name])
        for name, stress in study.stresses.items()
        if not stress.is_factor
    ]
    kept = np.all(numeric, axis=0)
    columns = {name: column[kept] for name, column in levels.stresses.items()}
    for name in {name for profile in table.profiles.values() for name in profile.varying}:
        columns[name] = np.array(
            [float(f"{value:.6g}") for value in columns[name]]
        )  # a ramp has no stated digits
    return distinct_levels(columns, int(kept.sum()))


def stresses_at(table: LifeTable, times: Floats) -> StressColumns:
    """Give each row's stresses at its own time."""
    if table.profile is None:
        return table.stresses
    columns: dict[str, NDArray[Any]] = {name: column.copy() for name, column in table.stresses.items()}
    for label, profile in table.profiles.items():
        for name, values in profile.at(times[table.profile == label]).items():
            columns[name][table.profile == label] = values
    return columns


def nominal_use(study: Study, table: LifeTable) -> dict[str, float | str]:
    """The use condition, with the time average of any stress that follows a profile in service."""
    values = {**study.use, **(table.service.averages() if table.service else {})}
    return {name: values[name] for name in study.stresses}


def use_condition(study: Study, table: LifeTable) -> StressHistory:
    """The stresses in service."""
    values = nominal_use(study, table)
    if table.service and table.service.varying:
        return ProfileHistory(values, table.service, in_service=True)
    return StressHistory(values)


def describe_level(study: Study, table: LifeTable, level: int) -> str:
    steady = table.history(level).steady
    if table.levels.profile is None or not (name := table.levels.profile[level]):
        return describe_condition(study.stresses, steady)
    profile = "the test profile" if study.profile is not None else f"profile {name}"
    return f"{profile}, {describe_condition(study.stresses, steady)}" if steady else profile


def categories_in_use(study: Study) -> dict[str, float | str]:
    return {name: value for name, value in study.use.items() if study.stresses[name].is_factor}
