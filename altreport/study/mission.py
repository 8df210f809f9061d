"""A use profile as a mission: the time that is spent at each condition over the life in question."""

from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats
from altreport.observations.life_table import Levels, LifeTable, distinct_levels
from altreport.study.conditions import nominal_use
from altreport.study.profiles import mission_length
from altreport.study.schema import Study


@dataclass(frozen=True)
class Mission:
    conditions: Levels
    times: Floats


def mission_of(study: Study, table: LifeTable, life: float | None = None) -> Mission | None:
    """Give the mission, if the use profile is made of steps and has a length.

    It lasts for `life`, by default the required one, unless a mean is required: that is no time in service.
    Parts that add up to more are kept whole.
    """
    required = study.requirement.at_least if study.requirement else 0.0
    life = 0.0 if study.requires_mean else life or required
    length, profile = max(life, mission_length(study.use_profile)), table.service
    if profile is None or not profile.stepped or not length:
        return None
    times = profile.time_in_panels(length)
    met = np.flatnonzero(times > 1e-12 * length)
    varying = profile.within(met, np.zeros(len(met)))
    stresses = {
        name: varying.get(name, np.full(len(met), use)) for name, use in nominal_use(study, table).items()
    }
    conditions = distinct_levels(stresses, len(met))
    return Mission(conditions, np.bincount(conditions.of_row, times[met]).astype(float))
