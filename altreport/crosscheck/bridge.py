"""Running crosscheck.R in a process of its own, through rpy2 or else Rscript."""

import os
import subprocess
import time
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from altreport.crosscheck import environment
from altreport.crosscheck.embedded import R_OPTIONS
from altreport.crosscheck.environment import last_words, without_paths
from altreport.results.document import RSession

Bridge = Literal["rpy2", "Rscript"]
_DRIVER = environment.HERE / "r" / "driver.R"
_POLL_SECONDS = 0.02


@dataclass
class RAnswer:
    """What one engine made of one check."""

    engine: str
    call: str = ""
    values: dict[str, float | None] = field(default_factory=dict)
    failure: str | None = None


@dataclass
class ROutcome:
    """What R made of one check. `failure` is for trouble outside any engine."""

    answers: list[RAnswer] = field(default_factory=list)
    failure: str | None = None


def ask_r(folder: Path, checks: int) -> tuple[RSession, list[ROutcome]]:
    """A check that crashes R or overruns the time limit is given up, and a new R takes the rest."""
    limit = environment.time_limit()
    note = environment.NO_R
    for bridge, command in _bridges():
        log = _Log([ROutcome() for _ in range(checks)])
        ending = _run(command, folder, log, limit)
        if "R" not in log.versions:
            note = f"{bridge} could not start R ({ending})."
            continue
        while log.waiting:
            _run(command, folder, log, limit)
        if bridge == "rpy2":
            versions = {**log.versions, "rpy2": environment.rpy2_version() or "unknown"}
            return RSession(bridge=bridge, versions=versions), log.outcomes
        cause = note if environment.rpy2_version() else "rpy2 is not installed."
        note = f"{cause} The same R code was run with Rscript."
        return RSession(bridge=bridge, versions=log.versions, note=note), log.outcomes
    return RSession(bridge=None, versions={}, note=note), [ROutcome(failure=note) for _ in range(checks)]


def _bridges() -> list[tuple[Bridge, list[str]]]:
    if (rscript := environment.rscript()) is None:
        return []
    direct: tuple[Bridge, list[str]] = ("Rscript", [rscript, *R_OPTIONS, str(_DRIVER)])
    return [("rpy2", environment.rpy2_command(_DRIVER)), direct] if environment.rpy2_version() else [direct]


class _Log:
    """The lines that driver.R writes, gathered into outcomes."""

    def __init__(self, outcomes: list[ROutcome]) -> None:
        self.outcomes = outcomes
        self.waiting = list(range(1, len(outcomes) + 1))
        self.versions: dict[str, str] = {}
        self.check: ROutcome | None = None
        self._answer: RAnswer | None = None

    def read(self, line: str) -> None:
        match line.split("\t"):
            case ["version", name, version]:
                self.versions[name] = version
            case ["check", number]:
                self.waiting.remove(int(number))
                self.check = self.outcomes[int(number) - 1]
            case ["engine", engine] if self.check:
                self._answer = RAnswer(engine)
                self.check.answers.append(self._answer)
            case ["value", name, value] if self._answer:
                self._answer.values[name] = None if value == "NA" else float(value)
            case ["answer", call] if self._answer:
                self._answer.call, self._answer = call, None
            case ["failure", message]:
                self.fail(without_paths(message))
            case ["done"]:
                self.check = None
            case ["unusable", message]:
                self.give_up(f"R could not run the check: {without_paths(message)}")

    def fail(self, message: str) -> None:
        if self._answer:
            self._answer.failure, self._answer = message, None
        elif self.check:
            self.check.failure = message

    def give_up(self, message: str) -> None:
        while self.waiting:
            self.outcomes[self.waiting.pop() - 1].failure = message


def _run(command: list[str], folder: Path, log: _Log, limit: float) -> str:
    """Run one R process. It settles at least one waiting check, and says how it ended."""
    waiting = len(log.waiting)
    with TemporaryDirectory(prefix="altreport-r-", ignore_cleanup_errors=True) as scratch:
        answers, output = Path(scratch, "answers"), Path(scratch, "output")
        answers.touch()
        variables = {
            "ALTREPORT_ANSWERS": str(answers),
            "ALTREPORT_CHECKS": " ".join(map(str, log.waiting)),
            **environment.r_variables(scratch),
        }
        try:
            with output.open("wb") as sink:
                process = subprocess.Popen(
                    command,
                    cwd=folder,
                    env=os.environ | variables,
                    stdin=subprocess.DEVNULL,
                    stdout=sink,
                    stderr=sink,
                )
        except OSError as error:
            ending = without_paths(str(error))
        else:
            try:
                ending = _follow(process, answers, log, limit) or _cause(process.returncode, output)
            finally:
                if process.returncode is None:
                    process.kill()
                process.wait()
    log.fail(ending)
    log.check = None
    if len(log.waiting) == waiting:
        log.give_up(f"R did not get as far as this check ({ending}).")
    return ending


def _follow(process: subprocess.Popen[bytes], answers: Path, log: _Log, limit: float) -> str | None:
    """Read until R ends, or return why it must be stopped. Each check has the whole time limit."""
    allowed, since = max(limit, environment.START_LIMIT), time.monotonic()
    waiting, partial = len(log.waiting), b""
    with answers.open("rb") as file:
        while True:
            ended = process.poll() is not None
            *lines, partial = (partial + file.read()).split(b"\n")
            for line in lines:
                log.read(line.decode(errors="replace"))
            if ended:
                return None
            if len(log.waiting) != waiting:
                allowed, since, waiting = limit, time.monotonic(), len(log.waiting)
            if time.monotonic() - since > allowed:
                return f"R was stopped after {allowed:g} s; {environment.TIME_LIMIT_VARIABLE} sets the limit"
            time.sleep(_POLL_SECONDS)


def _cause(status: int, output: Path) -> str:
    if status < 0:
        return f"R crashed with signal {-status}"
    return last_words(output.read_text("utf-8", errors="replace")) or f"R ended with status {status}"
