"""The HTML report as a PDF."""

from hashlib import sha256
from pathlib import Path

from weasyprint import HTML
from weasyprint.urls import URLFetcher

from altreport.results.provenance import Provenance


def write_pdf(html: str, path: Path, provenance: Provenance) -> None:
    """Nothing is fetched: a page that refers to a file or a host is an error."""
    fetcher = URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
    document = HTML(string=html, url_fetcher=fetcher).render()
    document.metadata.created = document.metadata.modified = f"{provenance.created:%Y-%m-%dT%H:%M:%SZ}"
    document.write_pdf(path, pdf_identifier=sha256(html.encode()).hexdigest()[:32].encode())
