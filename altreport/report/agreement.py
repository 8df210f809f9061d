"""What the R cross-check found, in the words of the first page."""

from dataclasses import dataclass

from altreport import wording
from altreport.report.labels import name_of
from altreport.results.document import Results, crosschecked
from altreport.results.method import MethodResult
from altreport.results.model import ModelResult

WEAKER_CHECK = "a likelihood that altreport wrote in R, and not an independent package"
_MOST_NAMED = 3


@dataclass(frozen=True)
class Agreement:
    headline: str
    tone: str
    sentence: str


def leading_models(results: Results) -> list[ModelResult]:
    """Those on which the answer rests."""
    return results.modes.models if results.modes and results.answer.basis == "modes" else [results.model()]


def verdict_of(analysis: ModelResult | MethodResult) -> str:
    return analysis.crosscheck.verdict if analysis.crosscheck else "not_run"


def only_weakly_checked(analysis: ModelResult | MethodResult) -> bool:
    runs = [run for run in analysis.crosscheck.runs if not run.failure] if analysis.crosscheck else []
    return bool(runs) and not any(run.independent for run in runs)


def agreement(results: Results) -> Agreement:
    analyses = [
        each for each in crosschecked(results) if each.status == "ok" or verdict_of(each) != "not_run"
    ]
    agreeing = [each for each in analyses if verdict_of(each) == "agrees"]
    if differing := [name_of(each) for each in analyses if verdict_of(each) == "differs"]:
        named = wording.listing(differing) if len(differing) <= _MOST_NAMED else f"{len(differing)} analyses"
        sentence = f"R reached other values for {named}. Find out why before relying on this report."
        return Agreement("R disagrees", "bad", sentence)
    if not analyses and not results.answer.bound:
        return Agreement("Not cross-checked", "caution", "No model has a fit for R to repeat.")
    leading = leading_models(results)
    unchecked = [model for model in leading if verdict_of(model) != "agrees"]
    if not agreeing:
        sentence = f"No number in this report has been confirmed by R. {_why_not(results, leading[0])}"
        return Agreement("Not cross-checked", "bad", sentence.strip())
    sentence = (
        f"R repeated {_scope(analyses, agreeing)} from the data alone and agrees within the stated "
        "tolerances."
    )
    if unchecked:
        why = _why_not(results, unchecked[0])
        return Agreement("The answer is not cross-checked", "bad", f"{why} {sentence}".strip())
    if any(map(only_weakly_checked, leading)):
        sentence += f" The primary model was checked only by {WEAKER_CHECK}."
        return Agreement("R agrees, by the weaker check", "caution", sentence)
    if weak := sum(map(only_weakly_checked, agreeing)):
        others = wording.counted(weak, "other result")
        sentence += f" An independent package confirmed the primary model; {others} had a weaker check."
    return Agreement("R agrees", "good", sentence)


def _scope(analyses: list[ModelResult | MethodResult], agreeing: list[ModelResult | MethodResult]) -> str:
    parts = []
    for kind, one, many in (
        (ModelResult, "fit", "fits"),
        (MethodResult, "further analysis", "further analyses"),
    ):
        tried, repeated = (sum(isinstance(each, kind) for each in group) for group in (analyses, agreeing))
        if repeated == tried > 0:
            parts.append({1: f"the {one}", 2: f"both {many}"}.get(tried, f"all {tried} {many}"))
        elif repeated:
            parts.append(f"{repeated} of the {tried} {many}")
    return " and ".join(parts)


def _why_not(results: Results, model: ModelResult) -> str:
    reason = model.crosscheck.reason if model.crosscheck else None
    return reason or (results.r.note if results.r else None) or ""


def any_compared(results: Results) -> bool:
    return any(each.crosscheck and each.crosscheck.runs for each in crosschecked(results))
