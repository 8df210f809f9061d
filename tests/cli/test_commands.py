import json
import subprocess
import sys

import pytest

from altreport.cli import main
from altreport.version import VERSION
from tests.pipeline.support import LOGLIK, edit, write_study


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([*map(str, arguments)])
        return stop.value.code, *capsys.readouterr()

    return call


def test_help_imports_no_scientific_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "altreport", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "pandas", "matplotlib", "pydantic", "snakemake", "weasyprint"}
    assert all(f"\n  {name} " in done.stdout for name in ("run", "fit", "init", "demo", "doctor"))


def test_version(command):
    assert command("--version") == (0, f"altreport {VERSION}\n", "")


def test_fit_prints_the_document_alone_and_an_unmet_requirement_is_a_result(command, tmp_path):
    status, out, err = command("fit", write_study(tmp_path), "--json")
    assert (status, err) == (0, "")
    (model,) = json.loads(out)["models"]
    assert model["loglik"] == pytest.approx(LOGLIK, abs=1e-4)
    assert model["bound"]["verdict"] == "not_demonstrated"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "study.yaml"]


def test_fit_without_an_estimate_needs_attention(command, tmp_path):
    edit(write_study(tmp_path), "failed: [1], censored: [0]", "failed: [2], censored: [0, 1]")
    status, out, err = command("fit", "study.yaml")
    assert status == 3
    assert "not estimable" in out
    assert "The primary model has no estimate" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fit", "absent.yaml"], "absent.yaml"),
        (["run", "absent.yaml"], "absent.yaml does not exist"),
        (["run", "study.yaml", "--use", "130C"], "--use is for a data file"),
        (["run", "study.yaml", "--cores", "0"], "--cores"),
        (["run", "study.yaml", "--out", "."], "did not write"),
        (["demo", "--out", "."], "did not write"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(command, tmp_path, arguments, cause):
    write_study(tmp_path)
    status, out, err = command(*arguments)
    assert (status, out) == (2, "")
    assert cause in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "study.yaml"]
