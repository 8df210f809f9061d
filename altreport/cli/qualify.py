"""altreport qualify"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from altreport.cli.formats import Also, formats

if TYPE_CHECKING:
    from altreport.pipeline.run import Outcome


def qualify(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Receives the report.")] = Path(
        "altreport-qualification"
    ),
    also: Also = None,
) -> None:
    """Run the benchmarks on this installation, and write a report."""
    from altreport.cli.building import build_here
    from altreport.resources import PACKAGE

    raise typer.Exit(build_here("qualification", "qualification", PACKAGE, out, _show, formats(also)))


def _show(outcome: "Outcome", folder: Path) -> bool:
    from altreport.pipeline.kinds.qualification import QualificationReport
    from altreport.pipeline.layout import HTML, PDF
    from altreport.report.qualification import summary
    from altreport.results.text import paragraphs

    # The verdict is given even where the report cannot be written, as on an installation without Pango.
    if not (outcome.finished or (outcome.failure and outcome.failure.stage not in ("ingest", "fit"))):
        return False
    qualification = QualificationReport(outcome.task, outcome.work).results()
    print(
        paragraphs([summary.outcome(qualification), summary.r_agreement(qualification).sentence]), flush=True
    )
    for failure in summary.failures(qualification):
        print(paragraphs([f"Failed: {failure}"]), file=sys.stderr)
    if outcome.finished:
        warnings = [f"Warning: {warning}" for warning in outcome.pdf_warnings]
        print(*warnings, f"Report: {folder / HTML} and {PDF}", sep="\n")
    return not qualification.passed
