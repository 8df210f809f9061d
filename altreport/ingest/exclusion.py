"""Leaving out the levels that a study excludes."""

import numpy as np

from altreport.arrays import Flags
from altreport.errors import InputError
from altreport.ingest.cells import as_text
from altreport.ingest.histories import describe_level
from altreport.ingest.table import LifeTable
from altreport.study.schema import Exclusion, Study
from altreport.study.stresses import describe_condition


def analysed_part(study: Study, table: LifeTable) -> LifeTable:
    if not study.exclude:
        return table
    kept = ~np.any([excluded_rows(study, exclusion, table) for exclusion in study.exclude], axis=0)
    if not kept.any():
        raise InputError("`exclude` leaves no unit to analyse. Keep at least one level.")
    return table.select(kept)


def excluded_rows(study: Study, exclusion: Exclusion, table: LifeTable) -> Flags:
    rows = np.ones(len(table), dtype=bool)
    for name, value in exclusion.level.items():
        if name not in study.stresses:
            rows &= table.profile == as_text(value)
            continue
        column = table.stresses[name]
        for label in (label for label, profile in table.profiles.items() if name in profile.varying):
            rows &= table.profile != label
        if study.stresses[name].is_factor:
            rows &= column == as_text(value)
        else:
            rows &= not isinstance(value, str) and np.isclose(column, value, rtol=1e-9, atol=0)
    if not rows.any():
        shown = range(min(table.levels.size, 12))
        tested = "; ".join(describe_level(study, table, level) for level in shown)
        asked = describe_condition(study.stresses, exclusion.level)
        raise InputError(f"exclude: no unit was tested at {asked}. The levels include: {tested}.")
    return rows
