"""The document that a Word copy starts from: a blank one, or the user's own template."""

import re
from copy import deepcopy
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile, ZipFile
from zlib import error as DecompressionError

import docx
from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.oxml import serialize_part_xml
from docx.opc.part import Part, XmlPart
from docx.oxml.ns import qn
from docx.oxml.parser import parse_xml
from docx.shared import Mm, Pt
from docx.text.paragraph import Paragraph

from altreport.errors import InputError
from altreport.report.word.canvas import width_at
from altreport.report.word.markup import Element, element
from altreport.report.word.styles import set_house_defaults

PLACEHOLDER = "[[report]]"
# Width, height and the side and top margins in mm. The text is 174 mm wide on both, as in the PDF.
_PAPERS = {"A4": (210, 297, 18, 22), "Letter": (215.9, 279.4, 20.95, 18)}
_TEMPLATE_TYPE = CONTENT_TYPE.WML_DOCUMENT_MAIN.replace("document.main", "template.main")
_MOST_UNPACKED_BYTES = 100_000_000
# Parts go by the last word of their relationship's type. These few do not belong to the template's text.
_LOOK_PARTS = {"styles", "stylesWithEffects", "numbering", "theme", "fontTable", "settings", "webSettings"}
_LOOK_PARTS |= {"customXml", "glossaryDocument"}  # which a header's content controls draw on
_NOTE_PARTS = {"footnotes", "endnotes"}
_COMMENT_PARTS = {"comments", "commentsExtended", "commentsExtensible", "commentsIds", "people"}
_COMMENT_MARKS = [qn(f"w:comment{name}") for name in ("RangeStart", "RangeEnd", "Reference")]
# Lengths must be whole numbers. These are the attributes that hold one, and the elements whose `val` does.
_LENGTHS = re.compile(
    "top|bottom|left|right|start|end|header|footer|gutter|w|h|hanging|firstLine|before|after|line|pos|space"
    "|sz|szCs|trHeight|spacing|kern|position|defaultTabStop"
)
_FRACTION = re.compile(r"-?\d{0,9}\.\d+(?:[eE]-\d+)?")
_NARROWEST_TEXT_MM = 60


def open_document(template: Path | None, paper: str) -> tuple[Document, Paragraph]:
    """Give the document, and the paragraph whose place the report is to take."""
    document = _blank(paper) if template is None else _read(template)
    _round_lengths(document)
    _drop_comments(document)
    place = template and _placeholder(document, template)
    if not place:
        _clear_body(document)
    for key, relation in list(document.part.package.rels.items()):
        if relation.reltype == RELATIONSHIP_TYPE.THUMBNAIL:  # a picture of the template, not of the report
            del document.part.package.rels[key]
    _complete_pages(document, paper)
    place = place or document.add_paragraph()
    if Pt(width_at(document, place)) < Mm(_NARROWEST_TEXT_MM):
        raise InputError(
            f"document: word_template: the margins of {template} leave less than {_NARROWEST_TEXT_MM} mm "
            "for the report. Make them narrower."
        )
    return document, place


def _blank(paper: str) -> Document:
    document = docx.Document()
    set_house_defaults(document)
    # Its own page and lists are not wanted, and it would open in Word's compatibility mode.
    document.element.body.remove(document.element.body.sectPr)
    document.part.numbering_part.element.clear()
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    return document


def _read(template: Path) -> Document:
    """Open a .docx or a .dotx, which differ only in the content type that they declare."""
    unpacked = BytesIO()
    try:
        with ZipFile(template) as given, ZipFile(unpacked, "w") as copy:
            if sum(member.file_size for member in given.infolist()) > _MOST_UNPACKED_BYTES:
                raise ValueError("it unpacks to too many bytes")
            for name in dict.fromkeys(given.namelist()):
                content = given.read(name)
                if name == "[Content_Types].xml":
                    content = content.replace(
                        _TEMPLATE_TYPE.encode(), CONTENT_TYPE.WML_DOCUMENT_MAIN.encode()
                    )
                copy.writestr(name, content)
        return docx.Document(unpacked)
    except (BadZipFile, DecompressionError, KeyError, ValueError, SyntaxError, RuntimeError):
        raise InputError(
            f"document: word_template: {template} cannot be read as a Word file. "
            "Save it from Word as .docx or .dotx, without macros or a password."
        ) from None


