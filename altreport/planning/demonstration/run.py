"""From a demonstration plan to its results."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from altreport import wording
from altreport.analysis.study import analyse
from altreport.errors import InputError
from altreport.inference.candidate import FEW_CYCLES
from altreport.ingest.profiles import read_profiles
from altreport.ingest.vocabulary import is_cycles
from altreport.life.exact import known_weibull_shape
from altreport.models.spec import ModelSpec
from altreport.observations.life_table import LifeTable
from altreport.planning.demonstration import advice, schedule
from altreport.planning.demonstration.schema import MOST_FAILURES, DemonstrationFile
from altreport.planning.demonstration.sizing import (
    EARLY,
    MOST_UNITS,
    Product,
    Rule,
    chance_of_passing,
    hazard_passing,
    share_before_mean,
)
from altreport.planning.design import Group, table_of
from altreport.planning.loading import LoadedDemonstration
from altreport.planning.schema import KnownLife
from altreport.results.planning import (
    AssumptionChange,
    DemonstrationResults,
    PassChance,
    TimedFailures,
    TradeOff,
)
from altreport.results.records import Chart, Series
from altreport.study.conditions import nominal_use, use_condition
from altreport.study.physics import check_assumed
from altreport.study.schema import Study
from altreport.study.specs import build_spec
from altreport.study.stresses import describe_condition
from altreport.subjects.life.equations import equations

_DURATIONS = (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4)  # as multiples of the plan's
_CHANCES = (0.25, 0.5, 0.8, 0.9, 0.95, 0.99)
_SHAPE = "`model: {distribution: weibull, fixed: {shape: 2}}`"


def evaluate_demonstration(loaded: LoadedDemonstration) -> DemonstrationResults:
    """Size a demonstration test, and put its worst passing outcome through the analysis."""
    try:
        with np.errstate(all="ignore"):
            return _evaluate(loaded.plan)
    except InputError as error:
        raise InputError(f"{loaded.file}: {error}") from None


def assumed_model(plan: DemonstrationFile) -> tuple[Study, ModelSpec, LifeTable]:
    """Give the analysis's study and model, and a table with one row at the stresses of the test."""
    study, condition = plan.study(), plan.condition
    table = replace(table_of([Group(condition, 1, 1.0)]), service=read_profiles(study).service)
    categories = {
        n: sorted({str(s.use), str(condition[n])}) for n, s in study.stresses.items() if s.is_factor
    }
    assert study.models is not None
    spec = build_spec(study.models[0], study.stresses, categories)
    check_assumed(spec.predictors, table.stresses, nominal_use(study, table))
    if free := [coefficient.name for coefficient in spec.coefficients[1:] if coefficient.fixed is None]:
        raise InputError(
            f"A demonstration estimates nothing, so assume {wording.listing(free)}. Give a stress its "
            f"`coefficient`, and a shape as in {_SHAPE}."
        )
    if not spec.log_linear:
        raise InputError(
            "model: a demonstration needs stress to act on log life. Remove `link` and `parameter`."
        )
    if plan.demonstrate.timed and known_weibull_shape(spec) is None:
        raise InputError(
            "demonstrate: `timed` is for Weibull, exponential and Rayleigh life. Under this model, no size "
            "of test is safe from one very early failure. Remove it, and give the analysis only their number."
        )
    return study, spec, table


