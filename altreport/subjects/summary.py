"""What the results say of the stresses and the conditions tested, for any kind of data."""

from dataclasses import dataclass

import numpy as np

from altreport import wording
from altreport.arrays import Integers
from altreport.observations.life_table import LifeTable
from altreport.results.degradation import DegradationSummary
from altreport.results.document import DataSummary, StressSummary
from altreport.study.conditions import describe_level, nominal_use, tested_conditions
from altreport.study.schema import Study
from altreport.study.stresses import describe_condition

_MOST_CONDITIONS = 40
_BANDS = 10


@dataclass(frozen=True)
class Tested:
    units: int
    failures: int
    data: DataSummary
    degradation: DegradationSummary | None = None


def stress_summaries(study: Study, table: LifeTable) -> list[StressSummary]:
    use, tested = nominal_use(study, table), tested_conditions(study, table).stresses
    return [
        StressSummary(
            name=name,
            relationship=stress.relationship,
            unit=stress.unit,
            use=use[name],
            use_varies=stress.use is None,
            tested=None if stress.is_factor else (tested[name].min(), tested[name].max()),
            test_varies=any(name in profile.varying for profile in table.profiles.values()),
        )
        for name, stress in study.stresses.items()
    ]


def condition_rows(table: LifeTable) -> list[Integers]:
    if table.levels.size <= _MOST_CONDITIONS:
        return table.rows_by_level()
    band = table.levels.of_row * _BANDS // table.levels.size
    return [np.flatnonzero(band == k) for k in range(_BANDS)]


def describe_range(study: Study, part: LifeTable) -> str:
    """Describe one level, or the span of several."""
    if part.profile is not None:
        first, last = (describe_level(study, part, level) for level in (0, part.levels.size - 1))
        return first if first == last else f"{first} to {last}"
    values: dict[str, float | str] = {}
    for name, column in part.levels.stresses.items():
        distinct = np.unique(column).tolist()
        if len(distinct) == 1:
            values[name] = distinct[0]
        elif study.stresses[name].is_factor:
            values[name] = wording.listing(distinct, "or") if len(distinct) <= 3 else "(several)"
        else:
            values[name] = " to ".join(
                wording.stated(float(f"{end:.4g}")) for end in (distinct[0], distinct[-1])
            )
    return describe_condition(study.stresses, values)
