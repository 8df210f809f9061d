"""Worksheets of xlsx, xls and ods files as tables."""

import io
import re
import zipfile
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

_PLACE = rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,3})(\d{1,9})"'
_FILLED = re.compile(_PLACE + rb"[^>]*(?<!/)>")
# The library gives an error value, and a formula that was never calculated, as an empty cell.
_ERROR = re.compile(_PLACE + rb'[^>]*\bt="e"')
_UNCALCULATED = re.compile(
    _PLACE + rb'(?![^>]*t="str")[^>]*><f\b(?:[^>]*/>|[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def read_workbook(raw: bytes, name: str, chosen: str | None, wanted: Wanted) -> Sheet:
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw)) if raw.startswith(b"PK") else None
        if archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.within(size, limits.UNPACKED_BYTES, name, "bytes when unpacked", "Save the table as CSV.")
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if chosen is not None:
            if not (matching := [title for title in titles if folded(title) == folded(chosen)]):
                raise InputError(f"{name} has no sheet '{chosen}'. {suggestion(chosen, titles)}")
            titles = matching
        grids = {title: _grid(book, archive, title, name) for title in titles}
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError, RuntimeError) as error:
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
            f"{name} has data on the sheets {wording.listing(map(repr, best))}. Choose one with a line such as "
            f"`sheet: {best[0]}` in the study (`--sheet` where there is no study yet), or list each under `data`."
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
