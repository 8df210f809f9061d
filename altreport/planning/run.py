"""From a plan to its results."""

import numpy as np

from altreport import wording
from altreport.errors import InputError
from altreport.planning import advice
from altreport.planning.charts import charts
from altreport.planning.design import Design, proposed_design
from altreport.planning.evaluation import evaluate_design, sensitivity
from altreport.planning.loading import LoadedPlan
from altreport.planning.optimising import optimise
from altreport.planning.schema import Optimise, PlanFile
from altreport.planning.search import NothingToOptimise, Search
from altreport.planning.simulation import simulations
from altreport.planning.values import PlanningValues, planning_model, planning_values, reference_life
from altreport.results.document import Notice
from altreport.results.planning import DesignName, Evaluation, PlanningValue, PlanResults
from altreport.subjects.life.equations import equations


def evaluate_plan(loaded: LoadedPlan) -> PlanResults:
    """Evaluate a plan's test, and optimise and simulate it if the plan asks."""
    try:
        with np.errstate(all="ignore"):
            return _evaluate_plan(loaded)
    except InputError as error:
        raise InputError(f"{loaded.files[0]}: {error}") from None


def _evaluate_plan(loaded: LoadedPlan) -> PlanResults:
    plan, proposed = loaded.plan, proposed_design(loaded.plan)
    assumed = planning_values(loaded, planning_model(plan, proposed), proposed)
    # A finished study that stands for a plan is optimised wherever it can be.
    options = plan.optimise or (None if loaded.file else Optimise())
    search, notices = _searched(plan, options, assumed, proposed)
    titled: dict[DesignName, tuple[str, Design]] = (
        {"proposed": ("Proposed test", proposed)} if proposed else {}
    )
    titled |= search.designs if search else {}
    designs = {name: design for name, (_, design) in titled.items()}
    evaluations = [
        evaluate_design(plan, assumed, design, name, title) for name, (title, design) in titled.items()
    ]
    best = _recommended(evaluations, options, len(search.stresses) if search else 0)
    reference = reference_life(assumed, designs[best.name], plan.values)
    rows, note = sensitivity(assumed, designs, reference, plan.confidence)
    study, spec = assumed.model.study, assumed.model.parametrisation.spec
    results = PlanResults(
        format=1,
        kind="plan",
        title=plan.title,
        time_unit=plan.time.unit,
        use=study.use_label if study.stresses else None,
        model=spec.distribution.label if study.partially_accelerated else spec.label,
        equations=[*equations(spec), *advice.partial_test_equations(assumed)],
        source=advice.source_of_values(loaded),
        values=[
            PlanningValue(name=r.name, label=r.label, symbol=r.symbol, unit=r.unit, value=float(r.stated(b)))
            for r, b in zip(assumed.model.reported_parameters, assumed.coefficients, strict=True)
        ],
        assumptions=list(advice.assumptions(loaded, assumed)),
        quantile=plan.quantile,
        life=assumed.life,
        confidence=plan.confidence,
        target=next((need for need in best.units_needed if need.precision == plan.precision), None),
        recommended=best.name,
        recommendation=[],
        warnings=[],
        designs=evaluations,
        optimisation=advice.search_description(search, options, plan) if search and options else None,
        sensitivity=rows,
        sensitivity_note=note,
        simulations=list(simulations(plan, assumed, designs, best.name, reference)),
        seed=plan.seed,
    )
    return results.model_copy(
        update={
            "recommendation": list(advice.recommendation(results)),
            "warnings": [*advice.warnings(loaded, assumed, designs[best.name], results), *notices],
            "charts": charts(assumed, designs[best.name], search, (options or Optimise()).criterion, results),
        }
    )


def _recommended(evaluations: list[Evaluation], options: Optimise | None, stresses: int) -> Evaluation:
    """Choose the compromise, or else the optimum. A proposal with a level to spare stands if it is better."""
    first, last = evaluations[0], evaluations[-1]
    if not options or first.name != "proposed" or len({e.label for e in first.levels}) < max(stresses, 1) + 2:
        return last
    measure = "precision" if options.criterion == "quantile" else "generalized_variance"
    better = (getattr(first, measure) or np.inf) <= (getattr(last, measure) or np.inf)
    safe = min(level.expected_failures for level in first.levels) >= options.least_failures
    return first if better and safe else last


def _searched(
    plan: PlanFile, options: Optimise | None, assumed: PlanningValues, proposed: Design
) -> tuple[Search | None, list[Notice]]:
    if options is None:
        return None, []
    try:
        search = optimise(plan, options, assumed, proposed)
    except NothingToOptimise as error:
        if plan.optimise:
            raise InputError(f"optimise: {error}") from None
        return None, [Notice(name="not_optimised", text=f"The test was not optimised: {error}")]
    if not search.too_few_failures:
        return search, []
    titles = wording.listing(title.lower() for title in search.too_few_failures)
    text = (
        f"The {titles} had to be chosen without `least_failures`: no choice expects "
        f"{wording.stated(options.least_failures)} failures at the low and the high stresses alike. Allow "
        "more units or time."
    )
    return search, [Notice(name="unguarded", text=text)]
