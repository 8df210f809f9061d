"""Write a report as one self-contained HTML page."""

import re
from base64 import b64encode
from itertools import count
from pathlib import Path

from altreport.report.blocks import Figure, Report
from altreport.report.calculator import CalculatorPanel, calculator_panel
from altreport.report.control import embedded_logo, embedded_photograph, template_files
from altreport.report.overrides import Overrides
from altreport.report.sections.record import Revision
from altreport.report.study import SECTION_NAMES, study_report
from altreport.report.templating import environment
from altreport.results.document import Results
from altreport.results.plots import PlotData
from altreport.results.records import Provenance
from altreport.results.text import printable
from altreport.study.document import Document


def to_html(
    report: Report,
    figures_folder: Path = Path(),
    overrides: Overrides | None = None,
    calculator: CalculatorPanel | None = None,
) -> str:
    """Draw any kind of report. The folder holds the files of its figures, if it has any."""

    def embedded(figure: Figure) -> str:
        return f"data:image/svg+xml;base64,{b64encode((figures_folder / figure.file).read_bytes()).decode()}"

    template = environment().get_template("report.html")
    page = template.render(
        report=report,
        overrides=overrides or Overrides((), (), dict),
        calculator=calculator,
        logo=report.logo and embedded_logo(report.logo),
        embedded=embedded,
        photographed=embedded_photograph,
        next_table=count(1).__next__,
        next_figure=count(1).__next__,
    )
    # WeasyPrint strands a word on a line of its own when only a paragraph's closing space overflows.
    return printable(re.sub(r"[ \n]+(</(?:p|td|li|figcaption)>)", r"\1", page))


def render_html(
    results: Results,
    exhibits: PlotData,
    figures_folder: Path,
    provenance: Provenance,
    document: Document | None = None,
    revision: Revision | None = None,
) -> str:
    """Draw a study's report, with the user's own templates. `draw_figures` has filled the folder."""
    control = document or Document()

    def context() -> dict[str, object]:
        # Plain data alone, so that a user's template can depend on nothing that is not documented.
        logo = control.logo and embedded_logo(control.logo)
        shots = [
            {"file": embedded_photograph(shot.file), "caption": shot.caption} for shot in control.photographs
        ]
        private = {"logo", "photographs", "templates", "also", "word_template", "replaces"}
        return {
            "results": results.model_dump(mode="json"),
            "document": control.model_dump(mode="json", exclude=private)
            | {"logo": logo, "photographs": shots},
            "provenance": provenance.model_dump(mode="json"),
        }

    overrides = Overrides(template_files(control), SECTION_NAMES, context)
    report = study_report(results, exhibits, provenance, control, overrides.replaced, revision)
    return to_html(report, figures_folder, overrides, calculator_panel(results, exhibits.calculator))
