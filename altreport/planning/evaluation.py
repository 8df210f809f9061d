"""What a design is expected to give, under the planning values and under changes to them."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from altreport import wording
from altreport.arrays import Floats
from altreport.errors import InputError
from altreport.planning.design import Design, Group, units_in
from altreport.planning.information import covariance_of, information, precision_factor, se_log_life
from altreport.planning.schema import Condition, GivenValues, KnownLife, PlanFile
from altreport.planning.values import PlanningValues, end_time, share_failed, with_changes
from altreport.results.planning import DesignName, Evaluation, ExpectedFailures, PlanSensitivity, UnitsNeeded
from altreport.results.records import finite
from altreport.study.profiles import ACCELERATED
from altreport.study.schema import Study
from altreport.study.stresses import describe_condition

_USUAL_TARGETS = (1.25, 1.5, 2.0, 3.0)
_MOST_STEPS = 12


def condition_label(study: Study, condition: Condition) -> str:
    if study.partially_accelerated and study.partially_accelerated.switch:
        return "the accelerated condition" if condition[ACCELERATED] else "the use condition"
    return describe_condition(study.stresses, condition)


def steps_of(group: Group, end: float) -> list[tuple[float, Condition]]:
    """List when each step ends, with its stresses. Empty unless the profile is a short run of steps."""
    profile = group.profile
    if not profile or not profile.stepped or np.isfinite(profile.periods).any():
        return []
    begins = np.append(0, np.cumsum(profile.lengths[:-1]))
    ends = np.append(begins[begins < end][1:], end).tolist()
    steps = [
        (until, {**group.stresses, **{name: float(v[k, 0]) for name, v in profile.values.items()}})
        for k, until in enumerate(ends)
    ]
    return steps if len(steps) <= _MOST_STEPS else []


def expected_failures(
    assumed: PlanningValues, design: Design
) -> tuple[list[ExpectedFailures], list[ExpectedFailures]]:
    """Give the expected failures of the levels, and of their steps."""
    study, levels, steps = assumed.model.study, [], []
    for number, group in enumerate(design, 1):
        end = end_time(assumed, group)
        parts = steps_of(group, end)
        shares = share_failed(assumed, group, np.array([until for until, _ in parts] or [end]))
        steady = {
            n: v for n, v in group.stresses.items() if not group.profile or n not in group.profile.varying
        }
        label = describe_condition(study.stresses, steady)
        if group.profile:
            label = (f"profile {number}" if len(design) > 1 else "the profile") + (
                f", {label}" if steady else ""
            )
        whole = _expected(number, label, steady, group, end, shares[-1])
        levels.append(whole.model_copy(update={"chance_of_none": 0.0}) if group.failures else whole)
        for k, ((until, condition), share) in enumerate(zip(parts, np.diff(shares, prepend=0), strict=False)):
            step = _expected(number, condition_label(study, condition), condition, group, until, share)
            steps.append(step.model_copy(update={"step": k + 1}))
    return levels, steps


def _expected(
    level: int, label: str, stresses: Condition, group: Group, until: float, share: float
) -> ExpectedFailures:
    return ExpectedFailures(
        level=level,
        label=label,
        stresses=stresses,
        units=group.units,
        until=finite(until),
        share_failing=share,
        expected_failures=group.units * share,
        chance_of_none=(1 - share) ** group.units,
    )


def stated_covariance(assumed: PlanningValues, covariance: Floats) -> Floats:
    """Carry theta's covariance over to the parameters as the report states them."""
    slopes = [
        parameter.slope(b)
        for parameter, b in zip(assumed.model.reported_parameters, assumed.coefficients, strict=True)
    ]
    jacobian: Floats = np.array(slopes)[:, None] * assumed.model.parametrisation.to_coefficients
    return jacobian @ covariance @ jacobian.T


