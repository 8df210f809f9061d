"""The output folder: which a run may write in, and one run at a time."""

import errno
import signal
import sys
from pathlib import Path
from typing import IO

from altreport.errors import InputError
from altreport.pipeline.files import text_of, write_text
from altreport.pipeline.layout import INDEX, KINDS, SIGNED_PDF, SIGNING, STATE
from altreport.pipeline.manifest import listed_files

try:
    import fcntl
except ImportError:  # as on Windows, where a folder can still be read
    _CAN_RUN = False
else:
    _CAN_RUN = hasattr(signal, "SIGHUP")

# The state folder alone proves nothing: a plain Snakemake makes it before anything is checked.
_CLAIM = Path(STATE, ".gitignore")
_RUN_LOCK, _STAGES_LOCK = "run.lock", "stages.lock"  # the system frees them when their holder dies
INDEX_MARK = "<!-- Written by altreport, which replaces it on each run. -->\n"


def is_output(folder: Path) -> bool:
    """Whether a run has written here."""
    return (folder / _CLAIM).is_file() or listed_files(folder) is not None or has_our_index(folder)


def has_our_index(folder: Path) -> bool:
    return (text_of(folder / INDEX) or "").endswith(INDEX_MARK)


def _refuse_foreign(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a new or empty folder with --out.")
    if folder.exists() and not is_output(folder) and any(path.name != STATE for path in folder.iterdir()):
        raise InputError(
            f"{folder} holds files that altreport did not write, and was left as it is. "
            "Give a new or empty folder with --out."
        )


def refuse_others(folder: Path, kind: str) -> None:
    """Refuse a folder that holds someone else's files, or a report of another kind."""
    _refuse_foreign(folder)
    others = {other.results_file: other.description for name, other in KINDS.items() if name != kind}
    others |= {} if kind == "study" else {INDEX: "the reports of several studies"}
    listed = listed_files(folder)
    for name, description in others.items():
        if name in listed if listed else (folder / name).exists():
            raise InputError(
                f"{folder} holds {description}, and was left as it is. Give a new or empty folder with --out."
            )


def signed_refusal(folder: Path) -> str | None:
    """Say why the report in `folder` may not be replaced, if someone has signed it or is signing it."""
    if (folder / SIGNING).exists():
        return f"Someone is signing {folder}. If nobody is, delete {folder / SIGNING}, and try again."
    if not (folder / SIGNED_PDF).exists():
        return None
    return (
        f"{folder} holds a signed report, and was left as it is. Give a new folder with --out. "
        "To issue a revision, name the signed folder under `document: replaces` in the study."
    )


def require_posix() -> None:
    if not _CAN_RUN:
        raise OSError(
            "Writing a report needs a POSIX shell, signals and file locks, which this system lacks. "
            "On Windows, run this command in WSL. `fit`, `init`, `verify` and `diff` work without it."
        )


def claim(out: Path) -> Path:
    """Make `out` an output folder, and give its state folder."""
    require_posix()
    try:
        _refuse_foreign(out)
        write_text(out / _CLAIM, "*\n")
        (out / _CLAIM).touch()  # so that a folder which has become read-only is refused here
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise InputError(
            f"Cannot write in {out}: {error.strerror}. Give another folder with --out."
        ) from None
    return out.resolve() / STATE


def lock_run(state: Path) -> IO[bytes]:
    """Wait for the folder, and hold it until the file is closed in every process that inherits it."""
    lock = _exclusive(state, _RUN_LOCK)
    _exclusive(state, _STAGES_LOCK).close()  # a stage can outlive a run that was killed
    return lock


def lock_stage(state: Path) -> IO[bytes]:
    lock = (state / _STAGES_LOCK).open("ab+")
    fcntl.flock(lock, fcntl.LOCK_SH)
    return lock


def _exclusive(state: Path, name: str) -> IO[bytes]:
    lock = (state / name).open("ab+")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        print(f"Waiting for another run in {state.parent} to finish.", file=sys.stderr, flush=True)
        fcntl.flock(lock, fcntl.LOCK_EX)
    return lock
