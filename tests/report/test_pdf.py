import os
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from pypdf import PdfReader
from weasyprint import HTML
from weasyprint.formatting_structure.boxes import TableCellBox, TextBox

from altreport.errors import InputError
from altreport.report.pdf import Attachment, write_pdf
from altreport.results.records import Crosscheck
from altreport.study.document import Document as Control
from tests.report.documents import PROVENANCE, checked, crowded, example, plain

UNPRINTABLE = '<html lang="en"><p>\u0378 and \u0378</p>'


def squeezed(text):
    """Text extraction is unsure of spaces."""
    return "".join(text.split())


def test_first_page_holds_the_answer():
    document = example("class-h")
    results, first = document.results, squeezed(document.pages[0])
    wanted = [results.title, results.answer.sentence, results.answer.requirement, results.primary_reason]
    wanted += [warning.text for warning in results.warnings]
    wanted += ["Not demonstrated", "Not cross-checked", "Figure 1. Life against temperature", "Extrapolation"]
    assert [text for text in wanted if squeezed(text) not in first] == []


def test_length_and_running_text():
    pages = example("class-h").pages
    assert 6 <= len(pages) <= 8
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert "Class-H motorette insulation" in page


def test_bookmarks_and_the_contents_of_a_long_report_point_to_the_sections(monkeypatch):
    assert "Contents" not in "".join(example("class-h").pages)
    monkeypatch.setattr("altreport.report.blocks._LONG_LINES", 0)
    document = replace(example("class-b"))
    marks = {plain(mark.title): mark for mark in document.pdf.outline if not isinstance(mark, list)}
    assert list(marks)[:2] == ["Summary", "Contents"]
    for section in (each for each in document.report.sections if each.number):
        page = document.pdf.get_destination_page_number(marks[f"{section.number} {section.title}"])
        assert squeezed(section.number + section.title) in squeezed(document.pages[page])
        assert re.search(rf"{squeezed(section.title)}\.+{page + 1}", squeezed(document.pages[1]))


def test_metadata_come_from_the_provenance():
    metadata = example("class-h").pdf.metadata
    assert metadata.title == "Class-H motorette insulation"
    assert metadata.creation_date == PROVENANCE.created


@pytest.mark.parametrize(("paper", "points"), [("A4", (595, 842)), ("Letter", (612, 792))])
@pytest.mark.slow
def test_a_crowded_first_page_stays_one_page(paper, points):
    document = crowded(paper)
    assert tuple(round(side) for side in document.pdf.pages[0].mediabox.upper_right) == points
    first = document.pages[0]
    assert "Figure 1." in first
    assert "Concern 0." in first
    assert "more warnings: see section" in first
    assert "Figure 1." not in document.pages[1]
    for index in range(8):
        assert sum(f"Concern {index}." in page for page in document.pages) == 1


def test_no_table_is_clipped_and_no_heading_is_stranded():
    for page in HTML(string=crowded("A4").html).render().pages:
        sheet = page._page_box
        boxes = list(sheet.children[0].descendants())
        edge = sheet.content_box_x() + sheet.width
        cells = [box for box in boxes if box.element_tag in ("td", "th")]
        assert all(cell.position_x + cell.width <= edge + 0.5 for cell in cells)
        last = [
            box for box in boxes if box.element_tag in ("h2", "h3", "p", "td", "li", "figcaption", "pre")
        ][-1]
        assert last.element_tag not in ("h2", "h3")


@pytest.mark.parametrize("style", ["", "td.n { font-size: 1.5rem; }"])
def test_no_text_runs_into_the_next_column_even_in_a_larger_type(style, tmp_path):
    (tmp_path / "style.css").write_text(style)
    document = replace(crowded("A4"), control=Control(templates=tmp_path))
    pages = HTML(string=document.html).render().pages
    cells = [box for page in pages for box in page._page_box.descendants() if isinstance(box, TableCellBox)]
    lines = [(cell, box) for cell in cells for box in cell.descendants() if isinstance(box, TextBox)]
    assert len(lines) > 300
    assert [
        line.text
        for cell, line in lines
        if line.position_x + line.width > cell.content_box_x() + cell.width + 0.5
    ] == []


def test_nothing_is_fetched(tmp_path):
    picture = tmp_path / "picture.svg"
    picture.write_text(example("class-h").figures["models.svg"], encoding="utf-8")
    for address in (picture.as_uri(), picture.name):
        with pytest.raises(InputError, match=r"nothing is fetched.*picture\.svg"):
            write_pdf(f'<img src="{address}">', tmp_path / "report.pdf", PROVENANCE)
    assert not (tmp_path / "report.pdf").exists()


