"""Every topic, in the order of the report's sections."""

from typing import Any

from altreport.topics import (
    ageing,
    comparison,
    conditions,
    distribution_free,
    factor_tests,
    failure_rate,
    least_squares,
    mean_life,
    mission,
    predicted_shelf_life,
    prior,
    pseudo_failure_times,
    rated_stress,
    reliability,
    semiparametric,
    shelf_life,
    shifted_exponential,
    thermal_index,
    value_at_age,
)
from altreport.topics.topic import Topic

PAPERS: tuple[Topic[Any], ...] = (
    least_squares.TOPIC,
    shifted_exponential.TOPIC,
    distribution_free.TOPIC,
    factor_tests.TOPIC,
    *semiparametric.TOPICS,
)
TOPICS: tuple[Topic[Any], ...] = (
    shelf_life.TOPIC,
    predicted_shelf_life.TOPIC,
    value_at_age.TOPIC,
    ageing.TOPIC,
    mission.TOPIC,
    thermal_index.TOPIC,
    rated_stress.HIGHEST_STRESS,
    failure_rate.TOPIC,
    pseudo_failure_times.TOPIC,
    *PAPERS,
    reliability.TOPIC,
    mean_life.TOPIC,
    prior.TOPIC,
    conditions.TOPIC,
    comparison.TOPIC,
)
