"""Paying for a program's start-up once in a run.

A server starts the program, and forks a copy of itself for each command. The command is then a small
client, which lends the copy its arguments, folder, environment and streams, and ends as the copy does. With
no server to answer, the command does the work itself. A server ends with the process that started it.
"""

import gc
import json
import os
import select
import signal
import socket
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NoReturn

Main = Callable[[list[str]], None]
Step = Callable[[], object]

_SERVE = "--serve"
_PATIENCE_SECONDS = 30.0
_STREAMS = (0, 1, 2)
# Windows has only the first two.
STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)
]


def run(variable: str, start_up: Step, main: Main, later: Sequence[tuple[int, Step]] = ()) -> None:
    """Run a program as a server, as a client of the server that `variable` names, or else plainly.

    A server takes each `later` step of its start-up once that many commands have started.
    """
    arguments = sys.argv[1:]
    if arguments[:1] == [_SERVE]:
        _serve(socket.socket(fileno=int(arguments[1])), start_up, main, list(later))
    elif connection := _connect(os.environ.get(variable)):
        _delegate(connection, arguments)
    else:
        main(arguments)


@contextmanager
def server(program: Sequence[str], address: str, environment: dict[str, str], log: int) -> Iterator[None]:
    """Start a program that calls `run` as a server. `address` must be in a private folder."""
    import subprocess

    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen(socket.SOMAXCONN)  # clients queue here until the start-up is over
        process = subprocess.Popen(
            [*program, _SERVE, str(listener.fileno())],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            pass_fds=[listener.fileno()],
            cwd=os.path.dirname(address),  # noqa: PTH120 - pathlib would slow every client
            env=environment,
        )
    with process:
        try:
            yield
        finally:
            process.kill()


def signal_tree(process: int, stop: signal.Signals) -> None:
    """Send a signal to a process, and to all that it has started."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(process)
        for other in [root, *root.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                other.send_signal(stop)


def _connect(address: str | None) -> socket.socket | None:
    """Connect to a warm server.

    Nothing is asked before the server has answered, so no work is ever done twice.
    """
    if not address:
        return None
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(_PATIENCE_SECONDS)
    with suppress(OSError):
        connection.connect(address)
        if connection.recv(1):
            connection.settimeout(None)
            return connection
    connection.close()
    with suppress(OSError):
        os.unlink(address)  # noqa: PTH108 - so that no other client waits for it
    return None


def _delegate(connection: socket.socket, arguments: list[str]) -> NoReturn:
    request = json.dumps([arguments, os.getcwd(), dict(os.environ)])  # noqa: PTH109
    socket.send_fds(connection, [b"."], _STREAMS)
    connection.sendall(f"{request}\n".encode())
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    status = int(connection.recv(16) or -signal.SIGKILL)
    if status < 0:
        with suppress(OSError):  # SIGKILL has no handler to reset
            signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
    os._exit(status)


def _serve(listener: socket.socket, start_up: Step, main: Main, later: list[tuple[int, Step]]) -> None:
    _load(start_up)
    served = 0
    while True:
        loading = bool(later) and served >= later[0][0]
        ready = select.select([listener, sys.stdin], [], [], 0 if loading else None)[0]
        if sys.stdin in ready:
            return
        if not ready:
            _load(later.pop(0)[1])
            continue
        served += 1
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                try:
                    listener.close()
                    _supervise(connection, main)
                finally:
                    os._exit(0)


def _load(step: Step) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # a library may start a program, and wait for it
    step()
    gc.freeze()  # what was loaded stays, so no copy need search it for garbage
    signal.signal(signal.SIGCHLD, _reap)
    _reap()


def _reap(*_: object) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _supervise(connection: socket.socket, main: Main) -> None:
    """Tell the client how its copy ended, even by a crash, and stop the copy if the client goes first."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    connection.sendall(b".")
    streams = socket.recv_fds(connection, 1, len(_STREAMS))[1]
    with connection.makefile("rb") as file:
        request = json.loads(file.readline())
    ended, alive = os.pipe()
    if (copy := os.fork()) == 0:
        connection.close()
        _work(main, streams, *request)
    for stop in STOPS:
        signal.signal(stop, signal.SIG_IGN)
    for descriptor in (alive, *streams):
        os.close(descriptor)
    if ended not in select.select([connection.fileno(), ended], [], [])[0]:
        signal_tree(copy, signal.SIGTERM)
    connection.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(copy, 0)[1]))


def _work(
    main: Main, streams: list[int], arguments: list[str], folder: str, environment: dict[str, str]
) -> NoReturn:
    status = 1
    try:
        for given, own in zip(streams, _STREAMS, strict=True):
            os.dup2(given, own)
            os.close(given)
        os.chdir(folder)
        os.environ.update(environment)
        main(arguments)
        status = 0
    except SystemExit as ending:
        if isinstance(ending.code, int | None):
            status = ending.code or 0
        else:
            print(ending.code, file=sys.stderr)
    except BaseException:
        sys.excepthook(*sys.exc_info())
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)
