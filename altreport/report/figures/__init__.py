"""The report's figures, as SVG files."""

from pathlib import Path

from matplotlib.figure import Figure

from altreport.report.figures.canvas import house_style, to_svg
from altreport.report.figures.fit import draw_probability, draw_residuals
from altreport.report.figures.forest import draw_forest
from altreport.report.figures.life_stress import draw_life_stress
from altreport.report.figures.series import draw_chart
from altreport.report.plates import Forest, Plate, plates
from altreport.results.document import Results
from altreport.results.exhibits import Exhibits, LifeStressPlot, ProbabilityPlot, ResidualPlot
from altreport.results.partial import is_switched
from altreport.results.records import Chart


def draw_figures(results: Results, exhibits: Exhibits, folder: Path) -> None:
    """Write every figure that the report shows into the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    with house_style():
        for plate in plates(results, exhibits):
            (folder / plate.file).write_bytes(to_svg(_draw(plate, results)).encode())


def _draw(plate: Plate, results: Results) -> Figure:
    match plate.source:
        case LifeStressPlot():
            return draw_life_stress(plate.source, results, plate.height)
        case ProbabilityPlot():
            return draw_probability(plate.source, results, plate.height)
        case ResidualPlot():
            return draw_residuals(plate.source, results, plate.height)
        case Forest():
            return draw_forest(plate.source, results, plate.height)
        case Chart():
            switch = plate.name == "profile" and is_switched(results)
            return draw_chart(plate.source, plate.height, ("Use", "Accelerated") if switch else ())
