"""altreport run"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from altreport.cli.asking import interview, refuse_for_study, say, with_data_options
from altreport.cli.formats import Also, formats
from altreport.errors import InputError

Cores = Annotated[int | None, typer.Option(min=1, metavar="N", help="Jobs at once. Default: one per core.")]
_READ_TWICE = 20_000_000  # bytes of data that a study may have for its reading to be shown before the fit


@with_data_options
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
    also: Also = None,
    options: Sequence[str] = (),
) -> None:
    """Fit, cross-check in R, and write the report.

    Arguments after -- go to Snakemake.
    """
    from altreport.cli.building import build
    from altreport.pipeline.discovery import find_studies, is_study
    from altreport.pipeline.folder import require_posix

    require_posix()  # before any question is asked
    copies, paths = formats(also), find_studies(studies)
    if all(map(is_study, paths.values())):
        refuse_for_study(options)
    meanwhile = None
    if len(paths) == 1:
        (path,) = paths.values()
        if is_study(path):
            meanwhile = partial(_show_reading, path)
        else:
            options = _ask_about(path, options)
    folder = out or Path("reports" if len(paths) > 1 else f"{next(iter(paths))}-report")
    raise typer.Exit(build(paths, folder, cores, context.obj, options, also=copies, meanwhile=meanwhile))


def _show_reading(path: Path) -> None:
    """Say how a study's data are read."""
    from altreport.ingest.overview import overview
    from altreport.ingest.reader import read_life_table
    from altreport.study.loading import load_study

    with suppress(InputError):  # the workflow meets it again, and reports and records it
        study = load_study(path)
        if sum(file.stat().st_size for file in study.data_files() if file.is_file()) <= _READ_TWICE:
            say(overview(study, read_life_table(study)), "")


def _ask_about(path: Path, options: Sequence[str]) -> Sequence[str]:
    """Ask what a data file leaves open, and say how it is read. Returns the options with the answers."""
    from altreport.ingest.inference import settled_study
    from altreport.ingest.overview import overview
    from altreport.ingest.reader import read_life_table

    with suppress(InputError):  # as for a study
        draft, options = interview(path, options, path.name)
        study = settled_study(draft, path)
        say(overview(study, draft.table or read_life_table(study)), "")
    return options
