"""The answer, fitted in a process of its own, so that the page stays quick and a stale fit can be ended."""

import multiprocessing
import signal
import threading
from concurrent.futures import Future
from multiprocessing.connection import Connection
from typing import Any

from altreport.analysis.study import analyse_for_report
from altreport.errors import InputError
from altreport.ingest.reader import read_life_table
from altreport.report.figures import draw
from altreport.report.figures.canvas import house_style, to_svg
from altreport.report.study import study_figures
from altreport.study.schema import Study

_WARM = "forkserver" in multiprocessing.get_all_start_methods()
_processes: Any = multiprocessing.get_context("forkserver" if _WARM else "spawn")


def warm_up() -> None:
    """Start the process from which each fit is forked, with the libraries loaded."""
    if _WARM:
        from multiprocessing import forkserver

        _processes.set_forkserver_preload(["altreport.web.preloading"])
        forkserver.ensure_running()


class PendingAnswer:
    """One study's fit. Its first page comes as HTML, and then its main plot as SVG."""

    def __init__(self, study: Study, fingerprint: str) -> None:
        self.fingerprint = fingerprint
        self.page: Future[str] = Future()
        self.plot: Future[str] = Future()
        ours, theirs = _processes.Pipe(duplex=False)
        self._process = _processes.Process(target=_fit, args=(study, theirs))
        self._process.start()
        theirs.close()
        self._listener = threading.Thread(target=self._listen, args=(ours,), daemon=True)
        self._listener.start()

    def stop(self) -> None:
        if not self.plot.done():
            self._process.kill()
        self._listener.join()

    def _listen(self, pipe: Connection) -> None:
        failure = None
        with pipe:
            for future in (self.page, self.plot):
                try:
                    outcome = failure or pipe.recv()
                except (EOFError, OSError):
                    outcome = InputError(
                        "The fit ended without an answer. If it broke, the terminal says why."
                    )
                if isinstance(outcome, InputError):
                    future.set_exception(failure := outcome)
                else:
                    future.set_result(outcome)
        self._process.join()


class Fits:
    """The latest fit of each study."""

    def __init__(self) -> None:
        self._latest: dict[str, PendingAnswer] = {}
        self._lock = threading.Lock()

    def of(self, name: str, study: Study, fingerprint: str) -> PendingAnswer:
        """Give the fit of the study as it now is, and end any of what it was."""
        with self._lock:
            fit = self._latest.get(name)
            if fit and (fit.fingerprint != fingerprint or (fit.page.done() and fit.page.exception())):
                fit.stop()
                fit = None
            fit = self._latest[name] = fit or PendingAnswer(study, fingerprint)
            return fit

    def stop(self) -> None:
        with self._lock:
            for fit in self._latest.values():
                fit.stop()


def _fit(study: Study, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the server too, which ends this
    try:
        results, plots = analyse_for_report(study, read_life_table(study))
        pipe.send(results._repr_html_())
        with house_style():
            figures = study_figures(results, plots)
            pipe.send(to_svg(draw(figures[0], results)) if figures else "")
    except InputError as error:
        pipe.send(InputError(str(error)))
