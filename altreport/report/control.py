"""Find and check the files that give a report the user's own look: the logo and the templates."""

import os
from base64 import b64encode
from io import BytesIO
from pathlib import Path
from xml.etree import ElementTree

from altreport.errors import InputError
from altreport.study.document import Document

_MOST_BYTES = 5_000_000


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
    """The logo and the templates."""
    files = [*filter(None, [document.logo, document.word_template]), *template_files(document)]
    for file in files:
        if not file.is_file() or not os.access(file, os.R_OK):
            raise InputError(f"document: {file} is not a file that can be read.")
        if file.stat().st_size > _MOST_BYTES:
            raise InputError(f"document: {file} is over the limit of {_MOST_BYTES:,} bytes.")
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
    from PIL import Image

    try:
        with Image.open(BytesIO(content), formats=("PNG", "JPEG")) as image:
            image.load()
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        raise InputError(
            f"The logo {path} cannot be read as PNG or JPEG. Give one of those, or SVG."
        ) from None
    if image.mode == "CMYK":
        raise InputError(f"The logo {path} is in CMYK, and the archival PDF is in sRGB. Save it as RGB.")
    if image.mode.startswith("I"):  # 16-bit grey, which the PDF would show as noise or as white
        image.convert("I").point(lambda level: level / 257).convert("L").save(reduced := BytesIO(), "PNG")
        return "png", reduced.getvalue()
    return "png" if image.format == "PNG" else "jpeg", content
