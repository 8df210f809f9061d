"""The Word and Excel copies, drawn from invented sections and read back by other code."""

import re
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import get_args
from zipfile import ZipFile

import docx
import openpyxl
import pytest
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt
from PIL import Image

from altreport.errors import InputError
from altreport.report import blocks
from altreport.report.blocks import Cell, Column, Section, Table
from altreport.report.excel.sheet import number_in
from altreport.report.excel.writer import write_xlsx
from altreport.report.html import to_html
from altreport.report.word.markup import element
from altreport.report.word.writer import write_docx
from tests.report.documents import PROVENANCE

FORMULAS = ["=1+1", "{=SUM(A1)}", "+1", "-2", "@SUM(A1)", "007", "https://example.org", "<r><t>x</t></r>"]
RED = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 174 10"><path d="M0 0H174V10H0z" fill="red"/></svg>'
)
FIGURE = blocks.Figure("plot", "A plot", "Its caption.", "What it shows.", None, 10)
FOLDED = blocks.Folded("Detail", [Table("Hidden", [Column("n")], rows=[blocks.Row("", [Cell.stated(7)])])])
PHOTOGRAPHS = blocks.Photographs([blocks.PhotographFile(Path("rack.png"), "The rack.")], 1)


def report_of(*more):
    life = Table("Life: it's [long] / wide *?", [Column("Name", False), Column("Lower (h)", group="Wald")])
    life.add("B10", replace(Cell.number(19999.7, down=True), mark=life.footnote("A caveat.")))
    life.add("None", Cell.number(None))
    for text in FORMULAS:
        life.add(text, Cell.stated(1))
    wide = Table("Wide", [Column(f"c{at}") for at in range(10)], kind="stored")
    wide.add(*map(Cell.stated, range(10)))
    summary = [
        blocks.TitleBlock("Test report", "=Title\x07", {"Data": "a.csv"}),
        blocks.KeyFigures([blocks.KeyFigure("Bound", "12,400\N{NO-BREAK SPACE}h", "1.4 years")]),
        blocks.Facts([blocks.Fact("Warning", ("See ", blocks.Reference("models"), "."))]),
    ]
    models = [
        blocks.Heading("Part", numbered=True),
        blocks.Paragraph("A sentence."),
        blocks.Items(["A further warning."], "warnings", 3),
        blocks.Equations([blocks.equation("t^2")]),
        blocks.Code("survreg(y ~ x)"),
        wide,
        life,
        *more,
    ]
    sections = blocks.arranged(
        [Section.of("summary", "Summary", summary)], [Section.of("models", "Models", models)], []
    )
    return blocks.Report("Test report", "=Title\x07" + "e" * 300, "", PROVENANCE, sections)


def word(folder, template=None, *more, replaced=()):
    (folder / FIGURE.file).write_text(RED)
    write_docx(report_of(*more), folder, folder / "copy.docx", template, replaced)
    return docx.Document(folder / "copy.docx")


def styled(document, style):
    return [each.text for each in document.paragraphs if each.style.name == style]


def test_these_tests_draw_every_kind_of_block():
    drawn = {
        type(block) for section in report_of(FIGURE, FOLDED, PHOTOGRAPHS).sections for block in section.blocks
    }
    assert drawn == set(get_args(blocks.Block))


def test_word_has_real_headings_tables_and_pictures_numbered_as_in_the_pdf(tmp_path):
    document = word(tmp_path, None, FIGURE, replaced=["models"])
    assert (styled(document, "Heading 1"), styled(document, "Heading 2")) == (["Models"], ["Part"])
    captions = [text.partition(".")[0] for text in styled(document, "Caption")]
    page = to_html(report_of(FIGURE), tmp_path)
    assert captions == re.findall(r"<b>((?:Table|Figure) \d+)\.", page)
    assert captions == ["Table 1", "Table 2", "Table 3", "Figure 1"]
    life = document.tables[-1]
    assert [cell.text for cell in life.rows[2].cells] == ["B10", "19,990a"]
    assert [row.cells[0].text for row in life.rows[4:]] == FORMULAS
    assert len(life._tbl.xpath(".//w:tblHeader")) == 2
    assert document.tables[2].cell(0, 1).text == "See section\N{NO-BREAK SPACE}1."
    notice = styled(document, "Report Note")[0]
    assert "editable copy" in notice
    assert "own templates in place of: Models" in notice
    assert "The PDF is the record" in document.sections[0].footer.paragraphs[0].text

    (shape,) = document.inline_shapes
    assert shape._inline.docPr.get("descr") == FIGURE.alt
    (part,) = document.part.package.image_parts
    image = Image.open(BytesIO(part.blob))
    assert image.width / shape.width.inches > 300
    assert image.getpixel((image.width - 9, image.height - 9))[:3] == (255, 0, 0)


