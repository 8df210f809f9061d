"""The thermal index: the temperature that gives a stated life, by the model and by the usual two steps."""

from dataclasses import dataclass, replace

import numpy as np

from altreport import wording
from altreport.degradation.two_step import Oven, TwoStep, ovens_of, temperature_at, two_step
from altreport.diagnostics.finding import Finding, judged
from altreport.errors import Unsuited
from altreport.methods.common import amount_text, value
from altreport.results.records import Cell, Estimate, MethodValue, ResultTable
from altreport.study.conditions import tested_conditions
from altreport.study.methods import thermal_stresses
from altreport.study.ratings import ThermalIndex
from altreport.study.schema import Study
from altreport.subjects.measured.degradation_test import DegradationTest
from altreport.topics.rated_stress import (
    LIMITS,
    RatedStress,
    as_value,
    bound_value,
    halving_interval,
    in_units,
    notes,
    rated_stress,
    sureness,
)
from altreport.topics.topic import Context, Contribution, Topic, section
from altreport.units import BOLTZMANN_EV_PER_K, TEMPERATURE_SCALES, hours_in

_FAR_BELOW, _WIDE_GAP = 25.0, 10.0  # in kelvin
_FAR_BEYOND = 10.0  # times the longest time on test
_DESCRIPTION = (
    "By the two-step method, a cubic is fitted by least squares through the initial mean and each oven's "
    "means (a parabola where there are only three), and its first crossing of the end point is that oven's "
    "time. The logs of those times are fitted by a line on 1/T, and the limits are where that line's "
    "confidence band gives the stated life. By the fitted model, the index is the temperature at which its "
    "life is the stated one, with likelihood-ratio limits."
)


_REFERENCE = (
    "King, C. B., Xie, Y., Hong, Y., Van Mullekom, J. H., DeHart, S. P. and DeFeo, P. A. (2018). A "
    "comparison of traditional and maximum likelihood approaches to estimating thermal indices for "
    "polymeric materials. Journal of Quality Technology 50, 117–129."
)


@dataclass(frozen=True)
class OfLives:
    rated: RatedStress
    halving: Estimate


@dataclass(frozen=True)
class OfMeasurements:
    """The index by each method, or the reason that it has none."""

    by_model: RatedStress | str
    by_two_steps: TwoStep | str
    ovens: list[Oven]


def _wanted(study: Study) -> ThermalIndex:
    assert study.ratings.thermal_index is not None
    return study.ratings.thermal_index


def compute(context: Context) -> OfLives | OfMeasurements:
    study, wanted, (name,) = context.study, _wanted(context.study), thermal_stresses(context.study.stresses)
    life = wanted.hours / (hours_in(study.time.unit) or 1)
    if not isinstance(context, DegradationTest):
        rated = rated_stress(context, name, wanted.quantile, life)
        return OfLives(rated, halving_interval(rated))
    by_model: RatedStress | str
    by_two_steps: TwoStep | str
    ovens = []
    try:
        by_model = rated_stress(context, name, wanted.quantile, life)
    except Unsuited as problem:
        by_model = f"The fitted model gives no index. {problem}"
    try:
        ovens = ovens_of(study, context.prepared)
        if wanted.quantile != 0.5:
            raise Unsuited(
                "The two-step method follows the mean, so it gives no other quantile than the median."
            )
        by_two_steps = two_step(ovens, study.stresses[name].unit, life, study.confidence)
    except Unsuited as problem:
        by_two_steps = str(problem)
    return OfMeasurements(by_model, by_two_steps, ovens)


def tell(index: OfLives | OfMeasurements, context: Context) -> Contribution:
    told = (
        _of_lives(index, context.study)
        if isinstance(index, OfLives)
        else _of_measurements(index, context.study)
    )
    return replace(told, findings=[*told.findings, *_reach(context, told.method.values)])


