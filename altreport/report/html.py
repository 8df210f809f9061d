"""The report as one self-contained HTML page."""

import re
from base64 import b64encode
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from string import ascii_uppercase
from typing import Literal

from altreport.report.labels import ranked
from altreport.report.methods import methods_used
from altreport.report.plates import Plate, plates
from altreport.report.tables import crosscheck, data, estimates, grid, models
from altreport.report.templating import environment
from altreport.results.document import Results
from altreport.results.exhibits import Exhibits
from altreport.results.provenance import Provenance

_TABLES = {"crosscheck": crosscheck, "data": data, "estimates": estimates, "grid": grid, "models": models}


@dataclass(frozen=True)
class Section:
    name: str  # of its anchor, and of its template under sections/
    number: str
    title: str


def sections(results: Results) -> dict[str, Section]:
    """Those that apply, in order. The summary comes before them all."""
    primary = results.model()
    body = [
        ("data", "Data", True),
        ("models", "Models", True),
        ("primary", "The primary model", primary.status == "ok"),
        ("predictions", "Predictions at use", bool(primary.quantiles or primary.reliability or primary.mean)),
        ("modes", "Competing failure modes", bool(results.modes)),
        ("checks", "Checks of the assumptions", bool(results.checks or len(results.warnings) > 1)),
        ("analyses", "Further analyses", bool(results.methods)),
        ("crosscheck", "Cross-check against R", True),
    ]
    appendix = [
        ("methods", "Methods and references", True),
        ("forms", "The models in full", any(m is not primary or m.l1 is not None for m in ranked(results))),
        ("provenance", "Provenance", True),
        ("listing", "Data listing", True),
    ]
    found: dict[str, Section] = {}
    for part, numbers in ((body, map(str, count(1))), (appendix, iter(ascii_uppercase))):
        found |= {name: Section(name, next(numbers), title) for name, title, applies in part if applies}
    return found


def render_html(
    results: Results,
    exhibits: Exhibits,
    figures_folder: Path,
    provenance: Provenance,
    *,
    paper: Literal["A4", "Letter"] = "A4",
) -> str:
    """`figures_folder` holds what `draw_figures` wrote for the same results."""

    def embedded(plate: Plate) -> str:
        return f"data:image/svg+xml;base64,{b64encode((figures_folder / plate.file).read_bytes()).decode()}"

    page = (
        environment()
        .get_template("report.html")
        .render(
            results=results,
            exhibits=exhibits,
            provenance=provenance,
            paper=paper,
            primary=results.model(),
            sections=sections(results),
            plates=plates(results, exhibits),
            embedded=embedded,
            tables=_TABLES,
            methods=methods_used(results, exhibits),
            next_table=count(1).__next__,
            next_figure=count(1).__next__,
        )
    )
    # WeasyPrint strands a word on a line of its own when only a paragraph's closing space overflows.
    return re.sub(r"[ \n]+(</(?:p|td|li|figcaption)>)", r"\1", page)
