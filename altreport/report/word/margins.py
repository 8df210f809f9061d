"""The running head and foot of a Word copy. What the user's template has there stays."""

from collections.abc import Iterator

from docx.enum.text import WD_TAB_ALIGNMENT
from docx.section import Section, _Footer, _Header
from docx.shared import Pt
from docx.text.paragraph import Paragraph

from altreport.report.copies import NOT_THE_RECORD
from altreport.report.word.canvas import Canvas, text_width
from altreport.report.word.markup import Element, add_field

_STYLE = "Report Margin"
_TITLE_LETTERS = 85


def write_margins(canvas: Canvas) -> None:
    """Say at the foot of every page that this is a copy, and give an empty head the title and the date."""
    report = canvas.report
    title = report.title if len(report.title) <= _TITLE_LETTERS else f"{report.title[: _TITLE_LETTERS - 1]}…"
    for section in canvas.document.sections:
        if _cleared(canvas, section.header):
            _line(canvas, section, section.header, f"{title}\t{report.provenance.created:%Y-%m-%d}")
        for footer in _footers(canvas, section):
            _cleared(canvas, footer)
            line = _line(canvas, section, footer, f"{report.identifier}. " if report.identifier else "")
            canvas.write(line, NOT_THE_RECORD)
            if not any(_has_page_number(margin._element) for margin in (footer, section.header)):
                canvas.write(line, "\tPage ")
                add_field(line, "PAGE", "1")
                canvas.write(line, " of ")
                add_field(line, "NUMPAGES", "1")


def _footers(canvas: Canvas, section: Section) -> Iterator[_Footer]:
    yield section.footer
    if section.different_first_page_header_footer:
        yield section.first_page_footer
    if canvas.document.settings.odd_and_even_pages_header_footer:
        yield section.even_page_footer


def _cleared(canvas: Canvas, margin: _Header | _Footer) -> bool:
    """Remove our own line, which an earlier report used as a template has. Say if nothing is left."""
    root: Element = margin._element
    for paragraph in root.p_lst:
        if paragraph.style == canvas.styles[_STYLE]:
            root.remove(paragraph)
    if empty := not root.xpath(".//w:r | .//w:tbl | .//w:pBdr"):
        del root[:]
    return empty


def _has_page_number(margin: Element) -> bool:
    return any("PAGE" in code.split() for code in margin.xpath(".//w:instrText/text() | .//@w:instr"))


def _line(canvas: Canvas, section: Section, margin: _Header | _Footer, text: str) -> Paragraph:
    line = canvas.paragraph(_STYLE, text, margin._element)
    line.paragraph_format.tab_stops.add_tab_stop(Pt(text_width(section)), WD_TAB_ALIGNMENT.RIGHT)
    return line
