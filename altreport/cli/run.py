"""altreport run"""

from pathlib import Path
from typing import Annotated

import typer

from altreport.errors import InputError

Cores = Annotated[int | None, typer.Option(min=1, metavar="N", help="Jobs at once. Default: one per core.")]


def run(
    context: typer.Context,
    studies: Annotated[
        list[Path], typer.Argument(metavar="STUDY", help="Study files, folders of them, or data files.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Default: NAME-report for one study, and reports for several."),
    ] = None,
    cores: Cores = None,
    use: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VALUE", help="For a data file: the use condition, such as 130C. One per stress."
        ),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="For a data file: its worksheet.")] = None,
) -> None:
    """Fit, cross-check in R, and write the report.

    Arguments after -- go to Snakemake.
    """
    from altreport.cli.building import build
    from altreport.pipeline.discovery import find_studies, is_study

    found = find_studies(studies)
    if (use or sheet) and all(map(is_study, found.values())):
        option, key = ("--use", "`use` under `stresses`") if use else ("--sheet", "`sheet`")
        raise InputError(f"{option} is for a data file. In a study file, set {key}.")
    default = "reports" if len(found) > 1 else f"{next(iter(found))}-report"
    raise typer.Exit(build(found, out or Path(default), cores, context.obj, use or (), sheet))
