"""Making reports through the workflow, with progress in the terminal."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from altreport.cli.closing import Show, report_outcomes, show_study
from altreport.cli.meter import Meter
from altreport.cli.status import ExitStatus
from altreport.pipeline import launch
from altreport.pipeline.files import write_text
from altreport.pipeline.folder import claim, lock_run, refuse_others
from altreport.pipeline.kinds import report_kind
from altreport.pipeline.layout import SNAKEMAKE_LOG, STATE
from altreport.pipeline.manifest import fixed_time
from altreport.pipeline.preparing import prepare_run
from altreport.pipeline.run import PROGRESS_VARIABLE, Run, Task
from altreport.pipeline.servers import Servers

_WRITING = {
    "figures": "drawing the figures",
    "html": "writing the HTML",
    "pdf": "writing the PDF",
    "docx": "writing the Word copy",
    "xlsx": "writing the Excel workbook",
    "publish": "putting the report in place",
}


def build(
    sources: dict[str, Path],
    out: Path,
    cores: int | None,
    arguments: Sequence[str],
    options: Sequence[str] = (),
    *,
    kind: str = "study",
    show: Show = show_study,
    also: Sequence[str] = (),
    meanwhile: Callable[[], None] | None = None,
) -> ExitStatus:
    """Make a report of each source, and print how it ended with `show`. `arguments` go to Snakemake.

    `meanwhile` is called while Snakemake loads.
    """
    meanwhile = meanwhile or (lambda: None)
    refuse_others(out, kind)
    state = claim(out)
    informational, local, meter = launch.is_informational(arguments), launch.is_local(arguments), Meter()
    # This process and Snakemake do no sums, and idle threads of theirs would spin while the jobs start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with lock_run(state) as lock, Servers(state, local and not informational) as warm:
            refuse_others(out, kind)  # another run may have finished here while this one waited
            warm.start_stages()  # before our own slow imports, so that the two overlap
            run = prepare_run(sources, state, kind, options, also)
            if run.is_done() and not arguments:
                meanwhile()
                write_text(state / SNAKEMAKE_LOG, "Nothing had changed, so Snakemake was not started.\n")
                return report_outcomes(run, out, 0, show)
            command = launch.command(state, cores, arguments)
            variables = warm.variables | {
                PROGRESS_VARIABLE: "1" if meter.at_terminal and not informational else ""
            }
            with launch.start(command, lock, variables, followed=not informational) as snakemake:
                if informational:
                    return ExitStatus.FAILED if snakemake.wait() else ExitStatus.DONE
                meanwhile()
                return report_outcomes(run, out, _run_with_progress(run, snakemake, warm, meter), show)
    except KeyboardInterrupt:
        print("Interrupted. The same command will finish the job.", file=sys.stderr)
        return ExitStatus.FAILED


def build_here(
    kind: str, name: str, source: Path, out: Path, show: Show, also: Sequence[str] = ()
) -> ExitStatus:
    """Make one report on this machine, whatever SNAKEMAKE_PROFILE says. Bad input leaves no new folder."""
    fixed_time()
    report_kind(kind).inputs(source)  # most bad input shows here, before anything is started
    os.environ.pop("SNAKEMAKE_PROFILE", None)
    new = [folder for folder in (out / STATE, out, *out.parents) if not folder.exists()]
    status = build({name: source}, out, None, (), kind=kind, show=show, also=also)
    if status is ExitStatus.BAD_INPUT and new:
        shutil.rmtree(out / STATE)
        with suppress(OSError):  # someone has put a file there since
            for folder in new[1:]:
                folder.rmdir()
    return status


def _run_with_progress(run: Run, snakemake: "subprocess.Popen[str]", warm: Servers, meter: Meter) -> int:
    # One report's stages differ too much in length for their count to give the time left.
    bar = meter.begin("starting", even=len(run.tasks) > 1)

    def on_job(task: Task, stage: str) -> None:
        kind = report_kind(task.kind)
        if stage not in _WRITING:
            warm.start_r()  # not sooner, when it would take a core from Snakemake's own start
        if activity := (_WRITING | kind.activities).get(stage):
            meter.update(bar, description=f"{task.name}: {activity}")
            if not meter.at_terminal:
                print(f"{task.name}: {activity}", file=sys.stderr, flush=True)

    def on_activity(task: Task, activity: str, done: int, total: int) -> None:
        meter.follow(activity, done, total, task.name)

    with meter.drawn():
        return launch.follow(run, snakemake, on_job, on_activity, partial(meter.move, bar))
