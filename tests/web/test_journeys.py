"""The page in Chromium, from the command that starts it."""

import io
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import psutil
import pypdf
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.ingest.laboratory import write
from tests.report.test_browser import OFFLINE
from tests.web.support import LOG, started

pytestmark = pytest.mark.slow

MOTORS = Path(__file__).parents[2] / "docs" / "examples" / "motors.xlsx"
PATIENCE_MS = 180_000
DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
PASTE = """(text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return tmp_path_factory.mktemp("own")


@pytest.fixture(scope="module")
def address(root):
    with started(root, "--port", "0") as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.fail("These tests need Chromium on PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def page(browser, address):
    page, errors, requests = browser.new_page(), [], []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    yield page
    page.close()
    assert errors == []
    assert [url for url in requests if not url.startswith((address.partition("?")[0], "data:"))] == []


def settled(page):
    page.locator('body:not([aria-busy="true"]) #study').wait_for()
    page.wait_for_load_state()  # a new page shows before its script listens


def drop(page, file):
    page.evaluate(DROP, [file.name, list(file.read_bytes())])
    settled(page)


def enter(page, label, text):
    page.get_by_label(label).fill(text)
    page.keyboard.press("Enter")
    settled(page)


def press(page, name):
    page.get_by_role("button", name=name).click()
    settled(page)


def add_to_study(page, lines):
    page.fill("#text", page.input_value("#text") + lines)
    page.keyboard.press("Tab")
    settled(page)


def totals(page):
    return page.locator("#counts tr").last.inner_text().split()[1:]


def download(page, label):
    with page.expect_download() as started_download:
        page.get_by_role("link", name=label).click()
    return started_download.value.path().read_bytes()


def report_of(page):
    """Make the report, check that it says what the page did, and give its results."""
    page.locator(".fitted figure").wait_for()
    shown = page.locator(".key-figures .value").all_inner_texts()
    press(page, "Make the report")
    page.locator("#made, #report .problem").wait_for()
    expect(page.locator("#made")).to_contain_text("R agrees")
    first_page = pypdf.PdfReader(io.BytesIO(download(page, "PDF"))).pages[0].extract_text()
    assert shown
    assert [value for value in shown if "".join(value.split()) not in "".join(first_page.split())] == []
    with zipfile.ZipFile(io.BytesIO(download(page, "as a zip"))) as archive:
        return json.loads(
            archive.read(next(name for name in archive.namelist() if name.endswith("/results.json")))
        )


def test_cells_are_pasted_and_read_by_keyboard_and_their_text_stays_text(page):
    markup = "<img src=x onerror=alert(1)>'\"</textarea>"
    page.evaluate(PASTE, LOG.replace(",", "\t").replace("Bench", markup).replace("x3", markup))
    settled(page)
    assert totals(page) == ["6", "4", "2"]
    page.focus("#header-row")
    for key in ("Tab", "3", "Tab"):
        page.keyboard.press(key)
    settled(page)
    expect(page.locator("#confirm-all")).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.locator("#sheet")).to_be_focused()
    assert totals(page) == ["5", "4", "1"]
    page.locator("#sheet .listed .gutter").hover()
    press(page, "Take back row 3")
    press(page, "Undo")
    assert totals(page) == ["5", "4", "1"]
    press(page, "Undo")
    assert totals(page) == ["6", "4", "2"]
    page.focus("#role-5")
    page.keyboard.press("ArrowDown")  # past "Time", which would take that role from its column
    page.keyboard.press("End")
    page.keyboard.press("Enter")
    settled(page)
    assert "column: Hours" in page.input_value("#text")
    assert "ignore:" in page.input_value("#text")
    press(page, "Ignore the other column")
    add_to_study(page, "intervals: [wald]\nmodels: [weibull]\n")
    page.focus("#next a")
    page.keyboard.press("Enter")
    page.keyboard.type("130\n")
    expect(page.locator(".key-figures")).to_contain_text("B10 life", timeout=PATIENCE_MS)
    page.reload()
    assert page.get_by_label("in service").input_value() == "130"
    assert page.get_by_role("cell", name=markup).count() == 2
    assert page.locator('img[src="x"]').count() == 0
    assert "token" not in page.url


def test_the_server_listens_on_the_loopback_address_alone(address):
    (server,) = (child for child in psutil.Process().children() if "--no-browser" in child.cmdline())
    connections = getattr(server, "net_connections", None) or server.connections
    listening = [socket.laddr for socket in connections("inet") if socket.status == psutil.CONN_LISTEN]
    assert [f"http://{ip}:{port}/" for ip, port in listening] == [address.partition("?")[0]]


def test_a_life_test_gives_the_report_that_the_command_gives(page, root, tmp_path):
    drop(page, MOTORS)
    assert totals(page) == ["40", "17", "23"]
    add_to_study(page, "models: [lognormal]\nreplicates: 99\n")
    for label, text in {
        "in service": "130",
        "must last": "10000",
        "may fail": "10",
        "Document number": "TR-7",
    }.items():
        enter(page, label, text)
    results = report_of(page)
    assert results["models"][0]["loglik"] == pytest.approx(-148.537, abs=1e-3)  # from R's survreg
    for label, part in (("Word", "word/document.xml"), ("Excel", "xl/workbook.xml")):
        assert part in zipfile.ZipFile(io.BytesIO(download(page, label))).namelist()
    with page.expect_popup() as opened:
        page.get_by_role("link", name="HTML").click()
    expect(opened.value.locator("body")).to_contain_text("TR-7")

    zipfile.ZipFile(io.BytesIO(download(page, "as a zip"))).extractall(tmp_path)
    command = [sys.executable, "-m", "altreport"]
    subprocess.run([*command, "verify", tmp_path / "motors-report"], check=True)
    subprocess.run(
        [*command, "run", root / "motors" / "motors.yaml", "--out", tmp_path / "again"], check=True
    )
    assert json.loads((tmp_path / "again" / "results.json").read_text("utf-8")) == results
    assert (root / "motors" / "motors.xlsx").read_bytes() == MOTORS.read_bytes()

    enter(page, "in service", "135")
    expect(page.locator("#made")).to_contain_text("out of date")
    press(page, "in a new folder")
    page.get_by_text("fitting").wait_for()
    press(page, "Cancel")
    expect(page.locator("#report")).to_contain_text("cancelled")
    assert sorted(path.name for path in (root / "motors").iterdir()) == [
        "motors-report",
        "motors.xlsx",
        "motors.yaml",
    ]


def test_a_read_out_table(page, tmp_path):
    rows = [["THB results"], [], ["Condition", "SS", "168 hrs", "500 hrs", "1000 hrs", "2000 hrs"]]
    rows += [["85C/85%RH", 77, 0, 0, 1, 4], ["110C/85%RH", 77, 0, 3, 9, 25], ["130C/85%RH", 45, 4, 14, 12]]
    rows += [["110C/60%RH", 45, 0, 1, 2, 7], [], ["Total", 244, 4, 18, 24, 36]]
    drop(page, write(tmp_path, rows))
    assert totals(page) == ["244", "82", "162"]
    add_to_study(page, "models: [weibull]\nreplicates: 99\n")
    enter(page, "temperature in service", "40")
    enter(page, "humidity in service", "60")
    assert report_of(page)["failures"] == 82


def test_a_polymer_ageing_table(page, tmp_path):
    noise = np.random.default_rng(3)
    rows = [["Oven", "Ageing time", "Bar 1", "Bar 2", "Bar 3", "Bar 4", "Average", "StDev"]]
    for oven, hours in [(0, 0), *((t, h) for t in (160, 180, 200) for h in (250, 500, 1000, 2000))]:
        bars = 180 * np.exp(noise.normal(0, 0.02, 4) - np.sqrt(hours * np.exp(0.06 * (oven - 180))) / 70)
        labels = [f"{oven} °C", f"{hours} h"] if hours else ["RT", "unaged"]
        rows.append([*labels, *bars.round(1).tolist(), bars.mean(), bars.std()])
    drop(page, write(tmp_path, rows))
    enter(page, "fails on falling", "50%initial")
    press(page, "Each cell is of another specimen")
    assert totals(page) == ["52"]
    add_to_study(page, "models: [{response: log, path: sqrt}]\nreplicates: 99\n")
    enter(page, "thermal index", "20000")
    enter(page, "in service", "120")
    assert report_of(page)["degradation"]["measurements"] == 52
    expect(page.locator(".fitted")).to_contain_text("thermal index")


def test_a_stability_table(page, tmp_path):
    noise, pulls = np.random.default_rng(4), np.array([0, 3, 6, 9, 12, 18, 24])
    rows = [["Batch No.", "Initial", *(f"{pull}M" for pull in pulls[1:])]]
    rows += [
        [f"B{n}", *(100 - 0.15 * pulls + noise.normal(0, 0.3, 7)).round(1).tolist()] for n in (31, 32, 33)
    ]
    rows[2][4] = "NT"
    drop(page, write(tmp_path, rows))
    enter(page, "fails on falling", "95")
    press(page, "shelf life of the product")
    enter(page, "shelf life must be", "24")
    summary = report_of(page)["degradation"]
    assert (summary["kind"], summary["measurements"]) == ("stability", 20)


def test_a_restart_on_the_data_file_finds_its_study(page, tmp_path):
    (data := tmp_path / "log.csv").write_text(LOG)
    visit = page.context.browser.new_page()
    with started(data) as address:
        visit.goto(address)
        enter(visit, "Author", "Test laboratory")
    visit.get_by_label("Product").fill("Motor")
    visit.keyboard.press("Enter")
    expect(visit.locator("#notice")).to_contain_text("cannot reach altreport")
    with started(data) as address:
        visit.goto(address)
        assert visit.get_by_label("Author").input_value() == "Test laboratory"
    visit.close()


def test_guesses_are_confirmed_by_keyboard_and_a_fault_is_brought_into_view(page):
    rows = [f"{100 + row}\tF" for row in range(40)]
    page.evaluate(PASTE, "\n".join(["Hours\tStatus", *rows, "6O0\tF", "700\tS"]))
    settled(page)
    expect(page.locator("td.fault")).to_be_in_viewport()
    page.get_by_role("button", name="Confirm the guess for Hours").press("Enter")
    settled(page)
    expect(page.get_by_label("Role of Hours")).to_be_focused()
    expect(page.locator("#sheet [data-guess]")).to_have_count(1)
    press(page, "Confirm all guesses")
    expect(page.locator("[data-guess]")).to_have_count(0)
