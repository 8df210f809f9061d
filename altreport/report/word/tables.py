"""Native Word tables."""

from collections.abc import Sequence

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Pt
from docx.text.paragraph import Paragraph

from altreport.report.blocks import Cell, Row, Span, Table
from altreport.report.columns import column_letters
from altreport.report.word.canvas import Canvas
from altreport.report.word.markup import HIGHLIGHT, TWIPS_PER_POINT, WASH, Element, element, shading
from altreport.report.word.styles import CELL_MARGIN_POINTS

_UNSET_POINTS = 11  # assumed where the user's table style inherits its size
_UNBROKEN_ROWS = 14
_MOST_PADDING = 70  # points added to a column, so that a narrow table is not spread over the page
_SIGNATURE_TWIPS = 560
_ROW_FILLS = {"primary": HIGHLIGHT, "subheading": WASH}


class TableGrid:
    """A table that is filled row by row. `widths` are in points, and Word may adjust them unless `fixed`."""

    def __init__(self, canvas: Canvas, style: str, widths: Sequence[float], *, fixed: bool = True) -> None:
        self._widths = [round(TWIPS_PER_POINT * width) for width in widths]
        properties = element(
            "tblPr",
            element("tblStyle", val=canvas.styles[style]),
            element("tblW", w=sum(self._widths), type="dxa"),
            element("tblLayout", type="fixed" if fixed else "autofit"),
            element("tblLook", val="0620", firstRow=1, noHBand=1, noVBand=1),
        )
        columns = element("tblGrid", *(element("gridCol", w=width) for width in self._widths))
        self._table = element("tbl", properties, columns)
        self._row: Element = None
        self._column = 0
        canvas.add(self._table)

    def row(self, *, head: bool = False, whole: bool = True, least_twips: int = 0) -> None:
        """Start a row. A head is repeated on each page, and a whole row is not split between two."""
        properties = [element("cantSplit")] if whole else []
        properties += [element("trHeight", val=least_twips)] if least_twips else []
        properties += [element("tblHeader")] if head else []
        self._row, self._column = element("tr", element("trPr", *properties)), 0
        self._table.append(self._row)

    def cell(self, span: int = 1, fill: str | None = None, *, low: bool = False) -> Element:
        """Add a cell, which the caller must give a paragraph."""
        width = sum(self._widths[self._column : self._column + span])
        self._column += span
        properties = [element("tcW", w=width, type="dxa")]
        properties += [element("gridSpan", val=span)] if span > 1 else []
        properties += [shading(fill)] if fill else []
        properties += [element("vAlign", val="bottom")] if low else []
        self._row.append(cell := element("tc", element("tcPr", *properties)))
        return cell


def draw_table(canvas: Canvas, table: Table) -> None:
    """Draw a table with its caption and footnotes, numbered as in the PDF."""
    for at, part in enumerate(table.parts):
        if part.title and (at == 0 or table.kind != "listing"):
            canvas.caption("Table", part.title, part.caption).paragraph_format.keep_with_next = True
        _draw_rows(canvas, part)
        for text, mark in part.footnotes.items():
            canvas.paragraph("Report Note", (Span(mark, "superscript"), " ", text))
        canvas.gap()


def _draw_rows(canvas: Canvas, table: Table) -> None:
    compact, signed = table.compact or table.kind == "listing", table.kind == "signatures"
    style = "Report Table Compact" if compact else "Report Table Text"
    usual = canvas.points(style) or _UNSET_POINTS
    widths, points = _fitted(table, canvas, usual)
    grid = TableGrid(canvas, "Report Table", widths, fixed=signed)
    heads = [Row("groups", table.groups)] if table.groups else []
    heads.append(Row("head", [Cell(column.label) for column in table.columns]))
    rows = [*heads, *table.rows]
    for number, row in enumerate(rows):
        head, left = number < len(heads), len(rows) - 1 - number
        grid.row(head=head, least_twips=_SIGNATURE_TWIPS if signed and not head else 0)
        # A short table stays whole, and a long one leaves no row alone at either end.
        joined = len(rows) <= _UNBROKEN_ROWS or number <= len(heads) or left == 1 or row.style == "subheading"
        at = 0
        for cell in row.cells:
            fill = HIGHLIGHT if cell.style == "decides" else _ROW_FILLS.get(row.style)
            paragraph = canvas.paragraph(style, inside=grid.cell(cell.span, fill, low=head or signed))
            bold = head or row.style in ("total", "subheading") or (row.style == "primary" and at == 0)
            canvas.write(paragraph, cell.text, cell.style or ("strong" if bold else ""))
            canvas.write(paragraph, Span(cell.mark, "superscript"))
            if row.style == "groups":
                paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
            elif table.columns[at].numeric:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            elif at and table.columns[at - 1].numeric:  # words keep their distance from the numbers
                paragraph.paragraph_format.left_indent = Pt(CELL_MARGIN_POINTS)
            if joined if left else table.footnotes:
                paragraph.paragraph_format.keep_with_next = True
            if points < usual:
                resize(paragraph, points)
            at += cell.span


def resize(paragraph: Paragraph, points: float) -> None:
    for run in paragraph.runs:
        run.font.size = Pt(points)


def _fitted(table: Table, canvas: Canvas, points: float) -> tuple[list[float], float]:
    """Give the columns' widths, and the largest type up to `points` in which no number must be broken."""
    count, room = len(table.columns), canvas.width
    if table.kind == "signatures":
        return [room / count] * count, points
    least, most = column_letters(table)
    margins = 2 * CELL_MARGIN_POINTS
    free = max(room - count * margins, room / 2)
    points = min(points, max(int(2 * free / (canvas.letter_width * sum(least))) / 2, 4))
    letter = canvas.letter_width * points
    # What is left goes first to the columns whose text would wrap, and then to all alike.
    wishes = [letter * max(wide - narrow, 0) for narrow, wide in zip(least, most, strict=True)]
    spare = free - letter * sum(least)
    granted = min(1, max(spare, 0) / (sum(wishes) or 1))
    extra = min((spare - granted * sum(wishes)) / count, _MOST_PADDING)
    widths = [
        margins + letter * narrow + granted * wish + extra for narrow, wish in zip(least, wishes, strict=True)
    ]
    return widths, points
