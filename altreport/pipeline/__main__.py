"""What the rules call, in the state folder: `python -m altreport.pipeline STAGE [KEY]`."""

import os
import sys
import time
from pathlib import Path

from altreport.errors import InputError
from altreport.pipeline.layout import WorkFiles
from altreport.pipeline.locking import lock_stage
from altreport.pipeline.outcome import Failure
from altreport.pipeline.plan import Plan
from altreport.pipeline.publishing import publish_index
from altreport.pipeline.stages import STAGES

# Threads split a sum in ways that change its last digits.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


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


if __name__ == "__main__":
    os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))
    with lock_stage(Path.cwd()):
        if sys.argv[1:] == ["index"]:
            publish_index(Plan.load(Path.cwd()))
        else:
            run_stage(Plan.load(Path.cwd()), *sys.argv[1:])
