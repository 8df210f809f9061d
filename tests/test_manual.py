"""The manual's examples, tried as its reader would try them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import altreport

ROOT = Path(__file__).parent.parent
DOCS, EXAMPLES = ROOT / "docs", ROOT / "docs" / "examples"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
WITHOUT_BOOTSTRAP = {"intervals": ["wald", "exact"]}


def code_blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, text) for language, text in found if language in languages]


def studies_in(page):
    """Yield each complete study. In a how-to page, a later block is a variation on the study before it."""
    study = None
    for _, text in code_blocks(page, "yaml"):
        keys = YAML(typ="safe").load(text)
        if {"data", "time"} <= keys.keys():
            study = keys
            yield study
        elif study and page.parent.name == "how-to":
            yield study | keys


STUDIES = [
    pytest.param(study, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, study in enumerate(studies_in(page), start=1)
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The reader's own folder, with a copy of the example data."""
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("keys", STUDIES)
def test_every_study_shown_gives_a_bound(keys, folder):
    quick = {} if "shelf_life" in keys.get("ratings", {}) else WITHOUT_BOOTSTRAP  # which it does not have
    results = altreport.fit(altreport.Study(**keys | quick))
    assert results.answer.bound.lower > 0
    assert [model.name for model in results.models if model.status == "failed"] == []
    assert [warning.text for warning in results.warnings if warning.name == "reading"] == []


def test_every_example_file_is_used_by_a_study():
    studies = [study.values[0] for study in STUDIES]
    studies += [YAML(typ="safe").load(file) for file in EXAMPLES.glob("*.yaml")]
    assert {study["data"] for study in studies} == {
        file.name for file in EXAMPLES.iterdir() if file.suffix != ".yaml"
    }


def test_the_rows_shown_are_in_the_example_files():
    shown = [(page, text) for page in PAGES for _, text in code_blocks(page, "csv")]
    assert shown
    for page, text in shown:
        rows = (EXAMPLES / next(studies_in(page))["data"]).read_text("utf-8").splitlines()
        assert set(text.splitlines()) <= set(rows), page.name


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows(folder):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, text in code_blocks(DOCS / "tutorial.md", "sh", "yaml", "text"):
        if language == "sh":
            run = subprocess.run(["sh", "-ec", text], env=environment, capture_output=True, encoding="utf-8")
            assert run.returncode == 0, run.stderr
            printed = " ".join((run.stderr + run.stdout).split())
        elif language == "yaml":
            study, yaml = folder / "motors.yaml", YAML(typ="safe")
            written, completed = yaml.load(study), yaml.load(text)
            assert all(completed[key] == value for key, value in written.items() if key != "title")
            study.write_text(text, "utf-8")
        else:
            assert " ".join(text.split()) in printed
    assert (folder / "motors-report" / "report.pdf").read_bytes().startswith(b"%PDF")
