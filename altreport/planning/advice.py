"""The recommendation and the warnings, in sentences."""

from collections.abc import Iterator, Sequence

from altreport import wording
from altreport.planning.design import Design, conditions_in
from altreport.planning.evaluation import condition_label
from altreport.planning.loading import LoadedPlan
from altreport.planning.schema import Condition, Optimise, PlanFile
from altreport.planning.search import Search
from altreport.planning.values import PlanningValues
from altreport.results.document import Notice
from altreport.results.planning import Evaluation, PlanResults
from altreport.study.schema import Study
from altreport.study.stresses import kind_named

_FEW_FAILURES = 20
_USELESS_PRECISION = 10
_NOTABLE_CHANCE = 0.01
_NOTABLE_SPREAD = 1.15  # of the log of the precision factor


def factor(precision: float) -> str:
    return wording.number(precision, 3 if precision > 1.1 else 4)


def recommendation(plan: PlanResults) -> Iterator[str]:
    """Word the first page's answer, a sentence at a time."""
    best = plan.design()
    yield f"{'Test' if plan.optimisation else 'The plan is to test'} {best.description}."
    whole = round(best.expected_failures)
    failures = f"Expect about {wording.counted(whole, 'failure')}." if whole else "Expect no failure."
    if best.precision is None:
        yield f"{failures} This test cannot estimate the model, whatever its outcome."
        return
    life = wording.quantile_name(plan.quantile) + (" at use" if plan.use else "")
    lower = wording.with_unit(wording.number(plan.life / best.precision, 3, down=True), plan.time_unit)
    yield (
        f"{failures} The {wording.limits(plan.confidence, 'Wald')} on the {life} should then lie within a "
        f"factor of {factor(best.precision)} of its estimate: an estimate of "
        f"{wording.life(plan.life, plan.time_unit)} would have a lower limit near {lower}."
    )
    for other in plan.designs:
        if other is not best:
            yield _comparison(other)
    if target := plan.target:
        goal = f"target, a factor of {wording.stated(target.precision)},"
        needed = wording.counted(target.units, "unit")
        if target.units <= best.units:
            yield f"The {goal} is met; it needs {needed} in these shares."
        else:
            yield f"The {goal} is not met: it needs {needed} in these shares."


def _comparison(other: Evaluation) -> str:
    if other.precision is None:
        return "The proposed test cannot estimate the model."
    if other.name == "proposed":
        return f"The test that was first proposed would give a factor of {factor(other.precision)}."
    if other.name == "compromise":
        return f"The {other.title.lower()} gives a factor of {factor(other.precision)}."
    return (
        f"The {other.title.lower()} gives {factor(other.precision)}, but has no level to spare for showing "
        "whether the model holds."
    )


def source_of_values(loaded: LoadedPlan) -> str:
    """Say where the planning values came from."""
    plan, earlier = loaded.plan, loaded.earlier
    text = plan.source or "Given in the plan file."
    if earlier:
        changes = [*plan.values.named, *(["life"] if plan.values.life else [])]
        text = (
            f"Estimates of the study “{earlier.results.title}”, from "
            f"{wording.counted(earlier.results.failures, 'failure')}"
            + (f", with {wording.listing(changes)} changed by the plan" if changes else "")
            + f". {plan.source or ''}"
        )
    return text.strip()


def warnings(
    loaded: LoadedPlan, assumed: PlanningValues, design: Design, plan: PlanResults
) -> Iterator[Notice]:
    """Yield the plan's warnings, the gravest first."""
    best, study = plan.design(), assumed.model.study
    yield from misread_stresses(study, conditions_in(design))
    if best.precision is None:
        yield Notice(
            name="not_estimable",
            text="The test has too few levels, inspections or expected failures for the model's parameters. "
            "Add some, or assume a parameter with `coefficient` or `fixed`.",
        )
    elif best.precision > _USELESS_PRECISION:
        yield Notice(
            name="imprecise",
            text=f"Limits wider than a factor of {_USELESS_PRECISION} say little about life, and the theory "
            "behind them is rough. Use more units or time, or stresses that are further apart.",
        )
    median_at_use = assumed.model.use.log_quantile(assumed.theta, 0.5).exp().value
    if study.stresses and (assumed.medians(conditions_in(design)) >= median_at_use * (1 - 1e-9)).all():
        hint = (
            "The acceleration factor is not above 1."
            if study.partially_accelerated
            else "Check the slope's sign."
        )
        yield Notice(
            name="not_accelerated", text=f"By the planning values no stress in the test shortens life. {hint}"
        )
    risky = max(
        [*best.levels, *best.steps * (best.switch is not None)], key=lambda level: level.chance_of_none
    )
    if risky.chance_of_none >= _NOTABLE_CHANCE:
        yield Notice(
            name="no_failures",
            text=f"There is a {wording.number(100 * risky.chance_of_none, 2)}% chance of no failure at "
            f"{risky.label}. Such a test may give no estimate, or much wider limits than are stated here.",
        )
    if best.precision and best.expected_failures < _FEW_FAILURES:
        yield Notice(
            name="few_failures",
            text=f"With fewer than {_FEW_FAILURES} expected failures, large-sample theory is rough."
            + (" Add `simulate` to check it." if not plan.simulations else ""),
        )
    yield from _from_simulations(plan)
    if earlier := loaded.earlier:
        if earlier.results.modes:
            yield Notice(
                name="modes",
                text="The earlier study has several failure modes, which this plan takes as one.",
            )
        censoring = earlier.results.data.censoring
        if not loaded.plan.inspections and (censoring.get("interval") or censoring.get("left")):
            text = "The earlier test had inspections, but this plan times each failure. See `inspections`."
            yield Notice(name="timed", text=text)
        if earlier.results.warnings:
            count = wording.counted(len(earlier.results.warnings), "warning")
            yield Notice(name="earlier", text=f"The earlier study has {count}: read its report first.")


