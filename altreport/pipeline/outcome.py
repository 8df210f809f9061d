"""How each study of a run ended."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from altreport.pipeline.files import write_text
from altreport.pipeline.layout import RESULTS, WorkFiles
from altreport.pipeline.plan import Plan, Task

if TYPE_CHECKING:
    from altreport.results.document import Results


@dataclass(frozen=True)
class Failure:
    stage: str
    cause: str
    bad_input: bool = False

    def save(self, work: WorkFiles) -> None:
        write_text(work.failure(self.stage), json.dumps(asdict(self)))


@dataclass(frozen=True)
class Outcome:
    """A study has neither results nor a failure when the run ended before its report."""

    task: Task
    results: "Results | None" = None
    failure: Failure | None = None

    @property
    def cause(self) -> str:
        """Why there is no report."""
        return self.failure.cause if self.failure else "The run ended before this report was made."

    def portable_cause(self, plan: Plan) -> str:
        """The cause without this machine's folders, for a page that gets passed on."""
        files = [Path(name) for name in (self.task.study, *self.task.hashes)]
        folders = {*(file.parent for file in files), files[0].resolve().parent, plan.out}
        cause = self.cause
        for folder in sorted((str(each) for each in folders if each.name), key=len, reverse=True):
            cause = cause.replace(folder + os.sep, "")
        return cause


def outcomes(plan: Plan) -> list[Outcome]:
    return [_outcome(plan, task) for task in plan.tasks.values()]


def _outcome(plan: Plan, task: Task) -> Outcome:
    from altreport.results.document import Results

    work = WorkFiles(task.key, plan.state)
    if failed := sorted(work.failures.glob("*.json")):
        return Outcome(task, failure=Failure(**json.loads(failed[0].read_bytes())))
    if not work.receipt.exists():
        return Outcome(task)
    return Outcome(task, Results.model_validate_json((plan.out / task.folder / RESULTS).read_bytes()))
