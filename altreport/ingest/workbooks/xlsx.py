"""The survey of an xlsx worksheet.

The XML is streamed: openpyxl would build an object for every cell, which takes several times as long.
"""

import posixpath
from functools import cache
from string import digits
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from altreport.ingest import size_limits
from altreport.ingest.workbooks.survey import Looks, Place, Survey, looks_of, text_of_format

_BOOK = "xl/workbook.xml"
_TRUE = ("1", "true")
_PLAIN_COLOURS = {"fgColor": ("theme 0", "indexed 9", "indexed 64"), "color": ("theme 1", "indexed 8")}


def survey_xlsx(archive: ZipFile, title: str, name: str) -> Survey:
    sheets = ElementTree.fromstring(archive.read(_BOOK)).iterfind(".//{*}sheet")
    key = next(v for s in sheets if s.get("name") == title for k, v in s.items() if k.endswith("}id"))
    part = _links(archive, _BOOK)[key][1]
    survey = _scan(archive, part, name)
    for kind, target in _links(archive, part).values():
        if kind == "comments":
            for comment in ElementTree.fromstring(archive.read(target)).iterfind(".//{*}comment"):
                survey.add_looks(*_place(comment.attrib["ref"].partition(":")[0]), ("comment",))
    return survey


def _scan(archive: ZipFile, part: str, name: str) -> Survey:
    survey, styles = Survey(), _styles(archive)
    row = column = last_row = last_column = -1
    kind = None

    def on_element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, last_row, last_column, kind
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            row, column = _place(attributes["r"]) if "r" in attributes else (row, column + 1)
            if (kind := attributes.get("t")) == "e":
                survey.errors.append((row, column))
            if looks := styles.get(attributes.get("s", "0")):
                survey.add_looks(row, column, looks)
        elif tag in ("v", "is", "f"):
            if row > last_row:
                last_row = row
            if column > last_column:
                last_column = column
            if tag == "f" and kind != "str":
                survey.formulas.append((row, column))
        elif tag == "row":
            row, column, kind = int(attributes.get("r", row + 2)) - 1, -1, None
            if attributes.get("hidden") in _TRUE or attributes.get("ht") == "0":
                survey.hidden.append(range(row, row + 1))
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            survey.merged.append((_place(first), _place(last or first)[0]))
        elif tag == "extLst":  # its formulas belong to no cell
            parser.StartElementHandler = None

    parser = expat.ParserCreate()
    parser.StartElementHandler = on_element
    with archive.open(part) as file:
        while block := file.read(1 << 20):
            parser.Parse(block)
    parser.Parse(b"", True)
    # Calamine would allocate the whole rectangle.
    size_limits.check_shape(name, last_row + 1, last_column + 1, size_limits.WORKBOOK_CELLS)
    return survey


def _place(reference: str) -> Place:
    letters = reference.rstrip(digits)
    return int(reference[len(letters) :]) - 1, _column_number(letters) - 1


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def _links(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """Give the kind and the path of each part that this one refers to."""
    folder, file = posixpath.split(part)
    if (listing := f"{folder}/_rels/{file}.rels") not in archive.namelist():
        return {}
    return {
        link.attrib["Id"]: (
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in ElementTree.fromstring(archive.read(listing))
    }


def _styles(archive: ZipFile) -> dict[str, Looks]:
    """Read the workbook's cell styles, by the number with which a cell names each."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    fonts, fills = (dict(enumerate(root.iterfind(f"{{*}}{kind}s/*"))) for kind in ("font", "fill"))
    codes = {
        element.get("numFmtId"): element.get("formatCode", "") for element in root.iterfind("{*}numFmts/*")
    }
    plain = ElementTree.Element("plain")
    styles = {}
    for index, style in enumerate(root.iterfind("{*}cellXfs/*")):
        font = fonts.get(int(style.get("fontId", 0)), plain)
        fill = fills.get(int(style.get("fillId", 0)), plain)
        on = {
            element.tag.rpartition("}")[2]
            for element in font
            if element.get("val") not in ("0", "false", "none")
        }
        styles[str(index)] = looks_of(
            fill="" if fill.find("*[@patternType='none']") is not None else _colour(fill, "fgColor"),
            colour=_colour(font, "color"),
            shown=text_of_format(codes.get(style.get("numFmtId"), "")),
            struck="strike" in on,
            fonts=[name for tag, name in (("b", "bold"), ("i", "italic"), ("u", "underlined")) if tag in on],
        )
    return styles


def _colour(parent: ElementTree.Element, tag: str) -> str:
    if (colour := parent.find(f".//{{*}}{tag}")) is None:
        return ""
    named = next((f"{key} {colour.get(key)}" for key in ("theme", "indexed") if colour.get(key)), "")
    if named in _PLAIN_COLOURS[tag] and not float(colour.get("tint", 0)):
        return ""
    return colour.get("rgb", "")[-6:] or named
