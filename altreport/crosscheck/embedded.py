"""A program that starts R through rpy2, and runs the R files given.

Embedded R can crash its process and must stay on one thread, so it gets a process of its own.
"""

from functools import cache
from typing import Any

from altreport import forking

SERVER_VARIABLE = "ALTREPORT_R_SERVER"
# A saved workspace must not change what the check computes.
R_OPTIONS = ("--no-save", "--no-restore")


@cache
def _r() -> Any:
    from rpy2 import rinterface
    from rpy2.rinterface_lib import embedded

    embedded.set_initoptions(("rpy2", "--quiet", *R_OPTIONS))
    rinterface.initr()
    return rinterface.baseenv


def start_up() -> None:
    """Every check loads survival, which takes longer than most checks."""
    _r()["loadNamespace"]("survival")


def main(files: list[str]) -> None:
    base = _r()
    for file in files:
        base["source"](file)


if __name__ == "__main__":
    forking.run(SERVER_VARIABLE, start_up, main)