def _evaluate(plan: DemonstrationFile) -> DemonstrationResults:
    study, spec, table = assumed_model(plan)
    wanted, required = plan.demonstrate, plan.requirement
    share = required.quantile or share_before_mean(study, spec, table)
    target = KnownLife(quantile=share, time=_in_whole_cycles(study, table, required.at_least))
    product = Product.with_life(study, spec, table, target)
    one_life = product.duration(-math.log1p(-share))
    if not 1e-100 < one_life < 1e100:
        raise InputError("the assumptions give no finite life in the test. Check each `coefficient`.")
    as_given = plan
    if schedule.is_rounded(plan) and one_life <= (plan.duration or 0) <= schedule.oven_time(plan, one_life):
        plan = plan.model_copy(update={"duration": _rounded_up(one_life, plan)})  # the rest earns nothing
    if plan.model is None and (plan.units or plan.duration):
        _refuse_other_lengths(plan, one_life)
    good = _good_product(plan, product)
    rule = Rule(product, round(0.5 + plan.confidence / 2, 12), wanted.failures or 0, wanted.timed)
    if good and wanted.good_product and wanted.good_product.passes and wanted.failures is None:
        rule = _allowing_enough_failures(plan, rule, one_life, good, wanted.good_product.passes)
    units, duration = _size(plan, rule, one_life)

    needed = rule.units_needed(duration)
    bound, confirmed = _analysed(study, table, rule, units, duration)
    trade_off = list(_trade_off(plan, rule, duration, one_life, good))
    results = DemonstrationResults(
        format=1,
        kind="demonstration",
        title=plan.title,
        time_unit=plan.time.unit,
        use=study.use_label if plan.stresses else None,
        condition=describe_condition(study.stresses, plan.condition) if plan.stresses else None,
        model=(spec.label if plan.stresses else spec.distribution.label) if plan.model else None,
        equations=equations(spec) if plan.stresses and plan.model else [],
        source=plan.source,
        assumptions=list(advice.assumptions(plan, spec, target.time)),
        quantile=share,
        of_mean=study.requires_mean,
        life=required.at_least,
        life_to_show=target.time,
        level=rule.level,
        acceleration=target.time / one_life,
        units=units,
        duration=duration,
        lives=duration / one_life,
        failures=rule.failures,
        timed=rule.timed,
        units_needed=needed,
        duration_needed=rule.duration_needed(units) if plan.model else None,
        sufficient=needed is not None and needed <= units and confirmed,
        bound=bound,
        if_timed=_if_timed(plan, rule, units, duration),
        good_product=good and _pass_chance(plan, good, rule, units, duration),
        chances=list(_chances(plan, rule, units, duration)),
        trade_off=trade_off,
        sensitivity=list(_sensitivity(plan, table, target, rule, units, duration)),
        study=advice.study_file(plan),
        stresses=plan.condition,
        schedule=schedule.pulls(as_given, one_life, duration, units),
        **schedule.in_service(plan, study, spec, table, target.time),
    )
    return results.model_copy(
        update={
            "recommendation": list(advice.recommendation(results)),
            "warnings": list(advice.warnings(plan, results)),
            "charts": dict(_charts(rule, results)),
        }
    )


def _in_whole_cycles(study: Study, table: LifeTable, life: float) -> float:
    """Round the life up to the end of a long cycle in service, since the analysis rounds its bound down."""
    start, period = use_condition(study, table).cycle_at(life)
    return start + period if life / FEW_CYCLES <= period < np.inf and start < life else life


def _refuse_other_lengths(plan: DemonstrationFile, one_life: float) -> None:
    if plan.duration is None or not 1 - 1e-9 <= plan.duration / one_life <= 1 + 1e-5:
        time = wording.with_unit(
            wording.stated(
                schedule.oven_time(plan, one_life) if plan.by_q10 else _rounded_up(one_life, plan)
            ),
            plan.time.unit,
        )
        raise InputError(
            f"Without a model, each unit must run for {time}, which stands for the required life. To trade "
            f"units against time, assume a distribution and its shape, as in {_SHAPE}."
        )


def _good_product(plan: DemonstrationFile, product: Product) -> Product | None:
    if (good := plan.demonstrate.good_product) is None:
        return None
    required = plan.requirement
    if good.life and plan.model is None:
        raise InputError("demonstrate: good_product: `life` needs a `model`. Give its `reliability`.")
    allowed = product.assumed.model.p
    share = allowed if good.reliability is None else round(1 - good.reliability, 15)
    if share >= allowed and (good.life or 0) <= required.at_least:
        raise InputError("demonstrate: good_product: it must be better than the requirement.")
    return product.but_with(KnownLife(quantile=share, time=good.life or required.at_least))


