"""Find and check the files that give a report the user's own look: logo, templates and photographs."""

import os
from base64 import b64encode
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from altreport.errors import InputError
from altreport.study.document import Document

if TYPE_CHECKING:
    from PIL.Image import Image

_MOST_BYTES, _MOST_PHOTOGRAPH_BYTES = 5_000_000, 30_000_000
_PHOTOGRAPH_PIXELS = 1400  # along the longer side: 400 to the inch at half the page's width


def template_files(document: Document) -> list[Path]:
    if not (folder := document.templates):
        return []
    if not folder.is_dir():
        raise InputError(f"document: templates: {folder} is not a folder.")
    files = sorted(file for file in folder.glob("[!.]*") if file.suffix in (".html", ".css"))
    if not files:
        raise InputError(f"document: templates: {folder} has no .html or .css file.")
    return files


def style_files(document: Document) -> list[Path]:
    """List the logo, the templates and the photographs, and refuse any that cannot be read."""
    photographs = [photograph.file for photograph in document.photographs]
    files = [*filter(None, [document.logo, document.word_template]), *template_files(document), *photographs]
    for file in files:
        if not file.is_file() or not os.access(file, os.R_OK):
            raise InputError(f"document: {file} is not a file that can be read.")
        if file.stat().st_size > (most := _MOST_PHOTOGRAPH_BYTES if file in photographs else _MOST_BYTES):
            raise InputError(f"document: {file} is over the limit of {most:,} bytes.")
    return files


def embedded_logo(path: Path) -> str:
    """Check the logo, and return it as a data: URL."""
    kind, content = (_svg if path.suffix.lower() == ".svg" else _bitmap)(path.read_bytes(), path)
    return f"data:image/{kind};base64,{b64encode(content).decode()}"


def _svg(content: bytes, path: Path) -> tuple[str, bytes]:
    try:
        root = ElementTree.fromstring(content)
    except ElementTree.ParseError as error:
        raise InputError(f"The logo {path} is not valid SVG ({error}). Export it again.") from None
    if root.tag != "{http://www.w3.org/2000/svg}svg":
        raise InputError(f"The logo {path} is not SVG, or lacks SVG's `xmlns`. Export it again.")
    for element in (element for element in root.iter() if not element.tag.endswith("}a")):
        for key, address in element.items():
            if key.endswith("href") and not address.startswith(("#", "data:")):
                raise InputError(f"The logo {path} refers to {address}, and nothing is fetched. Embed it.")
    return "svg+xml", content


def _bitmap(content: bytes, path: Path) -> tuple[str, bytes]:
    image = _opened(content, f"The logo {path}", "one of those, or SVG")
    if image.mode == "CMYK":
        raise InputError(f"The logo {path} is in CMYK, and the archival PDF is in sRGB. Save it as RGB.")
    if image.mode.startswith("I"):
        _in_eight_bits(image).save(reduced := BytesIO(), "PNG")
        return "png", reduced.getvalue()
    return "png" if image.format == "PNG" else "jpeg", content


def printed_photograph(path: Path) -> bytes:
    """Give a photograph as a JPEG that is upright and of printable size, without the camera's notes."""
    from PIL import Image, ImageOps

    image = ImageOps.exif_transpose(_opened(path.read_bytes(), f"The photograph {path}", "one of those"))
    image = (_in_eight_bits(image) if image.mode.startswith("I") else image).convert("RGBA")
    image.thumbnail((_PHOTOGRAPH_PIXELS,) * 2)
    on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    on_white.convert("RGB").save(file := BytesIO(), "JPEG", quality=85)
    return file.getvalue()


def embedded_photograph(path: Path) -> str:
    return f"data:image/jpeg;base64,{b64encode(printed_photograph(path)).decode()}"


def _opened(content: bytes, name: str, formats: str) -> "Image":
    from PIL import Image

    try:
        with Image.open(BytesIO(content), formats=("PNG", "JPEG")) as image:
            image.load()
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        raise InputError(f"{name} cannot be read as PNG or JPEG. Give {formats}.") from None
    return image


def _in_eight_bits(image: "Image") -> "Image":
    """Reduce 16-bit grey, which the PDF would show as noise or as white."""
    return image.convert("I").point(lambda level: level / 257).convert("L")
