"""The report's figures, as SVG files."""

from collections.abc import Callable, Iterable
from pathlib import Path

from matplotlib.figure import Figure

from altreport.report import blocks
from altreport.report.captions import Forest, SideBySide
from altreport.report.figures.canvas import house_style, to_svg
from altreport.report.figures.fit import draw_probability, draw_residuals
from altreport.report.figures.forest import draw_forest
from altreport.report.figures.life_stress import draw_life_stress
from altreport.report.figures.paths import draw_paths
from altreport.report.figures.series import draw_chart, draw_side_by_side
from altreport.report.study import study_figures
from altreport.results.degradation import PathFigure
from altreport.results.document import Results
from altreport.results.partial import is_switched
from altreport.results.plots import LifeStressPlot, PlotData, ProbabilityPlot, ResidualPlot
from altreport.results.records import Chart

_PLOTS: dict[type, Callable[..., Figure]] = {
    LifeStressPlot: draw_life_stress,
    ProbabilityPlot: draw_probability,
    ResidualPlot: draw_residuals,
    SideBySide: draw_side_by_side,
    Forest: draw_forest,
    PathFigure: draw_paths,
}


def draw_figures(results: Results, exhibits: PlotData, folder: Path) -> None:
    """Write every figure that the report shows into the folder."""
    write_figures(study_figures(results, exhibits), folder, results)


def named_figures(results: Results, exhibits: PlotData) -> dict[str, Figure]:
    """Draw every figure that the report shows, for the caller to keep."""
    with house_style():
        return {figure.name: draw(figure, results) for figure in study_figures(results, exhibits)}


def write_figures(figures: Iterable[blocks.Figure], folder: Path, results: Results | None = None) -> None:
    """Write an SVG file for each figure. Any plot but a chart needs its study's results."""
    folder.mkdir(parents=True, exist_ok=True)
    with house_style():
        for figure in figures:
            (folder / figure.file).write_bytes(to_svg(draw(figure, results)).encode())


def draw(figure: blocks.Figure, results: Results | None = None) -> Figure:
    """Draw a figure with matplotlib, within `house_style`."""
    if isinstance(figure.plot, Chart):
        switch = figure.name == "profile" and results and is_switched(results)
        return draw_chart(figure.plot, figure.height, ("Use", "Accelerated") if switch else ())
    return _PLOTS[type(figure.plot)](figure.plot, results, figure.height)
