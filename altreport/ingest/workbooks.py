"""Worksheets of xlsx, xls and ods files as tables."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from altreport import wording
from altreport.errors import InputError, suggestion
from altreport.ingest import limits
from altreport.ingest.cells import Cell, Sheet, as_cell, folded
from altreport.ingest.framing import SEARCHED_ROWS, Wanted, find_header, is_datum, sheet_from_rows

_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    RuntimeError,
    UnicodeError,
)
_PLACE = rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,3})(\d{1,9})"'
_FILLED = re.compile(_PLACE + rb"[^>]*(?<!/)>")
# The library gives an error value, and a formula that was never calculated, as an empty cell.
_ERROR = re.compile(_PLACE + rb'[^>]*\bt="e"')
_UNCALCULATED = re.compile(
    _PLACE + rb'(?![^>]*t="str")[^>]*><f\b(?:[^>]*/>|[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_ODS_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?![\w-])([^>]*)>")
_ODS_ERROR = re.compile(rb' office:string-value=""(?=[^>]*value-type="error")')
# The records BOOLERR and FORMULA of an xls file when they hold an error: row, column, format, value.
_XLS_ERROR = re.compile(
    rb"(?s)\x05\x02\x08\0(..)(.)\0..[\0-\x2b]\x01|\x06\0..(..)(.)\0..\x02\0[\0-\x2b]...\xff\xff"
)


def read_workbook(raw: bytes, name: str, chosen: str | None, wanted: Wanted) -> Sheet:
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw)) if raw.startswith(b"PK") else None
        if archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.within(size, limits.UNPACKED_BYTES, name, "bytes when unpacked", "Save the table as CSV.")
            if "content.xml" in archive.namelist():
                _check_ods_extent(archive.read("content.xml"), name)
                raw = _with_ods_errors_shown(archive) or raw
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if chosen is not None:
            if not (matching := [title for title in titles if folded(title) == folded(chosen)]):
                raise InputError(f"{name} has no sheet '{chosen}'. {suggestion(chosen, titles)}")
            titles = matching
        grids = {title: _grid(book, archive, title, name) for title in titles}
        if archive is None:
            _show_xls_errors(raw, [rows for rows, _ in grids.values()])
    except _DAMAGE as error:
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). If it has a password, remove that; "
            "otherwise save it again as xlsx or CSV."
        ) from None
    title, header = _choose(grids, name, wanted)
    rows, merged = grids[title]
    sheet = sheet_from_rows(f"{name}, sheet '{title}'", rows, range(1, len(rows) + 1), header)
    sentences = [f"The sheet '{title}' of the workbook {name} was read."]
    if merged:
        sentences.append("A cell merged over several rows was read as the value of each.")
    return replace(sheet, sentences=(*sentences, *sheet.sentences))


def _choose(grids: dict[str, tuple[list[list[Cell]], bool]], name: str, wanted: Wanted) -> tuple[str, int]:
    """The one sheet that has the wanted columns, and its header."""
    headers, merits = {}, {}
    for title, (rows, _) in grids.items():
        if (header := find_header(rows, wanted)) is not None:
            data = sum(any(map(is_datum, row)) for row in rows[header + 1 : SEARCHED_ROWS])
            headers[title], merits[title] = header, (wanted.found_in(rows[header]), data > (not wanted.names))
    if not merits:
        raise InputError(f"{name} is empty.")
    best = [title for title, merit in merits.items() if merit == max(merits.values())]
    if len(best) > 1:
        raise InputError(
            f"{name} has data on the sheets {wording.listing(map(repr, best))}. Choose one with a line "
            f"such as `sheet: {best[0]}` in the study (`--sheet` where there is no study yet), "
            "or list each under `data`."
        )
    return best[0], headers[best[0]]


def _grid(
    book: CalamineWorkbook, archive: zipfile.ZipFile | None, title: str, name: str
) -> tuple[list[list[Cell]], bool]:
    """Every row from the first, and whether any were merged."""
    xml = _sheet_xml(archive, title) if archive and "xl/workbook.xml" in archive.namelist() else b""
    last_row = last_column = 0
    for row, column in _places(_FILLED, xml):  # the library would allocate the whole rectangle
        last_row, last_column = max(last_row, row), max(last_column, column)
    limits.check_shape(name, last_row + 1, last_column + 1, limits.WORKBOOK_CELLS)
    sheet = book.get_sheet_by_name(title)
    if sheet.end is None:
        return [], False
    limits.check_shape(name, sheet.end[0] + 1, sheet.end[1] + 1, limits.WORKBOOK_CELLS)
    rows = [[as_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for pattern, text in ((_ERROR, "#ERROR"), (_UNCALCULATED, "#UNCALCULATED")):
        for row, column in _places(pattern, xml if b't="e"' in xml or b"<f" in xml else b""):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
    merged = False
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        for below in rows[top + 1 : bottom + 1]:
            if left < min(len(below), len(rows[top])) and any(map(is_datum, below)):
                below[left], merged = rows[top][left], True
    return rows, merged


def _check_ods_extent(content: bytes, name: str) -> None:
    """A few bytes can repeat a cell a billion times, and the library writes out each one on opening."""
    rows = columns = width = 0
    for match in _ODS_PART.finditer(content):
        repeats = int(found[1]) if (found := re.search(rb'-repeated="(\d{1,18})', match[2])) else 1
        if match[1] == b"table":
            rows = width = 0
        elif match[1] == b"table-row":
            rows, columns = rows + repeats, 0
        else:
            columns += repeats
            if b"value" in match[2]:
                width = max(width, columns)
                limits.check_shape(name, rows, width, limits.WORKBOOK_CELLS)


def _with_ods_errors_shown(archive: zipfile.ZipFile) -> bytes | None:
    """Without its empty stored value, an error cell is read by the text that it displays."""
    content, errors = _ODS_ERROR.subn(b"", archive.read("content.xml"))
    if not errors:
        return None
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for member in archive.namelist():
            copy.writestr(member, content if member == "content.xml" else archive.read(member))
    return buffer.getvalue()


def _show_xls_errors(raw: bytes, grids: list[list[list[Cell]]]) -> None:
    """A record does not say its sheet, so a cell that is empty at that place on any sheet is marked."""
    for match in _XLS_ERROR.finditer(raw):
        row, column = (int.from_bytes(part, "little") for part in match.groups() if part is not None)
        for rows in grids:
            if row < len(rows) and column < len(rows[row]) and rows[row][column] == "":
                rows[row][column] = "#ERROR"


def _places(pattern: re.Pattern[bytes], xml: bytes) -> Iterator[tuple[int, int]]:
    for match in pattern.finditer(xml):
        yield int(match[2]) - 1, reduce(lambda total, letter: total * 26 + letter - 64, match[1], 0) - 1


def _sheet_xml(archive: zipfile.ZipFile, title: str) -> bytes:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    keys = {
        value for s in sheets if s.get("name") == title for key, value in s.items() if key.endswith("}id")
    }
    for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels")):
        if link.get("Id") in keys:
            target = link.attrib["Target"]
            return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    raise KeyError(title)
