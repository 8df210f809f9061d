"""altreport open"""

import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from altreport.errors import InputError

_DEFAULT_FOLDER = Path("altreport-studies")


def open_page(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help=f"A data file, a study or a folder. Default: {_DEFAULT_FOLDER}."
        ),
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="Default: 0, a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the page in your browser: drop a spreadsheet, get the report."""
    if file is not None and not file.exists():
        raise InputError(f"{file} does not exist. Leave it out, and drop a file on the page.")
    from altreport.web.server import serving

    with serving(file or _DEFAULT_FOLDER, port) as (server, address), suppress(KeyboardInterrupt):
        print(address, flush=True)
        print("The page is at this address, on this machine only. Ctrl-C ends it.", file=sys.stderr)
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.run()