def _elements(document: Document, *tags: str) -> list[Element]:
    """List the elements of the text, the headers, the footers, the styles, the lists and the settings."""
    parts = (part for part in document.part.package.iter_parts() if isinstance(part, XmlPart))
    return [node for part in parts for node in part.element.iter(*tags)]


def _round_lengths(document: Document) -> None:
    """Round the fractions of a twip that Google Docs writes, and that python-docx cannot read."""
    for node in _elements(document, qn("w:*")):
        for attribute, value in node.items():
            name = (node.tag if attribute == qn("w:val") else attribute).rpartition("}")[2]
            if _LENGTHS.fullmatch(name) and _FRACTION.fullmatch(value):
                node.set(attribute, str(round(float(value))))


def _drop_comments(document: Document) -> None:
    """Drop what the template's reviewers wrote, which is no part of a report."""
    for mark in _elements(document, *_COMMENT_MARKS):
        mark.getparent().remove(mark)
    for key, kind in _part_kinds(document).items():
        if kind in _COMMENT_PARTS:
            del document.part.rels[key]


def _part_kinds(document: Document) -> dict[str, str]:
    return {key: relation.reltype.rpartition("/")[2] for key, relation in document.part.rels.items()}


def _placeholder(document: Document, template: Path) -> Paragraph | None:
    everywhere = (Paragraph(paragraph, document) for paragraph in document.element.body.iter(qn("w:p")))
    holding = [paragraph for paragraph in everywhere if PLACEHOLDER in paragraph.text.casefold()]
    if not holding:
        return None
    place: Element = holding[0]._p
    if (
        len(holding) > 1
        or len(holding[0].text.strip()) > len(PLACEHOLDER)
        or place not in document.element.body
    ):
        raise InputError(
            f"document: word_template: in {template}, {PLACEHOLDER} must stand once, as a paragraph of its "
            "own, outside any table, text box or content control."
        )
    for section_break in place.xpath("w:pPr/w:sectPr"):  # it must outlive the paragraph
        place.addnext(element("p", element("pPr", section_break)))
    return holding[0]


def _clear_body(document: Document) -> None:
    """Drop sample text, or an earlier report that serves as the template, and keep the last page layout."""
    body = document.element.body
    last = body.get_or_add_sectPr()
    # A section without a header or footer of its own has that of the section before it.
    for reference in reversed(body.xpath("w:p/w:pPr/w:sectPr/*[@r:id and @w:type]")):
        kind = reference.get(qn("w:type"))
        if not any(element.get(qn("w:type")) == kind for element in last.findall(reference.tag)):
            last.insert(0, deepcopy(reference))
    body.clear_content()
    in_use = set(document.element.xpath("//@r:id"))
    for key, kind in _part_kinds(document).items():
        if kind in _NOTE_PARTS:
            _clear_notes(document, key)
        elif kind not in _LOOK_PARTS and key not in in_use:
            del document.part.rels[key]


def _clear_notes(document: Document, key: str) -> None:
    """Drop the footnotes or the endnotes, but for their separators, which the settings refer to."""
    relation = document.part.rels.pop(key)
    part, notes = relation.target_part, parse_xml(relation.target_part.blob)
    notes[:] = [note for note in notes if note.get(qn("w:type"), "normal") != "normal"]
    cleared = Part(part.partname, part.content_type, serialize_part_xml(notes), part.package)
    document.part.relate_to(cleared, relation.reltype)


def _complete_pages(document: Document, paper: str) -> None:
    """Give the report's own page to each section that sets none."""
    width, height, side, top = _PAPERS[paper]
    for section in document.sections:
        if section.page_width is None or section.page_height is None:
            section.page_width, section.page_height = Mm(width), Mm(height)
        if section.left_margin is None or section.right_margin is None:
            section.left_margin = section.right_margin = Mm(side)
            section.top_margin = section.bottom_margin = Mm(top)
            section.header_distance = section.footer_distance = Mm(10)
            section.gutter = Mm(0)
