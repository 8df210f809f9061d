"""Which parts of a reading are our guesses, until the user confirms or changes them.

Each part is named by the option that states it. The guesses stand in a comment of the study, so that they
outlive a restart, and the rest of the study is the user's word.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any

from altreport.ingest.answers import key_at, options_for
from altreport.ingest.questions import as_typed

FOUND_HEADER = "--set=header_row="  # with no row given, the reader looks for it
_OPENING = "# Guessed, and not yet confirmed:"
_COMMENT = re.compile(rf"^{_OPENING}.*\n?", re.MULTILINE)
_NEVER_GUESSED = ("--use=", "--fails-", "--set=skip_rows", "--set=only")


def parts_of(keys: Mapping[str, Any]) -> list[str]:
    """List the parts of a study's reading that could be guesses."""
    header = [FOUND_HEADER] if key_at(keys, "header_row") is None else []
    options = dict.fromkeys([*header, *options_for(keys)])
    return [option for option in options if option.isprintable() and not option.startswith(_NEVER_GUESSED)]


def guesses_in(text: str, keys: Mapping[str, Any]) -> list[str]:
    """List the guesses that a study still holds."""
    listed = f"{comment[0].rstrip()} " if (comment := _COMMENT.search(text)) else ""
    return [part for part in parts_of(keys) if f" {as_typed([part])} " in listed]


def with_guesses(text: str, guesses: Collection[str]) -> str:
    """Write the comment that lists them, at the foot of a study."""
    rest = _COMMENT.sub("", text)
    return f"{rest.rstrip()}\n{_OPENING} {as_typed(guesses)}\n" if guesses else rest
