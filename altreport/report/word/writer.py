"""Write any kind of report as a Word document, from its sections alone."""

from collections.abc import Collection
from io import BytesIO
from pathlib import Path
from typing import assert_never
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from docx.document import Document
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

from altreport.report import blocks
from altreport.report.blocks import LINE_BREAK, Block, Report, Section, Span
from altreport.report.copies import file_properties, notice
from altreport.report.word.canvas import Canvas, bookmark
from altreport.report.word.margins import write_margins
from altreport.report.word.markup import (
    HIGHLIGHT,
    WASH,
    Element,
    add_field,
    begin_field,
    element,
    end_field,
    within,
)
from altreport.report.word.pictures import LOGO, Picture, photograph, pictures
from altreport.report.word.styles import UNNUMBERED, Numbering, number
from altreport.report.word.tables import TableGrid, draw_table, resize
from altreport.report.word.template import open_document
from altreport.results.text import printable

_PARAGRAPH_STYLES = {"answer": "Report Answer", "remark": "Report Note"}
_FILLS = {"plain": HIGHLIGHT, "good": "E6F3EB", "caution": "FBF1DE", "bad": "FBEAE7"}
_LABEL_POINTS, _NUMBER_POINTS = 74, 24
_LONG_KEY_FIGURE = 15  # letters
_LONG_FACT = 600  # letters, above which a fact may run on to the next page


def write_docx(
    report: Report,
    figures_folder: Path,
    path: Path,
    template: Path | None = None,
    replaced: Collection[str] = (),
) -> None:
    """Write the Word copy. `replaced` names the sections that the user's HTML templates fill in the PDF."""
    document, place = open_document(template, report.paper)
    canvas = Canvas(document, place, report, own_font=template is None)
    writer = _Writer(canvas, pictures(report, figures_folder), notice(report, replaced))
    for section in report.sections:
        writer.section(section)
    canvas.finish()
    write_margins(canvas)
    properties = document.core_properties
    for name, text in file_properties(report).items():
        setattr(properties, name, text)
    properties.created = properties.modified = report.provenance.created
    properties.last_modified_by, properties.revision = "altreport", 1
    _save(document, path)


def _save(document: Document, path: Path) -> None:
    """Save without the clock's time, which python-docx gives to each part of the archive."""
    document.save(dated := BytesIO())
    with ZipFile(dated) as source, ZipFile(path, "w") as archive:
        for name in source.namelist():
            archive.writestr(ZipInfo(name), source.read(name), ZIP_DEFLATED)


