"""Snakemake is started before its run is prepared, and must do nothing until it is told."""

import os
import subprocess
import sys

from altreport.pipeline import launch
from altreport.pipeline.folder import claim, lock_run
from altreport.pipeline.layout import WorkFiles
from altreport.pipeline.preparing import prepare_run
from tests.pipeline.support import write_study


def test_snakemake_runs_no_earlier_run_when_its_command_has_gone(tmp_path):
    state = claim(tmp_path / "out")
    prepare_run({"motors": write_study(tmp_path / "motors")}, state)
    command = launch.command(state, 1, [])
    with lock_run(state) as lock, launch.waiting(command, lock, dict(os.environ), followed=True) as process:
        process.stdin.close()  # as the death of the command would
        assert "ended before it had prepared the run" in process.stdout.read()
        assert process.wait() != 0
    assert not WorkFiles("single", state).inputs.exists()


def test_a_snakemake_that_is_not_needed_is_ended(tmp_path):
    stuck = [sys.executable, "-c", "import time; time.sleep(600)"]
    with lock_run(claim(tmp_path)) as lock, launch.waiting(stuck, lock, {}, followed=True) as process:
        assert process.poll() is None
    assert process.returncode < 0


def test_snakemakes_default_rate_limit_is_lifted_and_the_users_is_kept(tmp_path):
    """This reaches into Snakemake. If a release of it moved the limit, only the time would tell."""
    (tmp_path / "Snakefile").write_text(
        "from altreport.pipeline.launch import lift_rate_limit\n"
        "onstart:\n    lift_rate_limit(workflow)\n"
        "    print('limited:', workflow.scheduler.job_rate_limiter is not None)\n"
        "rule a:\n    shell: 'true'\n"
    )
    for arguments, limited in (([], False), (["--max-jobs-per-timespan", "5/1s"], True)):
        command = [sys.executable, "-m", "snakemake", "--cores", "1", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert f"limited: {limited}" in done.stdout
