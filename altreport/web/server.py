"""Serving the page on this machine alone."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from waitress.server import create_server

from altreport.errors import InputError
from altreport.study.loading import is_data_file
from altreport.web.answering import warm_up
from altreport.web.app import LARGEST_REQUEST, Page
from altreport.web.guard import Guard

_LOOPBACK = "127.0.0.1"
_THREADS = 8  # more than a browser has connections


@contextmanager
def serving(path: Path, port: int) -> Iterator[tuple[Any, str]]:
    """Give a server that is ready to `run`, and its address. `path` is a data file, a study or a folder."""
    path = path.resolve()
    page = Page(path.parent if path.is_file() else path)
    with _listening(port) as listener:
        warm_up()
        guard = Guard(page.app, port := listener.getsockname()[1])
        place = f"/?{urlencode({'token': guard.token})}"
        if path.is_file():
            study = page.folder.study_for(path) if is_data_file(path) else page.folder.study(path.name)
            place = f"/study?{urlencode({'name': study.name, 'token': guard.token})}"
        server = create_server(
            guard,
            sockets=[listener],
            threads=_THREADS,
            max_request_body_size=LARGEST_REQUEST,
            ident="altreport",
        )
        try:
            yield server, f"http://{_LOOPBACK}:{port}{place}"
        finally:
            page.close()
            server.close()


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used: {error.strerror}. Leave out --port for a free one."
        ) from None
