"""The tiles at the top of the first page, which answer the study's question at a glance."""

from collections import Counter

from altreport import wording
from altreport.report.blocks import KeyFigure
from altreport.report.labels import REQUIREMENT_VERDICTS
from altreport.results.document import Results
from altreport.results.questions import CategoryComparison, Verdict
from altreport.results.requirement import demanded, in_its_terms, measure

_UNDETERMINED = "The data do not determine it"
_COMPARED: dict[Verdict, tuple[str, str]] = {
    "at_least_as_good": ("Yes", "good"),
    "worse": ("No", "bad"),
    "not_shown": ("Not shown", "caution"),
    "undetermined": ("Cannot be judged", "caution"),
}
_MOST_TILES = 4


def comparison_figures(results: Results) -> list[KeyFigure]:
    """Give the verdict on each category that is compared, and on any requirement of the one in use."""
    if not (comparisons := results.comparisons):
        return []
    required = [
        KeyFigure(f"Requirement, for {comparisons[0].against}", tile.value, tile.detail, tile.tone)
        for tile in (key_figures(results)[-1:] if results.requirement else [])
    ]
    if len(comparisons) + len(required) > _MOST_TILES:
        counts = Counter(comparison.verdict for comparison in comparisons)
        detail = f"of the {len(comparisons)} comparisons with {comparisons[0].against}"
        return [
            KeyFigure(f"{_goal(comparisons[0])}: {word.lower()}", str(counts[verdict]), detail, tone)
            for verdict, (word, tone) in _COMPARED.items()
            if counts[verdict]
        ] + required
    verdicts = [_verdict(comparison, results) for comparison in comparisons]
    only, ratio = comparisons[0], comparisons[0].life_ratio.estimate
    if len(comparisons) > 1 or ratio is None or any(candidate.own for candidate in only.candidates):
        return verdicts + required
    size = KeyFigure(
        f"Life of {only.name} over {only.against}", f"{wording.number(ratio, 3)} times", "Best estimate"
    )
    return [size, *verdicts, *required]


def _goal(comparison: CategoryComparison) -> str:
    return (
        "As good" if comparison.margin == 1 else f"At least {wording.stated(comparison.margin)} times as good"
    )


def _verdict(comparison: CategoryComparison, results: Results) -> KeyFigure:
    word, tone = _COMPARED[comparison.verdict]
    goal = _goal(comparison)
    mode = f", in mode {comparison.mode}" if comparison.mode else ""
    decided = comparison.verdict in ("at_least_as_good", "worse")
    sure = (
        f"With {wording.percent(0.5 + results.confidence / 2)} confidence"
        if decided
        else "The test does not settle it"
    )
    return KeyFigure(f"Is {comparison.name} {goal.lower()} as {comparison.against}{mode}?", word, sure, tone)


def _shelf_life(results: Results) -> list[KeyFigure]:
    bound, values = results.answer.bound, {value.name: value.estimate for value in results.methods[0].values}
    supported = bound.lower if bound else None
    figures = [
        _life(results, "Supported shelf life", supported, "with capped extrapolation", "None", down=True)
    ]
    if results.is_prediction:
        figures = [
            _life(results, "Predicted shelf life", supported, "a prediction", "None", down=True),
            KeyFigure("Supported by real time", "None", "It needs measurements in storage", "none"),
        ]
    elif crossing := values.get("crossing"):
        figures.append(_life(results, "Bound meets the limit", crossing, "before the cap", "", down=True))
    if required := results.requirement:
        verdict, tone = REQUIREMENT_VERDICTS[(bound.verdict if bound else None) or "undetermined"]
        least = wording.with_unit(wording.stated(required.at_least), results.time_unit)
        figures.append(KeyFigure("Requirement", verdict, f"Shelf life of at least {least}", tone))
    return figures


def key_figures(results: Results) -> list[KeyFigure]:
    if results.is_stability:
        return _shelf_life(results)
    bound = results.answer.bound
    figures = [KeyFigure("Life at use", "No estimate", _UNDETERMINED, "none")]
    if bound:
        label = wording.capitalised(wording.quantile_name(bound.p)) + (" at use" if results.stresses else "")
        method = "what is claimed"
        if bound.method == "credible":
            method = "given the prior"
        elif bound.rests_on == "count":
            method = "from the count of failures"
        figures = [
            _life(results, label, bound.estimate, "best estimate", "No estimate"),
            _life(results, wording.lower_bound(bound.level), bound.lower, method, "No bound", down=True),
        ]
        if bound.never_reached and bound.lower:
            figures[0] = KeyFigure(label, "Not reached", "The fitted path stays within the limit", "none")
        elif bound.never_reached and bound.p:
            detail = f"By the estimate, fewer than {wording.percent(bound.p)} ever fail"
            figures = [KeyFigure(label, "Never reached", detail, "none")]
    if required := results.requirement:
        if bound and (reliability := results.required_reliability) and reliability.lower:
            unit, side = results.time_unit, "lower" if required.reliability else "upper"
            value = (
                "No estimate"
                if reliability.estimate is None
                else in_its_terms(required, reliability.estimate, unit)
            )
            safe = in_its_terms(required, reliability.lower, unit, bound=True)
            figures = [
                KeyFigure(wording.capitalised(measure(required, unit)), value, "Best estimate"),
                KeyFigure(f"{wording.percent(bound.level)} {side} bound", safe, wording.capitalised(method)),
            ]
        verdict, tone = REQUIREMENT_VERDICTS[(bound.verdict if bound else None) or "undetermined"]
        detail = wording.capitalised(demanded(required, results.time_unit))
        if any(entry.turns_verdict for entry in results.answer.sensitivity):
            detail, tone = f"{detail}, if the assumptions below hold", "caution"
        figures.append(KeyFigure("Requirement", verdict, detail, tone))
    return figures


def _life(
    results: Results, label: str, value: float | None, kind: str, absent: str, *, down: bool = False
) -> KeyFigure:
    if value is None:
        return KeyFigure(label, absent, _UNDETERMINED, "none")
    unit, digits = results.time_unit, results.answer.digits
    plain = wording.with_unit(wording.number(value, digits, down=down), unit)
    handier = wording.life(value, unit, digits, down=down).removeprefix(plain).strip(" ()")
    return KeyFigure(label, plain, f"{handier}; {kind}" if handier else wording.capitalised(kind))