def misread_stresses(study: Study, tested: Sequence[Condition]) -> Iterator[Notice]:
    """Warn of a swing that is taken for a temperature, and of a percentage that looks like a fraction."""
    for name, stress in study.stresses.items():
        if stress.needs_temperature and not stress.kind and kind_named(name, stress.unit) == "swing":
            text = (
                f"The name '{name}' suggests a temperature swing, for which the {stress.relationship} "
                "relationship gives a wrong acceleration. Use `relationship: power`, or add "
                "`kind: temperature` if it is no swing."
            )
            yield Notice(name="swing", text=text)
        if stress.kind == "percentage" and isinstance(stress.use, float):
            most = max(float(level[name]) for level in tested)
            if (0 < stress.use < 1 and most > 10) or (most <= 1 < stress.use):
                text = (
                    f"'{name}' was read as {stress.use:g}% at use and up to {most:g}% in the test. If one of "
                    "those is a fraction, the acceleration is wrong: write 0.85 as 85."
                )
                yield Notice(name="fraction", text=text)


def _from_simulations(plan: PlanResults) -> Iterator[Notice]:
    if not plan.simulations:
        return
    worst = max(plan.simulations, key=lambda run: run.failed)
    if worst.failed >= _NOTABLE_CHANCE * worst.trials:
        yield Notice(
            name="unfitted_trials",
            text=f"{worst.failed:,} of {worst.trials:,} simulated tests of {worst.units:,} units could not "
            "be fitted. The simulated figures leave them out, and so flatter the test.",
        )
    for run in plan.simulations:
        if (
            run.precision
            and run.asymptotic_precision
            and run.precision > run.asymptotic_precision ** max(_NOTABLE_SPREAD, 1 + 2 / run.trials**0.5)
        ):
            yield Notice(
                name="theory_optimistic",
                text=f"With {run.units:,} units the simulated precision is a factor of "
                f"{factor(run.precision)}, where theory gives {factor(run.asymptotic_precision)}.",
            )
            return


def partial_test_equations(assumed: PlanningValues) -> Iterator[str]:
    symbols = [parameter.symbol for parameter in assumed.model.reported_parameters]
    if symbols.count("A") == 1:
        yield "At use, " + ("θ = exp(b₀)/√2" if "θ" in symbols else "η = exp(b₀)") + "; A = exp(−b₁)"


def search_description(search: Search, options: Optimise, plan: PlanFile) -> str:
    """Say what the optimiser searched, and by which criterion."""
    criterion = {
        "quantile": f"the large-sample variance of the log {wording.quantile_name(plan.quantile)} at use",
        "generalized_variance": "the generalized asymptotic variance, the covariance's determinant",
    }[options.criterion]
    least = wording.stated(options.least_failures)
    guard = f", with at least {least} expected failures at each low level and at the high"
    return f"The search minimises {criterion}{guard * bool(options.least_failures)}. {search.scope}"


def assumptions(loaded: LoadedPlan, assumed: PlanningValues) -> Iterator[str]:
    """List what the plan takes as given, a sentence each."""
    study = assumed.model.study
    for known in loaded.plan.values.life:
        where = f" at {condition_label(study, known.at) if known.at else 'use'}" if study.stresses else ""
        time = wording.with_unit(wording.stated(known.time), study.time.unit)
        yield f"{wording.percent(known.quantile)} of units fail by {time}{where}."
    for coefficient in assumed.model.parametrisation.spec.coefficients:
        if coefficient.fixed is not None:
            yield (
                f"{coefficient.label} is taken to be {wording.stated(coefficient.fixed)}, and will not be "
                "estimated."
            )
    if loaded.plan.inspections is None:
        yield "Each failure is timed as it happens."
