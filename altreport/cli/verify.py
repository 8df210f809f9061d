"""altreport verify"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from altreport import wording
from altreport.cli.status import ExitStatus

if TYPE_CHECKING:
    from altreport.pipeline.recomputing import Recomputation
    from altreport.pipeline.signatures import PdfSignature
    from altreport.pipeline.verification import Verification

_MOST_LISTED = 20
_CAVEAT = (
    "A checksum is not a signature. It does not prove who made a report or when, or that its data are true: "
    "whoever can alter a file can write a new manifest too. File the manifest's SHA-256 somewhere else, and "
    "compare it when you verify again."
)
_SIGNED_CAVEAT = (
    "Intact means that nothing has changed since a key signed the report. Anyone can make a key in any name, "
    "so only a trusted signature shows whose it is. A signature's time is from the signer's own clock, and "
    "whether a certificate has been revoked was not checked."
)


def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A report's folder, or a folder of several.")],
    recompute: Annotated[
        bool, typer.Option("--recompute", help="Also fit again from the folder, and compare the results.")
    ] = False,
    trust: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A certificate to trust. Every signature must then lead to one."),
    ] = None,
) -> None:
    """Check a finished report folder against its manifest, and check its signatures."""
    from altreport.pipeline import verification
    from altreport.results.text import paragraphs, printable

    failed, reports = False, verification.verify(folder, trust or ())
    for report in reports:
        lines = list(_of_files(report))
        failed |= bool(report.faults)
        if recompute and report.listed:
            from altreport.pipeline import recomputing

            again = recomputing.recompute(report)
            lines += _of_results(again)
            failed |= again.failed
        if lines:
            text = "\n  ".join([str(report.folder), *lines])
            print(printable(text.encode(errors="backslashreplace").decode()), end="\n\n", flush=True)
    signed = {bool(report.signatures) for report in reports if report.manifest_sha256}
    caveats = [_SIGNED_CAVEAT if is_signed else _CAVEAT for is_signed in sorted(signed)]
    print(paragraphs(["NOT VERIFIED: see above." if failed else "Verified: no change was found.", *caveats]))
    raise typer.Exit(ExitStatus.NEEDS_ATTENTION if failed else ExitStatus.DONE)


def _of_files(report: "Verification") -> Iterator[str]:
    if report.listed and not report.faults:
        yield f"All {len(report.listed)} files match the manifest, and none was added."
    yield from report.faults
    yield from report.notes
    if report.manifest_sha256:
        yield f"SHA-256 of manifest.json: {report.manifest_sha256}"
    for signature in report.signatures:
        yield from signature_lines(signature)


def signature_lines(signature: "PdfSignature") -> Iterator[str]:
    """Say who signed, and then whether the signature is intact and trusted."""
    time = f"on {signature.time:%Y-%m-%d %H:%M:%S} UTC" if signature.time else "at no stated time"
    yield f"{(signature.meaning or 'signed').capitalize()} by {signature.signer} {time}."
    if signature.damage:
        yield f"  NOT INTACT: {signature.damage}."
    else:
        yield (
            f"  Intact, but not trusted: {signature.distrust}."
            if signature.distrust
            else "  Intact and trusted."
        )
    yield f"  SHA-256 of the certificate: {signature.certificate_sha256}"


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
    if comparison := again.comparison:
        if comparison.differences:
            yield (
                "Fitted again: results.json differs in "
                f"{wording.counted(len(comparison.differences), 'place')}."
            )
            yield from _some(comparison.differences, _MOST_LISTED)
        elif superseded := sum(map(len, comparison.superseded.values())):
            yield (
                "Fitted again: all came out the same but for "
                f"{wording.counted(superseded, 'corrected value')}."
            )
        else:
            yield (
                f"Fitted again: all {comparison.compared:,} numbers and verdicts compared came out the same."
            )
        yield (
            f"Relative tolerance: {RELATIVE:g} ({R_RELATIVE:g} for R's own values). Absolute: {ABSOLUTE:g}."
        )
        yield (
            f"Standard errors and Wald limits have {CURVATURE_RELATIVE:g}, and the limits of a bootstrap "
            f"that lost repeats have {LOSSY_BOOTSTRAP_RELATIVE:g}."
        )
        if comparison.reworded:
            yield f"Worded otherwise now, which is not a changed result: {len(comparison.reworded)}."
            texts = comparison.reworded.items()
            yield from _some([f"{place}: recorded “{old}”, now “{new}”" for place, (old, new) in texts], 5)
        if comparison.revised:
            yield f"Checks and missing values that this release gives otherwise: {len(comparison.revised)}."
            yield from _some(comparison.revised, 5)
        if comparison.unrecorded:
            yield f"Given now but not in the record, as a later release may do: {len(comparison.unrecorded)}."
            yield from _some(comparison.unrecorded, 5)
        if comparison.unrepeated:
            values = wording.counted(len(comparison.unrepeated), "value")
            yield f"Not compared: {values} of the cross-check, which R here did not repeat."
    yield from again.notes


def _some(lines: list[str], most: int) -> Iterator[str]:
    yield from (f"  {line}" for line in lines[:most])
    if lines[most:]:
        yield f"  and {len(lines) - most:,} more"
