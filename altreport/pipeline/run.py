"""A run: the reports that it is to make, and how each ended. The Snakefile and the stages know no more.

Snakemake sees a report only as a key of plain letters, so no path of the user's passes through its
wildcards or a shell.
"""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

from altreport.pipeline.files import text_of, write_text
from altreport.pipeline.layout import COPIES, INDEX_RECEIPT, RUN, WorkFiles

# Set for the jobs of a command that has a terminal on which to show their progress.
PROGRESS_VARIABLE = "ALTREPORT_PROGRESS"


@dataclass(frozen=True)
class Task:
    """One report to make."""

    key: str
    kind: str  # a name in KINDS
    name: str
    folder: str  # of the report, relative to the output folder
    source: str  # the absolute path of the study or the plan
    hashes: dict[str, str]  # absolute path to SHA-256, of the source and the files that it names
    size_mb: int
    fingerprints: dict[str, str]  # by stage
    inferred: list[str]  # sentences, when a study was made from a data file
    refusal: str | None  # bad input found in preparing the run; the ingest stage reports it
    also: list[str] = field(default_factory=list)  # the formats of its further copies


@dataclass(frozen=True)
class Failure:
    stage: str
    cause: str
    bad_input: bool = False

    def save(self, work: WorkFiles) -> None:
        write_text(work.failure(self.stage), json.dumps(asdict(self)))


@dataclass(frozen=True)
class Outcome:
    """How a task ended. It has neither finished nor failed when the run ended before its report."""

    task: Task
    work: WorkFiles
    finished: bool
    failure: Failure | None
    failed_copies: list[Failure]  # the record is published without these

    @property
    def pdf_warnings(self) -> list[str]:
        return list(json.loads(text_of(self.work.pdf_warnings) or "[]"))

    def portable_cause(self, out: Path) -> str:
        """Say why there is no report, without this machine's folders, for a page that gets passed on."""
        files = [Path(name) for name in (self.task.source, *self.task.hashes)]
        folders = {*(file.parent for file in files), files[0].resolve().parent, out}
        cause = self.failure.cause if self.failure else "The run ended before this report was made."
        for folder in sorted((str(folder) for folder in folders if folder.name), key=len, reverse=True):
            cause = cause.replace(folder + os.sep, "")
        return cause


@dataclass(frozen=True)
class Run:
    state: Path
    tasks: dict[str, Task]
    index: str | None  # the fingerprint of the index; None for one report

    @property
    def out(self) -> Path:
        return self.state.parent

    def has_all_reports(self) -> bool:
        """Whether every report is up to date. Preparing a run withdraws the receipt of any that is not."""
        return all(WorkFiles(key, self.state).receipt.exists() for key in self.tasks)

    def is_done(self) -> bool:
        return self.has_all_reports() and (self.index is None or (self.state / INDEX_RECEIPT).exists())

    def outcomes(self) -> list[Outcome]:
        return [self._outcome(task) for task in self.tasks.values()]

    def _outcome(self, task: Task) -> Outcome:
        work = WorkFiles(task.key, self.state)
        failures = [Failure(**json.loads(file.read_bytes())) for file in sorted(work.failures.glob("*.json"))]
        failure = next((failure for failure in failures if failure.stage not in COPIES), None)
        copies = [failure for failure in failures if failure.stage in COPIES]
        return Outcome(task, work, not failure and work.receipt.exists(), failure, copies)

    def save(self) -> None:
        tasks = [asdict(task) for task in self.tasks.values()]
        write_text(self.state / RUN, json.dumps({"tasks": tasks, "index": self.index}, indent=1))

    @classmethod
    def load(cls, state: Path) -> "Run":
        saved = json.loads((state / RUN).read_bytes())
        return cls(state, {task["key"]: Task(**task) for task in saved["tasks"]}, saved["index"])
