"""What a worksheet shows besides its values."""

from collections.abc import Iterable
from dataclasses import dataclass, field

Place = tuple[int, int]  # row and column, from 0
Looks = tuple[str, ...]


@dataclass
class Survey:
    errors: list[Place] = field(default_factory=list)
    formulas: list[Place] = field(default_factory=list)  # those that should have left a value
    looks: list[tuple[range, range, Looks]] = field(default_factory=list)  # rows, columns
    hidden: list[range] = field(default_factory=list)  # rows
    merged: list[tuple[Place, int]] = field(default_factory=list)  # the first cell, and the last row

    def add_looks(self, row: int, column: int, looks: Looks) -> None:
        self.looks.append((range(row, row + 1), range(column, column + 1), looks))


def looks_of(
    *, fill: str = "", colour: str = "", shown: str = "", struck: bool = False, fonts: Iterable[str] = ()
) -> Looks:
    """Give the names by which a study refers to a cell's formatting.

    `shown` is text added by a number format.
    """
    fill, colour = (code.lstrip("#").upper() for code in (fill, colour))
    present = {
        "struck through": struck,
        f"format {shown.strip()}": shown.strip(),
        f"fill {fill}": fill not in ("", "FFFFFF", "TRANSPARENT"),
        f"font {colour}": colour not in ("", "000000"),
    }
    return (*(name for name, applies in present.items() if applies), *fonts)


def text_of_format(code: str) -> str:
    """Give the text that an Excel number format adds to a positive number: the + of 0"+"."""
    shown: list[str] = []
    characters = iter(code)
    for character in characters:
        if character == ";":
            break
        if character == '"':
            shown += iter(characters.__next__, '"')
        elif character == "[":
            list(iter(characters.__next__, "]"))
        elif character in "_*Ee":  # padding, or the sign of an exponent
            next(characters, "")
        elif character == "\\":
            shown.append(next(characters, ""))
        elif character in "+<>≥≤()":
            shown.append(character)
    return "".join(shown)