class _Writer:
    def __init__(self, canvas: Canvas, pictures: dict[str, Picture], notice: str) -> None:
        self._canvas, self._pictures, self._notice = canvas, pictures, notice
        self._numbering = Numbering(canvas.document)
        self._outlines = {letters: self._numbering.headings(letters) for letters in (False, True)}
        self._outline = UNNUMBERED  # of the present section
        self._after_first_page = False

    def section(self, section: Section) -> None:
        if section.name == "contents":
            if self._canvas.report.is_long:
                self._contents(section)
            return
        if not section.printed:
            return
        self._outline = self._outlines[section.number.isalpha()] if section.number else UNNUMBERED
        if section.name != "summary":
            heading = self._canvas.paragraph("heading 1", section.title)
            number(heading, self._outline)
            heading.paragraph_format.page_break_before = self._after_first_page or None
            mark = next(self._canvas.ids)
            heading._p.insert(1, element("bookmarkStart", id=mark, name=bookmark(section.name)))
            heading._p.append(element("bookmarkEnd", id=mark))
        self._after_first_page = section.name == "summary"
        for block in section.blocks:
            self._block(block)

    def _contents(self, contents: Section) -> None:
        """Write Word's own table of contents. Only a program that lays out the pages can number them."""
        canvas = self._canvas
        gallery = element("docPartObj", element("docPartGallery", val="Table of Contents"))
        canvas.add(element("sdt", element("sdtPr", gallery), box := element("sdtContent")))
        number(heading := canvas.paragraph("TOC Heading", contents.title, box), UNNUMBERED)
        heading.paragraph_format.page_break_before = self._after_first_page or None
        self._after_first_page = False
        listed = [
            section
            for section in canvas.report.sections
            if section.printed and section.name not in ("summary", contents.name)
        ]
        for section in listed:
            entry = canvas.paragraph("toc 1", inside=box)
            entry.paragraph_format.keep_with_next = section is not listed[-1]
            entry.paragraph_format.tab_stops.add_tab_stop(Pt(_NUMBER_POINTS))
            entry.paragraph_format.tab_stops.add_tab_stop(Pt(canvas.width), WD_TAB_ALIGNMENT.RIGHT)
            if section is listed[0]:
                begin_field(entry, r'TOC \o "1-1" \h \z')
            with within(entry, element("hyperlink", anchor=bookmark(section.name))):
                canvas.write(entry, f"{section.number}\t{section.title}\t")
                add_field(entry, rf"PAGEREF {bookmark(section.name)} \h", "")
            if section is listed[-1]:
                end_field(entry)

    def _block(self, block: Block, cell: Element = None) -> None:
        canvas = self._canvas
        match block:
            case blocks.TitleBlock():
                self._title(block)
            case blocks.KeyFigures():
                self._key_figures(block)
            case blocks.Heading(text, numbered):
                heading = canvas.paragraph("heading 2", text)
                number(heading, self._outline if numbered else UNNUMBERED, level=1)
            case blocks.Paragraph(text, style):
                usual = "Body Text" if cell is None else "Report Table Text"
                paragraph = canvas.paragraph(_PARAGRAPH_STYLES.get(style, usual), text, cell)
                paragraph.paragraph_format.keep_with_next = style == "lead-in" or None
            case blocks.Items():
                self._items(block, cell)
            case blocks.Equations(lines, remark):
                *most, _ = [
                    canvas.paragraph("Report Equation", line)
                    for line in [*lines, *([Span(remark, "remark")] if remark else [])]
                ]
                for line in most:
                    line.paragraph_format.keep_with_next = True
                canvas.gap()
            case blocks.Code(text):
                canvas.paragraph("Report Code").add_run(printable(text))
            case blocks.Facts():
                self._facts(block)
            case blocks.Table():
                draw_table(canvas, block)
            case blocks.Figure():
                self._picture(self._pictures[block.file], block.alt)
                canvas.caption("Figure", block.title, block.caption).paragraph_format.keep_with_next = False
            case blocks.Photographs():
                self._photographs(block)
            case blocks.Folded():
                pass
            case _:
                assert_never(block)

    def _title(self, block: blocks.TitleBlock) -> None:
        canvas, report = self._canvas, self._canvas.report
        if report.logo:
            self._picture(
                self._pictures[LOGO], f"Logo of {report.laboratory}" if report.laboratory else "Logo"
            )
        kind = canvas.paragraph("Subtitle", "\t".join(filter(None, [block.kind, report.identifier])))
        kind.paragraph_format.tab_stops.add_tab_stop(Pt(canvas.width), WD_TAB_ALIGNMENT.RIGHT)
        canvas.paragraph("Title", block.title)
        canvas.paragraph("Report Note", Span(self._notice, "caution"))
        if details := block.details:
            grid = TableGrid(canvas, "Report Layout", [canvas.width / len(details)] * len(details))
            grid.row()
            for label, text in details.items():
                canvas.paragraph("Report Table Text", (Span(label, "remark"), LINE_BREAK, text), grid.cell())
            canvas.gap()

    def _key_figures(self, block: blocks.KeyFigures) -> None:
        canvas = self._canvas
        grid = TableGrid(canvas, "Report Layout", [canvas.width / len(block.figures)] * len(block.figures))
        grid.row()
        for figure in block.figures:
            cell = grid.cell(fill=_FILLS.get(figure.tone, WASH))
            canvas.paragraph("Report Table Text", Span(figure.label), cell)
            tone = "" if figure.tone == "plain" else figure.tone
            value = canvas.paragraph("Report Key Figure", Span(figure.value, tone), cell)
            if block.words or tone or len(figure.value) > _LONG_KEY_FIGURE:
                resize(value, 13)
            canvas.paragraph("Report Note", figure.detail, cell)
        canvas.gap()

    def _items(self, block: blocks.Items, cell: Element) -> None:
        numbering = self._numbering.items(block.start)
        usual = "List Number" if block.start else "List Bullet"
        for item in block.items:
            number(
                self._canvas.paragraph(usual if cell is None else "Report Table Text", item, cell), numbering
            )

    def _facts(self, block: blocks.Facts) -> None:
        canvas = self._canvas
        grid = TableGrid(canvas, "Report Facts", [_LABEL_POINTS, canvas.width - _LABEL_POINTS])
        for fact in block.rows:
            content = fact.content
            grid.row(whole=not isinstance(content, list) and len(blocks.plain(content)) < _LONG_FACT)
            canvas.paragraph("Report Table Text", Span(fact.label, fact.tone or "strong"), grid.cell())
            cell = grid.cell()
            for part in content if isinstance(content, list) else [blocks.Paragraph(content)]:
                self._block(part, cell)
            if cell.find(qn("w:p")) is None:  # Word takes a cell without a paragraph for damage
                canvas.paragraph("Report Table Text", inside=cell)
        canvas.gap()

    def _photographs(self, block: blocks.Photographs) -> None:
        canvas, count = self._canvas, len(block.photographs)
        grid = TableGrid(canvas, "Report Layout", [canvas.width / count] * count)
        grid.row()
        for at, shot in enumerate(block.photographs, block.first):
            cell = grid.cell()
            self._picture(photograph(shot.file, 0.93 * Pt(canvas.width / count).mm), shot.caption, cell)
            canvas.paragraph("Report Note", (Span(f"Photograph {at}."), " ", shot.caption), cell)
        canvas.gap()

    def _picture(self, picture: Picture, alt: str, cell: Element = None) -> None:
        width = min(Mm(picture.width), Pt(self._canvas.width))
        run = self._canvas.paragraph("Report Figure", inside=cell).add_run()
        shape = run.add_picture(BytesIO(picture.content), width)
        shape._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
        free = next(self._canvas.ids)
        shape._inline.docPr.attrib.update(
            {"id": str(free), "name": f"Picture {free}", "descr": printable(alt)}
        )
