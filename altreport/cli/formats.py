"""The option --also, which every command that writes a report takes."""

from typing import Annotated

import typer

from altreport.errors import InputError
from altreport.pipeline.layout import COPIES

Also = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FORMAT", help="docx adds a Word copy, and xlsx an Excel workbook. Give one or both."
    ),
]


def formats(given: list[str] | None) -> list[str]:
    """Check the formats, which may come one to an option or with commas between them."""
    names = [name.strip().lstrip(".").lower() for word in given or () for name in word.split(",")]
    for name in names:
        if name not in COPIES:
            raise InputError(f"--also takes docx (Word) or xlsx (Excel), not '{name}'.")
    return names