def test_a_character_that_no_font_has_is_reported(tmp_path):
    (warning,) = write_pdf(UNPRINTABLE, tmp_path / "report.pdf", PROVENANCE)
    assert all(words in warning for words in ("U+0378", "is not PDF/A", "Install a font"))
    assert "/Metadata" not in PdfReader(tmp_path / "report.pdf").root_object


def test_the_file_is_marked_as_archival_and_tagged_and_its_fonts_are_embedded():
    pdf = example("class-h").pdf
    root = pdf.root_object
    assert re.search(rb'pdfaid:part="3".*pdfaid:conformance="A"', root["/Metadata"].get_data(), re.DOTALL)
    assert (root["/MarkInfo"]["/Marked"], root["/Lang"]) == (True, "en")
    assert "/DestOutputProfile" in root["/OutputIntents"][0]
    fonts = [font["/DescendantFonts"][0] for font in pdf.pages[0]["/Resources"]["/Font"].values()]
    assert fonts
    assert all({"/FontFile2", "/FontFile3"} & font["/FontDescriptor"].keys() for font in fonts)

    def alternatives(element):
        yield from [element["/Alt"]] if element.get("/S") == "/Figure" else []
        for child in (each.get_object() for each in element.get("/K", [])):
            yield from alternatives(child) if isinstance(child, dict) else []

    assert len(list(alternatives(root["/StructTreeRoot"]))) == len(example("class-h").figures)


@pytest.mark.skipif("VERAPDF_CLASSPATH" not in os.environ, reason="needs veraPDF: see docs/record.md")
def test_verapdf_passes_the_report_and_fails_a_file_that_is_not_archival(tmp_path):
    attached = [Attachment("Prüfung.py", Path(__file__), "Any file", "Source")]
    files = [tmp_path / f"{index}.pdf" for index in range(3)]
    for html, file in zip((example("class-h").html, crowded("Letter").html, UNPRINTABLE), files, strict=True):
        write_pdf(html, file, PROVENANCE, attached)
    command = ["java", "-cp", os.environ["VERAPDF_CLASSPATH"], Path(__file__).with_name("ValidatePdf.java")]
    done = subprocess.run([*command, *files], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["conforms", "conforms", "does not conform"], done.stderr


def test_the_first_page_also_fits_without_inter():
    first, _, _ = crowded("Letter").html.replace("Inter, ", "'DejaVu Sans', ").partition("</section>")
    assert len(HTML(string=first).render().pages) == 1


def first_page_alone(document):
    """The text of each sheet that the first page takes, and the height of its plot in mm."""
    sheets = HTML(string=document.html.partition("</section>")[0]).render().pages
    boxes = [list(sheet._page_box.descendants(placeholders=True)) for sheet in sheets]
    (height,) = {box.height / 96 * 25.4 for each in boxes for box in each if box.element_tag == "img"}
    return [squeezed("".join(getattr(box, "text", "") for box in each)) for each in boxes], height


def with_long_verdict(document, sentences):
    reason = " ".join(f"R stopped at step {step} of its search for the maximum." for step in range(sentences))
    not_run = Crosscheck(verdict="not_run", engines=[], bridge=None, reason=reason)
    return checked(document, not_run, not_run), reason


def test_a_long_verdict_of_r_is_printed_whole_on_one_page_with_the_plot_and_the_gravest_warning():
    document, reason = with_long_verdict(crowded("Letter"), 16)
    (page,), plot = first_page_alone(document)
    for words in (reason, "Concern 0.", "more warnings: see section", "Figure 1."):
        assert squeezed(words) in page
    assert plot > 45
    assert [document.text.count(f"Concern {index}.") for index in range(8)] == [1] * 8


def test_text_that_no_page_could_hold_runs_on_and_is_not_cut():
    document, reason = with_long_verdict(crowded("Letter"), 40)
    (first, second), plot = first_page_alone(document)
    assert squeezed(reason) in first
    assert "Concern0." in first
    assert "Figure1." in second
    assert plot == pytest.approx(56)


def test_the_plot_gives_way_to_a_users_larger_type_and_margins(tmp_path):
    (tmp_path / "style.css").write_text("@page { margin: 30mm 18mm } html { font-size: 10.5pt }")
    document = replace(example("class-h").changed(warnings=[]), control=Control(templates=tmp_path))
    pages, plot = first_page_alone(document)
    assert len(pages) == 1
    assert plot < document.report.sections[0].blocks[-1].height - 10


def test_a_users_first_page_that_adds_a_line_to_the_standard_one_is_one_page(tmp_path):
    (tmp_path / "summary.html").write_text("{{ standard }}<p>For internal use.</p>")
    (page,), _ = first_page_alone(replace(example("class-h"), control=Control(templates=tmp_path)))
    assert "Forinternaluse." in page
