"""Starting Snakemake on a run, and following it. Its Python interface is not stable, so it is a process."""

import atexit
import gc
import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

from altreport.errors import InputError
from altreport.forking import signal_tree
from altreport.pipeline import servers
from altreport.pipeline.layout import SNAKEMAKE_LOG, STATE
from altreport.pipeline.run import Run, Task
from altreport.resources import resource

# Set for a Snakemake whose parent holds the lock, and writes a line to it once the run is prepared.
_PREPARED = "ALTREPORT_PREPARED"
# Set if it has none of the user's arguments or profiles, and so no plugin of theirs.
PLAIN_VARIABLE = "ALTREPORT_PLAIN"
# With these, Snakemake makes no report, and what it prints is what the user asked for.
_INFORMATIONAL = re.compile(
    r"-[pkfF]*[nlhvSD][pkfF]*|--(dry-?run|list[a-z-]*|l[itcp]c?|lu|(rule|file)graph|(d3)?dag|(detailed-)?summary"
    r"|lint|help|version|print-compilation|report|archive|unlock|cleanup-[a-z]+|delete-[a-z]+-output)(=.*)?"
)
_ELSEWHERE = re.compile(r"-e.*|--(executor|(workflow-)?profile)(=.*)?")
_STEPS = re.compile(r"(\d+) of (\d+) steps")
_DEFAULT_RATE = (100, 1)  # jobs, and seconds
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
        *(sys.executable, "-P", "-m", "snakemake"),
        *("--snakefile", str(resource("Snakefile"))),
        *("--workflow-profile", str(resource("profiles") / "default" / "profile.yaml")),
        *("--cores", str(cores or "all")),
        *("--directory", str(state)),
        *arguments,
    ]


def run_snakemake(
    run: Run,
    process: "subprocess.Popen[str]",
    on_job: Callable[[Task, str], None],
    on_activity: Callable[[Task, str, int, int], None],
    on_steps: Callable[[int, int], None],
) -> int:
    """Let a waiting Snakemake run with its output in a log, and return its exit status.

    `on_job` gets each stage as it starts, and `on_activity` what a long stage is doing and how far it is.
    """
    with (run.state / SNAKEMAKE_LOG).open("w", encoding="utf-8", buffering=1) as log:
        assert process.stdout is not None
        try:
            release(process)
            for line in process.stdout:
                log.write(line)
                if steps := _STEPS.match(line):
                    on_steps(int(steps[1]), int(steps[2]))
                elif (job := _JOB.match(line)) and job[2] in run.tasks:
                    on_job(run.tasks[job[2]], job[1])
                elif (said := _PROGRESS.match(line)) and said[1] in run.tasks:
                    on_activity(run.tasks[said[1]], said[4], int(said[2]), int(said[3]))
        except BaseException as cause:
            _stop(process, interrupted=type(cause) is KeyboardInterrupt)
            raise
    return process.wait()


def _stop(process: "subprocess.Popen[str]", interrupted: bool) -> None:
    """End Snakemake and its jobs. It cancels a cluster's jobs on SIGINT, which Ctrl-C has sent it already."""
    signal_tree(process.pid, signal.SIGTERM)
    if not interrupted:
        process.send_signal(signal.SIGINT)
    _await_end(process)


def _await_end(process: "subprocess.Popen[str]") -> None:
    try:
        process.communicate(timeout=_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        signal_tree(process.pid, signal.SIGKILL)


@contextmanager
def waiting(
    command: Sequence[str], lock: IO[str], variables: dict[str, str], *, followed: bool
) -> "Iterator[subprocess.Popen[str]]":
    """Start Snakemake, which loads its libraries and then waits for `release`. Without that it ends.

    It inherits the lock, so the folder stays locked if this process is killed alone.
    """
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE if followed else None,
        stderr=subprocess.STDOUT if followed else None,
        encoding="utf-8",
        errors="replace",
        pass_fds=[lock.fileno()],
        env=variables | {_PREPARED: "1"},
    ) as process:
        try:
            yield process
        finally:
            if process.stdin:  # at the end of its input it leaves, and takes its temporary files along
                _await_end(process)


def release(process: "subprocess.Popen[str]") -> None:
    """Tell a waiting Snakemake that the run is prepared."""
    pipe, process.stdin = process.stdin, None
    assert pipe is not None
    with suppress(BrokenPipeError), pipe:  # it has refused its arguments, and its status will say so
        pipe.write("\n")


def snakefile_run(config: dict[str, Any], main_process: bool) -> Run:
    """Give the Snakefile its run. Only a plain `snakemake` has no parent that has prepared it."""
    gc.freeze()  # Snakemake's libraries are loaded, and walking them again slows each job and its exit
    if os.environ.get(PLAIN_VARIABLE):
        # Or Snakemake imports it, only to see whether a rule's parameter is a data frame.
        sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    os.environ["PYTHONPATH"] = servers.search_path()
    if not main_process:  # a cluster job does its own work, within its own limits
        for name in servers.VARIABLES:
            os.environ.pop(name, None)
    if os.environ.get(_PREPARED) or not main_process:
        if main_process and not _is_released():
            raise SystemExit("The command ended before it had prepared the run.")
        return Run.load(Path.cwd())
    try:
        return _prepare_here(config)
    except InputError as error:
        raise SystemExit(f"Error: {error}") from None


@cache
def _is_released() -> bool:
    return bool(sys.stdin.readline())


def lift_rate_limit(workflow: Any) -> None:
    """Take Snakemake's default limit of 100 jobs a second off a local run, which never comes near it.

    No option does so. The limit starts a timer of one second at each round of scheduling, and each timer
    starts another round. So the rounds multiply in a long run, and every run waits for the last timer.
    """
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if workflow.local_exec and limiter and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE:
        workflow.scheduler.job_rate_limiter = None


def _prepare_here(config: dict[str, Any]) -> Run:
    from altreport.pipeline.discovery import find_studies
    from altreport.pipeline.folder import claim, lock_run
    from altreport.pipeline.kinds import refuse_others
    from altreport.pipeline.preparing import prepare_run

    if Path.cwd().name != STATE:
        raise InputError(f"The working directory must be called {STATE}: give --directory OUT/{STATE}.")
    if unknown := config.keys() - {"studies"}:
        raise InputError(f"'{min(unknown)}' is not a key of the config. The only one is 'studies'.")
    given = config.get("studies", "data")
    paths = [
        resource("Snakefile").parent / str(path) for path in (given if isinstance(given, list) else [given])
    ]
    studies = find_studies(paths)
    refuse_others(Path.cwd().parent, "study")
    state = claim(Path.cwd().parent)
    atexit.register(lock_run(state).close)
    return prepare_run(studies, state)
