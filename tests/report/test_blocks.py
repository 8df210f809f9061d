"""Sections are plain data that a writer can draw with no knowledge of HTML or of the statistics."""

import re
from dataclasses import fields, is_dataclass

import pytest

from altreport.report import blocks
from altreport.report.html import to_html
from altreport.report.tables.stored import stored_table
from altreport.results.records import ResultTable
from tests.report.documents import PROVENANCE, crowded, example


def walk(node):
    yield node
    if is_dataclass(node):
        node = [getattr(node, each.name) for each in fields(node) if each.name != "plot"]
    elif isinstance(node, dict):
        node = list(node.items())
    if isinstance(node, list | tuple):
        for part in node:
            yield from walk(part)


def found(kind, document):
    return [node for node in walk(document.report.sections) if isinstance(node, kind)]


def test_sections_hold_only_blocks_text_and_numbers():
    document = crowded("A4")
    kinds = {type(node) for node in walk(document.report.sections)}
    others = {kind for kind in kinds if kind.__module__ != blocks.__name__}
    assert others <= {str, int, float, bool, list, tuple, dict, type(None)}
    assert [text for text in found(str, document) if re.search(r"</?(b|a|sup|code|br)\b|&\w+;", text)] == []
    assert {figure.file for figure in found(blocks.Figure, document)} == set(document.figures)
    labels = {document.report.label(reference) for reference in found(blocks.Reference, document)}
    assert "section\N{NO-BREAK SPACE}6" in labels


@pytest.mark.parametrize("document", [lambda: crowded("A4"), lambda: example("step-voltage", "wald")])
def test_every_printed_number_is_also_kept_as_a_number(document):
    cells = [(blocks.plain(cell.text), cell.value) for cell in found(blocks.Cell, document())]
    numbers = [(text, value) for text, value in cells if re.fullmatch(r"−?\d[\d,]*(\.\d+)?", text)]
    assert len(numbers) > 50
    for text, value in numbers:
        assert value == pytest.approx(float(text.replace(",", "").replace("−", "-")), rel=0.05, abs=0.005)


def test_a_stored_table_stays_whole_and_keeps_all_digits():
    stored = ResultTable(
        title="Wide", columns=["Lower", "Time", *"abcdefghij"], rows=[[19999.9, "1,250.50", *"abcdefghij"]]
    )
    ((_, (lower, time, *others)),) = stored_table(stored).rows
    assert (lower.text, lower.value, time.text, time.value) == ("19,990", 19999.9, "1,250.50", 1250.5)
    assert [cell.value for cell in others] == [None] * 10


def test_a_new_kind_of_report_needs_no_template():
    table = blocks.Table("Strength", [blocks.Column("MPa")])
    table.add(blocks.Cell.number(41.237))
    opening = blocks.Paragraph(("See ", blocks.Reference("paths"), "."))
    body = [
        blocks.Section.of("unused", "Unused", [blocks.bullets([])]),
        blocks.Section.of("paths", "Paths", [blocks.Heading("Oven <1>", numbered=True), table]),
    ]
    sections = blocks.arranged([blocks.Section.of("summary", "Summary", [opening])], body, [])
    page = to_html(blocks.Report("Ageing report", "Seals", "", PROVENANCE, sections))
    for part in (
        '<a href="#paths">section\xa01</a>',
        "1.1</span> Oven &lt;1&gt;",
        "Table 1. Strength.",
        ">41.24<",
    ):
        assert part in page
    assert "Unused" not in page
