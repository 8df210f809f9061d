"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import sys
from typing import Annotated

import typer

from altreport.cli.fit import fit
from altreport.cli.status import ExitStatus
from altreport.errors import InputError
from altreport.version import VERSION

app = typer.Typer(
    name="altreport",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(fit)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"altreport {VERSION}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Accelerated life test data in, a report cross-checked against R out."""


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="altreport")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(ExitStatus.BAD_INPUT)
