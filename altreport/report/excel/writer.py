"""Write any kind of report as a workbook: the summary, a sheet for each table, and the rest of the text."""

from collections.abc import Collection, Iterator
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import NamedTuple, assert_never

from xlsxwriter import Workbook

from altreport import wording
from altreport.report import blocks
from altreport.report.blocks import Block, Cell, Column, Report, Row, Section, Table, Text
from altreport.report.copies import file_properties, notice, unstyled
from altreport.report.excel.sheet import (
    ACCENT,
    FONT,
    LOOKS,
    TITLE,
    Look,
    PrintedNumber,
    SheetWriter,
    number_in,
    sheet_name,
)

_TEXT_WIDTHS = [28.0, 90.0]  # in letters: the labels, and the text beside them
_NARROWEST, _WIDEST, _LEAST_TABLE_WIDTH, _PORTRAIT_WIDTH = 11, 50, 60, 100
_WRAPPED: Look = {"text_wrap": True}
_HEAD: Look = {"bold": True, "font_color": "#FFFFFF", "bg_color": ACCENT, "valign": "bottom", **_WRAPPED}
_LEFT: Look = {"align": "left", "indent": 1}
_RULED: Look = {"bottom": 1, "bottom_color": "#DDE1E7"}
_SECTION: Look = {"bold": True, "font_size": 12, "font_color": ACCENT, "bottom": 1}


class _Placed(NamedTuple):
    table: Table
    label: str  # as in the PDF: Table 3, or Tables 3 to 4 where the PDF continues it
    sheet: str
    context: str  # the section and the heading that it stands under


def write_xlsx(report: Report, path: Path, replaced: Collection[str] = ()) -> None:
    """Write the workbook. `replaced` names the sections that the user's HTML templates fill in the PDF."""
    tables = list(_tables(report))
    with Workbook(file := BytesIO(), {"in_memory": True, "default_format_properties": FONT}) as book:
        book.set_properties({**file_properties(report), "created": report.provenance.created})
        _summary(SheetWriter(book, "Summary", report, _TEXT_WIDTHS), report, tables, notice(report, replaced))
        for placed in tables:
            _table(book, report, placed)
        _notes(SheetWriter(book, "Notes", report, _TEXT_WIDTHS), report, tables)
    path.write_bytes(file.getvalue())


def _heading(section: Section) -> str:
    return f"Section {section.number}, {section.title}" if section.number else section.title


def _tables(report: Report) -> Iterator[_Placed]:
    first, details = 1, count(1)
    for section in report.sections:
        context = _heading(section)
        for block in section.blocks:
            if isinstance(block, blocks.Heading):
                context = f"{_heading(section)}: {block.text}"
            elif isinstance(block, Table) and block.kind != "signatures":
                last = first + (0 if block.kind == "listing" else len(block.parts) - 1)
                label = f"Table {first}" if first == last else f"Tables {first} to {last}"
                yield _Placed(block, label, sheet_name(f"{first} {block.title}"), context)
                first = last + 1
            elif isinstance(block, blocks.Folded):
                for table in (part for part in block.blocks if isinstance(part, Table)):
                    mark = f"D{next(details)}"
                    yield _Placed(table, f"Detail {mark}", sheet_name(f"{mark} {table.title}"), context)


def _summary(sheet: SheetWriter, report: Report, tables: list[_Placed], copy_notice: str) -> None:
    sheet.line(report.title, TITLE)
    sheet.line(copy_notice, LOOKS["caution"])
    for section in report.sections:
        for block in section.blocks if section.name == "summary" else ():
            _text(sheet, report, block, tables)
    sheet.row += 1
    sheet.line("Sheets", _SECTION)
    for placed in tables:
        sheet.link(0, placed.sheet, placed.label)
        sheet.write(1, f"{placed.table.title} ({placed.context})", _WRAPPED)
        sheet.row += 1
    sheet.link(0, "Notes", "Notes")
    sheet.write(1, "The text of the other sections, with all further warnings, the checks and the provenance")


def _notes(sheet: SheetWriter, report: Report, tables: list[_Placed]) -> None:
    sheet.line("Notes", TITLE)
    sheet.page.freeze_panes(1, 0)
    for section in report.sections:
        if section.name != "summary" and section.blocks:
            sheet.row += 1
            sheet.line(_heading(section), _SECTION)
            for block in section.blocks:
                _text(sheet, report, block, tables)


