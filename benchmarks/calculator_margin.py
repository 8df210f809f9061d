"""How near the calculator's bound lies to the report's, at random settings. It needs Chromium.

python benchmarks/calculator_margin.py [SETTINGS [STUDY...]]
"""

import shutil
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import Page, sync_playwright
from scipy import special

from altreport.analysis.calculator.assembly import calculator
from altreport.analysis.study import analyse, subject_of
from altreport.ingest.reader import read_life_table
from altreport.observations.life_table import LifeTable
from altreport.report.blocks import Paragraph, Report, Section
from altreport.report.calculator import calculator_panel
from altreport.report.html import to_html
from altreport.resources import resource
from altreport.results.records import Provenance
from altreport.study.loading import load_study
from altreport.study.schema import Study

BOTH = ["weibull", "lognormal"]
SET_AND_READ = """values => {
  const fields = document.querySelectorAll("#calculator [type=number]");
  values.forEach((value, place) => { fields[place].value = value; });
  fields[0].dispatchEvent(new Event("input"));
  return document.getElementById("calculator-bound").dataset.value;
}"""


def example(name: str, **changes: object) -> tuple[Study, LifeTable]:
    keys = load_study(resource("data") / name / "study.yaml").model_dump(exclude_unset=True)
    study = Study.model_validate(keys | {"methods": {}, "ratings": {}, "requirement": None} | changes)
    return study, read_life_table(study)


def simulated(units: int, *, inspected: bool) -> tuple[Study, LifeTable]:
    """Weibull lives at three temperatures, stopped when about half have failed."""
    celsius = np.resize([100.0, 120.0, 140.0], units)
    life = np.exp(7.5 - 0.03 * (celsius - 100)) * np.random.default_rng(2).weibull(2, units)
    lower, upper = (life // 250 * 250, life // 250 * 250 + 250) if inspected else (life, life)
    lower, upper = np.minimum(lower, 750), np.where(life > 750, np.inf, upper)
    stresses = {"celsius": {"unit": "degC", "use": 60, "relationship": "arrhenius"}}
    study = Study.model_validate({"time": {"column": "t"}, "stresses": stresses, "models": BOTH})
    return study, LifeTable(lower, upper, np.ones(units, dtype=int), {"celsius": celsius})


STUDIES = {
    "class-b": lambda: example("class-b", models=BOTH, primary=None),
    "insulating-fluid": lambda: example("insulating-fluid", models=["weibull"]),
    "glass-capacitors": lambda: example("glass-capacitors", models=BOTH),
    "step-voltage": lambda: example("step-voltage", models=["weibull"]),
    "twelve-units": lambda: simulated(12, inspected=False),
    "inspected": lambda: simulated(30, inspected=True),
    "99-repeats": lambda: example("class-b", models=["weibull"], primary=None, replicates=99),
    "exact": lambda: example("park-yoon"),
    "likelihood": lambda: example("class-b", models=BOTH, primary=None, intervals=["likelihood"]),
    "gamma": lambda: example("insulating-fluid", models=["gamma"], primary=None, intervals=["likelihood"]),
}


def measure(page: Page, name: str, settings: int, folder: Path) -> str:
    study, table = STUDIES[name]()
    results, claim = analyse(study, table), subject_of(study, table := table.merged()).claim
    started = time.process_time()
    stored = calculator(claim)
    cost = time.process_time() - started
    assert stored is not None
    origin = Provenance(created=datetime.now(UTC), software={}, inputs={}, seed=1)
    report = Report("", name, "", origin, [Section.of("summary", "", [Paragraph(name)])])
    (folder / "page.html").write_text(to_html(report, calculator=calculator_panel(results, stored)), "utf-8")
    page.goto((folder / "page.html").as_uri())

    random, ratios = np.random.default_rng(1), []
    for _ in range(settings):
        use = {axis.name: random.uniform(axis.low, axis.high) for axis in stored.axes}
        p = float(special.expit(random.uniform(-7, 2)))
        keys = study.model_dump(exclude_unset=True) | {"predict": {"quantiles": [p]}}
        keys["stresses"] = {name: stress | {"use": use[name]} for name, stress in keys["stresses"].items()}
        theirs = subject_of(Study.model_validate(keys), table).claim.chosen.lower
        if shown := page.evaluate(SET_AND_READ, [*use.values(), 100 * p]):
            ratios.append(float(shown) / theirs if theirs else np.inf)
    least, median, most = np.quantile(ratios, [0, 0.5, 1]) if ratios else [np.nan] * 3
    off = sum(abs(ratio - 1) > 0.1 for ratio in ratios)
    return f"| {name} | {len(ratios)} | {off} | {least:.3f} | {median:.3f} | {most:.4f} | {cost:.2f} |"


def main(settings: str = "20", *names: str) -> None:
    print("| Study | Bounds shown | Off by over 10% | Lowest ratio | Median | Highest | CPU seconds |")
    with sync_playwright() as playwright, TemporaryDirectory() as folder:
        options = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=options)
        page = browser.new_page(offline=True)
        for name in names or STUDIES:
            print(measure(page, name, int(settings), Path(folder)), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
