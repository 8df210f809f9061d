"""What a run's jobs start from: their environment, and two servers that have Python and R ready."""

import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from altreport import forking
from altreport.crosscheck import embedded, environment
from altreport.pipeline import __main__ as stage_program
from altreport.pipeline.layout import SERVERS_LOG
from altreport.resources import resource

SWITCH = "ALTREPORT_NO_FORK"
VARIABLES = (stage_program.SERVER_VARIABLE, embedded.SERVER_VARIABLE)

# These would make a library's warning an error, drop its assertions, or run the user's code in each job.
_UNSET = ("PYTHONWARNINGS", "PYTHONOPTIMIZE", "PYTHONINSPECT", "PYTHONDEVMODE", "BASH_ENV")


def job_variables(state: Path) -> dict[str, str]:
    """The environment for Snakemake and its jobs: the user's, less what would break them."""
    variables = {name: value for name, value in os.environ.items() if name not in _UNSET}
    variables["PYTHONPATH"] = search_path()
    if not _can_write("XDG_CACHE_HOME", ".cache", "snakemake"):
        variables["XDG_CACHE_HOME"] = str(state / "cache")
    if not _can_write("XDG_CONFIG_HOME", ".config", "matplotlib"):  # or each job would list the fonts anew
        variables.setdefault("MPLCONFIGDIR", str(state / "cache" / "matplotlib"))
    return variables


def _can_write(variable: str, in_home: str, library: str) -> bool:
    try:
        folder = Path(os.environ.get(variable) or Path.home() / in_home, library)
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # the second: the user has no home
        return False
    return True


def search_path() -> str:
    """Make a PYTHONPATH with which the stages run the package beside the Snakefile, and no other."""
    return os.pathsep.join(filter(None, [str(resource("Snakefile").parent), os.environ.get("PYTHONPATH")]))


class Servers(ExitStack):
    """The servers of one run, started on demand.

    `variables` is the jobs' environment, which says where the servers are. A job that finds no server there
    starts plainly.
    """

    def __init__(self, state: Path, local: bool) -> None:
        super().__init__()
        # macOS's libraries are not safe to use after a fork.
        wanted = local and sys.platform == "linux" and not os.environ.get(SWITCH)
        self._unstarted = set(VARIABLES if wanted else ())
        self._log = self.enter_context((state / SERVERS_LOG).open("w", encoding="utf-8", newline="\n"))
        self._folder = self.enter_context(TemporaryDirectory(prefix="altreport-", ignore_cleanup_errors=True))
        self.variables = job_variables(state)
        if wanted:  # so that the files of a job that is stopped go with the folder
            self.variables["TMPDIR"] = self._folder
            self.variables |= {name: f"{self._folder}/{number}" for number, name in enumerate(VARIABLES)}

    def start_stages(self) -> None:
        self._start(stage_program.SERVER_VARIABLE, [sys.executable, "-P", "-m", "altreport.pipeline"], {})

    def start_r(self) -> None:
        if embedded.SERVER_VARIABLE in self._unstarted and environment.rpy2_version():
            self._start(
                embedded.SERVER_VARIABLE, environment.rpy2_command(), environment.r_variables(self._folder)
            )

    def _start(self, variable: str, program: Sequence[str], own: dict[str, str]) -> None:
        if variable not in self._unstarted:
            return
        self._unstarted.remove(variable)
        variables = self.variables | stage_program.VARIABLES | own
        try:
            self.enter_context(
                forking.server(program, self.variables[variable], variables, self._log.fileno())
            )
        except OSError as error:  # such as a TMPDIR too long for a socket's name
            print(f"Jobs start plainly, because a server could not: {error}", file=self._log, flush=True)
