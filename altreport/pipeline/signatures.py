"""Checking the signatures in report-signed.pdf. Nothing is fetched, and nothing is trusted by default."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path

import pypdfium2
from asn1crypto.x509 import Certificate
from pyhanko.keys import load_certs_from_pemder_data
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.validation import EmbeddedPdfSignature, SignatureCoverageLevel, validate_pdf_signature
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko_certvalidator import ValidationContext

from altreport.errors import InputError
from altreport.pipeline.layout import MANIFEST, PDF

# A signature's reason is among the bytes that it signs.
REASON = f"{{meaning}}. SHA-256 of {MANIFEST}: {{manifest_sha256}}"
_REASON = re.compile(REASON.format(meaning=r"(\w+)", manifest_sha256="([0-9a-f]{64})"))

# They log a traceback for each certificate that is not trusted, which is reported here in words.
for _library in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


@dataclass(frozen=True)
class PdfSignature:
    signer: str  # as the certificate names them
    certificate_sha256: str
    meaning: str | None
    time: datetime | None  # by the signer's own clock
    damage: str | None  # why it is not intact
    distrust: str | None  # why it is not trusted


def check_signatures(
    signed: bytes, report: bytes, manifest_sha256: str, trusted: Sequence[Path]
) -> tuple[list[PdfSignature], list[str]]:
    """Check each signature of a signed PDF. Also returns what is wrong with the file as a whole."""
    roots = [certificate for file in trusted for certificate in _certificates(file)]
    try:
        embedded = PdfFileReader(BytesIO(signed)).embedded_regular_signatures
        signatures = [_checked(signature, manifest_sha256, roots) for signature in embedded]
        if not signatures:
            return [], ["holds no signature"]
        faults = []
        if embedded[-1].coverage is not SignatureCoverageLevel.ENTIRE_FILE:
            faults.append("was altered after its last signature")
        if not signed.startswith(report) or not _shows_the_same(signed, report):
            faults.append(f"is not {PDF} with a page of signatures added")
    except Exception as error:  # the libraries raise whatever a damaged file leads them to
        return [], [f"cannot be read as a signed PDF ({error})"]
    return signatures, faults


def signer_name(certificate: Certificate) -> str:
    name = certificate.subject.native.get("common_name") or certificate.subject.human_friendly
    return " ".join((name if isinstance(name, str) else ", ".join(name)).split())


def unfit_to_sign(certificate: Certificate) -> str | None:
    """Say why a certificate cannot sign today."""
    start, end = certificate.not_valid_before, certificate.not_valid_after
    if not start <= datetime.now(UTC) <= end:
        return f"the certificate is valid only from {start:%Y-%m-%d} to {end:%Y-%m-%d}"
    uses = certificate.key_usage_value
    if uses is not None and not {"digital_signature", "non_repudiation"} & uses.native:
        return "the certificate was not issued for signing"
    return None


def _certificates(file: Path) -> list[Certificate]:
    try:
        certificates = list(load_certs_from_pemder_data(file.read_bytes()))
        if certificates and all(certificate.subject.native for certificate in certificates):
            return certificates
    except OSError as error:
        raise InputError(f"--trust: {file} cannot be read: {error.strerror}.") from None
    except (ValueError, TypeError):
        pass  # refused below
    raise InputError(f"--trust: {file} holds no certificate. Give one in PEM or DER form, and not a key.")


def _checked(signature: EmbeddedPdfSignature, manifest_sha256: str, roots: list[Certificate]) -> PdfSignature:
    status = validate_pdf_signature(
        signature,
        ValidationContext(trust_roots=roots, allow_fetching=False),
        key_usage_settings=KeyUsageConstraints(key_usage=()),  # pyHanko would refuse one that names no uses
    )
    reason = _REASON.fullmatch(str(signature.sig_object.get("/Reason", "")))
    damage = distrust = None
    if not (status.intact and status.valid):
        damage = "what it signed has been changed"
    elif status.modification_level is None or status.modification_level > ModificationLevel.FORM_FILLING:
        damage = "more than signatures was added to the file after it"
    elif not reason:
        damage = f"it names no {MANIFEST}, so `altreport sign` did not make it"
    elif reason[2] != manifest_sha256:
        damage = f"it was made for another {MANIFEST}"
    if not roots:
        distrust = "no certificate was given with --trust"
    elif unfit := unfit_to_sign(signature.signer_cert):
        distrust = unfit
    elif not status.trusted:
        distrust = "its certificate does not lead, by valid certificates, to one given with --trust"
    return PdfSignature(
        signer=signer_name(signature.signer_cert),
        certificate_sha256=signature.signer_cert.sha256.hex(),
        meaning=reason[1].lower() if reason else None,
        time=status.signer_reported_dt and status.signer_reported_dt.astimezone(UTC),
        damage=damage,
        distrust=distrust,
    )


def _shows_the_same(signed: bytes, report: bytes) -> bool:
    """Compare the pages as drawn, and the attachments. What is appended to a PDF can override any of them."""
    with closing(pypdfium2.PdfDocument(signed)) as one, closing(pypdfium2.PdfDocument(report)) as other:
        one.init_forms()
        if (len(one), one.count_attachments()) != (len(other) + 1, other.count_attachments()):
            return False
        pairs = zip(_contents(one, len(other)), _contents(other, len(other)), strict=True)
        return all(ours == theirs for ours, theirs in pairs)


def _contents(document: pypdfium2.PdfDocument, pages: int) -> Iterator[bytes]:
    yield from (document[at].render().to_pil().tobytes() for at in range(pages))
    yield from (bytes(document.get_attachment(at).get_data()) for at in range(document.count_attachments()))
