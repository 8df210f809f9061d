"""Snakemake is started before its run is prepared, and must do nothing until it is told."""

import os
import subprocess
import sys

from altreport.pipeline import launch
from altreport.pipeline.folder import claim, lock_run
from altreport.pipeline.layout import WorkFiles
from altreport.pipeline.preparing import prepare_run
from tests.pipeline.support import write_study


def test_a_snakemake_that_is_not_released_runs_no_earlier_run_and_clears_up(tmp_path):
    state, variables = claim(tmp_path / "out"), os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    prepare_run({"motors": write_study(tmp_path / "motors")}, state)
    command = launch.command(state, 1, [])
    with lock_run(state) as lock, launch.waiting(command, lock, variables, followed=True) as process:
        assert process.poll() is None
    assert process.returncode == 1
    assert not WorkFiles("single", state).inputs.exists()
    (sources,) = tmp_path.glob("cache/**/snakemake-runtime-cache")
    assert not any(sources.iterdir())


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
