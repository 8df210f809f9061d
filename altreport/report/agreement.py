"""What the R cross-check found, in the words of the first page.

The page says that R agrees only if R repeated every bound that the page quotes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

from altreport import wording
from altreport.report.labels import name_of
from altreport.results.document import CLAIMED_BOUND, COMBINED_MODES, Results, crosschecked
from altreport.results.findings import SHORT_SCRIPT
from altreport.results.model import ModelResult
from altreport.results.questions import QUESTIONS
from altreport.results.records import BOUND, CUTOFF_GIVEN, Crosscheck, EngineRun, MethodResult
from altreport.study.ratings import Ratings

WEAKER_CHECK = "a likelihood that altreport wrote in R, and not an independent package"
_MOST_NAMED = 3
_OF_THE_ANSWER = CLAIMED_BOUND, COMBINED_MODES, SHORT_SCRIPT

Analysis = ModelResult | MethodResult


@dataclass(frozen=True)
class Agreement:
    headline: str
    tone: str
    sentence: str
    brief: str | None = None  # for the first page, where R agrees and the rest can wait for its section


def leading_models(results: Results) -> list[ModelResult]:
    """Give the models on which the answer rests."""
    return results.modes.models if results.modes and results.answer.basis == "modes" else [results.model()]


def any_compared(results: Results) -> bool:
    return any(_runs(checked) for checked in crosschecked(results))


def agreement(results: Results) -> Agreement:
    """Word R's verdict: first on the claimed bound, then on the rest."""
    every = [
        checked
        for checked in crosschecked(results)
        if checked.status == "ok" or _verdict(checked) != "not_run"
    ]
    if differing := [checked for checked in every if _verdict(checked) == "differs"]:
        sentence = (
            f"R reached other values for {_named(differing)}. Find out why before relying on this report."
        )
        return Agreement("R disagrees", "bad", sentence)
    claimed = results.answer.bound is not None and results.answer.bound.lower is not None
    if not every and not claimed:
        return Agreement("Not cross-checked", "caution", "No model has a fit for R to repeat.")
    leading = leading_models(results)
    if not any(_verdict(checked) == "agrees" for checked in every):
        why = _why_not(results, results.answer.crosscheck or leading[0].crosscheck)
        return _worded("Not cross-checked", "bad", "No number in this report has been confirmed by R.", why)
    if results.answer.bound and results.answer.bound.reliability is not None:
        unrepeated = "R did not repeat the bound on reliability, which gives the verdict."
        return _worded("The bound is not cross-checked", "bad", unrepeated, _rest(every, "R repeated"))
    if not claimed:
        nothing = "No life is claimed, so R had no bound to confirm."
        return _worded("No bound to cross-check", "caution", nothing, _rest(every, "R repeated"))
    for model in (model for model in leading if model.status == "ok" and _verdict(model) != "agrees"):
        why = _why_not(results, model.crosscheck)
        return _worded("The answer is not cross-checked", "bad", why, _rest(every, "R repeated"))
    if not (runs := _runs_of_the_claim(results)):
        why, rest = _why_not(results, results.answer.crosscheck), _rest(every, "R repeated")
        return _worded(
            "The bound is not cross-checked", "bad", "R did not repeat the lower bound.", why, rest
        )
    return _with_the_bound_repeated(results, every, runs)


def _with_the_bound_repeated(results: Results, every: list[Analysis], runs: list[EngineRun]) -> Agreement:
    fits = [model for model in leading_models(results) if model.status == "ok"]
    ratings = [
        method for method in results.methods if method.name in Ratings.model_fields and method.status == "ok"
    ]
    questions = [method for method in results.methods if method.name in QUESTIONS and method.status == "ok"]
    behind: list[Analysis] = [*fits, *ratings, *questions]
    caveats = dict.fromkeys(run.caveat for run in chain(runs, *map(_runs, behind)))
    sentences = [
        "R repeated the lower bound from the data.",
        *(caveat for caveat in caveats if caveat),
        _rest(every, "It also repeated"),
    ]
    if results.answer.if_wrong:
        sentences.append("It did not repeat the bounds under other assumptions.")
    if unrepeated := [rating.title.lower() for rating in ratings if not _rating_repeated(rating)]:
        first = f"R did not repeat the bound on the {wording.listing(unrepeated)}."
        sentences[0] = "It repeated the lower bound on life from the data."
        return _worded("A rating is not cross-checked", "caution", first, *sentences)
    if partly := [question for question in questions if not _question_repeated(results, question)]:
        first = (
            "R did not repeat every bound under "
            f"{wording.listing(f'“{checked.title}”' for checked in partly)}."
        )
        sentences[0] = "It repeated the lower bound on life at use from the data."
        return _worded("A further bound is not cross-checked", "caution", first, *sentences)
    brief = _briefly(results, runs, [*filter(None, caveats)])
    if any(map(_only_weakly_checked, fits)):
        weaker = f"The primary model was checked only by {WEAKER_CHECK}."
        verdict = _worded("R agrees, by the weaker check", "caution", *sentences, weaker)
        return replace(verdict, brief=f"{brief} {weaker}")
    if not fits:
        sentences.append("There is no fit for an independent package to confirm.")
    elif weak := sum(
        _only_weakly_checked(checked) for checked in _counted(every) if _verdict(checked) == "agrees"
    ):
        others = wording.counted(weak, "other result")
        sentences.append(f"An independent package confirmed the primary model; {others} had a weaker check.")
    return replace(_worded("R agrees", "good", *sentences), brief=brief)


