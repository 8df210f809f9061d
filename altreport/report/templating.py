"""The Jinja environment of the HTML pages, with the filters that set text and lay tables on a page."""

import math
from dataclasses import replace
from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from altreport.report.blocks import Cell, Reference, Report, Table, Text, plain, spans
from altreport.report.columns import LONG_WORD, column_letters
from altreport.resources import resource

_TAGS = {
    "": "{}",
    "strong": "<b>{}</b>",
    "code": "<code>{}</code>",
    "superscript": "<sup>{}</sup>",
    "remark": '<span class="remark">{}</span>',
    "date": "<time>{}</time>",
    "break": "<br>",
    **{tone: f'<b class="{tone}">{{}}</b>' for tone in ("good", "caution", "bad", "plain")},
}
_UNBROKEN_LINES = 14
_NARROW_LETTERS, _NARROW_SHARE = 60, 0.62
_PAGE_DIGITS, _PAGE_LETTERS = 100, 112
_PANEL_GAP = 3  # digits
_SMALL_TYPE = 0.84 / 0.92  # of a compact table or a listing, as in the stylesheet
_FEWEST_PANEL_ROWS, _MOST_PANEL_ROWS = 5, 25


@cache
def environment() -> Environment:
    jinja = Environment(
        loader=FileSystemLoader(resource("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    jinja.filters.update(inline=inline, kind=lambda block: type(block).__name__)
    jinja.filters.update(bands=_bands, table_classes=_classes, type_size=_type_size, shares=_shares)
    jinja.tests.update(unbreakable=_has_long_word)
    return jinja


def inline(text: Text, report: Report | None = None) -> Markup:
    """The text as HTML. Its references are to the sections of the report."""
    parts = []
    for span in spans(text):
        if isinstance(span, Reference):
            assert report
            parts.append(Markup('<a href="#{}">{}</a>').format(span.section, report.label(span)))
        else:
            parts.append(Markup(_TAGS[span.style]).format(span.text))
    return Markup().join(parts)


def _letters(cell: Cell) -> int:
    return len(plain(cell.text))


def _has_long_word(cell: Cell) -> bool:
    """Whether a word is so long that it could push the table off the page."""
    return any(len(word) > LONG_WORD for word in plain(cell.text).split())


def _is_narrow(table: Table) -> bool:
    widest = max(sum(_letters(cell) + 2 for cell in row.cells) for row in table.rows)
    return len(table.columns) <= 3 and widest < _NARROW_LETTERS and len(table.caption) < 2 * _NARROW_LETTERS


def _classes(table: Table) -> str:
    lines = sum(1 + max(map(_letters, row.cells)) // 50 for row in table.rows)
    return " ".join(
        (["whole"] if lines <= _UNBROKEN_LINES else [])
        + (["narrow"] if _is_narrow(table) else [])
        + (["compact"] if table.compact else [])
    )


def _type_size(table: Table) -> int:
    """The size of type in percent: less than 100 where numbers, which never wrap, would run off the page."""
    widths = [max(map(len, column.label.split()), default=0) for column in table.columns]
    for row in table.rows:
        for at, cell in enumerate(row.cells):
            if cell.span == 1:
                width = _letters(cell) if table.columns[at].numeric else min(_letters(cell), LONG_WORD) * 0.8
                widths[at] = max(widths[at], round(width))
    return min(100, 100 * _PAGE_DIGITS // sum(width + 2 for width in widths))


def _shares(table: Table, across: int) -> list[float]:
    """Give the columns' widths in percent, which spares WeasyPrint measuring every word.

    A count of letters is a rough measure, so there are none for a table whose text may have to wrap.
    """
    widths = [
        max(least, most) + (2 if column.numeric else 3)  # words keep their distance from numbers
        for column, least, most in zip(table.columns, *column_letters(table), strict=True)
    ]
    room = _PAGE_DIGITS * (_NARROW_SHARE if across == 1 and _is_narrow(table) else 1) / across
    room /= _SMALL_TYPE if table.compact or table.kind == "listing" else 1
    room -= _PANEL_GAP if across > 1 else 0
    if (spare := room - sum(widths)) < 0:
        return []
    return [round(100 * (width + spare / len(widths)) / room, 1) for width in widths]


def _bands(table: Table) -> list[list[Table]]:
    """Cut a listing into bands of panels that stand side by side, so that narrow rows fill the page."""
    letters = sum(
        3 + max(*map(len, f"{column.label} .".split()), *(_letters(row.cells[at]) for row in table.rows))
        for at, column in enumerate(table.columns)
    )
    rows = len(table.rows)
    across = max(1, min(4, _PAGE_LETTERS // (letters + 4), rows // _FEWEST_PANEL_ROWS))
    depth = rows if across == 1 else math.ceil(rows / across / math.ceil(rows / across / _MOST_PANEL_ROWS))
    panels = [replace(table, rows=table.rows[start : start + depth]) for start in range(0, rows, depth)]
    return [panels[start : start + across] for start in range(0, len(panels), across)]
