"""One job of the workflow: a stage of a study, or the index."""

import gc
import sys
import time
from importlib import import_module
from pathlib import Path

from altreport.errors import InputError
from altreport.pipeline.layout import WorkFiles
from altreport.pipeline.locking import lock_stage
from altreport.pipeline.outcome import Failure
from altreport.pipeline.plan import Plan
from altreport.pipeline.publishing import publish_index
from altreport.pipeline.stages import STAGES

_SLOW_TO_IMPORT = (
    "altreport.ingest.reader",
    "altreport.analysis.run",
    "altreport.crosscheck.run",
    "altreport.report.figures",
    "altreport.report.html",
    "altreport.report.pdf",
    "matplotlib.backends.backend_svg",
    "pandas",
    "scipy.optimize",
)
# The layout of a PDF makes millions of objects and frees few, so searching them often is a waste.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def run_job(stage: str, key: str | None = None) -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    with lock_stage(Path.cwd()):
        plan = Plan.load(Path.cwd())
        if key is None:
            publish_index(plan)
        else:
            run_stage(plan, stage, key)


def run_stage(plan: Plan, stage: str, key: str) -> None:
    task, work = plan.tasks[key], WorkFiles(key, plan.state)
    # Written first, because a process that is killed can leave no word.
    Failure(stage, f"The {stage} stage was stopped: it was interrupted, or ran out of memory or disk.").save(
        work
    )
    started = time.perf_counter()
    try:
        STAGES[stage](plan, task, work)
    except InputError as error:
        Failure(stage, str(error), bad_input=True).save(work)
        sys.exit(str(error))
    except Exception as error:
        Failure(stage, f"The {stage} stage failed. {type(error).__name__}: {error}").save(work)
        raise
    work.failure(stage).unlink()
    print(f"{stage} of {task.name} took {time.perf_counter() - started:.2f} s.")


def load_stages() -> None:
    """What a server does once for all jobs. It must read no study, and start no work in a thread."""
    from altreport.report.templating import environment

    for name in _SLOW_TO_IMPORT:
        import_module(name)
    for name in environment().list_templates(["html", "css"]):
        if not name.startswith(("planning/", "qualification/")):
            environment().get_template(name)
