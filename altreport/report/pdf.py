"""The HTML report as a PDF."""

import logging
from hashlib import sha256
from pathlib import Path

from weasyprint import HTML
from weasyprint.urls import URLFetcher

from altreport.results.provenance import Provenance


class _Complaints(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def write_pdf(html: str, path: Path, provenance: Provenance) -> list[str]:
    """Gives WeasyPrint's warnings, such as a character that no installed font has.

    Nothing is fetched: a page that refers to a file or a host is an error.
    """
    fetcher = URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
    log, complaints = logging.getLogger("weasyprint"), _Complaints()
    log.addHandler(complaints)
    try:
        document = HTML(string=html, url_fetcher=fetcher).render()
        document.metadata.created = document.metadata.modified = f"{provenance.created:%Y-%m-%dT%H:%M:%SZ}"
        document.write_pdf(path, pdf_identifier=sha256(html.encode()).hexdigest()[:32].encode())
    finally:
        log.removeHandler(complaints)
    return list(dict.fromkeys(complaints.messages))
