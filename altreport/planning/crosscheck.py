"""R's check of a plan: of each design's variance, or of a demonstration's size and chances."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from altreport import wording
from altreport.crosscheck.ageing import assumed_equivalent
from altreport.crosscheck.bridge import ROutcome, ask_r
from altreport.crosscheck.checks import FORMULA, LIMIT, Expected, RCheck
from altreport.crosscheck.compare import FITTERS, call_runs, verdict
from altreport.crosscheck.profiles import changing_use, profile_lines, write_points
from altreport.crosscheck.rcode import call, columns, literal, printed_name
from altreport.crosscheck.script import SCRIPT_FILE, general_code, model_definition
from altreport.inference.candidate import FEW_CYCLES
from altreport.ingest.profiles import read_profiles
from altreport.models.spec import ModelSpec
from altreport.observations.life_table import LifeTable
from altreport.planning.demonstration.run import assumed_model
from altreport.planning.demonstration.schema import DemonstrationFile
from altreport.planning.demonstration.sizing import EARLY, MARGIN
from altreport.planning.design import Design, Group, proposed_design, table_of
from altreport.planning.schema import Condition, PlanFile
from altreport.planning.values import PlanningModel, planning_model
from altreport.results.findings import RSession
from altreport.results.planning import TRADE_OFF, DemonstrationResults, Evaluation, PlanResults
from altreport.results.records import Crosscheck
from altreport.study.conditions import nominal_use, use_condition
from altreport.study.mission import mission_of
from altreport.study.profiles import Profiles, Schedule, Step
from altreport.study.schema import Study
from altreport.version import VERSION

_HEADER = f"""\
# The R cross-check of a test plan, written by altreport {VERSION}.
#
# Run it in the plan's folder with: Rscript {SCRIPT_FILE}
# It needs R with the package survival, and uses flexsurv too where that is installed. It is given the
# plan's model, its assumed values and its tests, and none of the figures that it is to confirm.
#
# The general code comes first. This plan is in the last part.
"""
_GAUSS = "varying/ageing.R"


def check_plan(plan: PlanFile, results: PlanResults, folder: Path) -> PlanResults:
    """Have R repeat the variance of every design that has one. Its script is written in `folder`."""
    proposed = proposed_design(plan)
    model = planning_model(plan, proposed)
    estimable = [design for design in results.designs if design.precision]
    if not estimable:
        return results
    study, spec = model.study, model.parametrisation.spec
    values, schedules, groups, checks = _values(model, results), {}, {}, {}
    for option in estimable:
        levels = []
        for number, (group, schedule) in enumerate(_groups(plan, proposed, option), 1):
            name = f"{option.name} {number}"
            if group.profile and schedule:
                schedules[name], groups[name] = schedule, group.profile
            levels.append(_level(study, group, name))
        arguments = ["model", values, call("list", levels), literal(results.quantile), "show"]
        checks[option.title] = call("check_design", arguments)
    listed = Profiles.model_construct(column="profile", named=schedules)
    table = replace(table_of([Group({}, 1)]), profiles=groups, service=read_profiles(study).service)
    described = study.model_copy(update={"profiles": listed, "confidence": results.confidence})
    session, outcomes = _ask(described, spec, table, checks, folder)
    verdicts = {
        design.name: _verdict(tuple(_expected_of_design(model, results, design)), outcome, session)
        for design, outcome in zip(estimable, outcomes, strict=True)
    }
    designs = [
        design.model_copy(update={"crosscheck": verdicts.get(design.name)}) for design in results.designs
    ]
    return results.model_copy(update={"designs": designs, "r": session})


def check_demonstration(
    plan: DemonstrationFile, results: DemonstrationResults, folder: Path
) -> DemonstrationResults:
    """Have R size the test again, and repeat its chances of passing."""
    study, spec, table = assumed_model(plan)
    good, others = plan.demonstrate.good_product, results.trade_off

    def known(time: float, share: float) -> str:
        worked_out = "mean_share(model)" if results.of_mean else literal(share)
        return f"c(time = {literal(time)}, share = {worked_out})"

    share = 1 - good.reliability if good and good.reliability else results.quantile
    arguments = {
        "stresses": _stresses(study, results.stresses),
        "required": f"c({known(results.life_to_show, results.quantile)}, asked = {literal(results.life)})",
        "good": known(good.life or results.life, share) if good else "NULL",
        "risk": f"(1 - confidence) / 2 * (1 - {literal(MARGIN)})",
        **{key: literal(getattr(results, key)) for key in ("units", "duration", "failures", "timed")},
        "early": literal(EARLY * results.duration),
        "cycle": _cycle(study, table, results.bound or results.life),
        "others": call(
            "data.frame",
            [
                f"{key} = {literal([getattr(other, key) for other in others])}"
                for key in ("duration", "failures")
            ],
        ),
    }
    code = call("demonstration", ["model", *(f"{key} = {value}" for key, value in arguments.items())])
    if ages := [pull.age for pull in results.schedule]:
        code = f"with_ages({code}, {literal(ages)})"
    if results.mission_time and (mission := mission_of(study, table, results.life_to_show)):
        code = (
            f"c({code}, mission = {assumed_equivalent(study, spec.predictors[0], mission, results.stresses)})"
        )
    session, (outcome,) = _ask(
        study, spec, table, {"Demonstration": f'check_call("stats", show, {code})'}, folder
    )
    crosscheck = _verdict(tuple(_expected_of_demonstration(results)), outcome, session)
    return results.model_copy(update={"crosscheck": crosscheck, "r": session})


def _cycle(study: Study, table: LifeTable, time: float) -> str:
    """Describe the use profile's cycle that is running at this time in service."""
    start, period = use_condition(study, table).cycle_at(time)
    if np.isinf(period):
        return "NULL"
    keys = {"from": start % period, "period": period, "long_up_to": FEW_CYCLES * period}
    return f"c({', '.join(f'{key} = {literal(value)}' for key, value in keys.items())})"


