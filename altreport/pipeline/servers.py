"""The two servers of a local run, which spare each job the start-up of Python's libraries and of R."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from altreport import forking
from altreport.crosscheck import embedded, environment
from altreport.pipeline import __main__ as stage_program
from altreport.pipeline.layout import SERVERS_LOG
from altreport.resources import resource

SWITCH = "ALTREPORT_NO_FORK"
VARIABLES = (stage_program.SERVER_VARIABLE, embedded.SERVER_VARIABLE)


def search_path() -> str:
    """The stages must run the package beside the Snakefile, and no other install."""
    return os.pathsep.join(filter(None, [str(resource("Snakefile").parent), os.environ.get("PYTHONPATH")]))


class Servers:
    """`variables` tell the jobs where to look. A job that finds no server there starts plainly."""

    def __init__(self, stack: ExitStack, state: Path, wanted: bool) -> None:
        self._stack = stack
        self._unstarted = set(VARIABLES if wanted else ())
        self._log = stack.enter_context((state / SERVERS_LOG).open("w", encoding="utf-8"))
        self._folder = stack.enter_context(
            TemporaryDirectory(prefix="altreport-", ignore_cleanup_errors=True)
        )
        self.variables = {name: f"{self._folder}/{number}" for number, name in enumerate(VARIABLES)}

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
        variables = os.environ | stage_program.ONE_THREAD | {"PYTHONPATH": search_path()} | own
        try:
            self._stack.enter_context(
                forking.server(program, self.variables[variable], variables, self._log.fileno())
            )
        except OSError as error:  # such as a TMPDIR too long for a socket's name
            print(f"Jobs start plainly, because a server could not: {error}", file=self._log, flush=True)


@contextmanager
def servers(state: Path, local: bool) -> Iterator[Servers]:
    """On Linux alone: macOS's libraries are not safe to use after a fork."""
    with ExitStack() as stack:
        yield Servers(stack, state, local and sys.platform == "linux" and not os.environ.get(SWITCH))
