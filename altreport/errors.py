"""The errors for input that the user can mend, and for a question that the data cannot answer."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Literal


class InputError(ValueError):
    """A study or its data cannot be used. The message names the cause and the remedy."""


class Unsuited(Exception):
    """These data give no answer to one question. The message says why, and what to do."""

    status: Literal["not_estimable", "failed"] = "not_estimable"


class NotConverged(Unsuited):
    status = "failed"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence with the nearest choice, or with all of them when none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if not by_folded:
        return "There is nothing to choose from."
    if nearest := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_folded.values())}."
