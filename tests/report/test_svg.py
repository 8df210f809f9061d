"""The simplified SVG must look exactly like matplotlib's own."""

import io

import numpy as np
import pypdfium2
import weasyprint
from matplotlib.figure import Figure

from altreport.report.figures.canvas import house_style
from altreport.report.figures.svg import simplified


def printed(svg):
    page = weasyprint.HTML(string="<img src='figure.svg'>", base_url=f"{svg.parent}/").write_pdf()
    document = pypdfium2.PdfDocument(page)
    try:
        return document[0].render().to_numpy().copy()
    finally:
        document.close()


def test_a_figure_prints_the_same_with_fewer_elements(tmp_path):
    with house_style():
        figure, file = Figure(figsize=(4, 3)), io.StringIO()
        axes = figure.add_subplot(xlabel="a < b & c", ylabel="Turned")
        axes.plot([0, 1, 0.2, 9], [0, 1, 2, 3], "o--", linewidth=6, label="Clipped: at; the edge")
        axes.fill_between([0, 2], [1, 2], alpha=0.4)
        axes.set_xlim(0, 2)
        axes.legend()
        figure.savefig(file, format="svg")
    pictures = []
    for text in (original := file.getvalue(), plain := simplified(original)):
        (tmp_path / "figure.svg").write_text(text)
        pictures.append(printed(tmp_path / "figure.svg"))
    assert len(np.unique(pictures[0])) > 100
    assert np.array_equal(*pictures)
    assert plain.count("<g") < original.count("<g") / 4
    assert "<style" not in plain
