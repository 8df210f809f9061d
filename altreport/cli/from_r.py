"""Shedding the library path that R gives to the programs which it starts."""

import os
import sys
from pathlib import Path

_VARIABLE = "LD_LIBRARY_PATH"


def leave_r_libraries() -> None:
    """Start this command again without the system's folders that R has put on the library path.

    They outrank Python's own, so Python may be running on the library of another installation. A process
    reads the path only as it starts. The user's entries stay, and so do those inside R's own folder.
    """
    home, path = os.environ.get("R_HOME"), os.environ.get(_VARIABLE)
    if sys.platform != "linux" or not home or not path:
        return
    added = {folder for folder in _added_by_r(Path(home)) if not Path(folder).is_relative_to(home)}
    kept = os.pathsep.join(folder for folder in path.split(os.pathsep) if folder not in added)
    if kept != path:
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {_VARIABLE: kept})


def _added_by_r(home: Path) -> list[str]:
    """Ask the script with which R sets the path. Without one, nothing is taken to be R's."""
    import subprocess

    script = home / f"etc{os.environ.get('R_ARCH', '')}" / "ldpaths"
    command = ["/bin/sh", "-c", f'unset {_VARIABLE}; . "$0"; printf %s "${_VARIABLE}"', str(script)]
    printed = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).stdout
    return list(filter(None, os.fsdecode(printed).split(os.pathsep)))
