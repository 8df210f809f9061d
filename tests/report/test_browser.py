import shutil

import pytest
from playwright.sync_api import sync_playwright

from altreport.report.index import IndexEntry, render_index
from tests.report.documents import AWKWARD, crowded, example

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PAGES = {
    "example": lambda: example("class-h").html,
    "crowded": lambda: crowded("A4").html,
    "index": lambda: render_index(
        [IndexEntry("a", crowded("A4").results), IndexEntry("b" * 80, error=AWKWARD + "x" * 200)]
    ),
}


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.fail("These tests need Chromium on PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        yield browser
        browser.close()


@pytest.mark.parametrize("name", PAGES)
def test_page_is_quiet_self_contained_and_fits_a_phone(browser, tmp_path, name):
    file = tmp_path / "page.html"
    file.write_text(PAGES[name](), encoding="utf-8")
    page = browser.new_page(offline=True)
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(file.as_uri())

    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [file.as_uri()]
    assert page.locator("script").count() == 0
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0 && image.alt)")
    assert page.evaluate("[...document.links].every(a => !a.hash || document.querySelector(a.hash))")
    for width in (360, 800, 1440):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.close()
