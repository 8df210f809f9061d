import math
from base64 import b64encode
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import matplotlib
import pytest
from pypdfium2 import PdfDocument
from weasyprint import HTML

from altreport.report.captions import SideBySide
from altreport.report.figures import named_figures, scales
from altreport.report.figures.canvas import house_style, to_svg
from altreport.report.figures.life_stress import draw_life_stress
from altreport.report.figures.series import draw_chart, draw_side_by_side
from altreport.report.figures.svg import flattened
from altreport.results.records import Chart, Series
from tests.report.documents import AWKWARD, crowded, example


def labels(svg):
    return [text.text for text in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_output_is_the_same_each_time_whatever_the_users_settings():
    first = example("class-h")
    figures, html = first.figures, first.html
    with matplotlib.rc_context({"font.size": 30, "axes.grid": True, "svg.fonttype": "path"}):
        again = replace(first)
        assert (again.figures, again.html) == (figures, html)


def test_the_users_text_stays_text():
    found = labels(crowded("A4").figures["method-1.svg"])
    assert AWKWARD in found
    assert "_points" in found


def test_temperature_is_on_the_arrhenius_scale_and_labelled_in_celsius():
    document = example("class-h")
    with house_style():
        (axes,) = draw_life_stress(document.exhibits.life_stress[0], document.results, 70).axes
    places = {label.get_text(): label.get_position()[0] for label in axes.get_xticklabels()}
    assert list(places) == ["180", "190", "220", "240", "260"]
    share = (1 / 453.15 - 1 / 493.15) / (1 / 453.15 - 1 / 533.15)
    assert (places["220"] - places["180"]) / (places["260"] - places["180"]) == pytest.approx(share)


@pytest.mark.parametrize(
    ("low", "high"), [(5, 5), (990, 1010), (600, 3e4), (1e-7, 1e-3), (1, 1e14), (1e-90, 1e200)]
)
def test_a_log_axis_spans_its_values_with_a_few_distinct_ticks(low, high):
    scale = scales.logarithmic("Life", [low, high])
    assert scale.limits[0] < math.log10(low) <= math.log10(high) < scale.limits[1]
    assert 2 <= len({label for _, label in scale.ticks}) == len(scale.ticks) <= 8


def test_a_wild_limit_does_not_flatten_the_plot():
    assert scales.logarithmic("Life", [10, 1000], outlying=[1e40]).limits[1] < 5


@pytest.mark.parametrize(
    ("value", "label"), [(-0.0, "0"), (20000.0, "20,000"), (1e7, "10⁷"), (2.5e9, "2.5 × 10⁹"), (1e-5, "10⁻⁵")]
)
def test_tick_labels(value, label):
    assert scales.tick_label(value) == label


def test_a_script_that_the_measuring_font_lacks_draws_without_a_warning():
    chart = crowded("A4").results.methods[0].charts[0].model_copy(update={"y_label": "寿命 जीवन"})
    with house_style():
        assert "寿命 जीवन" in labels(to_svg(draw_chart(chart, 50)))


def test_no_tick_label_touches_the_next_and_no_key_is_cut():
    label = "maker Alpha, Beta or Gamma at 110 to 150 °C"
    lines = [Series(label=f"{label} {k}", x=[0, 9e6], y=[k, k + 1]) for k in range(4)]
    chart = Chart(title="", caption="", x_label="x", y_label="y", series=lines)
    with house_style():
        figure = draw_side_by_side(
            SideBySide(chart.model_copy(update={"series": lines[:1]}), chart), None, 46
        )
        figure.draw_without_rendering()
        for axes in figure.axes:
            boxes = [tick.get_window_extent() for tick in axes.get_xticklabels()]
            assert len(boxes) > 1
            assert all(one.x1 < other.x0 for one, other in pairwise(boxes))
    assert [" ".join(text.get_text().split()) for text in axes.get_legend().texts] == [
        line.label.capitalize()[:1] + line.label[1:] for line in lines
    ]


@pytest.mark.parametrize("plot", ["life-stress", "probability", "models"])
def test_a_flattened_figure_prints_as_matplotlibs_own(plot, monkeypatch):
    def pixels(svg):
        page = f'<img width="600" src="data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}">'
        with closing(PdfDocument(HTML(string=page).write_pdf())) as printed:
            return printed[0].render(scale=2).to_numpy().copy()

    document = example("class-h")
    figure = named_figures(document.results, document.exhibits)[plot]
    monkeypatch.setattr("altreport.report.figures.canvas.flattened", lambda svg: svg)
    with house_style():
        own = to_svg(figure)
    assert flattened(own).count("<") < 0.7 * own.count("<")
    assert (pixels(flattened(own)) == pixels(own)).all()


def test_text_that_looks_like_markup_survives_flattening():
    label = '</g> style="a: b" transform="rotate(0 1 1)"'
    chart = Chart(
        title="", caption="", x_label=label, y_label="", series=[Series(label="", x=[1, 2], y=[1, 2])]
    )
    with house_style():
        assert label in labels(to_svg(draw_chart(chart, 50)))
