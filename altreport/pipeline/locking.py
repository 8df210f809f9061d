"""One run at a time in an output folder. The system frees these locks when their holder dies."""

import fcntl
import sys
from pathlib import Path
from typing import IO

_RUN, _STAGES = "run.lock", "stages.lock"


def lock_run(state: Path) -> IO[str]:
    """Held until the file is closed, here and in every process that inherits it."""
    lock = _exclusive(state, _RUN)
    _exclusive(state, _STAGES).close()  # a stage can outlive a run that was killed
    return lock


def lock_stage(state: Path) -> IO[str]:
    lock = (state / _STAGES).open("a+")
    fcntl.flock(lock, fcntl.LOCK_SH)
    return lock


def _exclusive(state: Path, name: str) -> IO[str]:
    lock = (state / name).open("a+")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        print(f"Waiting for another run in {state.parent} to finish.", file=sys.stderr, flush=True)
        fcntl.flock(lock, fcntl.LOCK_EX)
    return lock
