"""Which of a model's predictions R repeats, beside its quantiles."""

from collections import defaultdict
from dataclasses import dataclass

from altreport import wording
from altreport.observations.life_table import LifeTable
from altreport.results.model import ModelResult
from altreport.study.conditions import tested_conditions
from altreport.study.schema import Study
from altreport.study.stresses import describe_condition

Condition = dict[str, float | str]


@dataclass(frozen=True)
class Predicted:
    """The predictions that R is asked to repeat.

    R is given `mean`, `times` and `conditions`, and answers in that order.
    """

    mean: bool
    times: list[float]  # of the reliabilities
    conditions: list[Condition]  # of the acceleration factors
    ours: list[tuple[str, float | None]]  # each value's name for a reader, and our estimate


def predicted(study: Study, table: LifeTable, model: ModelResult) -> Predicted:
    """List a model's predictions for R to repeat, from the analysed part of the data."""
    levels = tested_conditions(study, table)
    tested = [levels.values(level) for level in range(levels.size)]
    labelled = defaultdict(list)
    for condition in tested:
        labelled[describe_condition(study.stresses, condition)].append(condition)
    # A result knows its condition only by its label, which conditions that differ by a hair may share.
    factors = [
        (labelled[factor.condition][0], f"Acceleration factor at {factor.condition}", factor.estimate)
        for factor in model.acceleration_factors
        if len(labelled[factor.condition]) == 1
    ]
    partial = [value for value in model.derived if value.symbol == "A"]
    accelerated = (condition for condition in tested if condition != study.use)
    factors += [(at, value.label, value.estimate) for value, at in zip(partial, accelerated, strict=False)]

    ours = [("Mean life", model.mean.estimate)] if model.mean else []
    for at_time in model.reliability:
        time = wording.with_unit(wording.stated(at_time.time), study.time.unit)
        ours.append((f"Reliability at {time}", at_time.estimate))
    ours += [(label, estimate) for _, label, estimate in factors]
    times = [other.time for other in model.reliability]
    return Predicted(model.mean is not None, times, [condition for condition, *_ in factors], ours)