def _allowing_enough_failures(
    plan: DemonstrationFile, rule: Rule, one_life: float, good: Product, chance: float
) -> Rule:
    """Allow the fewest failures with which the good product passes as often as is wanted."""
    for failures in range(min(MOST_FAILURES + 1, (plan.units or MOST_UNITS) // 2 + 1)):
        units, duration = _size(plan, trial := replace(rule, failures=failures), one_life)
        if chance_of_passing(units, failures, good.hazard(duration))[0] >= chance:
            return trial
    raise InputError(
        f"demonstrate: good_product: no such test passes it {wording.percent(chance)} of the time, even with "
        f"{wording.counted(failures, 'failure')} allowed. It is too near the requirement, or `units` too few."
    )


def _size(plan: DemonstrationFile, rule: Rule, one_life: float) -> tuple[int, float]:
    """Give the units and the duration, solving for whichever the plan leaves out."""
    if plan.units:
        if not (duration := plan.duration or rule.duration_needed(plan.units)):
            raise InputError("no test of so few `units` can show the requirement. Give more.")
        return plan.units, plan.duration or _rounded_up(duration, plan)
    duration = plan.duration or _rounded_up(one_life, plan)
    if not (units := rule.units_needed(duration)):
        raise InputError(
            f"the test would need more than {MOST_UNITS:,} units. Give it a longer `duration` or a harsher "
            "stress."
        )
    return units, duration


def _rounded_up(time: float, plan: DemonstrationFile) -> float:
    time *= 1 - 1e-12  # a round time comes back from the logs a little off
    if plan.model is None:  # time beyond the required life would be credited as if life were exponential
        return float(wording.rounded(time, 7, up=True))
    if time >= 100 or is_cycles(plan.time.unit):
        return float(math.ceil(time))
    return float(wording.rounded(time, 3, up=True))


def _analysed(
    study: Study, table: LifeTable, rule: Rule, units: int, duration: float
) -> tuple[float | None, bool]:
    """Analyse the worst outcome that passes. Give its exact bound, and whether that meets the requirement."""
    early = duration * EARLY
    failed = (early, early) if rule.timed else (0.0, duration)
    lower, upper = np.array([(duration, np.inf), failed]).T
    rows = table.select(np.zeros(2, dtype=np.int64))
    outcome = replace(rows, lower=lower, upper=upper, count=np.array([units - rule.failures, rule.failures]))
    exact = study.model_copy(update={"intervals": ["exact"]})
    bound = analyse(exact, outcome.select(np.flatnonzero(outcome.count))).answer.bound
    if bound is None or bound.method != "exact":
        return None, False
    return bound.lower, bound.verdict == "demonstrated"


def _if_timed(plan: DemonstrationFile, rule: Rule, units: int, duration: float) -> TimedFailures | None:
    """Give what the test lacks for an analysis of the failures' times, if it lacks anything."""
    if rule.timed or not rule.failures:
        return None
    if not plan.model or known_weibull_shape(rule.product.assumed.model.parametrisation.spec) is None:
        return TimedFailures(units=None, earliest=None)
    timed = replace(rule, timed=True)
    if not (earliest := timed.earliest_failure(units, duration)):
        return None
    return TimedFailures(units=timed.units_needed(duration), earliest=earliest)


def _pass_chance(
    plan: DemonstrationFile, product: Product, rule: Rule, units: int, duration: float
) -> PassChance:
    return PassChance(
        life=product.assumed.life if plan.model else None,
        reliability=1 - product.share_failed_in_use(plan.requirement.at_least),
        chance=float(chance_of_passing(units, rule.failures, product.hazard(duration))[0]),
    )


def _passing(rule: Rule, units: int, duration: float, chance: float) -> Product:
    """Give the product that passes the test with this chance."""
    return rule.product.outliving(
        duration / rule.product.duration(hazard_passing(units, rule.failures, chance))
    )


def _chances(plan: DemonstrationFile, rule: Rule, units: int, duration: float) -> Iterator[PassChance]:
    """Yield the product that only just meets the requirement, and then those with round chances."""
    for product in (rule.product, *(_passing(rule, units, duration, chance) for chance in _CHANCES)):
        yield _pass_chance(plan, product, rule, units, duration)


def _trade_off(
    plan: DemonstrationFile, rule: Rule, duration: float, one_life: float, good: Product | None
) -> Iterator[TradeOff]:
    others = {
        _rounded_up(duration * multiple, plan) for multiple in _DURATIONS if multiple != 1 and plan.model
    }
    for time in sorted({duration, *others}):
        for failures in sorted({0, 1, 2, 3, rule.failures}):
            units = replace(rule, failures=failures).units_needed(time)
            chance = (
                float(chance_of_passing(units, failures, good.hazard(time))[0]) if good and units else None
            )
            yield TradeOff(
                duration=time, lives=time / one_life, failures=failures, units=units, chance=chance
            )


def _sensitivity(
    plan: DemonstrationFile, table: LifeTable, target: KnownLife, rule: Rule, units: int, duration: float
) -> Iterator[AssumptionChange]:
    """Say what the same test shows if one assumption is wrong."""
    model = rule.product.assumed.model
    products = {"As planned": rule.product}
    for label, spec in _changed_specs(model.parametrisation.spec, slopes=bool(plan.stresses)):
        products[label] = Product.with_life(model.study, spec, table, target)
    if plan.model and model.study.stresses:
        products["Acceleration halved"] = rule.product.outliving(2)
    for label, product in products.items() if plan.model else ():
        yield AssumptionChange(
            change=label,
            confidence=1 - float(chance_of_passing(units, rule.failures, product.hazard(duration))[0]),
            units_needed=replace(rule, product=product).units_needed(duration),
        )


def _changed_specs(spec: ModelSpec, *, slopes: bool) -> Iterator[tuple[str, ModelSpec]]:
    """Yield the model with each assumed value a fifth smaller and larger."""
    for coefficient in spec.coefficients:
        if not coefficient.fixed or (coefficient.column and not slopes):
            continue
        for word, ratio in (("smaller", 0.8), ("larger", 1.2)):
            predictors, value, unit = list(spec.predictors), ratio * coefficient.fixed, None
            if coefficient.column:
                terms = list(predictors[coefficient.predictor].terms)
                terms[coefficient.column - 1] = replace(
                    term := terms[coefficient.column - 1], fixed=term.coefficient(value)
                )
                predictors[coefficient.predictor] = replace(
                    predictors[coefficient.predictor], terms=tuple(terms)
                )
                unit = terms[coefficient.column - 1].unit
            else:
                predictors[coefficient.predictor] = replace(predictors[coefficient.predictor], fixed=value)
            shown = wording.with_unit(wording.stated(value), unit)
            yield f"{coefficient.label} 20% {word} ({shown})", replace(spec, predictors=tuple(predictors))


def _charts(rule: Rule, plan: DemonstrationResults) -> Iterator[tuple[str, Chart]]:
    allowed = sorted({option.failures for option in plan.trade_off})
    if plan.model:
        series = []
        for failures in allowed:
            own = replace(rule, failures=failures)
            counts = [option.units or MOST_UNITS for option in plan.trade_off if option.failures == failures]
            sizes = np.unique(np.geomspace(min(counts), max(counts), 40).round()).astype(int).tolist()
            points = [(t, n) for n in sizes if (t := own.duration_needed(n)) and t <= 4.2 * plan.duration]
            label = f"{wording.counted(failures, 'failure')} allowed" if failures else "No failure allowed"
            series.append(Series(label=label, x=[t for t, _ in points], y=[n for _, n in points]))
        series.append(Series(label="This test", x=[plan.duration], y=[plan.units], style="points"))
        yield (
            "trade-off",
            Chart(
                title="Units against time on test",
                caption="Every test on or above a curve demonstrates the requirement, if it is passed.",
                x_label=wording.heading("Time on test", plan.time_unit),
                y_label="Units",
                series=series,
                x_log=True,
                y_log=True,
            ),
        )
    chances = special.expit(np.linspace(-5, 5, 41)).tolist()
    products = [_passing(rule, plan.units, plan.duration, chance) for chance in chances]
    x = [
        product.assumed.life if plan.model else 100 * product.share_failed_in_use(plan.life)
        for product in products
    ]
    life = f"True {plan.life_name}" + (" at use" if plan.use else "")
    yield (
        "passing",
        Chart(
            title="The chance of passing",
            caption="The dashed line marks the requirement.",
            x_label=wording.heading(life, plan.time_unit)
            if plan.model
            else "True share failing in the required time (%)",
            y_label="Chance of passing (%)",
            series=[Series(label="This test", x=x, y=[100 * chance for chance in chances])],
            x_log=True,
            marks=[plan.life if plan.model else 100 * plan.quantile],
        ),
    )