def company_template(path, *body, dotx=False):
    template = docx.Document()
    template.styles["Heading 1"].font.name = "Company Sans"
    section = template.sections[0]
    section.left_margin = section.right_margin = Mm(50)
    section.different_first_page_header_footer = True
    section.header.paragraphs[0].text, section.footer.paragraphs[0].text = "Letterhead", "Confidential"
    for text in body:
        template.add_paragraph(text)
    template.save(saved := BytesIO())
    with ZipFile(saved) as source, ZipFile(path, "w") as archive:
        for name in source.namelist():
            kind = b"template.main" if dotx else b"document.main"
            archive.writestr(name, source.read(name).replace(b"document.main", kind))
    return path


def test_a_template_gives_its_styles_margins_and_cover(tmp_path):
    template = company_template(tmp_path / "t.dotx", "Cover", "[[report]]", "Back", dotx=True)
    document = word(tmp_path, template)
    texts, (section,) = [each.text for each in document.paragraphs], document.sections
    assert (texts[0], texts[-1], "[[report]]" in texts) == ("Cover", "Back", False)
    assert document.styles["Heading 1"].font.name == "Company Sans"
    assert [each.text for each in section.header.paragraphs] == ["Letterhead"]
    assert section.footer.paragraphs[0].text == "Confidential"
    assert all(
        "Editable copy" in each.paragraphs[-1].text for each in (section.footer, section.first_page_footer)
    )
    room = section.page_width - 2 * section.left_margin
    assert all(sum(column.width for column in table.columns) < 1.001 * room for table in document.tables)


def test_an_earlier_report_as_the_template_leaves_none_of_its_content(tmp_path):
    earlier = word(tmp_path)
    earlier.add_paragraph("An old number")
    Image.new("RGB", (1, 1)).save(tmp_path / "old.png")
    earlier.add_picture(str(tmp_path / "old.png"))
    earlier.sections[0].header.paragraphs[0].add_run("An old title")
    earlier.save(tmp_path / "earlier.docx")
    word(tmp_path, tmp_path / "earlier.docx")
    with ZipFile(tmp_path / "copy.docx") as archive:
        assert not [name for name in archive.namelist() if "media" in name or b"An old" in archive.read(name)]


def parts_of(path):
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_no_picture_or_bookmark_shares_its_id_with_one_in_a_header(tmp_path):
    template = docx.Document()
    Image.new("RGB", (1, 1)).save(tmp_path / "logo.png")
    line = template.sections[0].header.paragraphs[0]
    line.add_run().add_picture(str(tmp_path / "logo.png"))
    line._p.append(element("bookmarkStart", id=1, name="letterhead"))
    template.save(tmp_path / "t.docx")
    word(tmp_path, tmp_path / "t.docx", FIGURE)
    text = b"".join(parts_of(tmp_path / "copy.docx").values())
    for start in (b"<wp:docPr id=", b"<w:bookmarkStart w:id="):
        ids = re.findall(start + rb'"(\d+)"', text)
        assert len(ids) == len(set(ids)) == 2


def test_fractions_of_a_twip_are_rounded_and_a_name_with_a_point_is_not(tmp_path):
    template = docx.Document()
    page = template.sections[0]._sectPr
    page.pgSz.set(qn("w:w"), "11905.511811023622")
    for side in ("left", "right", "top", "header"):
        page.pgMar.set(qn(f"w:{side}"), "1133.8582677165355")
    page.pgMar.set(qn("w:gutter"), "0.0")
    style = template.styles.add_style("Report Table Text", WD_STYLE_TYPE.PARAGRAPH)
    style.element.append(element("rPr", element("sz", val="18.0")))
    template.styles.add_style("1.5", WD_STYLE_TYPE.PARAGRAPH)
    template.save(tmp_path / "t.docx")
    document = word(tmp_path, tmp_path / "t.docx")
    assert (document.sections[0].page_width.twips, document.sections[0].left_margin.twips) == (11906, 1134)
    assert document.styles["Report Table Text"].font.size == Pt(9)
    assert "1.5" in document.styles


def test_a_style_of_our_name_is_used_in_any_case_and_left_alone_if_it_is_of_another_kind(tmp_path):
    template = docx.Document()
    template.styles.add_style("Report table text", WD_STYLE_TYPE.PARAGRAPH).font.size = Pt(6)
    template.styles.add_style("Report Note", WD_STYLE_TYPE.CHARACTER)
    template.save(tmp_path / "t.docx")
    document = word(tmp_path, tmp_path / "t.docx")
    assert document.tables[-1].cell(2, 0).paragraphs[0].style.name == "Report table text"
    assert "editable copy" in styled(document, "Report Note1")[0]
    for words in ([style.name for style in document.styles], [style.style_id for style in document.styles]):
        assert len({text.casefold() for text in words}) == len(words)


