"""The styles that a Word copy uses. One that the user's template defines is left as it is."""

from typing import NamedTuple

from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml.ns import qn
from docx.parts.numbering import NumberingPart
from docx.text.paragraph import Paragraph

from altreport.report.word.markup import (
    ACCENT,
    INK,
    MUTED,
    TWIPS_PER_POINT,
    WASH,
    Element,
    element,
    rule,
    shading,
)

CELL_MARGIN_POINTS = 4
_CODE_FONT = "Courier New"


class _Look(NamedTuple):
    points: float | None = None
    colour: str | None = None
    bold: bool = False
    space: tuple[float, float] = (0, 6)  # points before and after
    with_next: bool = False
    fill: str | None = None
    border: tuple[str, float] | None = None  # its side and its width in points
    font: str | None = None
    level: int | None = None  # in the outline


# Word's own styles go under the names that it stores in every language.
_WORD_PARAGRAPHS = {
    "Title": _Look(19, bold=True, space=(0, 4), with_next=True),
    "Subtitle": _Look(9, ACCENT, True, (0, 2), True, border=("top", 3)),
    "heading 1": _Look(13, ACCENT, True, (18, 7), True, border=("bottom", 0.75), level=0),
    "heading 2": _Look(10, bold=True, space=(12, 4), with_next=True, level=1),
    "TOC Heading": _Look(13, ACCENT, True, (18, 7), True, border=("bottom", 0.75)),
    "toc 1": _Look(space=(0, 1)),
    "Body Text": _Look(),
    "List Bullet": _Look(space=(0, 2)),
    "List Number": _Look(space=(0, 2)),
    "caption": _Look(8, MUTED, space=(8, 4)),
}
_OWN_PARAGRAPHS = {
    "Report Answer": _Look(10, space=(8, 8)),
    "Report Note": _Look(8, MUTED, space=(3, 3)),
    "Report Equation": _Look(space=(0, 0), fill=WASH),
    "Report Code": _Look(7, space=(4, 8), fill=WASH, font=_CODE_FONT),
    "Report Figure": _Look(space=(8, 0), with_next=True),
    "Report Key Figure": _Look(16, ACCENT, True, (0, 2)),
    "Report Table Text": _Look(8.5, space=(2, 2)),
    "Report Table Compact": _Look(7.5, space=(1, 1)),
    "Report Margin": _Look(7.5, MUTED, space=(0, 0)),
}
TONES = {"good": "17663F", "caution": "8F5300", "bad": "AB2318"}
_CHARACTERS = {
    "Strong": _Look(bold=True),
    "Report Key": _Look(font=_CODE_FONT),
    "Report Remark": _Look(colour=MUTED),
    **{f"Report {tone.capitalize()}": _Look(colour=colour, bold=True) for tone, colour in TONES.items()},
}
_TABLES = ("Report Table", "Report Facts", "Report Layout")


def set_house_defaults(document: Document) -> None:
    """Replace the styles of python-docx's blank document with the report's own type."""
    styles = document.styles.element
    for other in [*styles.findall(qn("w:docDefaults")), *styles.findall(qn("w:style"))]:
        if other.get(qn("w:default")) != "1":
            styles.remove(other)
    # In the Normal style, since LibreOffice lets the document's defaults override a style within a table.
    styles.get_by_name("Normal").append(_type(_Look(9, INK, font="Arial")))
    type_ = element("rPrDefault", element("rPr", element("lang", val="en-GB")))
    spacing = element("pPrDefault", element("pPr", element("spacing", line=259, lineRule="auto")))
    styles.insert(0, element("docDefaults", type_, spacing))


def complete_styles(document: Document) -> dict[str, str]:
    """Add the styles that the document lacks, and give the identifier of each by its name."""
    styles = document.styles.element
    present = {
        (style.get(qn("w:type"), "paragraph"), (style.name_val or "").casefold()): style.styleId
        for style in styles.style_lst
        if style.styleId
    }
    # Word tells neither names nor identifiers apart by their case, or by the kind of style.
    names = {(style.name_val or "").casefold() for style in styles.style_lst}
    identifiers = {(style.styleId or "").casefold() for style in styles.style_lst}
    normal = present.get(("paragraph", "normal"))
    wanted = [
        *(
            ("paragraph", name, [_layout(look), _type(look)])
            for name, look in (_WORD_PARAGRAPHS | _OWN_PARAGRAPHS).items()
        ),
        *(("character", name, [_type(look)]) for name, look in _CHARACTERS.items()),
        *(("table", name, _table(name)) for name in _TABLES),
    ]
    for kind, name, properties in wanted:
        if (kind, name.casefold()) not in present:
            identifier = present[kind, name.casefold()] = _unlike(name.title().replace(" ", ""), identifiers)
            parent = [element("basedOn", val=normal)] if kind == "paragraph" and normal else []
            parent += [element("next", val=normal)] if parent and "heading" in name else []
            own = {"customStyle": 1} if name.startswith("Report") else {}
            parts = [element("name", val=_unlike(name, names)), *parent, element("qFormat"), *properties]
            styles.append(element("style", *parts, type=kind, styleId=identifier, **own))
    return {name: present[kind, name.casefold()] for kind, name, _ in wanted}


