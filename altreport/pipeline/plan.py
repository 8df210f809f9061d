"""The plan of a run: all that the Snakefile and the stages know of it.

Snakemake sees a study only as a key of plain letters, so no path of the user's passes through its
wildcards or a shell.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from altreport.pipeline.files import write_text
from altreport.pipeline.layout import INDEX_RECEIPT, PLAN, WorkFiles

# Set for a Snakemake whose parent has made the plan and holds the lock.
PLANNED = "ALTREPORT_PLANNED"


@dataclass(frozen=True)
class Task:
    """One study."""

    key: str
    name: str
    folder: str  # of its report, relative to the output folder
    study: str  # the absolute path of the study file
    hashes: dict[str, str]  # absolute path to SHA-256, of the study file and the files that it names
    size_mb: int
    fingerprints: dict[str, str]  # by stage
    inferred: list[str]  # sentences, when the study was made from a data file
    refusal: str | None  # bad input that planning found; the ingest stage reports it


@dataclass(frozen=True)
class Plan:
    state: Path
    tasks: dict[str, Task]
    index: str | None  # the fingerprint of the index; None for one study

    @property
    def out(self) -> Path:
        return self.state.parent

    def has_all_reports(self) -> bool:
        """Planning withdraws the receipt of whatever is out of date."""
        return all(WorkFiles(key, self.state).receipt.exists() for key in self.tasks)

    def is_done(self) -> bool:
        return self.has_all_reports() and (self.index is None or (self.state / INDEX_RECEIPT).exists())

    def save(self) -> None:
        tasks = [asdict(task) for task in self.tasks.values()]
        write_text(self.state / PLAN, json.dumps({"tasks": tasks, "index": self.index}, indent=1))

    @classmethod
    def load(cls, state: Path) -> "Plan":
        saved = json.loads((state / PLAN).read_bytes())
        return cls(state, {task["key"]: Task(**task) for task in saved["tasks"]}, saved["index"])