def _ask(
    study: Study, spec: ModelSpec, table: LifeTable, checks: Mapping[str, str], folder: Path
) -> tuple[RSession, list[ROutcome]]:
    """Write the script for these R calls, which are keyed by their titles, and run it."""
    listed = [
        f"list(title = {printed_name(title)}, run = function(show) {code})" for title, code in checks.items()
    ]
    lines = [
        "# ---- This plan ".ljust(103, "-"),
        "",
        f"use <- {_stresses(study, study.use if changing_use(table) else nominal_use(study, table))}",
        *profile_lines(study, table),
        f"confidence <- {literal(study.confidence)}",
        f"model <- {model_definition(spec, columns(study.stresses))}",
        f"checks <- {call('list', listed)}",
        "",
        'if (!isTRUE(getOption("altreport.driven"))) print_checks(checks)',
    ]
    extra = ["planning.R"] if table.profiles or table.service else [_GAUSS, "planning.R"]
    write_points(study, table, folder)
    script = "\n".join([_HEADER, general_code(table, extra), *lines, ""])
    (folder / SCRIPT_FILE).write_text(script, "utf-8", newline="\n")
    return ask_r(folder, len(checks))


def _verdict(expected: tuple[Expected, ...], outcome: ROutcome, session: RSession) -> Crosscheck:
    runs = []
    for answer in outcome.answers:
        label, independent = FITTERS.get(answer.engine, ("stats::pbinom, qbeta and qchisq", True))
        runs += call_runs(
            RCheck("", answer.engine, label, answer.call, expected, independent=independent), [answer]
        )
    return verdict(runs, session.bridge, outcome.failure, model=False)


def _stresses(study: Study, values: Condition) -> str:
    pairs = (f"{column} = {literal(values.get(name))}" for name, column in columns(study.stresses).items())
    return f"data.frame({', '.join(pairs) or 'row.names = 1'})"


def _coefficients(model: PlanningModel, results: PlanResults) -> list[float]:
    """Give the coefficients that the report's planning values stand for."""
    pairs = zip(model.reported_parameters, results.values, strict=True)
    return [parameter.coefficient(pair.value) for parameter, pair in pairs]


def _values(model: PlanningModel, results: PlanResults) -> str:
    spec, grouped = model.parametrisation.spec, dict[str, list[float]]()
    free = [coefficient for coefficient in spec.coefficients if coefficient.fixed is None]
    for other, value in zip(free, _coefficients(model, results), strict=True):
        grouped.setdefault(spec.predictors[other.predictor].parameter.name, []).append(value)
    return f"list({', '.join(f'{name} = {literal(values)}' for name, values in grouped.items())})"


