"""The times on test that stand for each claimed age, and for a mission."""

import math
from typing import Any

from altreport import wording
from altreport.ingest.vocabulary import is_cycles
from altreport.models.spec import ModelSpec
from altreport.observations.life_table import LifeTable
from altreport.planning.demonstration.schema import DemonstrationFile
from altreport.results.planning import Pull
from altreport.study.mission import mission_of
from altreport.study.schema import Study
from altreport.topics import ageing, mission
from altreport.units import hours_in

_FEWEST_WHOLE_DAYS = 10  # with fewer, a whole day is much extra ageing, which the analysis would credit


def oven_time(plan: DemonstrationFile, time: float) -> float:
    """Round a time up to what a laboratory would run: whole days for Q10 ageing, and else four figures."""
    days = (hours_in(plan.time.unit) or 0) / 24
    time *= 1 - 1e-9
    if is_cycles(plan.time.unit):
        return float(math.ceil(time))
    if plan.by_q10 and time * days >= _FEWEST_WHOLE_DAYS:
        return float(wording.rounded(math.ceil(time * days) / days * (1 - 1e-12), 5, up=True))
    return float(wording.rounded(time, 4, up=True))


def is_rounded(plan: DemonstrationFile) -> bool:
    """Say whether the plan is sized for one life exactly, and is run for an `oven_time`."""
    return plan.model is None and (plan.by_q10 or bool(plan.use_profile))


def pulls(plan: DemonstrationFile, one_life: float, duration: float, units: int) -> list[Pull]:
    """Give each claimed age a test that ages as many units through as many of its lives."""
    if not (plan.by_q10 or plan.demonstrate.ages or is_rounded(plan)):
        return []
    life, run = plan.requirement.at_least, duration if plan.model else one_life
    return [
        Pull(
            age=age,
            equivalent=one_life * age / life,
            duration=plan.duration if plan.duration and age == life else oven_time(plan, run * age / life),
            units=units,
        )
        for age in sorted({life, *plan.demonstrate.ages})
    ]


def in_service(
    plan: DemonstrationFile, study: Study, spec: ModelSpec, table: LifeTable, life: float
) -> dict[str, Any]:
    """Give the results' fields that say how time on test stands for time in service."""
    practices = [ageing.DESCRIPTION] if plan.by_q10 else []
    parts = mission_of(study, table, life)
    if parts is None or parts.conditions.size > mission.MOST_CONDITIONS:
        return {"practices": practices}
    factors = mission.assumed_factors(spec.predictors[0], parts, plan.condition)
    return {
        "practices": [*practices, mission.DESCRIPTION],
        "mission": mission.mission_table(study, parts, plan.condition, factors),
        "mission_time": float((parts.times / factors).sum()),
    }