def _reach(context: Context, values: list[MethodValue]) -> list[Finding]:
    """Warn of an index that lies far below the coolest oven, or far beyond the length of the test."""
    study, table, (name,) = context.study, context.table, thermal_stresses(context.study.stresses)
    quoted = [
        value.estimate
        for value in values
        if value.name in ("index", "lower_bound") and value.estimate is not None
    ]
    if not quoted:
        return []
    per_degree = TEMPERATURE_SCALES[study.stresses[name].unit or ""][1]
    below = (tested_conditions(study, table).stresses[name].min() - quoted[0]) * per_degree
    longest, far = float(table.last_times.max()) * (hours_in(study.time.unit) or 1), []
    if below > _FAR_BELOW:
        far.append(f"lies {wording.number(below, 2)} K below the coolest oven")
    if _wanted(study).hours > _FAR_BEYOND * longest and not table.totals_only:
        far.append(
            f"is for a life {wording.number(_wanted(study).hours / longest, 2)} times as long as the test"
        )
    title = "index_reach", "The reach of the thermal index"
    if not far:
        near = f"The thermal index is not more than {_FAR_BELOW:g} K below the coolest oven."
        return [judged(*title, near, None)]
    warning = (
        f"The thermal index {wording.listing(far)}. Its bound assumes that one mechanism holds that far."
    )
    return [judged(*title, f"{warning} Add a cooler oven, and test for longer.", warning)]


def _goal(study: Study) -> str:
    wanted = _wanted(study)
    return (
        f"{wording.quantile_name(wanted.quantile)} of {wording.with_unit(wording.stated(wanted.hours), 'h')}"
    )


def _bounded(rated: RatedStress) -> str:
    if rated.lower is None:
        return "with no lower bound"
    return f"at least {in_units(rated, rated.lower, 3, down=True)} with {sureness(rated.inverse.study)}"


def _with_bound(rated: RatedStress) -> str:
    return f"{'and ' if rated.lower is not None else ''}{_bounded(rated)}"


def _of_lives(index: OfLives, study: Study) -> Contribution:
    rated, goal = index.rated, _goal(study)
    values = [as_value("index", "Thermal index", rated.estimate, rated.inverse.stress.unit)]
    size = f"is {_bounded(rated)}" if rated.lower is not None else "has no estimate and no bound"
    if rated.estimate.estimate is not None:
        size = f"is {in_units(rated, rated.estimate.estimate, 3)}, {_with_bound(rated)}"
    summary = f"The thermal index, the temperature for a {goal}, {size}."
    if index.halving.estimate is not None:
        values.append(as_value("halving", "Halving interval", index.halving, "K"))
        summary += f" A further {amount_text(values[-1], study.confidence)} halves that life."
    description = (
        f"The index is the temperature at which the primary model gives a {goal}. {LIMITS} The halving "
        "interval is the rise from there that halves the life. 0 °C is 273.15 K, and "
        f"k = {wording.number(BOLTZMANN_EV_PER_K, 10)} eV/K. The figure supports a submission, and is not "
        "worked by the procedure of any standard."
    )
    values.append(bound_value(rated))
    return Contribution(section(summary=summary, description=description, values=values, notes=notes(rated)))


def _of_measurements(index: OfMeasurements, study: Study) -> Contribution:
    """Give both methods. The value called `index` is by the one that the study names."""
    unit, method = study.stresses[thermal_stresses(study.stresses)[0]].unit, _wanted(study).method
    rated, line = index.by_model, index.by_two_steps
    tables = [_oven_table(study, index.ovens, unit)] if index.ovens else []
    if isinstance(named := rated if method == "model" else line, str):
        return Contribution(section(status="not_estimable", reason=named, tables=tables))
    stepwise = [] if isinstance(line, str) else _two_step_values(line, unit)
    modelled = []
    if not isinstance(rated, str):
        modelled = [
            as_value("index_by_model", "Thermal index, primary model", rated.estimate, unit),
            bound_value(rated),
        ]
    first, *others = [*modelled, *stepwise] if method == "model" else [*stepwise, *modelled]
    left_out = [
        f"{_degrees(oven.temperature, unit)}, as {oven.left_out}" for oven in index.ovens if oven.left_out
    ]
    remarks = [f"Left out of the two-step method: {wording.listing(left_out)}."] if left_out else []
    told = section(
        summary=wording.sentences(_summary(study, rated, stepwise), *(remarks if method != "model" else [])),
        description=_DESCRIPTION,
        references=[_REFERENCE],
        values=[first.model_copy(update={"name": "index"}), *others],
        tables=tables,
        notes=[
            *remarks,
            *(reason for reason in (line, rated) if isinstance(reason, str)),
            "The index describes this property and end point alone, and meets no standard by itself.",
        ],
    )
    return Contribution(
        told, findings=_two_indices(study, stepwise[0], modelled[0]) if stepwise and modelled else []
    )


