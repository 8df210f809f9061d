"""The place in a Word document where the report goes, and the setting of text there."""

import re
from collections.abc import Iterator
from itertools import count

from docx.document import Document
from docx.oxml.ns import qn
from docx.section import Section
from docx.shared import Pt
from docx.text.paragraph import Paragraph

from altreport.report.blocks import Reference, Report, Span, Text, spans
from altreport.report.word.markup import Element, add_field, element
from altreport.report.word.styles import TONES, complete_styles
from altreport.results.text import printable

_CHARACTER_STYLES = {
    **dict.fromkeys(("strong", "decides", "plain"), "Strong"),
    "code": "Report Key",
    "remark": "Report Remark",
    **{tone: f"Report {tone.capitalize()}" for tone in TONES},
}


def bookmark(section: str) -> str:
    """Name a section's bookmark. Word allows 40 letters, digits and underscores."""
    return f"report_{''.join(letter if letter.isalnum() else '_' for letter in section)}"[:40]


def text_width(section: Section) -> float:
    """Give the width between the margins, in points."""
    taken = (section.left_margin, section.right_margin, section.gutter)
    return ((section.page_width or 0) - sum(name or 0 for name in taken)) / Pt(1)


def width_at(document: Document, place: Paragraph) -> float:
    """Give the width between the margins of the section that holds a paragraph, in points."""
    return text_width(document.sections[len(place._p.xpath("preceding::w:sectPr"))])


def _free_ids(document: Document) -> Iterator[int]:
    """Count the numbers that no part uses as an id. A header's picture and a figure may not share one."""
    parts = (part for part in document.part.package.iter_parts() if part.content_type.endswith("xml"))
    taken = {int(number) for part in parts for number in re.findall(rb"""\bid=["'](\d+)""", part.blob)}
    return (number for number in count(1) if number not in taken)


class Canvas:
    """Everything is added before `place`, or else at the end of the cell or the footer that is given."""

    def __init__(self, document: Document, place: Paragraph, report: Report, *, own_font: bool) -> None:
        # As a share of the type's size: a little over a digit of Arial, or of the widest usual fonts in bold.
        self.letter_width = 0.58 if own_font else 0.7
        self.document, self.report = document, report
        self.styles = complete_styles(document)
        self._place: Element = place._p
        self.width = width_at(document, place)
        self.ids = _free_ids(document)
        self._counts = {"Table": 0, "Figure": 0}

    def add(self, part: Element, inside: Element = None) -> None:
        if inside is None:
            self._place.addprevious(part)
        else:
            inside.append(part)

    def finish(self) -> None:
        """Remove the placeholder. After a table an empty paragraph stays, as Word requires."""
        if self._place.getprevious().tag == qn("w:tbl"):
            self.gap()
        self._place.getparent().remove(self._place)

    def paragraph(self, style: str, text: Text | Span = "", inside: Element = None) -> Paragraph:
        made = element("p", element("pPr", element("pStyle", val=self.styles[style])))
        self.add(made, inside)
        paragraph = Paragraph(made, self.document)
        self.write(paragraph, text)
        return paragraph

    def points(self, style: str) -> float | None:
        """Give the size of type that a style sets, if it sets one itself."""
        properties = self.document.styles.element.get_by_id(self.styles[style]).rPr
        return None if properties is None or not properties.sz_val else float(properties.sz_val.pt)

    def gap(self) -> None:
        """Leave a little room. Without it, Word would also join a table to the next."""
        self.add(
            element("p", element("pPr", element("spacing", before=0, after=0, line=120, lineRule="exact")))
        )

    def write(self, paragraph: Paragraph, text: Text | Span, style: str = "") -> None:
        """Add the text. `style` is that of the words that have none of their own."""
        for span in spans(text):
            if isinstance(span, Reference):
                word, space, number = self.report.label(span).rpartition("\N{NO-BREAK SPACE}")
                self.write(paragraph, word + space, style)
                add_field(paragraph, rf"REF {bookmark(span.section)} \r \h", number)
            elif span.text:
                # As in HTML, only a break starts a line: the user's file may wrap a sentence anywhere.
                words = span.text if span.style == "break" else span.text.replace("\n", " ")
                run = paragraph.add_run(printable(words))
                if name := _CHARACTER_STYLES.get(span.style or style):
                    run._r.style = self.styles[name]
                if span.style == "superscript":
                    run.font.superscript = True

    def caption(self, kind: str, title: str, caption: str) -> Paragraph:
        """Add the caption of the next table or figure, which Word's lists and cross-references can use."""
        self._counts[kind] += 1
        paragraph = self.paragraph("caption", f"{kind} ")
        add_field(paragraph, rf"SEQ {kind} \* ARABIC", str(self._counts[kind]))
        self.write(paragraph, f". {title}.")
        for run in paragraph.runs:
            run._r.style = self.styles["Strong"]
        self.write(paragraph, caption and f" {caption}")
        paragraph.paragraph_format.keep_together = True
        return paragraph