@pytest.mark.parametrize("body", ["Sample text", "[[report]]"])
def test_review_comments_always_go_and_what_belongs_to_the_sample_text_goes_with_it(tmp_path, body):
    template = docx.Document()
    cover = template.add_paragraph("Cover")
    cover.add_run()._r.append(element("commentReference", id=0))
    template.add_paragraph(body)
    notes = '<w:footnote w:type="separator" w:id="0"/><w:footnote w:id="1"><w:t>Old note</w:t></w:footnote>'
    for kind, content in {
        "comments": "Old comment",
        "people": "Old reviewer",
        "diagramData": "Old SmartArt",
        "oleObject": "Old worksheet",
        "footnotes": notes,
    }.items():
        blob = f"<w:{kind} {nsdecls('w')}>{content}</w:{kind}>".encode()
        part = Part(PackURI(f"/word/{kind}.xml"), "application/xml", blob, template.part.package)
        template.part.relate_to(part, RELATIONSHIP_TYPE.IMAGE.replace("image", kind))
    template.save(tmp_path / "t.docx")
    word(tmp_path, tmp_path / "t.docx")
    parts = parts_of(tmp_path / "copy.docx")
    kept = {b"SmartArt", b"worksheet", b"note"} if body == "[[report]]" else set()
    assert set(re.findall(rb"Old (\w+)", b"".join(parts.values()))) == kept
    assert b"separator" in parts["word/footnotes.xml"]
    assert b"commentReference" not in parts["word/document.xml"]


def test_a_template_that_cannot_be_used_is_refused_by_name(tmp_path):
    (tmp_path / "old.doc").write_bytes(b"\xd0\xcf\x11\xe0")
    write_xlsx(report_of(), tmp_path / "book.docx")
    for name in ("old.doc", "book.docx"):
        with pytest.raises(InputError, match=f"{name} cannot be read as a Word file"):
            word(tmp_path, tmp_path / name)
    with pytest.raises(InputError, match="paragraph of its own"):
        word(tmp_path, company_template(tmp_path / "t.docx", "Here is the [[report]]."))
    narrow = docx.Document()
    narrow.sections[0].left_margin = Mm(200)
    narrow.save(tmp_path / "narrow.docx")
    with pytest.raises(InputError, match=r"margins of .*narrow\.docx leave less than 60 mm"):
        word(tmp_path, tmp_path / "narrow.docx")


def test_excel_has_whole_numbers_under_frozen_headings_and_no_formula(tmp_path):
    write_xlsx(report_of(), tmp_path / "copy.xlsx")
    summary, wide, life, notes = book = openpyxl.load_workbook(tmp_path / "copy.xlsx").worksheets
    assert [each.title for each in book] == ["Summary", "1 Wide", "3 Life it s long wide", "Notes"]
    assert ("Bound (h)", 12400) in summary.values
    assert ("Warning", "See section\N{NO-BREAK SPACE}1.") in summary.values
    assert (None, "3. A further warning.") in notes.values
    assert list(wide.values)[3] == tuple(range(10))
    _, _, head, first, missing, *rows = life.values
    assert (life.freeze_panes, head) == ("A4", ("Name", "Wald: Lower (h)", "Note"))
    assert (first, missing) == (("B10", 19999.7, "a"), ("None", None, None))
    assert [row[0] for row in rows] == [*FORMULAS, None, "a: A caveat."]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert not any(cell.hyperlink for row in life for cell in row)


@pytest.mark.parametrize(
    ("text", "value", "expected"),
    [
        ("21,940", 21937.7, (21937.7, "#,##0")),
        ("19,990", 19999.97, (19999.97, "#,##0.00")),  # with fewer decimals the bound would read 20,000
        ("0.9999", 0.99996, (0.99996, "0.00000")),
        ("−13.86", -13.8575, (-13.8575, "0.00")),
        ("3.7 × 10⁻¹¹", None, (3.7e-11, "0.0E+00")),
        ("1e−6 rel.", 1e-6, (1e-6, '0E+00" rel."')),
        ("12.5%", None, (0.125, "0.0%")),
        ("< 0.001", 2e-7, (2e-7, "0.0E+00")),
        ("> 0.999999999", 1.0, (1.0, '"> 0.999999999"')),
        ("unbounded", None, None),
        ("007", None, None),
        ("12345678901234567890", None, None),
    ],
)
def test_a_printed_number_keeps_its_value_and_its_look(text, value, expected):
    assert number_in(text, value) == expected


def test_word_has_the_photographs_and_leaves_out_what_is_folded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.new("RGB", (40, 30)).save("rack.png")
    document = word(tmp_path, None, FOLDED, PHOTOGRAPHS)
    assert len(document.inline_shapes) == 1
    assert "Photograph 1. The rack." in document.tables[-1].cell(0, 0).text
    assert "Hidden" not in document.element.xml