def _summary(study: Study, rated: RatedStress | str, stepwise: list[MethodValue]) -> str:
    opening, by_steps = f"The thermal index, for a {_goal(study)}, is", None
    if stepwise:
        by_steps = wording.with_unit(wording.number(stepwise[0].estimate, 3), stepwise[0].unit)
    if isinstance(rated, str):
        return f"{opening} estimated at {by_steps} by the two-step method."
    by_model = in_units(rated, rated.estimate.estimate, 3)
    if _wanted(study).method == "model":
        other = f" The two-step method gives {by_steps}." if by_steps else ""
        return f"{opening} {by_model} by the fitted model, {_with_bound(rated)}.{other}"
    return (
        f"{opening} estimated at {by_steps} by the two-step method. By the fitted model it is {by_model}, "
        f"{_with_bound(rated)}."
    )


def _two_step_values(line: TwoStep, unit: str | None) -> list[MethodValue]:
    limits = {"t": temperature_at(np.array(line.limits), unit)} if line.limits else {}
    reason = None if line.limits else "A line through two ovens has no limits."
    if line.limits and np.isnan(limits["t"]).any():
        reason = "The ovens lie too far from the line to set both limits."
    index = float(temperature_at(line.index, unit))
    return [
        value(
            "index_by_least_squares",
            "Thermal index, two-step method",
            index,
            limits,
            unit=unit,
            reason=reason,
        ),
        value("halving", "Halving interval, two-step method", line.halving_interval, unit="K"),
        value("activation_energy", "Activation energy, two-step method", line.energy, unit="eV"),
    ]


def _degrees(temperature: float, unit: str | None) -> str:
    return wording.with_unit(wording.stated(temperature), unit)


def _oven_table(study: Study, ovens: list[Oven], unit: str | None) -> ResultTable:
    columns = [
        wording.heading("Oven", unit),
        "Ages measured",
        wording.heading("Time to the end point", study.time.unit),
        "Use",
    ]
    rows: list[list[Cell]] = [
        [
            wording.stated(oven.temperature),
            len(oven.ages) - 1,
            oven.time,
            f"Left out: {oven.left_out}" if oven.left_out else "On the line",
        ]
        for oven in ovens
    ]
    return ResultTable(title="The ovens of the two-step method", columns=columns, rows=rows)


def _two_indices(study: Study, by_steps: MethodValue, by_model: MethodValue) -> list[Finding]:
    """Warn where the methods differ widely, or the study's two-step index is too high for the model."""
    if by_steps.estimate is None or by_model.estimate is None:
        return []
    name, limits = ("two_step", "The two thermal indices"), wording.limits(study.confidence)
    gap = abs(by_steps.estimate - by_model.estimate) * TEMPERATURE_SCALES[by_model.unit or ""][1]
    _, upper = next(iter(by_model.limits.values()), (None, None))
    differ, warning = f"The two methods' thermal indices differ by {wording.number(gap, 2)} K.", None
    if _wanted(study).method != "model" and upper is not None and by_steps.estimate > upper:
        warning = (
            f"{differ} The two-step index lies above the fitted model's {limits}. It rests on a cubic for "
            "each oven that reached the end point and on nothing else, and may be too high."
        )
    elif gap > _WIDE_GAP:
        warning = f"{differ} Rely on no more than the lower."
    return [judged(*name, warning or differ, warning)]


TOPIC = Topic(
    "thermal_index",
    "Thermal index",
    lambda context: context.study.ratings.thermal_index,
    compute,
    tell,
    "ratings",
    is_rating=True,
)
