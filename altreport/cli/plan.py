"""altreport plan"""

from pathlib import Path
from typing import Annotated

import typer


def plan(
    path: Annotated[
        Path,
        typer.Argument(metavar="PLAN", help="A plan file, or a finished study's folder or results.json."),
    ],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: NAME-plan.")] = None,
) -> None:
    """Evaluate, optimise and simulate a test before running it."""
    from altreport.cli.plan_building import build_plan

    whole = path.resolve()
    name = whole.parent.name if whole.stem in ("plan", "results") and whole.is_file() else whole.stem
    raise typer.Exit(
        build_plan(path, out or Path(f"{name.removesuffix('.plan').removesuffix('-report')}-plan"))
    )
