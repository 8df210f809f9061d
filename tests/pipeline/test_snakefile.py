"""The Snakefile as a module of a laboratory's own workflow, and against changes inside Snakemake."""

import json
import os
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from altreport.pipeline.snakefile import Request, lift_rate_limit
from altreport.pipeline.verification import verify
from altreport.resources import resource
from tests.pipeline.support import edit, write_study
from tests.test_manual import DOCS, code_blocks


def snakemake(*arguments, cwd):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True)


def test_the_only_lint_is_the_wish_for_a_conda_environment(tmp_path):
    done = snakemake("--snakefile", resource("Snakefile"), "--lint", cwd=tmp_path)
    lints = set(re.findall(r"^ +\* (.*):$", done.stderr, re.MULTILINE))
    assert lints == {"Specify a conda environment or container for each rule."}


@pytest.mark.slow
def test_the_manuals_workflow_reports_on_the_data_that_its_own_rule_has_just_made(tmp_path):
    ((_, text),) = code_blocks(DOCS / "workflow.md", "python")
    (tmp_path / "Snakefile").write_text(
        text.replace("/path/to/altreport/Snakefile", str(resource("Snakefile")))
    )
    write_study(tmp_path, "motors.yaml", "motors.csv")
    export = (tmp_path / "motors.csv").rename(tmp_path / "export.txt")
    for failures in (17, 18):
        done = snakemake(cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert json.loads((tmp_path / "reports" / "results.json").read_bytes())["failures"] == failures
        assert verify(tmp_path / "reports")[0].faults == []
        assert (tmp_path / "filed.pdf").read_bytes() == (tmp_path / "reports" / "report.pdf").read_bytes()
        assert "Nothing to be done" in snakemake(cwd=tmp_path).stderr
        edit(export, "8064,0", "8064,1")
    edit(tmp_path / "Snakefile", '"out": "reports"', '"out": "."')
    assert "holds files that altreport did not write" in snakemake(cwd=tmp_path).stderr


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ({}, "needs `studies`"),
        ({"studies": "a", "outt": "b"}, "'outt'"),
        ({"studies": "a", "out": "{b}"}, "braces"),
    ],
)
def test_a_config_that_cannot_be_used_is_refused(config, cause, monkeypatch, capsys):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    with pytest.raises(SystemExit):
        Request.of(config, object())
    assert cause in capsys.readouterr().err


def test_a_snakemake_whose_insides_have_changed_stops_no_run(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    changed = SimpleNamespace(local_exec=True, scheduler=SimpleNamespace(job_rate_limiter="another kind"))
    for workflow in (object(), changed):
        assert not Request.of({"studies": "a.yaml"}, workflow).prepared
        lift_rate_limit(workflow)
    assert changed.scheduler.job_rate_limiter == "another kind"


@pytest.mark.slow
def test_snakemakes_default_rate_limit_is_lifted_and_the_users_is_kept(tmp_path):
    """This reaches into Snakemake. If a release of it moved the limit, only the time would tell."""
    (tmp_path / "Snakefile").write_text(
        "from altreport.pipeline.snakefile import lift_rate_limit\n"
        "onstart:\n    lift_rate_limit(workflow)\n"
        "    print('limited:', workflow.scheduler.job_rate_limiter is not None)\n"
        "rule a:\n    shell: 'true'\n"
    )
    for arguments, limited in (([], False), (["--max-jobs-per-timespan", "5/1s"], True)):
        command = [sys.executable, "-m", "snakemake", "--cores", "1", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert f"limited: {limited}" in done.stdout
