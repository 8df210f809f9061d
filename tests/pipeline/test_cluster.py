"""Submission through Snakemake's cluster-generic executor, to a script that stands for the scheduler."""

import shlex

from ruamel.yaml import YAML

from altreport.resources import resource
from tests.pipeline.support import STAGES, altreport, contents, edit, write_study

EPOCH = {"SOURCE_DATE_EPOCH": "1700000000"}
SUBMIT = """\
echo "$1 $2" >> "$0.log"
if sh "$3" >> "$0.output" 2>&1; then echo success; else echo failed; fi
"""


def test_submitted_jobs_make_the_same_bytes_as_forked_ones_and_a_bad_study_stops_no_other(tmp_path):
    write_study(tmp_path / "studies" / "good")
    edit(write_study(tmp_path / "studies" / "bad"), "models:", "modles:")
    (tmp_path / "submit").write_text(SUBMIT)
    submit = f"sh {shlex.quote(str(tmp_path / 'submit'))} {{resources.mem_mb}} {{resources.runtime}}"
    # The Slurm profile with another executor. A job's id is how it ended, so `echo` gives its status.
    done = altreport(
        *(
            "run",
            "studies",
            "--out",
            "cluster",
            "--",
            "--profile",
            resource("workflow") / "profiles" / "slurm",
        ),
        *("--executor", "cluster-generic", "--seconds-between-status-checks", "1"),
        *("--cluster-generic-submit-cmd", submit, "--cluster-generic-status-cmd", "echo"),
        cwd=tmp_path,
        CI="true",  # Snakemake then waits less between its looks at the queue
        **EPOCH,
    )
    assert done.returncode == 2, done.stderr
    assert "Error in bad" in done.stderr
    assert "good/report.html" in (tmp_path / "cluster" / "index.html").read_text()
    asked = [line.split() for line in (tmp_path / "submit.log").read_text().splitlines()]
    assert len(asked) == 2  # one job for each study
    assert all(int(memory) >= 1000 and int(minutes) >= 120 for memory, minutes in asked)

    assert altreport("run", "studies/good", "--out", "local", cwd=tmp_path, **EPOCH).returncode == 0
    assert contents(tmp_path / "cluster" / "good") == contents(tmp_path / "local")


def test_the_slurm_profile_groups_every_stage_of_a_study():
    profile = YAML(typ="safe").load(resource("workflow") / "profiles" / "slurm" / "profile.yaml")
    assert profile["executor"] == "slurm"
    assert profile["groups"] == [f"{stage}=study" for stage in STAGES]
