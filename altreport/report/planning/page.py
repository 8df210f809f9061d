"""A plan's figures as SVG files, and its report as one self-contained HTML page."""

import re
from base64 import b64encode
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from altreport import wording
from altreport.report import methods
from altreport.report.figures.canvas import house_style, to_svg
from altreport.report.figures.series import draw_chart
from altreport.report.first_page import KeyFigure
from altreport.report.html import Section
from altreport.report.planning import tables
from altreport.report.plates import Plate
from altreport.report.templating import environment
from altreport.results.planning import PlanResults
from altreport.results.provenance import Provenance
from altreport.results.text import printable

_HEIGHTS = {"failures": 66.0}  # mm


def render_plan(plan: PlanResults, figures: Path, provenance: Provenance) -> str:
    """Also writes the figures into their folder."""
    figures.mkdir(parents=True, exist_ok=True)
    plates, drawn = [], {}
    with house_style():
        for name, chart in plan.charts.items():
            alt = f"{chart.title}: {chart.y_label} against {chart.x_label}."
            plates.append(
                plate := Plate(name, name, chart.title, chart.caption, alt, chart, _HEIGHTS.get(name, 52))
            )
            drawn[name] = to_svg(draw_chart(chart, plate.height)).encode()
            (figures / plate.file).write_bytes(drawn[name])
    page = (
        environment()
        .get_template("planning/report.html")
        .render(
            plan=plan,
            best=plan.design(),
            provenance=provenance,
            key_figures=list(_key_figures(plan)),
            front={"summary": Section("summary", "", "Summary")},
            sections=_sections(plan),
            plates=plates,
            embedded=lambda plate: f"data:image/svg+xml;base64,{b64encode(drawn[plate.name]).decode()}",
            tables=tables,
            references=[methods.MEEKER, methods.NELSON],
            next_table=count(1).__next__,
            next_figure=count(1).__next__,
        )
    )
    return printable(re.sub(r"[ \n]+(</(?:p|td|li|figcaption)>)", r"\1", page))  # as in the analysis report


def _sections(plan: PlanResults) -> dict[str, Section]:
    body = [
        ("values", "Planning values", True),
        ("designs", "The other designs", len(plan.designs) > 1),
        ("precision", "Precision", any(each.precision for each in plan.designs)),
        ("optimisation", "Optimisation", bool(plan.optimisation)),
        ("sensitivity", "Sensitivity", any(each.precision for each in plan.sensitivity)),
        ("simulation", "Simulation", bool(plan.simulations)),
    ]
    numbers = count(1)
    found = [Section(name, str(next(numbers)), title) for name, title, applies in body if applies]
    found += [Section("methods", "A", "Methods and references"), Section("provenance", "B", "Provenance")]
    return {section.name: section for section in found}


def _key_figures(plan: PlanResults) -> Iterator[KeyFigure]:
    best = plan.design()
    yield KeyFigure("Units", f"{best.units:,}", f"about {best.expected_failures:,.0f} expected to fail")
    label = f"Precision of the {wording.quantile_name(plan.quantile)}"
    if best.precision is None:
        yield KeyFigure(label, "None", "the test cannot estimate the model", "bad")
        return
    yield KeyFigure(
        label, f"×/÷ {tables.factor(best.precision)}", f"{wording.percent(plan.confidence)} limits"
    )
    if target := plan.target:
        met = target.units <= best.units
        detail = f"×/÷ {wording.stated(target.precision)} needs {wording.counted(target.units, 'unit')}"
        yield KeyFigure("Target", "Met" if met else "Not met", detail, "good" if met else "bad")
