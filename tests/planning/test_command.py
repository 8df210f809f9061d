import csv
import json
import re
import shutil

import pytest
from pypdf import PdfReader

import altreport
from altreport.cli import main
from altreport.pipeline.discovery import find_studies
from altreport.pipeline.folder import claim
from altreport.pipeline.manifest import is_intact
from altreport.planning.loading import load_plan
from altreport.planning.run import evaluate_plan
from altreport.study.loading import load_study
from tests.pipeline.support import STAGES, last_jobs, stages_here
from tests.support import DATA

OVEN = (DATA / "plans" / "oven.plan").read_text().replace("trials: 1000", "trials: 20")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(text, *arguments):
        (tmp_path / "oven.plan").write_text(text)
        with pytest.raises(SystemExit) as stop:
            main(["plan", "oven.plan", *map(str, arguments)])
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """As much of a report folder as a plan reads."""
    folder = tmp_path_factory.mktemp("finished")
    study = shutil.copytree(DATA / "class-b", folder / "inputs") / "study.yaml"
    keys = {**dict(load_study(study)), "intervals": ["wald"]}
    results = altreport.fit(altreport.Study(**keys))
    for name in ("results.json", "alone.json"):
        (folder / name).write_text(results.to_json(), "utf-8")
    return folder, results


def test_the_report_folder(command, tmp_path, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setattr("altreport.cli.meter._LONG_SECONDS", 0)
    status, printed, progress = command(OVEN)
    out = tmp_path / "oven-plan"
    document = json.loads((out / "plan.json").read_text("utf-8"))
    assert (status, document["format"], is_intact(out)) == (0, 1, True)
    assert (out / "inputs" / "oven.plan").read_text() == OVEN
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(out / "report.pdf").pages]
    sentence = " ".join(document["recommendation"][0].split())
    assert sentence in " ".join(printed.split())
    assert sentence.replace(" ", "") in pages[0].replace(" ", "")
    assert "large-sample theory" in pages[0]
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(pages))
    with (out / "tables" / "levels.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["design"] == "proposed"]
    assert [(row["stress_celsius"], row["units"]) for row in rows] == [
        (f"{t}.0", "40") for t in (100, 120, 140)
    ]

    assert last_jobs(out) == {"single": set(STAGES)}
    assert "oven: simulating 60 tests" in progress
    assert "R agrees" in printed
    assert "R agrees" in pages[0]

    assert command(OVEN) == (0, printed, "")
    assert last_jobs(out) == {}

    def full_disk(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr("altreport.report.pdf.write_pdf", full_disk)
    (tmp_path / "oven.plan").write_text(OVEN.replace("3000", "2000").partition("optimise")[0])
    with pytest.raises(OSError, match="No space"):
        stages_here("plan", tmp_path / "oven.plan", out)
    assert is_intact(out)
    assert json.loads((out / "plan.json").read_text("utf-8")) == document


@pytest.mark.parametrize("name", ["notes.txt", "results.json", "index.html"])
def test_a_folder_that_is_not_a_plans_is_left_alone(command, tmp_path, name):
    out = tmp_path / "out"
    out.mkdir() if name == "notes.txt" else claim(out)
    (out / name).write_text("mine")
    before = sorted(out.rglob("*"))
    status, _, error = command(OVEN, "--out", out)
    assert (status, sorted(out.rglob("*"))) == (2, before)
    assert "left as it is" in error


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("duration:", "duraton:", "line 15: 'duraton' is not a known key. Did you mean 'duration'?"),
        ("  shape: 2\n", "", "intercept and shape must be settled"),
        ("shape: 2", "shap: 2", "Did you mean 'shape'?"),
        ("shape: 2", "shape: -2", "shape is -2, but must be above zero"),
        ("shape: 2", "shape: 2\n  intercept: 1", "more values than the model has parameters"),
        ("shape: 2", "shape: 2\n  celsius: 1", "gives celsius a second time"),
        ("energy: 0.7", "energy: -0.7", "the sign of the slope"),
        ("energy: 0.7", "energy: 700", "If it is in meV"),
        ("at: {celsius", "at: {kelvin", "'kelvin' is not a stress"),
        ("quantile: 0.5", "quantile: 50", "B10, or 10% failed, is 0.1"),
        ("celsius: 100, ", "", "levels: item 1: the test gives no value of celsius"),
        ("celsius: 100", "celsius: -300", "above absolute zero"),
        ("100, units: 40", "100, units: 40, failures: 41", "40 units cannot give 41 failures"),
        ("duration: 3000", "units: 5", "or else the number of `units`"),
        ("duration: 3000", "inspections: {every: 10}", "give a `duration`"),
        ("[60, 120, 240]", "[2]", "a level gets none"),
        ("model: weibull", "model: weibul", "Did you mean 'weibull'?"),
        ("model: weibull", "data: data.csv", "is a study, not a plan"),
        ("model: weibull", "from: nowhere", "nowhere cannot be read"),
        ("model: weibull", "from: oven.plan", "does not hold the results of a study"),
    ],
)
def test_a_bad_plan_names_its_fault(tmp_path, old, new, message):
    assert old in OVEN
    (tmp_path / "oven.plan").write_text(OVEN.replace(old, new))
    with pytest.raises(altreport.InputError, match=re.escape(message)):
        evaluate_plan(load_plan(tmp_path / "oven.plan"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("duration:", "duraton:", "not a known key"), ("energy: 0.7", "energy: 700", "If it is in meV")],
    ids=["found in reading", "found in the workflow"],
)
def test_a_bad_plan_writes_nothing(command, tmp_path, old, new, message):
    status, _, error = command(OVEN.replace(old, new), "--out", "new/folder")
    assert (status, [path.name for path in tmp_path.iterdir()]) == (2, ["oven.plan"])
    assert message in error


@pytest.mark.parametrize("name", ["", "results.json", "alone.json"])
def test_a_finished_study_stands_for_a_plan(finished, name):
    folder, results = finished
    plan = evaluate_plan(load_plan(folder / name))
    assert plan.life == pytest.approx(results.model().quantile(plan.quantile).estimate)
    assert [(each.units, each.until) for each in plan.design("proposed").levels] == [
        (10, hours) for hours in (8064, 5448, 1680, 528)
    ]
    assert plan.design("optimum").precision < plan.design("proposed").precision


def test_a_plan_may_change_an_earlier_studys_values(finished, tmp_path):
    def plan(more):
        levels = "levels: [{temp: 160, units: 9}, {temp: 200, units: 9, duration: 900}]"
        text = f"from: {finished[0]}\nmodel: weibull\n{levels}\n{more}"
        (tmp_path / "p.plan").write_text(text)
        return evaluate_plan(load_plan(tmp_path / "p.plan"))

    before, after = plan(""), plan("values: {activation_energy: 0.5}")
    estimates = [each.estimate for each in finished[1].model("weibull").parameters]
    assert [each.value for each in before.values] == pytest.approx(estimates)
    assert after.values[1].value == pytest.approx(0.5)
    assert after.design().levels[1].share_failing == pytest.approx(before.design().levels[1].share_failing)
    with pytest.raises(altreport.InputError, match="Change only `use`"):
        plan("stresses: {temp: {unit: K, use: 400, relationship: arrhenius}}")


def test_the_examples_load_and_are_not_taken_for_studies():
    examples = sorted((DATA / "plans").iterdir())
    assert all(load_plan(path).plan.time.unit or path.stem == "rayleigh" for path in examples)
    assert not set(examples) & set(find_studies([DATA]).values())
