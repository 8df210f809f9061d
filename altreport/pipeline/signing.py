"""Adding a digital signature to a report. report.pdf is left as it is, and nothing is sent anywhere."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pyhanko.pdf_utils import generic, layout
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.pdf_utils.writer import PageObject
from pyhanko.sign.fields import SigFieldSpec
from pyhanko.sign.signers import PdfSignatureMetadata, PdfSigner, SimpleSigner
from pyhanko.sign.signers.pdf_signer import PdfSigningSession
from pyhanko.stamp import StaticStampStyle

from altreport.errors import InputError
from altreport.pipeline.files import sha256
from altreport.pipeline.layout import MANIFEST, PDF, SIGNED_PDF, SIGNING
from altreport.pipeline.signatures import REASON, PdfSignature, check_signatures, signer_name, unfit_to_sign
from altreport.pipeline.verification import Verification, verify_one
from altreport.report.pdf import signature_sheet

_MOST_SIGNATURES = 12  # a page that is added later would count as a change to what was signed
_MARGIN, _FIRST_ROW, _ROW = 51, 125, 52  # points; the first row is measured from the top


def load_key(file: Path, password: bytes) -> SimpleSigner:
    try:
        key: SimpleSigner = SimpleSigner.load_pkcs12_data(file.read_bytes(), (), password or None)
    except OSError as error:
        raise InputError(f"--key: {file} cannot be read: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"--key: the password is wrong, or {file} is not a PKCS#12 file.") from None
    except AttributeError:  # pyHanko takes both for granted
        raise InputError(f"--key: {file} must hold both a private key and its certificate.") from None
    if unfit := unfit_to_sign(key.signing_cert):
        raise InputError(f"--key: {file} cannot sign, because {unfit}. Ask its issuer for another.")
    return key


def signable(folder: Path) -> Verification:
    """Check that a folder may be signed."""
    checked = verify_one(folder)
    if checked.faults:
        raise InputError(
            f"{folder} does not verify ({checked.faults[0]}), and was not signed. "
            "`altreport verify` lists all that is wrong with it."
        )
    if PDF not in (checked.listed or {}):
        raise InputError(f"{folder} has no {PDF} to sign.")
    if len(checked.signatures) >= _MOST_SIGNATURES:
        raise InputError(f"{folder} has {_MOST_SIGNATURES} signatures, and its page has room for no more.")
    return checked


def sign(folder: Path, key: SimpleSigner, meaning: str) -> PdfSignature:
    """Write the signed PDF, or add a signature to it. It is written whole or not at all."""
    with _alone(folder) as partial:
        checked, name = signable(folder), signer_name(key.signing_cert)
        signed_before = {
            (signature.certificate_sha256, signature.meaning) for signature in checked.signatures
        }
        if (key.signing_cert.sha256.hex(), meaning) in signed_before:
            raise InputError(f"{name} has already signed {folder} as {meaning}.")
        manifest_sha256, report = str(checked.manifest_sha256), (folder / PDF).read_bytes()
        earlier = (folder / SIGNED_PDF).read_bytes() if checked.signatures else report
        signed = _with_signature(earlier, len(checked.signatures), key, meaning, manifest_sha256)
        signatures, faults = check_signatures(signed, report, manifest_sha256, ())
        if faults := faults + [signature.damage for signature in signatures if signature.damage]:
            raise InputError(f"The signature would not verify ({faults[0]}), and was not added.")
        partial.write_bytes(signed)
        if sha256(folder / MANIFEST) != manifest_sha256:
            raise InputError(f"{folder} changed while it was being signed. Look at it, and sign again.")
        partial.replace(folder / SIGNED_PDF)
    return signatures[-1]


@contextmanager
def _alone(folder: Path) -> Iterator[Path]:
    """Create the file that becomes the signed PDF. While it exists, no run and no other signer may write."""
    partial = folder / SIGNING
    partial.parent.mkdir(exist_ok=True)
    try:
        partial.touch(exist_ok=False)
    except FileExistsError:
        raise InputError(
            f"Someone is signing {folder}. Try again, or if nobody is, delete {partial}."
        ) from None
    try:
        yield partial
    except BaseException:
        partial.unlink(missing_ok=True)
        raise
    finally:
        with suppress(OSError):  # it is not empty where a run keeps its state there
            partial.parent.rmdir()


class _TimedSigner(PdfSigner):  # type: ignore[misc]
    """Signs with the time that the page shows, and not that of a moment later."""

    time: datetime

    def init_signing_session(self, *arguments: Any, **keys: Any) -> PdfSigningSession:
        session = super().init_signing_session(*arguments, **keys)
        session.system_time = self.time
        return session


def _with_signature(pdf: bytes, earlier: int, key: SimpleSigner, meaning: str, manifest_sha256: str) -> bytes:
    """Append a signature to a PDF that has `earlier` ones. The first adds the page that shows them all."""
    writer = IncrementalPdfFileWriter(BytesIO(pdf))
    *_, width, height = map(float, writer.find_page_for_modification(0)[0].get_object()["/MediaBox"])
    height = max(height, _FIRST_ROW + _MOST_SIGNATURES * _ROW)  # a user's style may have turned the pages
    if not earlier:
        _add_page(writer, signature_sheet(width, height, margin=_MARGIN), width, height)
    name, time = signer_name(key.signing_cert), datetime.now(UTC).replace(microsecond=0)
    top, field = round(height) - _FIRST_ROW - earlier * _ROW, f"Signature{earlier + 1}"
    box = _MARGIN, top - _ROW, round(width) - _MARGIN, top
    when = f"{time:%Y-%m-%d %H:%M:%S} UTC"
    sheet = signature_sheet(
        box[2] - box[0], _ROW, name=name, meaning=meaning, time=when, manifest_sha256=manifest_sha256
    )
    reason = REASON.format(meaning=meaning.capitalize(), manifest_sha256=manifest_sha256)
    with TemporaryDirectory(prefix="altreport-") as scratch:
        stamp = Path(scratch, "stamp.pdf")
        stamp.write_bytes(sheet)
        whole_box = layout.SimpleBoxLayoutRule(layout.AxisAlignment.ALIGN_MIN, layout.AxisAlignment.ALIGN_MAX)
        signer = _TimedSigner(
            PdfSignatureMetadata(field, reason=reason, name=name),
            key,
            stamp_style=StaticStampStyle.from_pdf_file(stamp, border_width=0, background_layout=whole_box),
            new_field_spec=SigFieldSpec(
                field, -1, box, readable_field_name=f"{meaning.capitalize()} by {name}"
            ),
        )
        signer.time = time
        signed: bytes = signer.sign_pdf(writer).getvalue()
    return signed


def _add_page(writer: IncrementalPdfFileWriter, sheet: bytes, width: float, height: float) -> None:
    form = writer.import_page_as_xobject(PdfFileReader(BytesIO(sheet)))
    forms = generic.DictionaryObject({generic.pdf_name("/Sheet"): form})
    content = writer.add_object(generic.StreamObject(stream_data=b"/Artifact BMC /Sheet Do EMC"))
    resources = generic.DictionaryObject({generic.pdf_name("/XObject"): forms})
    writer.insert_page(PageObject(content, (0, 0, width, height), resources))
