"""The recommendation and the warnings, in sentences."""

from collections.abc import Iterator

from altreport import wording
from altreport.planning.design import Design, conditions_in
from altreport.planning.loading import Request
from altreport.planning.values import Truth
from altreport.results.document import Notice
from altreport.results.planning import Evaluation, PlanResults

_FEW_FAILURES = 20
_USELESS_PRECISION = 10
_NOTABLE_CHANCE = 0.01
_NOTABLE_SPREAD = 1.15  # of the log of the precision factor


def factor(precision: float) -> str:
    return wording.number(precision, 3 if precision > 1.1 else 4)


def recommendation(plan: PlanResults) -> Iterator[str]:
    best = plan.design()
    yield f"{'Test' if plan.optimisation else 'The plan is to test'} {best.description}."
    whole = round(best.expected_failures)
    failures = f"Expect about {wording.counted(whole, 'failure')}." if whole else "Expect no failure."
    if best.precision is None:
        yield f"{failures} This test cannot estimate the model, whatever its outcome."
        return
    life = wording.quantile_name(plan.quantile) + " at use" * bool(plan.use)
    lower = wording.with_unit(wording.number(plan.life / best.precision, 3, down=True), plan.time_unit)
    yield (
        f"{failures} The {wording.percent(plan.confidence)} limits on the {life} should then lie within a "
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
    if other.name == "proposed" or other.name == "compromise":
        return f"The {other.title.lower()} gives a factor of {factor(other.precision)}."
    return (
        f"The two-level optimum gives {factor(other.precision)}, but two levels cannot show whether the "
        "relationship holds."
    )


def source_of_values(request: Request) -> str:
    plan, earlier = request.plan, request.earlier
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


def warnings(request: Request, truth: Truth, design: Design, plan: PlanResults) -> Iterator[Notice]:
    """The gravest first."""
    best, study = plan.design(), truth.model.study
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
    median_at_use = truth.model.use.log_quantile(truth.theta, 0.5).exp().value
    if study.stresses and (truth.medians(conditions_in(design)) >= median_at_use * (1 - 1e-9)).all():
        hint = (
            "The acceleration factor is not above 1."
            if study.partially_accelerated
            else "Check the slope's sign."
        )
        yield Notice(
            name="not_accelerated", text=f"By the planning values no stress in the test shortens life. {hint}"
        )
    risky = max([*best.levels, *best.steps * (best.switch is not None)], key=lambda each: each.chance_of_none)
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
            + " Add `simulate` to check it." * (not plan.simulations),
        )
    yield from _from_simulations(plan)
    if earlier := request.earlier:
        if earlier.results.modes:
            yield Notice(
                name="modes",
                text="The earlier study has several failure modes, which this plan takes as one.",
            )
        censoring = earlier.results.data.censoring
        if not request.plan.inspections and (censoring.get("interval") or censoring.get("left")):
            text = "The earlier test had inspections, but this plan times each failure. See `inspections`."
            yield Notice(name="timed", text=text)
        if earlier.results.warnings:
            count = wording.counted(len(earlier.results.warnings), "warning")
            yield Notice(name="earlier", text=f"The earlier study has {count}: read its report first.")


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
