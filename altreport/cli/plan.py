"""altreport plan"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from altreport.cli.formats import Also, formats

if TYPE_CHECKING:
    from altreport.pipeline.run import Outcome


def plan(
    path: Annotated[
        Path,
        typer.Argument(metavar="PLAN", help="A plan file, or a finished study's folder or results.json."),
    ],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: NAME-plan.")] = None,
    also: Also = None,
) -> None:
    """Design a test before running it: size a demonstration, or evaluate, optimise and simulate a test."""
    from altreport.cli.building import build_here

    whole = path.resolve()
    name = whole.parent.name if whole.stem in ("plan", "results") and whole.is_file() else whole.stem
    name = name.removesuffix(".plan").removesuffix("-report")
    raise typer.Exit(build_here("plan", name, path, out or Path(f"{name}-plan"), _show, formats(also)))


def _show(outcome: "Outcome", folder: Path) -> bool:
    from altreport.pipeline.layout import HTML, PDF, PLAN_RESULTS
    from altreport.report.planning.agreement import agreement
    from altreport.results.planning import PlanResults, crosschecks, read_plan
    from altreport.results.text import paragraphs

    if not outcome.finished:
        return False
    results = read_plan((folder / PLAN_RESULTS).read_bytes())
    warnings = [
        f"Warning: {text}"
        for text in (*(warning.text for warning in results.warnings), *outcome.pdf_warnings)
    ]
    caveat, attention, r = None, [], agreement(results)
    if isinstance(results, PlanResults):
        caveat = "These figures rest on the planning values and on large-sample theory."
        if results.design().precision is None:
            attention.append("the test cannot estimate the model")
    if any(crosscheck.verdict == "differs" for crosscheck in crosschecks(results).values()):
        attention.append("R disagrees")
    print(
        paragraphs([results.title, *results.recommendation, caveat, f"{r.headline}. {r.sentence}", *warnings])
    )
    print(f"Report: {folder / HTML} and {PDF}")
    for reason in attention:
        print(f"Needs attention: {reason}.", file=sys.stderr)
    return bool(attention)
