"""The study's logo, checked and made part of the page."""

from base64 import b64encode
from io import BytesIO
from pathlib import Path
from xml.etree import ElementTree

from altreport.errors import InputError


def embedded_logo(path: Path) -> str:
    content = path.read_bytes()
    kind = _svg(content, path) if path.suffix.lower() == ".svg" else _bitmap(content, path)
    return f"data:image/{kind};base64,{b64encode(content).decode()}"


def _svg(content: bytes, path: Path) -> str:
    try:
        root = ElementTree.fromstring(content)
    except ElementTree.ParseError as error:
        raise InputError(f"The logo {path} is not valid SVG ({error}). Export it again.") from None
    if root.tag != "{http://www.w3.org/2000/svg}svg":
        raise InputError(f"The logo {path} is not SVG, or lacks SVG's `xmlns`. Export it again.")
    for element in (each for each in root.iter() if not each.tag.endswith("}a")):
        for key, address in element.items():
            if key.endswith("href") and not address.startswith(("#", "data:")):
                raise InputError(f"The logo {path} refers to {address}, and nothing is fetched. Embed it.")
    return "svg+xml"


def _bitmap(content: bytes, path: Path) -> str:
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
    return "png" if image.format == "PNG" else "jpeg"
