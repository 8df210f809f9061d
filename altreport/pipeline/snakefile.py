"""What the Snakefile calls: where its run is, and how a job starts.

Snakemake's `workflow` object is no stable interface, so nothing here fails if it changes.
"""

import atexit
import os
import shlex
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from altreport.errors import InputError
from altreport.pipeline import servers
from altreport.pipeline.files import digest
from altreport.pipeline.launch import PREPARED_VARIABLE
from altreport.pipeline.layout import STATE
from altreport.pipeline.run import Run
from altreport.resources import resource

_DEFAULT_RATE = (100, 1)  # jobs, and seconds
# A module's Snakefile is read again for each `use rule`, and a second preparation would wait for the first.
_runs: "dict[Path, tuple[Request, Run]]" = {}


@dataclass(frozen=True)
class Request:
    """The reports that a Snakemake is to make."""

    state: Path  # the state folder, seen from the working directory
    studies: tuple[Path, ...]
    prepared: bool  # by `altreport run`, or by the Snakemake that submitted this job

    @classmethod
    def of(cls, config: dict[str, Any], workflow: object) -> "Request":
        """Read the config, and set the variables that `command` needs."""
        # As variables, since Snakemake would redo every report if a move of Python changed a rule.
        os.environ.update(ALTREPORT_PYTHON=sys.executable, ALTREPORT_SEARCH_PATH=servers.search_path())
        if is_job := not getattr(workflow, "is_main_process", True):
            for name in servers.VARIABLES:  # a cluster job does its own work, within its own limits
                os.environ.pop(name, None)
        in_state = Path.cwd().name == STATE
        keys = {"studies"} if in_state else {"studies", "out"}
        if unknown := config.keys() - keys:
            known = " and ".join(sorted(keys))
            _stop(f"'{min(unknown)}' is not a key of altreport's config, which has {known}.")
        if not in_state and "studies" not in config:
            _stop("altreport's config needs `studies`: a study file, a folder or a list.")
        state = Path() if in_state else Path(str(config.get("out", "reports")), STATE)
        if {"{", "}"} & {*str(state)}:
            _stop(f"Snakemake takes the braces in {state.parent} for a wildcard. Rename it.")
        given, base = config.get("studies", "data"), resource("Snakefile").parent if in_state else Path()
        studies = tuple(base / str(path) for path in (given if isinstance(given, list) else [given]))
        return cls(state, studies, prepared=is_job or (in_state and PREPARED_VARIABLE in os.environ))

    @property
    def is_hosted(self) -> bool:
        """Whether the working directory is that of another workflow, whose rules may make the inputs."""
        return self.state != Path()

    @property
    def inputs_marker(self) -> str:
        """Name the file that says the inputs are made. It is not in the folder, which may be refused."""
        return f".snakemake/altreport-{digest(str(self.state))[:8]}/inputs"

    def inputs(self) -> list[str]:
        """List the studies and the files that they name, as another workflow's rules would spell them."""
        from altreport.pipeline.discovery import find_studies, is_study
        from altreport.study.loading import parse_study
        from altreport.study.yamlfile import read_yaml_text

        files = [path for path in self.studies if not path.is_dir()]
        for path in self.studies:
            with suppress(InputError):  # it is yet to be made, or else the run will report it
                files += find_studies([path]).values()
        for file in list(filter(is_study, files)):
            with suppress(InputError):  # likewise
                study = parse_study(read_yaml_text(file), str(file))
                files += [
                    file.parent / path for path in (*study.data_files(), *study.document.paths.values())
                ]
        return sorted({os.path.normpath(file) for file in files})

    def run(self) -> Run:
        """Give the run, and prepare it if nobody has."""
        state = self.state.resolve()
        if state not in _runs:
            try:
                _runs[state] = self, Run.load(state) if self.prepared else self._prepare()
            except InputError as error:
                _stop(str(error))
        if _runs[state][0] != self:
            _stop(f"two modules write in {state.parent}. Give each its own `out`.")
        return _runs[state][1]

    def begun(self) -> Run | None:
        """Give the run, unless the workflow stopped before its inputs were made."""
        return self.run() if self.state.resolve() in _runs else None

    def command(self, arguments: str) -> str:
        """Give the shell command of a job, which works in the state folder and keeps a log."""
        python = 'PYTHONPATH="$ALTREPORT_SEARCH_PATH" exec "$ALTREPORT_PYTHON" -P -m altreport.pipeline'
        folder = shlex.quote(os.path.join(os.curdir, self.state))  # noqa: PTH118 - keeps the dot
        return f"(cd {folder} && {python} {arguments}) 2> {{log:q}}"

    def _prepare(self) -> Run:
        from altreport.pipeline.discovery import find_studies
        from altreport.pipeline.folder import claim, lock_run, refuse_others
        from altreport.pipeline.preparing import prepare_run

        studies, out = find_studies(self.studies), self.state.resolve().parent
        refuse_others(out, "study")
        state = claim(out)
        atexit.register(lock_run(state).close)
        return prepare_run(studies, state)


def _stop(message: str) -> NoReturn:
    """End Snakemake without a traceback. After a checkpoint it would drop the message of a SystemExit."""
    print(f"Error: {message}", file=sys.stderr, flush=True)
    raise SystemExit(1)


def lift_rate_limit(workflow: Any) -> None:
    """Take Snakemake's default limit of 100 jobs a second off a local run, which never comes near it.

    No option does so. The limit starts a timer of one second at each round of scheduling, and each timer
    starts another round. So the rounds multiply in a long run, and every run waits for the last timer.
    """
    with suppress(AttributeError):  # there is no limit, or a later Snakemake keeps it elsewhere
        limiter = workflow.scheduler.job_rate_limiter
        if workflow.local_exec and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE:
            workflow.scheduler.job_rate_limiter = None
