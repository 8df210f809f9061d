"""Renew the pictures in docs/images/ from fresh reports. It needs R, Poppler and Chromium. Run it as

python docs/scripts/pictures.py
"""

import re
import shutil
import subprocess
import sys
import tempfile
from io import BytesIO
from pathlib import Path
from xml.etree import ElementTree

from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parents[1]
POINTS_PER_INCH = 72
# Each picture of the tutorial is the strip of a page between two texts, which are themselves left out.
STRIPS = {
    "tutorial-answer": (None, "Warning"),
    "tutorial-life-stress": ("The spread of life differs", "Figure 1."),
    "tutorial-probability": (None, "Figure 2."),
    "tutorial-signatures": ("Conclusion", "A Methods and references"),
}


def report_on(study: Path, out: Path) -> Path:
    subprocess.run([sys.executable, "-m", "altreport", "run", study, "--out", out], check=True)
    return out / "report.pdf"


def page_image(pdf: Path, page: int, dpi: int) -> Image.Image:
    command = ["pdftoppm", "-png", "-r", str(dpi), "-f", str(page), "-l", str(page), str(pdf)]
    return Image.open(BytesIO(subprocess.check_output(command))).convert("RGB")


def text_lines(pdf: Path) -> list[tuple[int, str, float, float]]:
    """List each line's page and text, with its top and bottom in points."""
    document = ElementTree.fromstring(subprocess.check_output(["pdftotext", "-bbox-layout", pdf, "-"]))
    return [
        (
            number,
            " ".join(word.text or "" for word in line),
            *(float(line.attrib[y]) for y in ("yMin", "yMax")),
        )
        for number, page in enumerate(document.findall(".//{*}page"), start=1)
        for line in page.findall(".//{*}line")
    ]


def strip(pdf: Path, after: str | None, before: str, dpi: int = 100) -> Image.Image:
    """Cut out what lies between two lines of text. Without `after`, start below the running header."""
    lines = text_lines(pdf)
    page, _, bottom, _ = next(line for line in lines if line[1].startswith(before))
    top = next(line[3] for line in lines if line[0] == page and after in line[1]) if after else 55
    image, scale = page_image(pdf, page, dpi), dpi / POINTS_PER_INCH
    image = image.crop((0, round(top * scale), image.width, round(bottom * scale)))
    return ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 12, "white")


def browser_page(data: Path) -> Image.Image:
    """Photograph the page of `altreport open`, once the use condition is filled in."""
    command = [sys.executable, "-m", "altreport", "open", data, "--no-browser"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=offline)
            page = browser.new_page(viewport={"width": 1240, "height": 1080})
            page.goto(server.stdout.readline())
            page.get_by_label("in service").fill("130")
            page.keyboard.press("Enter")
            page.locator(".fitted figure").wait_for(timeout=120_000)
            page.evaluate("scrollTo(0, 0)")
            return Image.open(BytesIO(page.screenshot(style="#command { display: none }"))).convert("RGB")
        finally:
            server.terminate()


def save(image: Image.Image, name: str) -> None:
    few_colours = image.quantize(256, dither=Image.Dither.NONE)
    few_colours.save(DOCS / "images" / f"{name}.png", optimize=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "page").mkdir()
        save(browser_page(Path(shutil.copy(DOCS / "examples" / "motors.xlsx", folder / "page"))), "browser")

        drivers = report_on(DOCS / "examples" / "gate-drivers.yaml", folder / "gate-drivers")
        save(page_image(drivers, 1, dpi=100), "first-page")

        (study,) = re.findall(r"```yaml\n(.*?)```", (DOCS / "tutorial.md").read_text("utf-8"), re.DOTALL)
        (folder / "motors.yaml").write_text(study, "utf-8")
        shutil.copy(DOCS / "examples" / "motors.xlsx", folder)
        motors = report_on(folder / "motors.yaml", folder / "motors")
        for picture, (after, before) in STRIPS.items():
            save(strip(motors, after, before), picture)


if __name__ == "__main__":
    main()