def _unlike(name: str, taken: set[str]) -> str:
    while name.casefold() in taken:
        name += "1"
    return name


# Word insists on the schema's order of the properties, which the three functions below follow.
def _type(look: _Look) -> Element:
    parts = [element("rFonts", ascii=look.font, hAnsi=look.font, cs=look.font)] if look.font else []
    parts += [element("b")] if look.bold else []
    parts += [element("color", val=look.colour)] if look.colour else []
    parts += [element("sz", val=round(2 * look.points))] if look.points else []
    return element("rPr", *parts)


def _layout(look: _Look) -> Element:
    parts = [element("keepNext")] if look.with_next else []
    if look.border:
        parts.append(element("pBdr", rule(look.border[0], ACCENT, look.border[1], space=3)))
    parts += [shading(look.fill)] if look.fill else []
    before, after = (round(TWIPS_PER_POINT * points) for points in look.space)
    parts.append(element("spacing", before=before, after=after))
    parts += [] if look.level is None else [element("outlineLvl", val=look.level)]
    return element("pPr", *parts)


def _table(name: str) -> list[Element]:
    sides = {"Report Table": ("bottom", "insideH"), "Report Facts": ("top", "bottom", "insideH")}
    borders = element("tblBorders", *(rule(side, "C9CFD7", 0.5) for side in sides.get(name, ())))
    margins = (
        element(side, w=TWIPS_PER_POINT * CELL_MARGIN_POINTS, type="dxa") for side in ("left", "right")
    )
    parts = [element("tblPr", borders, element("tblCellMar", *margins))]
    if name == "Report Table":
        lines = element("tcBorders", rule("top", INK, 0.75), rule("bottom", INK, 0.75))
        parts.append(element("tblStylePr", element("tcPr", lines), type="firstRow"))
    return parts


UNNUMBERED = 0
_LIST_INDENT, _HEADING_INDENT, _SUBHEADING_INDENT = 340, 480, 640  # twips


class Numbering:
    """Adds lists beside those of the user's template. Each method that adds one gives its identifier."""

    def __init__(self, document: Document) -> None:
        part = document.part
        if not any(rel.reltype == RELATIONSHIP_TYPE.NUMBERING for rel in part.rels.values()):
            name, empty = PackURI("/word/numbering.xml"), element("numbering")
            added = NumberingPart(name, CONTENT_TYPE.WML_NUMBERING, empty, part.package)
            part.relate_to(added, RELATIONSHIP_TYPE.NUMBERING)
        self._root: Element = part.numbering_part.element

    def headings(self, letters: bool) -> int:
        first = _level(0, "upperLetter" if letters else "decimal", "%1", _HEADING_INDENT)
        return self._add(first, _level(1, "decimal", "%1.%2", _SUBHEADING_INDENT))

    def items(self, start: int | None) -> int:
        """Add a list that counts from `start`, or one of bullets."""
        kind, text = ("decimal", "%1.") if start else ("bullet", "•")
        return self._add(_level(0, kind, text, _LIST_INDENT, start or 1))

    def _add(self, *levels: Element) -> int:
        taken = [
            int(definition.get(qn("w:abstractNumId")))
            for definition in self._root.findall(qn("w:abstractNum"))
        ]
        free = max(taken, default=0) + 1
        definition = element("abstractNum", *levels, abstractNumId=free)
        self._root.insert_element_before(definition, "w:num", "w:numIdMacAtCleanup")
        return int(self._root.add_num(free).numId)


def number(paragraph: Paragraph, numbering: int, level: int = 0) -> None:
    """Number the paragraph from this list, whatever its style says, so that it is numbered as in the PDF."""
    properties = paragraph._p.get_or_add_pPr().get_or_add_numPr()
    properties.extend([element("ilvl", val=level), element("numId", val=numbering)])


def _level(level: int, kind: str, text: str, indent: int, start: int = 1) -> Element:
    return element(
        "lvl",
        element("start", val=start),
        element("numFmt", val=kind),
        element("lvlText", val=text),
        element("lvlJc", val="left"),
        element("pPr", element("ind", left=indent, hanging=indent)),
        ilvl=level,
    )