def _groups(plan: PlanFile, proposed: Design, design: Evaluation) -> list[tuple[Group, Schedule | None]]:
    """Rebuild a design's groups as the report states them, each with its profile as a plan would write it."""
    if design.name == "proposed":
        return [
            (g, plan.study(level.profile).profile) for g, level in zip(proposed, plan.proposed, strict=True)
        ]
    if design.switch and (profile := proposed[0].profile):
        first, second = ({name: step.stresses[name] for name in profile.values} for step in design.steps)
        steps = [Step.model_validate({"until": design.switch, **first}), Step.model_validate(second)]
        return [(replace(proposed[0], profile=replace(profile, times=None)), steps)]
    return [
        (Group(level.stresses, level.units, level.until or np.inf, inspections=plan.inspections), None)
        for level in design.levels
    ]


def _level(study: Study, group: Group, name: str) -> str:
    keys = {
        "units": group.units,
        "until": group.until if np.isfinite(group.until) else None,
        "failures": group.failures,
        "inspections": group.inspection_times.tolist(),
        "profile": group.profile and name,
    }
    given = (f"{key} = {literal(value)}" for key, value in keys.items() if value)
    return f"list(stresses = {_stresses(study, group.stresses)}, {', '.join(given)})"


def _expected_of_design(model: PlanningModel, plan: PlanResults, design: Evaluation) -> Iterator[Expected]:
    life = wording.capitalised(wording.quantile_name(plan.quantile))
    yield Expected("life", life, "quantile", plan.life, FORMULA, spread="se_of_log")
    yield Expected("se_of_log", f"{life}, standard error of its log", "se", design.se_log_life, LIMIT)
    if design.precision and design.precision < 1e99:  # ours stops growing near there
        yield Expected(
            "precision", "Precision factor", "limit", design.precision, 2 * LIMIT, spread="se_of_log"
        )
    rows = zip(model.reported_parameters, _coefficients(model, plan), design.standard_errors, strict=True)
    for row, (parameter, value, error) in enumerate(rows, 1):
        label = f"{parameter.label}, standard error" + (" of its log" if parameter.power else "")
        yield Expected(f"se{row}", label, "se", error / abs(float(parameter.slope(np.array(value)))), LIMIT)
    for level in design.levels:
        label, tolerance = f"Expected failures, {level.label}", FORMULA * level.units
        yield Expected(
            f"failures{level.level}", label, "prediction", level.expected_failures, tolerance, "absolute"
        )


def _expected_of_demonstration(plan: DemonstrationResults) -> Iterator[Expected]:
    def count(key: str, label: str, units: int | None) -> Expected:
        return Expected(key, label, "statistic", units, 0.5, "absolute")

    yield count("units", "Units needed", plan.units_needed)
    if plan.if_timed and plan.if_timed.units:
        yield count("units_if_timed", "Units needed if failures are timed", plan.if_timed.units)
    if plan.duration_needed:
        yield Expected("duration", "Duration needed", "limit", plan.duration_needed, FORMULA)
    if plan.bound:
        yield Expected(
            "bound", "Lower bound from the worst outcome that passes", "limit", plan.bound, FORMULA
        )
    label = "Reliability that passes nine times in ten"
    yield Expected("likely", label, "prediction", plan.likely_to_pass.reliability, FORMULA / 10, "absolute")
    yield Expected("acceleration", "Acceleration factor", "prediction", plan.acceleration, FORMULA)
    if plan.mission_time:
        yield Expected(
            "mission", "The mission’s equivalent on test", "prediction", plan.mission_time, FORMULA
        )
    for row, pull in enumerate(plan.schedule, 1):
        label = f"Time on test that stands for {wording.with_unit(wording.stated(pull.age), plan.time_unit)}"
        yield Expected(f"age{row}", label, "prediction", pull.equivalent, FORMULA)
    for key, label, product in (
        ("chance", "at the requirement", plan.chances[0]),
        ("good", "for the good product", plan.good_product),
    ):
        if product:
            yield Expected(
                key, f"Chance of passing {label}", "prediction", product.chance, FORMULA / 10, "absolute"
            )
    for row, option in enumerate(plan.trade_off, 1):
        time = wording.with_unit(wording.stated(option.duration), plan.time_unit)
        yield count(
            f"other{row}",
            f"{TRADE_OFF}{time} and {wording.counted(option.failures, 'failure')}",
            option.units,
        )
