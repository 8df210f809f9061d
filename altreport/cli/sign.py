"""altreport sign"""

import getpass
import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from altreport.cli.verify import signature_lines
from altreport.errors import InputError
from altreport.pipeline.layout import SIGNED_PDF

PASSWORD_VARIABLE = "ALTREPORT_KEY_PASSWORD"


class Meaning(StrEnum):
    PREPARED = "prepared"
    REVIEWED = "reviewed"
    APPROVED = "approved"


def sign(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A report's folder.")],
    key: Annotated[Path, typer.Option(metavar="FILE.p12", help="Your key and certificate, as PKCS#12.")],
    meaning: Annotated[Meaning, typer.Option(case_sensitive=False, help="What your signature says.")],
) -> None:
    """Add your digital signature to report-signed.pdf.

    The key's password is asked for, or is in ALTREPORT_KEY_PASSWORD.
    """
    given = os.environ.pop(PASSWORD_VARIABLE, None)  # so that no program which a library starts gets it

    from altreport.pipeline import signing
    from altreport.results.text import printable

    signing.signable(folder)  # before the password is asked for
    if given is None and sys.stdin.isatty() and key.is_file():
        given = getpass.getpass(f"Password of {key}: ")
    try:
        loaded = signing.load_key(key, os.fsencode(given or ""))
    except InputError as error:
        if given is not None or not key.is_file():
            raise
        raise InputError(
            f"{error} There is no terminal to ask at, and {PASSWORD_VARIABLE} is not set."
        ) from None
    signature = signing.sign(folder, loaded, meaning.value)
    print(printable(next(signature_lines(signature))), f"Signed report: {folder / SIGNED_PDF}", sep="\n")
