"""What the first page shows, and how its height is shared so that it stays one page."""

import math
import unicodedata
from dataclasses import dataclass

from altreport import wording
from altreport.report.labels import REQUIREMENT_VERDICTS, lower_bound_name, name_of
from altreport.results.document import Notice, Results
from altreport.results.records import METHOD_LABELS

# In mm, measured from the stylesheet on Letter, the shorter paper.
_PAGE = 246.0
_FIXED = 75.0  # all but the running text and the figure
_LINE = 4.25
_FIGURE = (56.0, 112.0)
_LONG_TITLE = 40
_MOST_ASSUMPTION_LINES = 4
_UNDETERMINED = "The data do not determine it"


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    detail: str = ""
    tone: str = "plain"


def key_figures(results: Results) -> list[KeyFigure]:
    bound = results.answer.bound
    figures = [KeyFigure("Life at use", "No estimate", _UNDETERMINED, "none")]
    if bound:
        label = wording.capitalised(wording.quantile_name(bound.p)) + " at use" * bool(results.stresses)
        method = f"{METHOD_LABELS[bound.method]}, one-sided"
        figures = [
            _life(results, label, bound.estimate, "point estimate", "No estimate"),
            _life(results, lower_bound_name(bound), bound.lower, method, "No bound", down=True),
        ]
    if required := results.requirement:
        verdict, tone = REQUIREMENT_VERDICTS[(bound.verdict if bound else None) or "undetermined"]
        least = wording.with_unit(wording.stated(required.at_least), results.time_unit)
        detail = f"{wording.capitalised(wording.quantile_name(required.quantile))} of at least {least}"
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


def has_long_title(results: Results) -> bool:
    return _width(results.title) > _LONG_TITLE


def leading_assumptions(results: Results) -> str:
    """All of them, or their number when they would crowd out the warnings."""
    text = " ".join(results.assumptions)
    if _lines(text, 100) <= _MOST_ASSUMPTION_LINES:
        return text
    return f"The answer rests on {wording.counted(len(results.assumptions), 'stated assumption')}."


def leading_warnings(results: Results) -> list[Notice]:
    """The gravest, as many as leave room for the figure. The rest go with the checks."""
    shown = list(results.warnings)
    while len(shown) > 1 and _room(results, shown) < _FIGURE[0]:
        shown.pop()
    return shown


def figure_height(results: Results) -> float:
    return round(min(max(_room(results, leading_warnings(results)), _FIGURE[0]), _FIGURE[1]))


def _room(results: Results, warnings: list[Notice]) -> float:
    title = _lines(results.title, 56) * 6.2 if has_long_title(results) else 8.5
    details = _LINE * (max(_lines(results.use, 34), _lines(", ".join(results.data.files), 26)) - 1)
    answer = 5.0 * _lines(f"{results.answer.sentence} {results.answer.requirement or ''}", 92)
    # The figure may be drawn before R has run, so R's verdict has the same room whatever it is.
    rows = [f"{name_of(results.model())}. {results.primary_reason}", leading_assumptions(results)]
    rows.append(" ".join(results.answer.ratings))
    basis = sum(_LINE * _lines(row, 100) + 3 for row in rows if row) + 3 * _LINE
    notices = sum(_LINE * _lines(warning.text, 94) + 1 for warning in warnings)
    referral = _LINE if len(warnings) < len(results.warnings) else 0
    return _PAGE - _FIXED - title - details - answer - basis - notices - referral


def _width(text: str) -> float:
    """In average letters."""
    return sum(1.9 if unicodedata.east_asian_width(c) in "WF" else 1.3 if c.isupper() else 1 for c in text)


def _lines(text: str, letters: int) -> int:
    return math.ceil(_width(text) / letters)
