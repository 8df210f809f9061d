"""altreport fit"""

import sys
from pathlib import Path
from typing import Annotated

import typer

import altreport
from altreport.cli.status import ExitStatus


def fit(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study file.")],
    json: Annotated[bool, typer.Option("--json", help="Print the results document alone.")] = False,
) -> None:
    """Fit a study and print the results: no R, no files."""
    from altreport.results.document import needs_attention

    results = altreport.fit(study)
    print(results.to_json() if json else results)
    if reasons := needs_attention(results):
        print(*(f"Needs attention: {reason}" for reason in reasons), sep="\n", file=sys.stderr)
        raise typer.Exit(ExitStatus.NEEDS_ATTENTION)