def _briefly(results: Results, runs: Sequence[EngineRun], caveats: Sequence[str]) -> str:
    """Say that R repeated the bound, and name each part of the first page that it did not."""
    left = ["the allowance for a small sample"] if CUTOFF_GIVEN in caveats else []
    if results.answer.if_wrong:
        left.append("the line “If wrong”")
    exception = f"It did not check {wording.listing(left, 'or')}." if left else None
    others = "Part of its check is weaker, as its own section says." if {*caveats} - {CUTOFF_GIVEN} else None
    how = "" if any(run.independent for run in runs) else ", by formulas that altreport supplied"
    reached = f"This separate software reached the same bound from the data{how}."
    return wording.sentences(reached, exception, others)


def _runs_of_the_claim(results: Results) -> list[EngineRun]:
    """Find the runs that compared the very number that is claimed. An older record has them on its model."""
    answer = results.answer
    if answer.crosscheck:
        return answer.crosscheck.runs if answer.crosscheck.verdict == "agrees" else []
    assert answer.bound is not None
    return [
        run
        for run in (_runs(results.model()) if answer.basis == "primary" else [])
        if any(
            comparison.kind == "limit" and comparison.python == answer.bound.lower
            for comparison in run.comparisons
        )
    ]


def _question_repeated(results: Results, question: MethodResult) -> bool:
    by_reliability = any(
        condition.bound and condition.bound.reliability is not None for condition in results.use_conditions
    )
    if question.name == "use_conditions" and by_reliability:
        return False
    return _verdict(question) == "agrees" and not any(run.failure for run in _runs(question))


def _rating_repeated(rating: MethodResult) -> bool:
    bounds = (value for value in rating.values if value.name in ("lower_bound", "average_bound"))
    bounded = any(bound.estimate is not None for bound in bounds)
    return any(run.comparisons and (run.engine == BOUND or not bounded) for run in _runs(rating))


def _rest(every: list[Analysis], opening: str) -> str | None:
    """Say how many of the fits and further analyses R repeated."""
    parts = []
    for kind, one, many in (
        (ModelResult, "fit", "fits"),
        (MethodResult, "further analysis", "further analyses"),
    ):
        verdicts = [_verdict(checked) for checked in _counted(every) if isinstance(checked, kind)]
        tried, repeated = len(verdicts), verdicts.count("agrees")
        if repeated == tried > 0:
            parts.append({1: f"the {one}", 2: f"both {many}"}.get(tried, f"all {tried} {many}"))
        elif repeated:
            parts.append(f"{repeated} of the {tried} {many}")
    return f"{opening} {' and '.join(parts)}, within the stated tolerances." if parts else None


def _counted(every: list[Analysis]) -> list[Analysis]:
    return [checked for checked in every if checked.status == "ok" and not is_the_answer(checked)]


def is_the_answer(analysis: Analysis) -> bool:
    """Say whether this stands for a check of the answer, and is no analysis of its own."""
    return isinstance(analysis, MethodResult) and analysis.name in _OF_THE_ANSWER


def _named(differing: Sequence[Analysis]) -> str:
    """Name the answer whenever it is among them, and the others while they are few."""
    answer = [checked.name for checked in reversed(differing) if is_the_answer(checked)]
    others = [name_of(checked) for checked in differing if not is_the_answer(checked)]
    return wording.listing(
        [*answer, *(others if len(others) <= _MOST_NAMED else [f"{len(others)} analyses"])]
    )


def _worded(headline: str, tone: str, *sentences: str | None) -> Agreement:
    return Agreement(headline, tone, " ".join(filter(None, sentences)))


def _why_not(results: Results, check: Crosscheck | None) -> str | None:
    return (
        check.reason
        if check and check.reason
        else results.r.note
        if results.r and not results.r.bridge
        else None
    )


def _verdict(analysis: Analysis) -> str:
    return analysis.crosscheck.verdict if analysis.crosscheck else "not_run"


def _runs(analysis: Analysis) -> list[EngineRun]:
    return analysis.crosscheck.runs if analysis.crosscheck else []


def _only_weakly_checked(analysis: Analysis) -> bool:
    runs = [run for run in _runs(analysis) if not run.failure]
    return bool(runs) and not any(run.independent for run in runs)
