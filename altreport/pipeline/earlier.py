"""Repeating a record of an earlier release under the choices that it recorded.

Defaults change between releases. A record stands if its model, method and way of stopping give its numbers
again. That today's defaults would choose otherwise is said, and is no change to the record.
"""

import math
from dataclasses import replace

from pydantic import ValidationError

from altreport import wording
from altreport.analysis.study import analyse
from altreport.errors import InputError
from altreport.inference.bound import bound_of
from altreport.inference.candidate import Support
from altreport.observations.life_table import LifeTable
from altreport.results.document import Results
from altreport.results.model import Bound, ModelResult, Predictions, Reliability
from altreport.results.records import METHOD_LABELS, Estimate
from altreport.study.schema import Study
from altreport.subjects.life.partial import acceleration_sentence
from altreport.subjects.statement import life_sentence, requirement_sentence

# Four standard errors of the difference of two simulated 95% cut-offs, as a share of the cut-off, times the
# root of the number of replicates.
_SIMULATION_ERROR = 7.3


def as_results(document: dict[str, object]) -> Results:
    try:
        return Results.model_validate(document)
    except ValidationError as error:
        place = "/".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"results.json is not a results document: see {place}.") from None


def under_earlier_rules(study: Study) -> Study:
    earlier = study.model_copy()
    earlier._earlier_release = True
    return earlier


def repeated_as_0_2(study: Study, table: LifeTable, recorded: Results) -> tuple[Study, Results]:
    """Analyse again under the recorded model. It is named only if the rule would now choose another."""
    results = analyse(study, table)
    if results.primary != recorded.primary and recorded.primary in {model.name for model in results.models}:
        study = study.model_copy(update={"primary": recorded.primary})
        results = analyse(study, table)
    return study, results


def repeated_as_0_1(study: Study, table: LifeTable, recorded: Results) -> tuple[Study, list[Results]]:
    """Analyse again under the recorded model, in each way that release 0.1.0 could choose by itself.

    Where a test may have stopped at a failure, it took that for its exact limits, and guessed again for the
    bootstrap. It also gave bootstrap limits for failure modes pooled. The study is that of the first results.
    """
    today = analyse(study, table)
    if recorded.primary not in {model.name for model in today.models}:
        raise InputError(f"the study has no model called '{recorded.primary}', which the record rests on.")
    named = study.model_copy(update={"primary": study.primary or recorded.primary})
    if today.data.stopped_at == "unclear" and recorded.data.stopped_at is None:
        studies = [named.model_copy(update={"stopped_at": kind}) for kind in ("failure", "time")]
        readings = [analyse(study, table) for study in studies]
    else:
        studies, readings = [named], [today if today.primary == named.primary else analyse(named, table)]
    if today.modes:
        readings += [analyse(study, replace(table, mode=None)) for study in studies]
    return studies[0], readings


def judged_as_recorded(study: Study, fresh: Results, recorded: Results) -> Results:
    """Give the fresh results with every bound taken by the method that the record names."""

    def bound(old: Bound | None, source: Predictions | None) -> Bound | None:
        if old is None or source is None or (life := source.life(old.p)) is None:
            return None
        fresh_bound = bound_of(study, life, old.method)
        # A limit that was not found then may be found now. Its absence claimed nothing.
        unfound = old.lower is None and old.verdict != "demonstrated"
        return (
            fresh_bound.model_copy(update={"lower": None, "verdict": old.verdict}) if unfound else fresh_bound
        )

    def rejudged(models: list[ModelResult], olds: list[ModelResult]) -> list[ModelResult]:
        bounds = {old.name: old.bound for old in olds}
        return [model.model_copy(update={"bound": bound(bounds.get(model.name), model)}) for model in models]

    olds = {model.name: model for model in recorded.models}
    simulated = [_with_recorded_bootstrap(model, olds.get(model.name)) for model in fresh.models]
    fresh = fresh.model_copy(update={"models": simulated})
    basis, modes = recorded.answer.basis, fresh.modes
    claimed = bound(recorded.answer.bound, modes if basis == "modes" else fresh.model())
    said = life_sentence(study, Support(claimed) if claimed else None, recorded.answer.digits)
    answer = {
        "basis": basis,
        "bound": claimed,
        "digits": recorded.answer.digits,
        "sentence": " ".join(filter(None, [said, acceleration_sentence(study, fresh.model())]))
        or fresh.answer.sentence,
        "requirement": requirement_sentence(study, claimed),
    }
    if modes and recorded.modes:
        modes = modes.model_copy(update={"models": rejudged(modes.models, recorded.modes.models)})
    models = rejudged(fresh.models, recorded.models)
    return fresh.model_copy(
        update={
            "answer": fresh.answer.model_copy(update=answer),
            "models": models,
            "primary_reason": recorded.primary_reason,
            "modes": modes,
        }
    )


def _with_recorded_bootstrap(fresh: ModelResult, old: ModelResult | None) -> ModelResult:
    """Take each recorded bootstrap limit that lies within simulation error of the fresh one.

    The least change in where a search stops sends a simulation down other random numbers.
    """
    if old is None or old.bootstrap is None or fresh.bootstrap is None:
        return fresh
    share = _SIMULATION_ERROR / math.sqrt(fresh.bootstrap.replicates)

    def confirmed(new: Estimate, then: Estimate | None) -> Estimate:
        if then is None or not (new.estimate and new.bootstrap and then.bootstrap):
            return new

        def scaled(value: float) -> float:
            return math.log(-math.log(value) + 1e-300) if isinstance(new, Reliability) else math.log(value)

        centre, limits = scaled(new.estimate), list[float | None]()
        for ours, theirs in zip(new.bootstrap, then.bootstrap, strict=True):
            if ours and theirs and theirs > 0 and (theirs <= 1 or not isinstance(new, Reliability)):
                near = abs(scaled(theirs) - scaled(ours)) <= share * abs(scaled(ours) - centre)
                limits.append(theirs if near else ours)
            else:
                limits.append(ours)
        return new.model_copy(update={"bootstrap": tuple(limits)})

    times = {at_time.time: at_time for at_time in old.reliability}
    return fresh.model_copy(
        update={
            "quantiles": [confirmed(quantile, old.quantile(quantile.p)) for quantile in fresh.quantiles],
            "mean": fresh.mean and confirmed(fresh.mean, old.mean),
            "reliability": [confirmed(at_time, times.get(at_time.time)) for at_time in fresh.reliability],
        }
    )


def what_today_gives(study: Study, table: LifeTable, recorded: Results) -> str | None:
    """Say how today's answer differs from the recorded one, if it does."""
    then = _claim(recorded)
    try:
        now = _claim(analyse(study, table))
    except InputError as error:
        now = f"no answer, and stops with this: “{error}”"
    if then == now:
        return None
    return (
        f"Today's default would answer differently. The record has {then}. This release gives {now}. "
        "The manual's page on corrected results says why, and whether to run the study again."
    )


def _claim(results: Results) -> str:
    if (bound := results.answer.bound) is None or bound.lower is None:
        return "no bound"
    lower = wording.with_unit(wording.number(bound.lower, down=True), results.time_unit)
    verdict = f", and the requirement {bound.verdict.replace('_', ' ')}" if bound.verdict else ""
    return f"a lower bound of {lower} ({results.primary}, {METHOD_LABELS[bound.method]}){verdict}"
