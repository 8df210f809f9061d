"""The figures, the logo and photographs as bitmaps, which every version of Word shows alike.

They are printed as the PDF prints them and then rasterised, so they have its fonts and every script in it.
"""

from base64 import b64encode
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import pypdfium2
import weasyprint
from PIL import Image
from weasyprint.urls import URLFetcher

from altreport.report.blocks import Figure, Report
from altreport.report.control import embedded_logo, printed_photograph

_DOTS_PER_INCH = 400
_FIGURE_WIDTH, _LOGO_SIZE = 174.0, (70.0, 9.0)  # mm, as in the PDF
_STYLE = "body { margin: 0 } img { position: absolute; object-fit: contain; object-position: 0 }"
_PHOTOGRAPH_HEIGHT = 63.5
LOGO = "logo"


class Picture(NamedTuple):
    content: bytes
    width: float  # mm


def pictures(report: Report, figures_folder: Path) -> dict[str, Picture]:
    """Rasterise each figure, under the name of its file, and the logo, under `LOGO`."""
    sources = {LOGO: (embedded_logo(report.logo), *_LOGO_SIZE)} if report.logo else {}
    for block in (block for section in report.sections for block in section.blocks):
        if isinstance(block, Figure):
            svg = b64encode((figures_folder / block.file).read_bytes()).decode()
            sources[block.file] = (f"data:image/svg+xml;base64,{svg}", _FIGURE_WIDTH, block.height)
    if not sources:
        return {}
    printed = pypdfium2.PdfDocument(_one_to_a_page(list(sources.values())))
    try:
        return {name: Picture(_png(printed, at), sources[name][1]) for at, name in enumerate(sources)}
    finally:
        printed.close()


def photograph(file: Path, room: float) -> Picture:
    """Give a photograph that is no wider than `room`, in mm, and no higher than in the PDF."""
    width, height = Image.open(BytesIO(content := printed_photograph(file))).size
    return Picture(content, min(room, _PHOTOGRAPH_HEIGHT * width / height))


def _one_to_a_page(sources: list[tuple[str, float, float]]) -> bytes:
    page = f"<style>{_STYLE}</style>"
    for at, (address, width, height) in enumerate(sources):
        page += (
            f"<style>@page p{at} {{ size: {width}mm {height}mm; margin: 0 }}</style>"
            f'<div style="page: p{at}; height: 1mm">'
            f'<img style="width: {width}mm; height: {height}mm" src="{address}"></div>'
        )
    fetcher = URLFetcher(allowed_protocols={"data"})
    printed: bytes = weasyprint.HTML(string=page, url_fetcher=fetcher).write_pdf()
    return printed


def _png(printed: pypdfium2.PdfDocument, page: int) -> bytes:
    file = BytesIO()
    printed[page].render(scale=_DOTS_PER_INCH / 72).to_pil().save(file, "PNG", dpi=(_DOTS_PER_INCH,) * 2)
    return file.getvalue()
