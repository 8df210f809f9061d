"""Worksheets of xlsx, xls and ods files as tables."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from altreport import wording
from altreport.errors import InputError, suggestion
from altreport.ingest import size_limits
from altreport.ingest.cells import HIDDEN, MERGED, Cell, DataSheet, as_cell, folded, with_looks
from altreport.ingest.faults import TwoReadings
from altreport.ingest.framing import (
    SEARCHED_ROWS,
    Wanted,
    find_header,
    is_datum,
    sheet_from_rows,
    stated_header,
    with_one_header,
)
from altreport.ingest.keeping import kept
from altreport.ingest.layouts.headings import levels_in
from altreport.ingest.questions import Doubt, choice
from altreport.ingest.workbooks.ods import survey_ods
from altreport.ingest.workbooks.survey import Survey
from altreport.ingest.workbooks.xlsx import survey_xlsx

_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    expat.ExpatError,
    EOFError,
    LookupError,
    RuntimeError,
    StopIteration,
    ValueError,
)
_Grid = tuple[list[list[Cell]], bool]  # every row from the first, and whether any were merged


def worksheets(raw: bytes, name: str) -> dict[str, bool]:
    """Give the title of each worksheet, and whether it is hidden."""
    return _opened(raw, name).hidden


class _Book:
    def __init__(self, raw: bytes, name: str) -> None:
        self.name = name
        with _damage_named(name):
            self.survey_of = _surveyor(raw, name)
            self.book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        self.hidden = {
            sheet.name: sheet.visible != SheetVisibleEnum.Visible
            for sheet in self.book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
        self._grids: dict[tuple[str, bool], _Grid] = {}

    def grid(self, title: str, *, as_hidden: bool) -> _Grid:
        if (title, as_hidden) not in self._grids:
            with _damage_named(self.name):
                survey = self.survey_of(title) if self.survey_of else Survey()  # first: it checks the size
                if as_hidden:
                    survey = replace(survey, hidden=[range(size_limits.ROWS)])
                self._grids[title, as_hidden] = _grid(self.book.get_sheet_by_name(title), survey, self.name)
        rows, merged = self._grids[title, as_hidden]
        return list(rows), merged  # a copy, in which the header may be rewritten


def _opened(raw: bytes, name: str) -> _Book:
    return kept(("workbook", name, len(raw), zlib.crc32(raw)), lambda: _Book(raw, name))


@contextmanager
def _damage_named(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). If it has a password, remove that; "
            "otherwise save it again as xlsx or CSV."
        ) from None


def read_workbook(raw: bytes, name: str, chosen: str | None, wanted: Wanted) -> list[DataSheet]:
    """Read the worksheet with the wanted columns, or all with data if their tables are to be joined."""
    book = _opened(raw, name)
    titles = [title for title in book.hidden if chosen is None or folded(title) == folded(chosen)]
    if chosen is not None and not titles:
        raise InputError(f"{name} has no sheet '{chosen}'. {suggestion(chosen, book.hidden)}")
    joining = len(titles) > 1 and bool(wanted.blocks)
    grids = {title: book.grid(title, as_hidden=joining and book.hidden[title]) for title in titles}
    unchecked = (
        f"In the binary workbook {name}, a spreadsheet error cannot be told from an empty cell, nor a "
        "hidden row from the others. Save it as xlsx to have them checked."
    )
    sheets = []
    for title, header in _choose(grids, name, wanted).items():
        rows, merged = grids[title]
        place, numbers = f"{name}, sheet '{title}'", list(range(1, len(rows) + 1))
        if wanted.header_row is not None:
            header = stated_header(rows, numbers, wanted.header_row, place)
        header = with_one_header(rows, header, wanted)
        sheet = sheet_from_rows(place, rows, numbers, header, wanted)
        sentences = [f"The sheet '{title}' of the workbook {name} was read."]
        if merged:
            sentences.append("A cell merged over several rows was read as the value of each.")
        cautions = sheet.cautions if book.survey_of else (unchecked, *sheet.cautions)
        sheets.append(
            replace(sheet, title=title, sentences=(*sentences, *sheet.sentences), cautions=cautions)
        )
    return sheets


def _surveyor(raw: bytes, name: str) -> Callable[[str], Survey] | None:
    """Give the function that surveys a worksheet from its title. None for xlsb."""
    if not raw.startswith(b"PK"):
        from altreport.ingest.workbooks.xls import survey_xls

        return survey_xls(raw).__getitem__
    archive = zipfile.ZipFile(io.BytesIO(raw))
    size = sum(member.file_size for member in archive.infolist())
    size_limits.within(
        size, size_limits.UNPACKED_BYTES, name, "bytes when unpacked", "Save the table as CSV."
    )
    if "content.xml" in archive.namelist():
        return survey_ods(archive, name).__getitem__
    if "xl/workbook.bin" in archive.namelist():
        return None
    return lambda title: survey_xlsx(archive, title, name)


def _choose(grids: dict[str, _Grid], name: str, wanted: Wanted) -> dict[str, int]:
    """Give the sheets to read, each with its header."""
    headers, merits = {}, {}
    for title, (rows, _) in grids.items():
        if (header := find_header(rows, wanted)) is not None:
            data = sum(any(map(is_datum, row)) for row in rows[header + 1 : SEARCHED_ROWS])
            headers[title], merits[title] = header, (wanted.found_in(rows[header]), data > (not wanted.names))
    if not merits:
        raise InputError(f"{name} is empty.")
    best = [title for title, merit in merits.items() if merit == max(merits.values())]
    if wanted.blocks:
        best = [title for title in merits if title in best or levels_in([title], bare=True)]
    elif len(best) > 1:
        doubt = f"{name} has data on the sheets {wording.listing(map(repr, best))}."
        choices = [choice("read this one alone", sheet=title) for title in best]
        remedy = f"Choose one with a line such as `sheet: {best[0]}`, or join them with `blocks: true`."
        raise TwoReadings(f"{doubt} {remedy}", Doubt(doubt, choices))
    return {title: headers[title] for title in best}


def _grid(sheet: CalamineSheet, survey: Survey, name: str) -> _Grid:
    if sheet.end is None:
        return [], False
    size_limits.check_shape(name, sheet.end[0] + 1, sheet.end[1] + 1, size_limits.WORKBOOK_CELLS)
    rows = [[as_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    # Calamine gives an error, and a formula that was never calculated, as an empty cell.
    for row, column in [*survey.formulas, *survey.errors]:
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        if rows[row][column] == "":
            rows[row][column] = "#UNCALCULATED"
    for row, column in survey.errors:
        rows[row][column] = "#ERROR"
    merged = False
    for (top, left), bottom in survey.merged:
        for below in rows[top + 1 : bottom + 1]:
            if left < min(len(below), len(rows[top])) and any(map(is_datum, below)):
                below[left], merged = with_looks(rows[top][left], (MERGED,)), True
    hidden = [(span, range(size_limits.COLUMNS), (HIDDEN,)) for span in survey.hidden]
    for down, across, looks in [*survey.looks, *hidden]:
        for cells in rows[down.start : down.stop]:
            for column in range(across.start, min(across.stop, len(cells))):
                cells[column] = with_looks(cells[column], looks)
    return rows, merged
