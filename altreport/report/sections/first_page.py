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
    KeyFigures,
    Paragraph,
    Reference,
    Span,
    Text,
    TitleBlock,
    plain,
    prose,
)
from altreport.report.labels import name_of
from altreport.report.sections.key_figures import comparison_figures, key_figures
from altreport.report.sections.record import issued
from altreport.report.tables.stored import stored_table
from altreport.results.document import Notice, Results
from altreport.results.model import Parameter
from altreport.results.partial import is_partial
from altreport.results.plots import PlotData
from altreport.results.questions import first_page_lines
from altreport.results.records import Provenance, ResultTable

_ALLOWANCE = 2500  # letters that Letter paper holds above the smallest plot
_ASSUMPTIONS_ALLOWANCE = 460
_ROOM_OF_SMALLEST_PLOT = 800  # in letters, on the low side
_USUAL_R_VERDICT = 280  # the plot is drawn before R has run
_SMALLEST_PLOT, _LARGEST_PLOT, _MM_PER_LETTER = 56, 120, 0.045
_MOST_PARAMETERS = 3
_MOST_ROWS, _LETTERS_PER_ROW = 8, 100


def title_block(results: Results, provenance: Provenance) -> TitleBlock:
    details: dict[str, Text] = {
        "Storage" if results.is_stability else "Use condition": results.use
        if results.stresses and not is_partial(results)
        else "",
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
    yield KeyFigures(comparison_figures(results) or key_figures(results))
    yield Paragraph(_answer(results), "answer")
    yield from map(stored_table, attribute_tables(results))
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
    heading += sum(_LETTERS_PER_ROW * (len(table.rows) + 3) for table in attribute_tables(results))
    return _ALLOWANCE - heading - _letters(_answer(results), *_basis(results).values())


def attribute_tables(results: Results) -> list[ResultTable]:
    """Give the table of a stability study's attributes, if it has several and the page has room."""
    parts = sum(len(attribute.groups) or 1 for attribute in results.attributes)
    return results.methods[0].tables[:1] if 1 < parts <= _MOST_ROWS else []


def _letters(*paragraphs: Text) -> int:
    """Count bytes, since other scripts are wider, and add the gap that ends each paragraph."""
    return sum(len(plain(text).encode()) + 60 for text in paragraphs)


def _answer(results: Results) -> Text:
    """Answer the question that was asked, which for a comparison is not the life of one category."""
    return prose(first_page_lines(results.methods)["Comparison"]) if results.comparisons else _claim(results)


def _claim(results: Results) -> Text:
    return prose(results.answer.sentence), " ", results.answer.requirement or ""


def _basis(results: Results) -> dict[str, Text]:
    rows: dict[str, Text] = {}
    lines = first_page_lines(results.methods)
    if results.comparisons:
        rows[f"Life of {results.comparisons[0].against}"] = _claim(results)
        del lines["Comparison"]
    # A prediction is either the answer itself, or an aside that has no bearing on it when it is missing.
    if results.is_prediction or not all(predicted.bound for predicted in results.predicted_shelf_lives):
        del lines["Prediction"]
    if results.modes and results.modes.dominant:
        rows["Main mode"] = results.modes.sentence
    if results.answer.if_wrong:
        rows["If wrong"] = results.answer.if_wrong
    rows |= {label: prose(text) for label, text in lines.items()}
    if ratings := results.answer.ratings:
        rows["Ratings" if len(ratings) > 1 else "Rating"] = prose(" ".join(ratings))
    each_mode = ", for each failure mode" if results.answer.basis == "modes" else ""
    model = "None is needed" if results.needs_no_model else f"{name_of(results.model())}{each_mode}"
    rows["Model"] = Span(f"{model}."), " ", results.primary_reason
    if assumed := results.assumptions:
        shown = len(assumed)
        while shown > 1 and _letters(" ".join(assumed[:shown])) > _ASSUMPTIONS_ALLOWANCE:
            shown -= 1
        rows["Assumed"] = " ".join(assumed[:shown])
        if others := len(assumed) - shown:
            more = f" {wording.counted(others, 'more assumption')}: see "
            rows["Assumed"] = rows["Assumed"], more, Reference("modes" if each_mode else "primary"), "."
    return rows


def _fitted(results: Results) -> str | None:
    """Give what an engineer looks for next: the effects of stress and the shape, of the main mode."""
    bound, modes = results.answer.bound, results.modes if results.answer.basis == "modes" else None
    if bound is None or bound.estimate is None or results.attributes:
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
    return wording.sentences(whose, *values) or None


def _with_limits(parameter: Parameter, confidence: float) -> str:
    estimate = parameter.posterior_median or parameter.estimate
    text = f"{parameter.label} {wording.with_unit(wording.number(estimate, 3), parameter.unit)}"
    lower, upper = (
        parameter.credible or parameter.exact or parameter.likelihood or parameter.wald or (None, None)
    )
    if lower is None or upper is None:
        return f"{text}."
    return f"{text} ({wording.limits(confidence)} {wording.number(lower, 3)} to {wording.number(upper, 3)})."
