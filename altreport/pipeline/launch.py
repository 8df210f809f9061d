"""Starting Snakemake on a run, and following it. Its Python interface is not stable, so it is a process."""

import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from altreport.forking import signal_tree
from altreport.pipeline.layout import SNAKEMAKE_LOG
from altreport.pipeline.run import Run, Task
from altreport.resources import resource

# Set for a Snakemake whose parent holds the lock, and has prepared the run.
PREPARED_VARIABLE = "ALTREPORT_PREPARED"
# With these, Snakemake makes no report, and what it prints is what the user asked for.
_INFORMATIONAL = re.compile(
    r"-[pkfF]*[nlhvSD][pkfF]*|--(dry-?run|list[a-z-]*|l[itcp]c?|lu|(rule|file)graph|(d3)?dag|(detailed-)?summary"
    r"|lint|help|version|print-compilation|report|archive|unlock|cleanup-[a-z]+|delete-[a-z]+-output)(=.*)?"
)
_ELSEWHERE = re.compile(r"-e.*|--(executor|(workflow-)?profile)(=.*)?")
_STEPS = re.compile(r"(\d+) of (\d+) steps")
_SECONDS_TO_STOP = 15
_JOB = re.compile(r"Job \d+: (\w+) (\S+)$")
_PROGRESS = re.compile(r"Progress (\S+) (\d+)/(\d+): (.*)")


def is_informational(arguments: Sequence[str]) -> bool:
    return any(_INFORMATIONAL.fullmatch(argument) for argument in arguments)


def is_local(arguments: Sequence[str]) -> bool:
    """Whether nothing says that the jobs may run on other machines."""
    return not os.environ.get("SNAKEMAKE_PROFILE") and not any(map(_ELSEWHERE.fullmatch, arguments))


def command(state: Path, cores: int | None, arguments: Sequence[str]) -> list[str]:
    # An option that takes one value comes last, so that a target in `arguments` stays a target.
    return [
        *(sys.executable, "-P", "-m", "altreport.pipeline.snakemake_program"),
        *("--snakefile", str(resource("Snakefile"))),
        *("--workflow-profile", str(resource("profiles") / "default" / "profile.yaml")),
        *("--cores", str(cores or "all")),
        *("--directory", str(state)),
        *arguments,
    ]


@contextmanager
def start(
    command: Sequence[str], lock: IO[bytes], variables: dict[str, str], *, followed: bool
) -> "Iterator[subprocess.Popen[str]]":
    """Start Snakemake on a prepared run, and stop it if the block fails.

    It inherits the lock, which so outlasts a kill of this process.
    """
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE if followed else None,
        stderr=subprocess.STDOUT if followed else None,
        encoding="utf-8",
        errors="replace",
        pass_fds=[lock.fileno()],
        env=variables | {PREPARED_VARIABLE: "1"},
    ) as process:
        try:
            yield process
        except BaseException as cause:
            _stop(process, interrupted=type(cause) is KeyboardInterrupt)
            raise


def follow(
    run: Run,
    process: "subprocess.Popen[str]",
    on_job: Callable[[Task, str], None],
    on_activity: Callable[[Task, str, int, int], None],
    on_steps: Callable[[int, int], None],
) -> int:
    """Follow Snakemake to its end with its output in a log, and return its exit status.

    `on_job` gets each stage as it starts, and `on_activity` what a long stage is doing and how far it is.
    """
    with (run.state / SNAKEMAKE_LOG).open("w", encoding="utf-8", newline="\n", buffering=1) as log:
        assert process.stdout is not None
        for line in process.stdout:
            log.write(line)
            if steps := _STEPS.match(line):
                on_steps(int(steps[1]), int(steps[2]))
            elif (job := _JOB.match(line)) and job[2] in run.tasks:
                on_job(run.tasks[job[2]], job[1])
            elif (said := _PROGRESS.match(line)) and said[1] in run.tasks:
                on_activity(run.tasks[said[1]], said[4], int(said[2]), int(said[3]))
    return process.wait()


def _stop(process: "subprocess.Popen[str]", interrupted: bool) -> None:
    """End Snakemake and its jobs. It cancels a cluster's jobs on SIGINT, which Ctrl-C has sent it already."""
    signal_tree(process.pid, signal.SIGTERM)
    if not interrupted:
        process.send_signal(signal.SIGINT)
    try:
        process.communicate(timeout=_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        signal_tree(process.pid, signal.SIGKILL)