def evaluate_design(
    plan: PlanFile, assumed: PlanningValues, design: Design, name: DesignName, title: str
) -> Evaluation:
    """Work out a design's expected failures and precision."""
    levels, steps = expected_failures(assumed, design)
    units = units_in(design)
    result = Evaluation(
        name=name,
        title=title,
        description=_description(assumed.model.study, design, levels, steps),
        units=units,
        switch=steps[0].until if len(design) == 1 and len(steps) == 2 else None,
        levels=levels,
        steps=steps,
        expected_failures=sum(level.expected_failures for level in levels),
        chance_of_empty_level=-np.expm1(np.log1p([-level.chance_of_none for level in levels]).sum()) + 0.0,
    )
    covariance = covariance_of(information(assumed, design))[0]
    if not np.isfinite(error := float(se_log_life(assumed, covariance))):
        return result
    precision, stated = (
        float(precision_factor(error, plan.confidence)),
        stated_covariance(assumed, covariance),
    )
    spread = error * float(np.log(precision_factor(1.0, plan.confidence)))
    needed = [
        UnitsNeeded(
            precision=target, units=max(len(design), math.ceil(units * (spread / np.log(target)) ** 2))
        )
        for target in sorted({*_USUAL_TARGETS, plan.precision or _USUAL_TARGETS[0]})
    ]
    return result.model_copy(
        update={
            "se_log_life": error,
            "precision": precision,
            "generalized_variance": finite(np.linalg.det(stated)),
            "standard_errors": np.sqrt(stated.diagonal()).tolist(),
            "information": np.linalg.inv(stated).tolist(),
            "units_needed": needed,
        }
    )


def _description(
    study: Study, design: Design, levels: list[ExpectedFailures], steps: list[ExpectedFailures]
) -> str:
    """Describe a design, in words that follow "test"."""

    def time(value: float | None) -> str:
        return wording.with_unit(wording.stated(value or 0), study.time.unit)

    def ending(group: Group) -> str:
        if group.failures:
            return f"until {group.failures:,} have failed"
        return f"stopping at {time(group.until)}" if np.isfinite(group.until) else "until all have failed"

    parts, endings = [], [ending(group) for group in design]
    for level, end in zip(levels, endings, strict=True):
        own = [step for step in steps if step.level == level.level]
        where = (
            f" {'on' if design[level.level - 1].profile else 'at'} {level.label}" if study.stresses else ""
        )
        if len(own) == 2:
            where = f" at {own[0].label} until {time(own[0].until)} and then at {own[1].label}"
        parts.append(
            wording.counted(level.units, "unit") + where + (f", {end}" if len(set(endings)) > 1 else "")
        )
    text = wording.listing(parts) + (f", {endings[0]}" if len(set(endings)) == 1 else "")
    if inspections := design[0].inspections:
        count = max(len(group.inspection_times) for group in design)
        every = inspections.every
        text += (
            f", with an inspection every {time(every)}"
            if every
            else f", with {wording.counted(count, 'inspection')}"
        )
    return text


def _reference_words(assumed: PlanningValues, reference: KnownLife) -> str:
    study = assumed.model.study
    where = condition_label(study, reference.at) if reference.at else "use"
    return f"the {wording.quantile_name(reference.quantile)}" + (f" at {where}" if study.stresses else "")


def sensitivity(
    assumed: PlanningValues, designs: Mapping[DesignName, Design], reference: KnownLife, confidence: float
) -> tuple[list[PlanSensitivity], str]:
    """Evaluate each design with one value changed at a time, and say how the values were changed."""
    rows, impossible = [], []
    for label, change in _changes(assumed, reference):
        try:
            other = with_changes(assumed, change, reference)
        except InputError:
            impossible.append(label.lower())
            continue
        for name, design in designs.items():
            levels, steps = expected_failures(other, design)
            error = se_log_life(other, covariance_of(information(other, design))[0])
            rows.append(
                PlanSensitivity(
                    change=label,
                    design=name,
                    life=other.life,
                    precision=finite(float(precision_factor(error, confidence))),
                    fewest_failures=min(level.expected_failures for level in (*levels, *steps)),
                )
            )
    first = assumed.model.reported_parameters[0]
    held = first.symbol if first.power else _reference_words(assumed, reference)
    note = (
        f"One value is changed at a time, and the test is not. Where it is not life itself, {held} is held."
    )
    if impossible:
        note += f" The model gives no life with {wording.listing(impossible, 'or')}."
    return rows, note


def _changes(assumed: PlanningValues, reference: KnownLife) -> Iterator[tuple[str, GivenValues]]:
    yield "As planned", GivenValues(life=[reference])
    for word, ratio in (("halved", 0.5), ("doubled", 2.0)):
        yield (
            f"Life {word}",
            GivenValues(life=[reference.model_copy(update={"time": reference.time * ratio})]),
        )
    for parameter, b in list(zip(assumed.model.reported_parameters, assumed.coefficients, strict=True))[1:]:
        for word, ratio in (("smaller", 0.8), ("larger", 1.2)):
            value = ratio * float(parameter.stated(b))
            shown = wording.with_unit(wording.number(value, 3), parameter.unit)
            yield (
                f"{parameter.label} 20% {word} ({shown})",
                GivenValues.model_validate({parameter.name: value}),
            )
