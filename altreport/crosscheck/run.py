"""The cross-check of a study: write what R needs, run it, and put its verdicts in the results."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from altreport.crosscheck.bounds import LivesInR, modes_of, specs_as_fitted
from altreport.crosscheck.bridge import ask_r
from altreport.crosscheck.checks import RCheck, predicted
from altreport.crosscheck.compare import call_runs, model_runs, profiled_limits, verdict
from altreport.crosscheck.data import write_data
from altreport.crosscheck.degradation import PathsInR
from altreport.crosscheck.degradation_script import degradation_script, write_measurements
from altreport.crosscheck.profiles import write_points
from altreport.crosscheck.script import SCRIPT_FILE, ModelCheck, write_script
from altreport.crosscheck.short.script import judged_script, write_short_script
from altreport.crosscheck.stability import write_stability_script
from altreport.crosscheck.topics import topic_checks
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.results.document import CLAIMED_BOUND, COMBINED_MODES, Answer, CompetingModes, Results
from altreport.results.model import ModelResult
from altreport.results.records import EngineRun, MethodResult
from altreport.study.exclusion import analysed_part
from altreport.study.schema import Study

Target = ModelResult | MethodResult | CompetingModes | Answer  # what an R verdict is stored on
Checked = TypeVar("Checked", ModelResult, MethodResult, CompetingModes, Answer)


def run_crosscheck(study: Study, table: LifeTable, results: Results, folder: Path) -> Results:
    """Have R repeat the results from the table as read, before any exclusion.

    crosscheck.R, analysis.R and the tables that they read are written in `folder`.
    """
    bound = results.model().bound
    shares = sorted({*study.quantiles, *([bound.p] if bound and bound.p else [])})
    if isinstance(table, Measurements):
        paths = PathsInR(study, table, results)
        checks = [*paths.checks(), *topic_checks(paths)]
        plan = list(_with_targets(checks, results))
        write_measurements(study, table, folder)
        script = degradation_script(study, table, paths.prepared, list(paths.fitted.values()), checks)
    else:
        lives = LivesInR(study, analysed_part(study, table), results)
        plan = [
            *_fits(study, lives.table, results),
            *_with_targets([*lives.checks(), *topic_checks(lives)], results),
        ]
        write_data(study, table, folder)
        script = write_script(study, table, shares, [check for _, check in plan])
    write_points(study, table, folder)
    (folder / SCRIPT_FILE).write_text(script, "utf-8", newline="\n")
    if isinstance(table, Measurements) and study.ratings.shelf_life:
        short = write_stability_script(study, table, results, folder)
    else:
        short = write_short_script(study, table, results, folder)
    # The driver runs the short script as one more check, if that computes anything.
    session, outcomes = ask_r(folder, len(plan) + bool(short.expected))

    runs: dict[int, list[EngineRun]] = defaultdict(list)
    trouble: dict[int, str | None] = {}
    for (target, check), outcome in zip(plan, outcomes[: len(plan)], strict=True):
        if isinstance(check, RCheck):
            runs[id(target)] += call_runs(check, outcome.answers)
            if (
                isinstance(target, MethodResult) and not outcome.answers
            ):  # its other checks must not hide this
                lost = outcome.failure or "R gave no answer"
                runs[id(target)] += [
                    EngineRun(engine=check.engine, label=check.label, independent=False, failure=lost)
                ]
        else:
            assert isinstance(target, ModelResult)
            runs[id(target)] += model_runs(check, target, outcome.answers, shares, study)
        trouble[id(target)] = trouble.get(id(target)) or outcome.failure

    def judged(result: Checked) -> Checked:
        if isinstance(result, CompetingModes | Answer):
            if id(result) not in trouble:  # nothing is claimed, so there is nothing to confirm
                return result
            fitted, unchecked = False, None
        else:
            fitted = result.status == "ok"
            unchecked = "R has no check for this method" if fitted else "There is no estimate to check"
        reason, model = trouble.get(id(result), unchecked), fitted and isinstance(result, ModelResult)
        crosscheck = verdict(runs[id(result)], session.bridge, reason, model=model)
        return result.model_copy(update={"crosscheck": crosscheck})

    modes = results.modes
    return results.model_copy(
        update={
            "answer": judged(results.answer),
            "models": [judged(model) for model in results.models],
            "modes": modes and judged(modes).model_copy(update={"models": list(map(judged, modes.models))}),
            "methods": [judged(method) for method in results.methods],
            "r": session,
            "script": judged_script(short, outcomes[len(plan) :], session.bridge),
        }
    )


def _fits(study: Study, table: LifeTable, results: Results) -> Iterator[tuple[Target, ModelCheck | RCheck]]:
    """Give the check of each fit to failure times, with the result that it bears on."""
    specs = specs_as_fitted(study, table, results)
    by_mode = {spec.mode: spec for spec in modes_of(study, table, results, results.primary)}
    for model in [*results.models, *(results.modes.models if results.modes else [])]:
        if model.status != "ok":
            continue
        if model is results.model():
            p = model.bound.p if model.bound else None
            profile = p if p and profiled_limits(model, p) else None
            yield model, ModelCheck(specs[model.name], profile, predicted(study, table, model))
        else:
            yield model, ModelCheck(specs[model.name] if model.mode is None else by_mode[model.mode])


def _with_targets(checks: Iterable[RCheck], results: Results) -> Iterator[tuple[Target, ModelCheck | RCheck]]:
    targets: dict[str, Target] = {method.name: method for method in results.methods}
    targets[CLAIMED_BOUND] = results.answer
    if results.modes:
        targets[COMBINED_MODES] = results.modes
    for check in checks:
        yield results.model(check.target) if check.of_model else targets[check.target], check
