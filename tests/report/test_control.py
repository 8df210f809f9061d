"""Document control, the logo and the user's own templates."""

import re
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest
from PIL import Image

from altreport.errors import InputError
from altreport.report.figures import draw_figures
from altreport.report.html import render_html
from altreport.resources import resource
from altreport.study.document import Document
from tests.report.documents import AWKWARD, PROVENANCE, analysed, plain


@cache
def small():
    return analysed(
        pd.DataFrame({"hours": [310, 420, 560, 700, 880]}), models=["weibull"], intervals=["wald"]
    )


@pytest.fixture(scope="module")
def figures(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    draw_figures(small().results, small().exhibits, folder)
    return folder


@pytest.fixture
def page(figures, tmp_path):
    def render(files=None, **keys):
        for name, text in (files or {}).items():
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        control = Document(**keys, templates=tmp_path if files is not None else None)
        return render_html(small().results, small().exhibits, figures, PROVENANCE, control)

    return render


def test_every_key_is_printed_and_the_number_is_on_every_page(tmp_path):
    Image.new("RGB", (90, 30), "navy").save(tmp_path / "logo.png")
    texts = {key: f"The {key} given" for key in ("product", "laboratory", "author", "purpose")}
    control = Document(
        number='TR-7 "</style>',
        revision="B",
        description=f"{AWKWARD}\n\nA second paragraph",
        signatures=[{"role": "Approved by", "name": "The signer given"}],
        paper="Letter",
        logo=tmp_path / "logo.png",
        **texts,
    )
    document = replace(small(), control=control)
    assert all('TR-7 "</style>, revision B' in page for page in document.pages)
    for text in (*texts.values(), "A second paragraph"):
        assert text in document.pages[1]
    signed = "".join(document.pages).partition("Conclusion")[2]
    assert "Signature Date Approved by The signer given" in signed
    assert AWKWARD in document.text
    assert "<script" not in document.html
    assert document.pdf.metadata.author == "The author given"
    assert document.pdf.pages[0].mediabox.upper_right == (612, 792)
    assert [image.image.size for image in document.pdf.pages[0].images] == [(90, 30)]


def test_without_its_keys_there_is_no_section(page):
    assert "Document control</h2>" not in page()


@pytest.mark.parametrize(
    ("name", "cause"), [("a.png", "cannot be read as PNG"), ("a.svg", "not valid SVG"), ("a.jpg", "CMYK")]
)
def test_a_bad_logo_is_named(page, tmp_path, name, cause):
    (tmp_path / name).write_text("a picture")
    Image.new("CMYK", (4, 4)).save(tmp_path / "a.jpg")
    with pytest.raises(InputError, match=f"{name} .*{cause}"):
        page(logo=tmp_path / name)


def test_a_logo_that_needs_another_file_is_refused(page, tmp_path):
    (tmp_path / "a.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"><image href="mark.png"/></svg>')
    with pytest.raises(InputError, match=r"refers to mark\.png"):
        page(logo=tmp_path / "a.svg")


def test_every_section_can_be_replaced_and_the_report_says_so(page):
    names = [
        "summary",
        "control",
        "contents",
        "data",
        "models",
        "primary",
        "predictions",
        "modes",
        "checks",
        "analyses",
        "crosscheck",
    ]
    names += ["conclusion", "methods", "forms", "provenance", "listing"]
    html = page({f"{name}.html": "<p>Mine: {{ section.name }}</p>" for name in names if name != "provenance"})
    shown = re.findall(r'<section id="(\w+)"', html)
    assert set(re.findall(r"Mine: (\w+)", html)) == {*shown, "contents"} - {"provenance"}
    assert (
        "own templates set the content of: Summary; Document control; Contents; Units and conditions" in html
    )


def test_the_standard_section_can_be_kept_and_tables_stay_in_order(page):
    html = page(
        {"data.html": "{{ standard }}<p>Added</p>", "models.html": "None", "style.css": "h2{color:red}"}
    )
    assert html.index("Units and failures") < html.index("<p>Added</p>")
    numbers = re.findall(r"<b>Table (\d+)\.", html)
    assert numbers == [str(number + 1) for number in range(len(numbers))]
    assert html.index("@media screen") < html.index("h2{color:red}") < html.index("</style>")


def test_a_template_has_the_whole_documented_context(page, tmp_path):
    Image.new("RGB", (9, 3)).save(tmp_path / "logo.png")
    files = {
        "_house.html": "{% macro cell(text) %}[{{ text }}]{% endmacro %}",
        "_foot.html": "Seed {{ provenance.seed }}, {{ provenance.software.altreport }}.",
        "models.html": """{% import "_house.html" as house %}
            {{ house.cell(section.name) }}{{ house.cell(section.number) }}{{ house.cell(section.title) }}
            {{ house.cell(results.requirement) }}{{ house.cell(results.methods | length) }}
            {{ house.cell(document.paper) }}{{ house.cell(document.logo[:14]) }}
            {{ house.cell(provenance.inputs["data.csv"][:4]) }}{{ house.cell(results.confidence | percent) }}
            {{ house.cell(19999 | number(3)) }}{{ house.cell(19999 | number(3, down=true)) }}
            {% include "_foot.html" %}""",
    }
    assert (
        "The other models</h2> [models][][The other models] [][0] [A4][data:image/png] [0123][90%] "
        "[20,000][19,900] "
        "Seed 1, 1.2.3.</section>"
    ) in plain(page(files, logo=tmp_path / "logo.png"))


def test_keeping_the_standard_content_of_every_section_changes_no_word(page):
    names = [*re.findall(r'<section id="(\w+)"', before := page(product="Pump")), "contents"]
    after = page({f"{name}.html": "{{ standard }}" for name in names}, product="Pump")
    after = re.sub(r"Templates</th><td>.*?</td>", "", after)
    assert plain(re.sub(r"<[^>]+>", " ", after)) == plain(re.sub(r"<[^>]+>", " ", before))


def test_the_documented_example_works(page):
    (example,) = re.findall(r"```jinja\n(.*?)```", (resource("docs") / "templates.md").read_text(), re.DOTALL)
    html = plain(page({"control.html": example}, product="<Pump>"))
    assert "&lt;Pump&gt;: 5 units were tested" in html
    assert "on 2024-03-09" in html


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"data.html": "fine\n{% if %}"}, r"data\.html, line 2: "),
        ({"data.html": "\n\n{{ results.titel }}"}, r"data\.html, line 3: .*titel"),
        ({"data.html": "\n{{ 1 | nofilter }}"}, r"data\.html, line 2: .*nofilter"),
        ({"data.html": "{% include '_a.html' %}", "_a.html": "\n{{ 1 / 0 }}"}, r"_a\.html, line 2: division"),
        ({"data.html": "{% include '../study.yaml' %}"}, r"data\.html, line 1: the folder has no"),
        ({"data.html": "{{ results.__class__.__name__ }}"}, r"data\.html, line 1: .*unsafe"),
        ({"data.html": "{{ results.clear() }}"}, r"data\.html, line 1: .*unsafe"),
        ({"data.html": b"\n\xe9"}, r"data\.html, line 2: this is not UTF-8"),
        ({"sumary.html": ""}, r"Did you mean 'summary\.html'"),
        ({}, r"has no \.html or \.css file"),
    ],
)
def test_a_fault_in_a_template_is_bad_input_with_its_place(page, files, message):
    with pytest.raises(InputError, match=message):
        page(files)
