"""The first page: the answer, what it rests on, R's verdict, the gravest warnings and the main plot.

The page is one page because of two things. The warnings stop at an allowance of text, and the rest continue
in the checks. The stylesheet then fits the plot into the room that is left. No text is ever cut.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from altreport import wording
from altreport.report import captions
from altreport.report.agreement import agreement
from altreport.report.blocks import (
    Block,
    Fact,
    Facts,
    Items,
    KeyFigure,
    KeyFigures,
    Paragraph,
    Reference,
    Span,
    Text,
    TitleBlock,
    plain,
    prose,
)
from altreport.report.labels import REQUIREMENT_VERDICTS, name_of
from altreport.report.sections.record import issued
from altreport.results.document import Notice, Results
from altreport.results.model import Parameter
from altreport.results.partial import is_partial
from altreport.results.plots import PlotData
from altreport.results.questions import first_page_lines
from altreport.results.records import METHOD_LABELS, Provenance
from altreport.results.requirement import demanded, in_its_terms, measure

_ALLOWANCE = 2500  # letters that Letter paper holds above the smallest plot
_ASSUMPTIONS_ALLOWANCE = 460
_ROOM_OF_SMALLEST_PLOT = 800  # in letters, on the low side
_USUAL_R_VERDICT = 280  # the plot is drawn before R has run
_SMALLEST_PLOT, _LARGEST_PLOT, _MM_PER_LETTER = 56, 120, 0.045
_MOST_PARAMETERS = 3
_UNDETERMINED = "The data do not determine it"


def title_block(results: Results, provenance: Provenance) -> TitleBlock:
    details: dict[str, Text] = {
        "Use condition": results.use if results.stresses and not is_partial(results) else "",
        "Tested": results.tested,
        "Data": ", ".join(results.data.files),
        "Issued": issued(provenance),
    }
    kind = "Accelerated life test report" if results.stresses else "Life test report"
    kind = (
        "Stability report"
        if results.is_stability
        else "Degradation test report"
        if results.degradation
        else kind
    )
    return TitleBlock(kind, results.title, {label: text for label, text in details.items() if text})


def answer(results: Results, exhibits: PlotData) -> Iterator[Block]:
    """Yield all that stands below the title."""
    yield KeyFigures(key_figures(results))
    yield Paragraph(_answer(results), "answer")
    r, shown = agreement(results), warnings_shown(results)
    facts = [Fact(label, text) for label, text in _basis(results).items()]
    fitted, warned = _fitted(results) or "", _letters(*(warning.text for warning in results.warnings))
    if fitted and _letters(fitted, r.brief or r.sentence) + warned < _spare(
        results
    ):  # it gives way to all else
        facts.append(Fact("Fitted", fitted))
    facts.append(Fact("Cross-check", (Span(f"{r.headline}.", r.tone), " ", r.brief or r.sentence)))
    yield Facts([*facts, *warnings_fact(results.warnings, shown)])
    spare = _spare(results) - _USUAL_R_VERDICT - warned - len(fitted)
    height = min(_SMALLEST_PLOT + round(_MM_PER_LETTER * max(spare, 0)), _LARGEST_PLOT)
    # WeasyPrint can lose table rows from a fitted page that its text alone overflows.
    shown_text = _letters(r.brief or r.sentence, *(warning.text for warning in results.warnings[:shown]))
    fits = shown_text < _spare(results) + _ROOM_OF_SMALLEST_PLOT
    for figure in captions.main_figures(results, exhibits, "summary"):
        yield replace(figure, height=height, fills_page=fits)


def warnings_fact(warnings: Sequence[Notice], shown: int) -> Iterator[Fact]:
    """List the first few warnings, and say where any others are."""
    content: list[Paragraph | Items] = [
        Items([prose(warning.text) for warning in warnings[:shown]], "warnings", 1)
    ]
    if others := len(warnings) - shown:
        more = wording.counted(others, "more warning")
        content.append(Paragraph((f"{more}: see ", Reference("checks"), "."), "remark"))
    if warnings:
        yield Fact("Warnings" if len(warnings) > 1 else "Warning", content, "caution")


def warnings_shown(results: Results) -> int:
    """Count the warnings that the first page has room for. It always has room for the gravest."""
    r, texts = agreement(results), [warning.text for warning in results.warnings]
    spare, shown = _spare(results) - _letters(r.headline + (r.brief or r.sentence)), len(texts)
    while shown > 1 and _letters(*texts[:shown]) > spare:
        shown -= 1
    return shown


def _spare(results: Results) -> int:
    """Give what is left of the allowance for R's verdict and the warnings."""
    # The title's type is large, and the details stand in narrow columns.
    heading = 2 * _letters(results.title + max(results.use, ", ".join(results.data.files), key=len))
    return _ALLOWANCE - heading - _letters(_answer(results), *_basis(results).values())


