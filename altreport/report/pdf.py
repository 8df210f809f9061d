"""The HTML report as an archival PDF."""

import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal

import weasyprint
from weasyprint.urls import FatalURLFetchingError, URLFetcher

from altreport.errors import InputError
from altreport.report.templating import environment
from altreport.results.records import Provenance

_MISSING_GLYPH = re.compile(r"\.notdef glyph.*U\+([0-9A-Fa-f]+)", re.DOTALL)
_ON_SCREEN = re.compile(r"<!--screen-->.*?<!--/screen-->", re.DOTALL)
_MOST_NAMED = 5


@dataclass(frozen=True)
class Attachment:
    name: str
    file: Path
    description: str
    relationship: Literal["Source", "Data", "Supplement"]


class _Complaints(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []
        self.unprintable: list[str] = []
        self.has_cmyk = False

    def emit(self, record: logging.LogRecord) -> None:
        if missing := _MISSING_GLYPH.search(record.getMessage()):
            self.unprintable.append(f"U+{missing[1]} ({chr(int(missing[1], 16))})")
        else:
            message = re.sub(r";base64,[\w+/=]+", "…", record.getMessage())
            self.messages.append(f"In writing the PDF: {message}")

    def sentences(self) -> list[str]:
        distinct = list(dict.fromkeys(self.messages))
        if missing := list(dict.fromkeys(self.unprintable)):
            named = ", ".join(missing[:_MOST_NAMED]) + (" and others" if len(missing) > _MOST_NAMED else "")
            distinct.append(
                f"No installed font has {named}, so the PDF shows boxes in their place and is not PDF/A. "
                "Install a font for that script (on Debian, fonts-noto-cjk or fonts-noto-core) and run again."
            )
        if self.has_cmyk:
            distinct.append(
                "A picture in the logo or a template is in CMYK, so the PDF is not PDF/A. Save it as RGB."
            )
        return distinct

    def finish_images(self, _: weasyprint.Document, pdf: Any) -> None:
        """Switch off the smoothing of bitmaps, which PDF/A forbids (rule 6.2.8), and note any in CMYK.

        No style sheet could do it, since none reaches a bitmap inside an SVG logo.
        """
        for entry in pdf.objects:
            if (entries := getattr(entry, "extra", {})).get("Subtype") == "/Image":
                entries["Interpolate"] = "false"
                self.has_cmyk |= entries.get("ColorSpace") == "/DeviceCMYK"


@contextmanager
def _listening() -> Iterator[_Complaints]:
    log, complaints = logging.getLogger("weasyprint"), _Complaints()
    log.addHandler(complaints)
    try:
        yield complaints
    finally:
        log.removeHandler(complaints)


def signature_sheet(
    width: float, height: float, *, margin: float = 0, name: str = "", **details: object
) -> bytes:
    """Print one signature, or without a name the page that holds them. The sizes are in points."""
    template = environment().get_template("signature.html")
    html = template.render(width=width, height=height, margin=margin, name=name, **details)
    with _listening() as complaints:
        document = weasyprint.HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"})).render()
        content: bytes = document.write_pdf()
    if complaints.unprintable:
        raise InputError(
            f"No installed font has {complaints.unprintable[0]} of the signer's name. Install a font for "
            "that script (on Debian, fonts-noto-cjk or fonts-noto-core), and sign again."
        )
    if len(document.pages) > 1:
        raise InputError(f"The signer's name is too long to be shown whole: {name}")
    return content


def write_pdf(
    html: str, path: Path, provenance: Provenance, attachments: Sequence[Attachment] = ()
) -> list[str]:
    """Print the page to `path`, and return warnings, such as of a character that no installed font has.

    Nothing is fetched: a page that refers to a file or a host is an error.
    """
    html = _ON_SCREEN.sub("", html)
    try:
        with _listening() as complaints:
            content = _printed(html, provenance, attachments, "pdf/a-3a", complaints)
            if complaints.unprintable or complaints.has_cmyk:  # the file must not say that it conforms
                content = _printed(html, provenance, attachments, None, complaints)
    except FatalURLFetchingError as error:
        raise InputError(
            "A template refers to something outside the report, and nothing is fetched. "
            f"{error}. Embed it as a data: URL."
        ) from None
    path.write_bytes(content)
    return complaints.sentences()


def _printed(
    html: str,
    provenance: Provenance,
    attachments: Sequence[Attachment],
    variant: str | None,
    complaints: _Complaints,
) -> bytes:
    fetcher = URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
    # Without a base, a relative address would be dropped and not refused.
    document = weasyprint.HTML(string=html, base_url="file:///", url_fetcher=fetcher).render(
        pdf_variant=variant, pdf_tags=True, output_intent="srgb"
    )
    document.metadata.created = document.metadata.modified = f"{provenance.created:%Y-%m-%dT%H:%M:%SZ}"
    attached = [
        weasyprint.Attachment(
            string=attachment.file.read_bytes(),
            name=attachment.name,
            description=attachment.description,
            relationship=attachment.relationship,
            created=provenance.created,
            modified=provenance.created,
        )
        for attachment in sorted(
            attachments, key=lambda other: other.name.encode()
        )  # as PDF's name trees must be
    ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"unclosed file .*\.icc", ResourceWarning)  # WeasyPrint's own
        content: bytes = document.write_pdf(
            pdf_variant=variant,
            pdf_tags=True,
            output_intent="srgb",
            attachments=attached,
            finisher=complaints.finish_images,
            pdf_identifier=sha256(html.encode()).hexdigest()[:32].encode(),
        )
    return content
