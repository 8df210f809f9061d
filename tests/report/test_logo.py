"""Logos of every kind in an archival PDF."""

import subprocess
from base64 import b64encode
from datetime import UTC, datetime
from io import BytesIO

import pytest
from PIL import Image
from pypdf import PdfReader

from altreport.report.control import embedded_logo
from altreport.report.pdf import write_pdf
from altreport.results.records import Provenance

PROVENANCE = Provenance(created=datetime(2020, 1, 1, tzinfo=UTC), software={}, inputs={}, seed=1)


def grey(mode, kind):
    """A square of half-way grey."""
    image = Image.new(mode, (8, 8), 0x8080) if mode == "I;16" else Image.new("L", (8, 8), 128).convert(mode)
    image.save(file := BytesIO(), kind)
    return file.getvalue()


def in_svg(bitmap):
    address = f"data:image/jpeg;base64,{b64encode(bitmap).decode()}"
    svg = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8">'
    return f'{svg}<image width="8" height="8" href="{address}"/></svg>'.encode()


def printed(folder, name, content):
    (folder / name).write_bytes(content)
    style = "@page {size: 20px; margin: 0} body {margin: 0} img {display: block; width: 20px}"
    page = f'<html lang="en"><style>{style}</style><img alt="Logo" src="{embedded_logo(folder / name)}">'
    return write_pdf(page, folder / "report.pdf", PROVENANCE), PdfReader(folder / "report.pdf")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *(("logo.png", grey(mode, "PNG")) for mode in ("RGB", "RGBA", "LA", "P", "I;16")),
        ("logo.jpg", grey("RGB", "JPEG")),
        ("logo.svg", in_svg(grey("L", "JPEG"))),
    ],
    ids=["RGB", "RGBA", "LA", "palette", "16-bit", "JPEG", "in SVG"],
)
def test_a_bitmap_keeps_its_colour_and_meets_rule_6_2_8_of_pdf_a(tmp_path, name, content):
    warnings, pdf = printed(tmp_path, name, content)
    assert (warnings, b'pdfaid:part="3"' in pdf.root_object["/Metadata"].get_data()) == ([], True)
    objects = [pdf.get_object(number) for number in pdf.xref[0] if number]
    images = [each for each in objects if isinstance(each, dict) and each.get("/Subtype") == "/Image"]
    assert images
    for image in images:  # a transparent picture's mask is among them
        assert "/Interpolate" not in image or image["/Interpolate"].value is False
        assert not {"/Alternates", "/OPI"} & image.keys()
    drawn = Image.open(BytesIO(subprocess.check_output(["pdftoppm", "-r", "96", tmp_path / "report.pdf"])))
    assert drawn.getpixel((10, 10)) == pytest.approx((128,) * 3, abs=2)


def test_a_cmyk_picture_inside_an_svg_logo_withdraws_the_claim(tmp_path):
    (warning,), pdf = printed(tmp_path, "logo.svg", in_svg(grey("CMYK", "JPEG")))
    assert "not PDF/A" in warning
    assert "/Metadata" not in pdf.root_object