def _letters(*paragraphs: Text) -> int:
    """Count bytes, since other scripts are wider, and add the gap that ends each paragraph."""
    return sum(len(plain(text).encode()) + 60 for text in paragraphs)


def _answer(results: Results) -> Text:
    return prose(results.answer.sentence), " ", results.answer.requirement or ""


def _basis(results: Results) -> dict[str, Text]:
    rows: dict[str, Text] = {"If wrong": results.answer.if_wrong} if results.answer.if_wrong else {}
    rows |= {label: prose(text) for label, text in first_page_lines(results.methods).items()}
    if ratings := results.answer.ratings:
        rows["Ratings" if len(ratings) > 1 else "Rating"] = prose(" ".join(ratings))
    each_mode = ", for each failure mode" if results.answer.basis == "modes" else ""
    rows["Model"] = Span(f"{name_of(results.model())}{each_mode}."), " ", results.primary_reason
    if assumed := results.assumptions:
        shown = len(assumed)
        while shown > 1 and _letters(" ".join(assumed[:shown])) > _ASSUMPTIONS_ALLOWANCE:
            shown -= 1
        rows["Assumed"] = " ".join(assumed[:shown])
        if others := len(assumed) - shown:
            more = f" {wording.counted(others, 'more assumption')}: see "
            rows["Assumed"] = rows["Assumed"], more, Reference("models"), "."
    return rows


def _fitted(results: Results) -> str | None:
    """Give what an engineer looks for next: the mode that dominates, the effects of stress, and the shape."""
    bound, modes = results.answer.bound, results.modes if results.answer.basis == "modes" else None
    if bound is None or bound.estimate is None or results.is_stability:
        return None
    model = (
        next(model for model in modes.models if model.mode == modes.dominant) if modes else results.model()
    )
    names = [] if is_partial(results) else [stress.name for stress in results.stresses]
    if not results.degradation:
        names += ["shape", "sigma"]
    shown = [
        parameter
        for parameter in model.parameters
        if parameter.name in names and parameter.estimate and not parameter.fixed
    ]
    values = [_with_limits(parameter, results.confidence) for parameter in shown[:_MOST_PARAMETERS]]
    whose = f"For mode {modes.dominant}:" if modes and values else None
    return wording.sentences(modes.sentence if modes else None, whose, *values) or None


def _with_limits(parameter: Parameter, confidence: float) -> str:
    estimate = parameter.posterior_median or parameter.estimate
    text = f"{parameter.label} {wording.with_unit(wording.number(estimate, 3), parameter.unit)}"
    lower, upper = (
        parameter.credible or parameter.exact or parameter.likelihood or parameter.wald or (None, None)
    )
    if lower is None or upper is None:
        return f"{text}."
    return f"{text} ({wording.limits(confidence)} {wording.number(lower, 3)} to {wording.number(upper, 3)})."


def _shelf_life(results: Results) -> list[KeyFigure]:
    bound, values = results.answer.bound, {value.name: value.estimate for value in results.methods[0].values}
    supported = bound.lower if bound else None
    figures = [
        _life(results, "Supported shelf life", supported, "with capped extrapolation", "None", down=True)
    ]
    if crossing := values.get("crossing"):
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
        method = f"{METHOD_LABELS[bound.method]} method"
        if bound.method == "credible":
            method = "given the prior"
        elif bound.rests_on == "count":
            method = "from the count of failures"
        figures = [
            _life(results, label, bound.estimate, "point estimate", "No estimate"),
            _life(results, wording.lower_bound(bound.level), bound.lower, method, "No bound", down=True),
        ]
        if bound.never_reached and bound.lower:
            figures[0] = KeyFigure(label, "Not reached", "The fitted path stays within the limit", "none")
        elif bound.never_reached:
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
                KeyFigure(wording.capitalised(measure(required, unit)), value, "Point estimate"),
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
