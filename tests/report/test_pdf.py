import re

import pytest
from weasyprint import HTML
from weasyprint.urls import FatalURLFetchingError

from altreport.report.html import sections
from altreport.report.pdf import write_pdf
from tests.report.documents import PROVENANCE, crowded, example, plain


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
    assert 8 <= len(pages) <= 14
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert "Class-H motorette insulation" in page


def test_bookmarks_and_contents_point_to_the_sections():
    document = example("class-h")
    marks = {plain(mark.title): mark for mark in document.pdf.outline if not isinstance(mark, list)}
    assert list(marks)[:2] == ["Summary", "Contents"]
    for section in sections(document.results).values():
        page = document.pdf.get_destination_page_number(marks[f"{section.number} {section.title}"])
        assert squeezed(section.number + section.title) in squeezed(document.pages[page])
        assert re.search(rf"{squeezed(section.title)}\.+{page + 1}", squeezed(document.pages[1]))


def test_metadata_come_from_the_provenance():
    metadata = example("class-h").pdf.metadata
    assert metadata.title == "Class-H motorette insulation"
    assert metadata.creation_date == PROVENANCE.created


@pytest.mark.parametrize(("paper", "points"), [("A4", (595, 842)), ("Letter", (612, 792))])
def test_a_crowded_first_page_stays_one_page(paper, points):
    document = crowded(paper)
    assert tuple(round(side) for side in document.pdf.pages[0].mediabox.upper_right) == points
    first = document.pages[0]
    assert "Figure 1." in first
    assert "Concern 0." in first
    assert "more warnings: see section" in first
    assert "Contents" in document.pages[1]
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


def test_nothing_is_fetched(tmp_path):
    picture = tmp_path / "picture.svg"
    picture.write_text(example("class-h").figures["models.svg"], encoding="utf-8")
    with pytest.raises(FatalURLFetchingError):
        write_pdf(f'<img src="{picture.as_uri()}">', tmp_path / "report.pdf", PROVENANCE)
    assert not (tmp_path / "report.pdf").exists()


def test_a_character_that_no_font_has_is_reported(tmp_path):
    (warning,) = write_pdf("<p>\u0378 and \u0378</p>", tmp_path / "report.pdf", PROVENANCE)
    assert "U+0378" in warning


def test_the_first_page_also_fits_without_inter():
    first, _, _ = crowded("Letter").html.replace("Inter, ", "'DejaVu Sans', ").partition("<nav")
    assert len(HTML(string=first).render().pages) == 1
