"""altreport verify"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from altreport import wording
from altreport.cli.status import ExitStatus

if TYPE_CHECKING:
    from altreport.pipeline.recomputing import Recomputation
    from altreport.pipeline.verification import Verification

_MOST_LISTED = 20
_CAVEAT = (
    "A checksum is not a signature. It does not prove who made a report or when, or that its data are true: "
    "whoever can alter a file can write a new manifest too. File the manifest's SHA-256 somewhere else, and "
    "compare it when you verify again."
)


def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A report's folder, or a folder of several.")],
    recompute: Annotated[
        bool, typer.Option("--recompute", help="Also fit again from the folder, and compare the results.")
    ] = False,
) -> None:
    """Check a finished report folder against its manifest."""
    from altreport.pipeline import verification
    from altreport.results.text import paragraphs, printable

    failed = False
    for found in verification.verify(folder):
        lines = list(_of_files(found))
        failed |= bool(found.faults)
        if recompute and found.listed:
            from altreport.pipeline import recomputing

            again = recomputing.recompute(found)
            lines += _of_results(again)
            failed |= again.failed
        if lines:
            text = "\n  ".join([str(found.folder), *lines])
            print(printable(text.encode(errors="backslashreplace").decode()), end="\n\n", flush=True)
    print(paragraphs(["NOT VERIFIED: see above." if failed else "Verified: no change was found.", _CAVEAT]))
    raise typer.Exit(ExitStatus.NEEDS_ATTENTION if failed else ExitStatus.DONE)


def _of_files(found: "Verification") -> Iterator[str]:
    if found.listed and not found.faults:
        yield f"All {len(found.listed)} files match the manifest, and none was added."
    yield from found.faults
    yield from found.notes
    if found.manifest_sha256:
        yield f"SHA-256 of manifest.json: {found.manifest_sha256}"


def _of_results(again: "Recomputation") -> Iterator[str]:
    from altreport.pipeline.comparison import (
        ABSOLUTE,
        CURVATURE_RELATIVE,
        LOSSY_BOOTSTRAP_RELATIVE,
        R_RELATIVE,
        RELATIVE,
    )

    if again.obstacle:
        yield f"The study could not be fitted again: {again.obstacle}"
    if found := again.comparison:
        if found.differences:
            yield f"Fitted again: results.json differs in {wording.counted(len(found.differences), 'place')}."
            yield from _some(found.differences, _MOST_LISTED)
        else:
            yield f"Fitted again: all {found.compared:,} numbers and verdicts compared came out the same."
        yield (
            f"Relative tolerance: {RELATIVE:g} ({R_RELATIVE:g} for R's own values). Absolute: {ABSOLUTE:g}."
        )
        yield (
            f"Standard errors and Wald limits have {CURVATURE_RELATIVE:g}, and the limits of a bootstrap "
            f"that lost repeats have {LOSSY_BOOTSTRAP_RELATIVE:g}."
        )
        if found.reworded:
            yield f"Worded otherwise now, which is not a changed result: {len(found.reworded)}."
            texts = found.reworded.items()
            yield from _some([f"{place}: recorded “{old}”, now “{new}”" for place, (old, new) in texts], 5)
        if found.revised:
            yield f"Checks and missing values that this release gives otherwise: {len(found.revised)}."
            yield from _some(found.revised, 5)
        if found.unrecorded:
            yield f"Given now but not in the record, as a later release may do: {len(found.unrecorded)}."
            yield from _some(found.unrecorded, 5)
        if found.unrepeated:
            values = wording.counted(len(found.unrepeated), "value")
            yield f"Not compared: {values} of the cross-check, which R here did not repeat."
    yield from again.notes


def _some(lines: list[str], most: int) -> Iterator[str]:
    yield from (f"  {line}" for line in lines[:most])
    if lines[most:]:
        yield f"  and {len(lines) - most:,} more"
