"""Putting finished files in a report's folder, so that it holds the whole old report or the whole new one.

The folder may hold the user's own files, so it cannot be swapped as one. The old files are set aside, the
new ones are moved in, and every move is undone if one fails.
"""

import json
import shutil
import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from altreport.errors import InputError
from altreport.forking import STOPS
from altreport.pipeline.files import files_under, is_inside, sha256, text_of, write_text
from altreport.pipeline.folder import has_our_index, signed_refusal
from altreport.pipeline.layout import COPIES, EDITED, HTML, INDEX, MANIFEST, PDF, STATE, WorkFiles
from altreport.pipeline.manifest import listed_files

# What a reader opens, and what vouches for it, are there only while all the rest is.
_LAST = (PDF, HTML, INDEX, MANIFEST)


def stage_files(work: WorkFiles, parts: Iterable[Path]) -> None:
    """Gather copies of files and folders. A full disk stops a run here, before the report is touched."""
    if work.staged.exists():
        shutil.rmtree(work.staged)
    for part in parts:
        inside = {f"{part.name}/{name}": path for name, path in files_under(part).items()}
        for name, path in (inside if part.is_dir() else {part.name: part}).items():
            (work.staged / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, work.staged / name)


def keep_edited_copies(work: WorkFiles, folder: Path, state: Path) -> None:
    """Save in the state folder each Word or Excel copy that is about to go, if the user has edited it."""
    listed, kept = listed_files(folder) or {}, []
    for name in COPIES.values():
        file = folder / name
        going = file.is_file() and (name in listed or (work.staged / name).exists())
        if going and (checksum := sha256(file)) != listed.get(name):
            place = Path(EDITED, f"{file.stem}-{checksum[:8]}{file.suffix}")
            (state / EDITED).mkdir(exist_ok=True)
            shutil.copyfile(file, state / place)
            kept.append(f"{name} had been edited. Your version is kept as {state / place}.\n")
    write_text(work.kept_edits, "".join(kept))


def place_staged(work: WorkFiles, folder: Path) -> None:
    """Put the staged report in `folder`, and remember its files in case its manifest gets lost."""
    names = list(files_under(work.staged))
    replace_report(folder, work.staged, json.loads(text_of(work.placed) or "[]"))
    write_text(work.placed, json.dumps(names))


def replace_report(folder: Path, staged: Path, unlisted: Iterable[str] = ()) -> None:
    """Put the files of `staged` in place of the report or the index in `folder`. The user's files stay.

    `unlisted` names files of the old report that its manifest may not.
    """
    exchange = _Exchange(folder)
    with _uninterrupted():
        exchange.undo()
        if refusal := signed_refusal(folder):
            raise InputError(refusal)
        old = set(unlisted)
        if (listed := listed_files(folder)) is not None:
            old |= {*listed, MANIFEST}
        if has_our_index(folder):
            old.add(INDEX)
        try:
            exchange.make(staged, old)
        finally:
            exchange.undo()


def restore_report(folder: Path) -> None:
    """Put the old report back, if a run was killed while it was replacing it."""
    with _uninterrupted():
        _Exchange(folder).undo()


class _Exchange:
    """One replacement of a report. It is unfinished for as long as its journal exists."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._root = folder / STATE / "publishing"  # on the folder's own disk, so that a move is a renaming
        self._old, self._new, self._journal = self._root / "old", self._root / "new", self._root / "journal"

    def make(self, staged: Path, old: set[str]) -> None:
        new = _in_order(files_under(staged))
        self._root.mkdir(parents=True)
        shutil.move(staged, self._new)
        write_text(self._journal, json.dumps(new))
        for name in reversed(_in_order({*old, *new})):
            if (self._folder / name).is_file() or (self._folder / name).is_symlink():
                self._move(name, self._folder, self._old)
        for name in new:
            self._move(name, self._new, self._folder)
        self._journal.unlink()

    def undo(self) -> None:
        """Take back the moves of an unfinished exchange, and clear up. It can be repeated at any point."""
        if not self._root.exists():
            return
        if journal := text_of(self._journal):
            try:
                for name in filter(is_inside, reversed(json.loads(journal))):
                    if not (self._new / name).exists() and (self._folder / name).is_file():
                        self._move(name, self._folder, self._new)
                for name in _in_order(files_under(self._old)):
                    self._move(name, self._old, self._folder)
            except OSError as error:
                raise OSError(
                    f"{error} Until then the earlier report is incomplete. The rest of it is in {self._old}."
                ) from error
            self._journal.unlink()
        shutil.rmtree(self._root, ignore_errors=True)  # the report is whole, and the next run tries again
        with suppress(OSError):  # it is not empty where it is the run's own state folder
            self._root.parent.rmdir()

    def _move(self, name: str, source: Path, target: Path) -> None:
        try:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).replace(target / name)
        except OSError as error:
            raise OSError(
                f"{self._folder / name} cannot be replaced: {error.strerror}. "
                "Close any program that has it open, and run again."
            ) from error
        with suppress(OSError):  # at the first folder that is not empty
            for parent in Path(name).parents[:-1]:
                (source / parent).rmdir()


def _in_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (_LAST.index(name) if name in _LAST else -1, name))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOPS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
