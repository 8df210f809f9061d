"""The report, made by the same command as at a terminal: `altreport run`."""

import shutil
import subprocess
import sys
import threading
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from altreport.errors import InputError
from altreport.pipeline.files import sha256
from altreport.pipeline.kinds.study import read_results
from altreport.pipeline.layout import COPIES, HTML, INPUTS, MANIFEST, PDF, RESULTS, SIGNED_PDF, STATE
from altreport.pipeline.manifest import listed_files
from altreport.report.agreement import Agreement, agreement
from altreport.results.document import needs_attention
from altreport.study.schema import Study
from altreport.web.folder import numbered

OFFERED = {PDF: "PDF", HTML: "HTML", COPIES["docx"]: "Word", COPIES["xlsx"]: "Excel"}
_PATIENCE_SECONDS = 20
_DONE, _NEEDS_ATTENTION = 0, 3


class ReportRun:
    """One run of the workflow, with what it has printed so far."""

    def __init__(self, study: Path, out: Path) -> None:
        self.out, self.cancelled = out, False
        self.steps: list[str] = []
        self.messages: list[str] = []
        self._is_new = not out.exists()
        # With -P, no file that was dropped beside the data can stand in for a library.
        command = [sys.executable, "-P", "-m", "altreport", "run", study, "--out", out, "--also", "docx,xlsx"]
        self._process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        self._listener = threading.Thread(target=self._listen, args=(study,), daemon=True)
        self._listener.start()

    @property
    def is_running(self) -> bool:
        return self._listener.is_alive()

    @property
    def has_failed(self) -> bool:
        return not self.is_running and self._process.returncode not in (_DONE, _NEEDS_ATTENTION)

    def cancel(self) -> None:
        """Ask the command to end, as Ctrl-C would. It then ends its own jobs."""
        if self.is_running:
            self.cancelled = True
            self._process.terminate()
            self._listener.join(_PATIENCE_SECONDS)
            self._process.kill()
            self._listener.join(_PATIENCE_SECONDS)

    def _listen(self, study: Path) -> None:
        assert self._process.stdout
        openings = (f"{study.stem}: ", f"{study.parent.name}: ")
        with self._process:
            for line in map(str.rstrip, self._process.stdout):
                if line.startswith(openings) and line.partition(": ")[2][:1].islower():
                    self.steps.append(line.partition(": ")[2])
                else:
                    self.messages.append(line)
        if self.cancelled and self._is_new and listed_files(self.out) is None:
            shutil.rmtree(self.out, ignore_errors=True)


@dataclass(frozen=True)
class ReportFolder:
    """A finished report folder."""

    folder: Path
    files: dict[str, str]  # the manifest's checksums

    def is_of(self, path: Path, study: Study | None) -> bool:
        """Tell whether it was made from the study and the data as they now are."""
        inputs = {checksum for name, checksum in self.files.items() if name.startswith(f"{INPUTS}/")}
        files = [path, *study.data_files()] if study else []
        return bool(files) and all(file.is_file() and sha256(file) in inputs for file in files)

    @property
    def verdicts(self) -> tuple[Agreement, list[str]]:
        """Give what R found, and the reasons for which `run` would end with status 3."""
        results = read_results(self.file(RESULTS).parent)
        return agreement(results), needs_attention(results)

    def file(self, name: str) -> Path:
        path = self.folder / name
        if name not in (*self.files, MANIFEST, SIGNED_PDF) or not path.is_file():
            raise InputError(f"The report has no file '{name}'.")
        if not path.resolve().is_relative_to(self.folder.resolve()):
            raise InputError(f"{name} leads out of the report, and was not opened.")
        return path

    def zipped(self) -> IO[bytes]:
        """Pack all that `altreport verify` checks, without the workflow's own state."""
        signed = [SIGNED_PDF] if (self.folder / SIGNED_PDF).is_file() else []
        paths = {name: self.file(name) for name in [*self.files, MANIFEST, *signed]}
        packed = TemporaryFile()  # noqa: SIM115 - the response closes it
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for name, path in paths.items():
                archive.write(path, f"{self.folder.name}/{name}")
        packed.seek(0)
        return packed


def latest_report(study: Path) -> ReportFolder | None:
    for folder in reversed(list(takewhile(Path.exists, _folders(study)))):
        if not folder.is_symlink() and (files := listed_files(folder)) is not None:
            return ReportFolder(folder, files)
    return None


def new_folder(study: Path) -> Path:
    """Give the first folder that is free, or holds no more than the state of a run that failed."""
    return next(
        folder
        for folder in _folders(study)
        if not folder.is_symlink() and (not folder.exists() or list(folder.glob("*")) == [folder / STATE])
    )


def _folders(study: Path) -> Iterator[Path]:
    return numbered(study.with_name(f"{study.stem}-report"))
