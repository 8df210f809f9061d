"""A folder of studies, of which some are bad, by `altreport run` and by plain Snakemake."""

import shlex
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from altreport.pipeline.folder import claim
from altreport.resources import resource
from tests.pipeline.support import EPOCH, STAGES, altreport, contents, edit, jobs, last_jobs, write_study

SUBMIT = """\
echo "$1 $2" >> "$0.log"
if sh "$3" >> "$0.output" 2>&1; then echo success; else echo failed; fi
"""


@pytest.fixture(scope="module", autouse=True)
def _fixed_date():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(*next(iter(EPOCH.items())))
        yield


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    root = tmp_path_factory.mktemp("batch")
    write_study(root / "good")
    edit(write_study(root / "zero", "Prüfung {1}.yaml"), "models: [lognormal]", "models: [weibull]")
    edit(root / "zero" / "Prüfung {1}.yaml", "failed: [1], censored: [0]", "failed: [2], censored: [0, 1]")
    edit(write_study(root / "misspelt"), "models:", "modles:")
    write_study(root / "taken")
    claim(root / "reports")
    (root / "reports" / "taken").mkdir()
    (root / "reports" / "taken" / "report.html").write_text("someone else's")
    return SimpleNamespace(root=root, out=root / "reports", done=altreport("run", ".", cwd=root))


def test_a_bad_study_stops_no_other(batch):
    assert batch.done.returncode == 2
    assert sorted(path.parent.name for path in batch.out.glob("*/report.pdf")) == ["Prüfung {1}", "good"]
    assert "Error in misspelt" in batch.done.stderr
    assert "Traceback" not in batch.done.stderr
    assert "2 of 4 reports" in batch.done.stdout


def test_a_folder_that_is_not_ours_is_left_alone(batch):
    assert contents(batch.out / "taken") == {"report.html": b"someone else's"}
    assert "Error in taken" in batch.done.stderr


def test_the_index_lists_reports_and_causes(batch):
    index = (batch.out / "index.html").read_text()
    assert all(word in index for word in ("good/report.html", "misspelt", "modles", "did not write"))
    assert str(batch.root) not in index


def test_a_primary_model_without_an_estimate_needs_attention(batch, tmp_path):
    root = shutil.copytree(batch.root, tmp_path / "copy")
    done = altreport("run", "good", "zero", cwd=root)
    assert done.returncode == 3
    assert "Needs attention" in done.stderr
    assert last_jobs(root / "reports") == {}
    index = (root / "reports" / "index.html").read_text()
    assert "misspelt" not in index

    assert altreport("run", "good", "zero", cwd=root).returncode == 3
    assert "was not started" in (root / "reports" / ".altreport" / "snakemake.log").read_text()


def test_editing_data_redoes_that_study_alone(batch, tmp_path):
    root = shutil.copytree(batch.root, tmp_path / "copy")
    edit(root / "good" / "data.csv", "1764", "1765")
    assert jobs(altreport("run", "good", "zero", "--", "--dry-run", cwd=root).stdout) == {"good": set(STAGES)}


@pytest.mark.slow
def test_jobs_submitted_to_a_cluster_make_the_same_bytes_as_forked_ones(batch, tmp_path):
    """The Slurm profile, with a script as scheduler. A job's id is how it ended: `echo` gives its status."""
    (tmp_path / "submit").write_text(SUBMIT)
    submit = f"sh {shlex.quote(str(tmp_path / 'submit'))} {{resources.mem_mb}} {{resources.runtime}}"
    done = altreport(
        *("run", batch.root / "good", batch.root / "misspelt", "--"),
        *("--profile", resource("workflow") / "profiles" / "slurm"),
        *("--executor", "cluster-generic", "--seconds-between-status-checks", "1"),
        *("--cluster-generic-submit-cmd", submit, "--cluster-generic-status-cmd", "echo"),
        cwd=tmp_path,
        CI="true",  # Snakemake then waits less between its looks at the queue
    )
    assert done.returncode == 2, done.stderr
    assert "Error in misspelt" in done.stderr
    assert "good/report.html" in (tmp_path / "reports" / "index.html").read_text()
    assert contents(tmp_path / "reports" / "good") == contents(batch.out / "good")
    asked = [line.split() for line in (tmp_path / "submit.log").read_text().splitlines()]
    assert len(asked) == 2  # one job for each study
    assert all(int(memory) >= 1000 and int(minutes) >= 120 for memory, minutes in asked)


def snakemake(*arguments, cwd):
    command = [sys.executable, "-m", "snakemake", "--snakefile", resource("Snakefile"), "--cores", "2"]
    return subprocess.run([*command, *arguments], cwd=cwd, capture_output=True, text=True)


def test_plain_snakemake_restores_a_report_and_writes_only_under_reports(batch, tmp_path):
    shutil.copytree(batch.out, tmp_path / "reports")
    shutil.rmtree(tmp_path / "reports" / "good")
    done = snakemake("--config", f"studies=[{batch.root}/good, {batch.root}/zero]", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert contents(tmp_path / "reports" / "good") == contents(batch.out / "good")
    assert [path.name for path in tmp_path.iterdir()] == ["reports"]


def test_plain_snakemake_takes_the_examples_by_default(tmp_path):
    examples = {path.parent.name: set(STAGES) for path in resource("data").glob("*/study.yaml")}
    assert len(examples) >= 4
    assert jobs(snakemake("--dry-run", cwd=tmp_path).stdout) == examples


def test_plain_snakemake_refuses_a_folder_that_is_not_ours(tmp_path):
    (tmp_path / "reports").mkdir()
    (tmp_path / "reports" / "index.html").write_text("mine")
    done = snakemake(cwd=tmp_path)
    assert done.returncode != 0
    assert "did not write" in done.stderr
    assert "Traceback" not in done.stderr
    assert contents(tmp_path / "reports") == {"index.html": b"mine"}
