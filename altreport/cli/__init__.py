"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import os
import sys
import warnings
from typing import Annotated

import typer

from altreport.cli import demo, diff, doctor, fit, init, plan, qualify, run, sign, verify
from altreport.cli.from_r import leave_r_libraries
from altreport.cli.open import open_page
from altreport.cli.status import ExitStatus
from altreport.cli.terminal import allow_any_text, orderly_stops
from altreport.errors import InputError
from altreport.garbage import collect_rarely
from altreport.version import VERSION

app = typer.Typer(
    name="altreport",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("open")(open_page)
for command in (
    run.run,
    fit.fit,
    init.init,
    plan.plan,
    verify.verify,
    diff.diff,
    sign.sign,
    qualify.qualify,
    demo.demo,
    doctor.doctor,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"altreport {VERSION}")
        raise typer.Exit


@app.callback()
def _overview(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Accelerated life test data in, a report cross-checked against R out."""
    if context.invoked_subcommand != "sign":  # or it would reach R, the jobs and a cluster's records
        os.environ.pop(sign.PASSWORD_VARIABLE, None)


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        leave_r_libraries()
        collect_rarely()
    ours, for_snakemake = _split(sys.argv[1:] if arguments is None else arguments)
    allow_any_text()
    warnings.filterwarnings("ignore", "DSA is deprecated")  # pyHanko imports it, whatever the key
    try:
        with orderly_stops():
            app(ours, prog_name="altreport", obj=for_snakemake)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(ExitStatus.BAD_INPUT)
    except UnicodeEncodeError as error:
        if sys.getfilesystemencoding() == "utf-8":
            raise
        remedy = "Set PYTHONUTF8=1, or use a UTF-8 locale."
        print(f"Error: this locale cannot name the file {error.object}. {remedy}", file=sys.stderr)
        sys.exit(ExitStatus.BAD_INPUT)
    except OSError as error:  # a full disk or a closed folder, which a traceback would not explain
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(ExitStatus.FAILED)


def _split(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Set apart the arguments that are meant for Snakemake.

    Typer would drop the `--`, and take what follows for studies.
    """
    if "--" not in arguments or arguments[0] not in ("run", "demo"):
        return arguments, []
    at = arguments.index("--")
    return arguments[:at], arguments[at + 1 :]
