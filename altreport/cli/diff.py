"""altreport diff"""

from pathlib import Path
from typing import Annotated

import typer

from altreport.cli.status import ExitStatus


def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The earlier report's folder.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The later report's folder.")],
) -> None:
    """Say what changed between two report folders."""
    from altreport.pipeline.revisions import CLAIM, SAME_CLAIM, Edition, changes
    from altreport.pipeline.verification import verify_one
    from altreport.results.text import printable

    checked = [verify_one(old), verify_one(new)]
    before, after = map(Edition.of, checked)
    parts = changes(before, after)
    if parts and after.kind == "study":
        parts = {CLAIM: [SAME_CLAIM]} | parts
    if faults := [f"{report.folder}: {fault}" for report in checked for fault in report.faults]:
        parts = {"NOT VERIFIED: these files are not as they were issued": faults} | parts
    for heading, lines in parts.items():
        print(printable("\n  ".join([heading, *lines])), end="\n\n")
    if not parts:
        print("Nothing changed in the inputs, the software or the results. The dates were not compared.")
    raise typer.Exit(ExitStatus.NEEDS_ATTENTION if parts else ExitStatus.DONE)