def _text(sheet: SheetWriter, report: Report, block: Block, tables: list[_Placed]) -> None:
    """Write a block as rows of a label and its text."""

    def row(label: str, content: Text | PrintedNumber, tone: str = "", look: Look | None = None) -> None:
        sheet.write(0, label, _WRAPPED | LOOKS.get(tone, LOOKS["strong"]))
        shown = content if isinstance(content, PrintedNumber) else unstyled(content, report)
        sheet.write(1, shown, _WRAPPED | {"align": "left"} | (look or {}))
        sheet.row += 1

    match block:
        case blocks.TitleBlock(kind, _, details):
            row("Report", ", ".join(filter(None, [kind, report.identifier])))
            for label, text in details.items():
                row(label, text)
            sheet.row += 1
        case blocks.KeyFigures(figures):
            for figure in figures:
                numeral, _, unit = figure.value.partition("\N{NO-BREAK SPACE}")
                number = None if any(map(str.isdigit, unit)) else number_in(numeral)
                label = f"{figure.label} ({unit})" if number and unit else figure.label
                row(label, number or figure.value, look=LOOKS["decides"] | LOOKS.get(figure.tone, {}))
                row("", figure.detail, look=LOOKS["remark"])
        case blocks.Heading(text):
            sheet.line(text, LOOKS["subheading"])
        case blocks.Paragraph(text, style):
            row("Answer" if style == "answer" else "", text, look=LOOKS.get(style))
        case blocks.Code(text):
            row("", text, look={"font_name": "Courier New", "font_size": 9})
        case blocks.Items():
            for text in _lines(block):
                row("", text)
        case blocks.Equations(lines, remark):
            for text in filter(None, [*lines, remark]):
                row("", text)
        case blocks.Facts(facts):
            for fact in facts:
                parts = fact.content if isinstance(fact.content, list) else [blocks.Paragraph(fact.content)]
                for at, text in enumerate(line for part in parts for line in _lines(part)):
                    row("" if at else fact.label, text, fact.tone)
        case Table():
            for placed in (table for table in tables if table.table is block):
                sheet.link(0, placed.sheet, placed.label)
                sheet.write(1, block.title, _WRAPPED)
                sheet.row += 1
        case blocks.Folded(title, parts_folded):
            sheet.line(title, LOOKS["subheading"])
            for folded in parts_folded:
                _text(sheet, report, folded, tables)
        case blocks.Figure() | blocks.Photographs():
            pass  # a workbook is for the numbers
        case _:
            assert_never(block)


def _lines(block: blocks.Paragraph | blocks.Items) -> list[Text]:
    if isinstance(block, blocks.Paragraph):
        return [block.text]
    return [(f"{block.start + at}. " if block.start else "• ", item) for at, item in enumerate(block.items)]


def _table(book: Workbook, report: Report, placed: _Placed) -> None:
    table = placed.table
    columns = [*table.columns, *([Column("Note", numeric=False)] if table.footnotes else [])]
    labels = [f"{column.group}: {column.label}" if column.group else column.label for column in columns]
    rows = [_spread(row, len(table.columns)) for row in table.rows]
    if table.footnotes:  # the marks get a column of their own, so that a marked number stays a number
        rows = [
            [*cells, Cell(", ".join(dict.fromkeys(filter(None, (c.mark for c in cells)))))] for cells in rows
        ]
    widths = _widths(labels, rows)
    sheet = SheetWriter(book, placed.sheet, report, widths)
    sheet.line(f"{placed.label}. {table.title}", TITLE)
    sheet.line(wording.sentences(f"{placed.context}.", table.caption), LOOKS["remark"])
    sides = [{"align": "right"} if column.numeric else _LEFT for column in columns]
    for at, label in enumerate(labels):
        sheet.write(at, label, _HEAD | sides[at])
    sheet.page.repeat_rows(sheet.row)
    sheet.row += 1
    sheet.page.freeze_panes(sheet.row, 0)
    if sum(widths) > _PORTRAIT_WIDTH:
        sheet.page.set_landscape()
    for row, cells in zip(table.rows, rows, strict=True):
        for at, cell in enumerate(cells):
            look = _RULED | LOOKS.get(row.style, {}) | LOOKS.get(cell.style, {})
            # Text that spans columns runs on over the empty cells, since merged ones would stop a sort.
            look |= _WRAPPED | sides[at] if cell.span == 1 else _LEFT
            sheet.write(at, _content(cell, columns[at], report), look)
        sheet.row += 1
    sheet.row += 1
    for text, mark in table.footnotes.items():
        sheet.line(f"{mark}: {unstyled(text, report)}", LOOKS["remark"])


def _spread(row: Row, columns: int) -> list[Cell]:
    """Give the row a cell for each column."""
    cells = [part for cell in row.cells for part in [cell, *[Cell("")] * (cell.span - 1)]]
    return cells + [Cell("")] * (columns - len(cells))


def _content(cell: Cell, column: Column, report: Report) -> str | PrintedNumber:
    text = unstyled(cell.text, report)
    if not column.numeric and cell.value is None:
        return text
    return number_in(text, cell.value) or ("" if text == wording.MISSING else text)


def _widths(labels: list[str], rows: list[list[Cell]]) -> list[float]:
    widths = []
    for at, label in enumerate(labels):
        texts = [blocks.plain(cells[at].text) for cells in rows if cells[at].span == 1]
        # With room for the decimals that a bound may gain.
        longest = max(len(label) / 2, *map(len, [*label.split(), *texts]), 0) + 5
        widths.append(min(max(longest, _NARROWEST), _WIDEST))
    stretch = max(1, _LEAST_TABLE_WIDTH / sum(widths))  # the title and the caption stand above them
    return [width * stretch for width in widths]
