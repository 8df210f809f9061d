"""Leaving out the levels that a study excludes, and the failure modes that it sets aside."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from altreport.arrays import Flags
from altreport.errors import InputError, suggestion
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.study.conditions import describe_level
from altreport.study.schema import Exclusion, Study
from altreport.study.stresses import describe_condition

Data = TypeVar("Data", bound=LifeTable)


def analysed_part(study: Study, table: LifeTable) -> LifeTable:
    """Give the table without the excluded levels, and with the failures of a mode set aside as survivors."""
    return _without_modes(study, without_excluded_levels(study, table), table.modes if study.modes else [])


def _without_modes(study: Study, table: LifeTable, known: list[str]) -> LifeTable:
    for mode in (mode for mode in study.modes if mode not in known):
        raise InputError(f"modes: no unit failed in the mode '{mode}'. {suggestion(mode, known)}")
    if not (aside := [mode for mode, treatment in study.modes.items() if treatment.set_aside]):
        return table
    assert table.mode is not None
    rows = np.isin(table.mode, aside)
    return table.with_columns(upper=np.where(rows, np.inf, table.upper), mode=np.where(rows, "", table.mode))


def without_excluded_levels(study: Study, table: Data) -> Data:
    if not study.exclude:
        return table
    kept = ~np.any([excluded_rows(study, exclusion, table) for exclusion in study.exclude], axis=0)
    if not kept.any():
        raise InputError("`exclude` leaves no unit to analyse. Keep at least one level.")
    return table.select(kept)


def levels_at(study: Study, table: LifeTable, values: Mapping[str, float | str]) -> Flags:
    """The levels that have these stress values, or this profile, whatever their other stresses."""
    levels = table.levels
    chosen = np.ones(levels.size, dtype=bool)
    for name, value in values.items():
        text = value if isinstance(value, str) else f"{value:.15g}"
        if name not in study.stresses:
            chosen &= levels.profile == text
        elif study.stresses[name].is_factor:
            chosen &= levels.stresses[name] == text
        else:
            chosen &= not isinstance(value, str) and np.isclose(
                levels.stresses[name], value, rtol=1e-9, atol=0
            )
            for label in (label for label, profile in table.profiles.items() if name in profile.varying):
                chosen &= levels.profile != label
    return chosen


def excluded_rows(study: Study, exclusion: Exclusion, table: LifeTable) -> Flags:
    rows = levels_at(study, table, exclusion.level)[table.levels.of_row]
    if not rows.any():
        shown = range(min(table.levels.size, 12))
        tested = "; ".join(describe_level(study, table, level) for level in shown)
        asked = describe_condition(study.stresses, exclusion.level)
        raise InputError(f"exclude: no unit was tested at {asked}. The levels include: {tested}.")
    if isinstance(table, Measurements) and spares_unaged(study, exclusion):
        return rows & table.aged
    return rows


def spares_unaged(study: Study, exclusion: Exclusion) -> bool:
    """Say whether unaged samples stay. They never met the level under which they happen to be listed."""
    of_new_units = study.degradation is not None and study.degradation.specimen is None
    by_stress = any(not study.stresses[name].is_factor for name in exclusion.level if name in study.stresses)
    return of_new_units and by_stress and not study.repeats_earlier_release


def aged_at_use(study: Study, table: Measurements) -> Flags:
    """Flag the measurements that were made in real time: at the use condition, after age zero."""
    return levels_at(study, table, study.use)[table.levels.of_row] & table.aged
