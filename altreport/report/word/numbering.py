"""Word's automatic numbering, for headings and lists."""

from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml.ns import qn
from docx.parts.numbering import NumberingPart
from docx.text.paragraph import Paragraph

from altreport.report.word.markup import Element, element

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
