"""Living with the user's terminal: its encoding, and the signals that end a command."""

import codecs
import io
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from altreport.forking import STOPS

_IN_ASCII = str.maketrans(
    {"−": "-", "–": "-", "—": "-", "≥": ">=", "≤": "<=", "’": "'", "…": "...", "×": "x"}
)


class Stopped(KeyboardInterrupt):
    """A signal other than Ctrl-C's has asked the command to end."""


def allow_any_text() -> None:
    """Write UTF-8 to files and pipes, as JSON must be, and spell out what a terminal cannot show."""
    codecs.register_error("altreport", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="altreport", newline="\n")


def _spelt_out(error: UnicodeError) -> tuple[bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_IN_ASCII)
    return text.encode("ascii", "backslashreplace"), error.end


@contextmanager
def orderly_stops() -> Iterator[None]:
    """Treat a hang-up or a request to end like Ctrl-C, so that the command ends what it has started."""
    stopping = False

    def stop(*_: object) -> None:
        nonlocal stopping
        # A closing terminal hangs up twice, and the second must not cut the clearing up short.
        if not stopping:
            stopping = True
            raise Stopped

    # Python handles SIGINT itself, and `nohup` has set SIGHUP to be ignored.
    unhandled = [stop for stop in STOPS if signal.getsignal(stop) is signal.SIG_DFL]
    for signal_number in unhandled:
        signal.signal(signal_number, stop)
    try:
        yield
    finally:
        for signal_number in unhandled:
            signal.signal(signal_number, signal.SIG_DFL)
