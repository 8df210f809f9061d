"""A table of cells: the form that every kind of file takes before its meaning is read."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import time, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import compress
from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

from altreport import wording
from altreport.arrays import Flags, Floats, Integers, Texts
from altreport.errors import InputError, suggestion
from altreport.ingest.notation import Mark, Quantity, parse_quantity

Cell = str | float  # a number only where the file stores it as one
Row = Sequence[Cell]

# No value, as typed by hand and as Minitab, R and JMP write it.
MISSING = frozenset({"", "*", "NA", "<NA>", ".", "•", "-", "–", "—"})
DASHES = ("-", "–", "—")
DITTO = ('"', "''", "〃", "„", "”", "ditto", "dito", "idem")

# Not NFKC, which would turn 10² into 102.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
_INVISIBLE = dict.fromkeys([0x1A, 0x200B, 0x200E, 0x200F, 0xFEFF])
_TIDIED = _PLAIN | _INVISIBLE

HIDDEN = "hidden"  # the look of every cell in a hidden row
MERGED = "merged"  # the look of a cell that only continues the one above it


class _FormattedNumber(float):
    __slots__ = ("looks",)
    looks: tuple[str, ...]


class _FormattedText(str):
    looks: tuple[str, ...]


def with_looks(cell: Cell, looks: tuple[str, ...]) -> Cell:
    """Attach to a value the names of its formatting, such as "bold", for the column that it joins."""
    formatted = _FormattedText(cell) if isinstance(cell, str) else _FormattedNumber(cell)
    formatted.looks = getattr(cell, "looks", ()) + looks
    return formatted


@lru_cache(maxsize=4096)  # the search for the header meets the same cells many times
def tidy(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text).translate(_TIDIED)
    return " ".join(text.split())


def folded(cell: Cell) -> str:
    """Give a text in a form that ignores case and spacing, for comparing names."""
    return tidy(as_text(cell)).casefold()


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def as_cell(value: Any) -> Cell:
    """Turn a value from a workbook or a frame into a cell. Dates and durations become unambiguous text."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, int | float | Decimal | np.number):
        return float(value) if isfinite(value) else str(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' if value.days < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return value.isoformat() if isinstance(value, time) else str(value)


def quoted(text: str) -> str:
    return f"'{text if len(text) <= 60 else text[:59] + '…'}'"


def name_rows(numbers: Sequence[int] | Integers) -> str:
    """Word a list of rows: "row 4", "rows 4, 7 and 9", or "rows 1, 2, 3, 4, 5 and 12 more"."""
    shown = [str(number) for number in numbers[:5]]
    if len(numbers) > 5:
        shown.append(f"{len(numbers) - 5:,} more")
    return f"{'row' if len(numbers) == 1 else 'rows'} {wording.listing(shown)}"


@dataclass(frozen=True, eq=False)
class DataColumn:
    """One column of a sheet.

    Text is kept once per distinct value, so that the work on it does not grow with the rows.
    """

    name: str
    texts: list[str]  # the first is empty
    codes: Integers  # of each row's text; 0 for a number
    numbers: Floats  # NaN for text
    unit: str = ""  # from a row of units below the header
    mark: Mark | None = None  # the decimal mark, where `numbers` were converted from text in bulk
    looks: dict[str, Flags] = field(default_factory=dict)  # the rows that have each kind of formatting

    @classmethod
    def of(cls, name: str, cells: Sequence[Cell]) -> "DataColumn":
        seen = {"": 0}
        codes = [seen.setdefault(cell, len(seen)) if isinstance(cell, str) else 0 for cell in cells]
        numbers = [np.nan if isinstance(cell, str) else cell for cell in cells]
        column = cls.encoded(
            name, list(seen), np.array(codes, dtype=np.int64), np.array(numbers, dtype=float)
        )
        if not set(map(type, cells)) <= {str, float}:
            for row, cell in enumerate(cells):
                for look in getattr(cell, "looks", ()):
                    if look not in column.looks:
                        column.looks[look] = np.zeros(len(cells), dtype=bool)
                    column.looks[look][row] = True
        return column

    @classmethod
    def encoded(cls, name: str, texts: Iterable[str], codes: NDArray[Any], numbers: Floats) -> "DataColumn":
        seen = {"": 0}
        recoded = np.array([seen.setdefault(tidy(text), len(seen)) for text in texts], dtype=np.int64)
        return cls(tidy(name), list(seen), recoded[codes], numbers)

    @classmethod
    def joined(cls, parts: Sequence["DataColumn"]) -> "DataColumn":
        """Stack columns one below another, under the first one's heading."""
        offsets = np.cumsum([0, *(len(part.texts) for part in parts[:-1])])
        codes = np.concatenate([part.codes + offset for part, offset in zip(parts, offsets, strict=True)])
        texts = [text for part in parts for text in part.texts]
        whole = cls.encoded(parts[0].name, texts, codes, np.concatenate([part.numbers for part in parts]))
        looks = {
            look: np.concatenate([part.looks.get(look, np.zeros(len(part.codes), bool)) for part in parts])
            for look in dict.fromkeys(look for part in parts for look in part.looks)
        }
        return replace(whole, unit=parts[0].unit, mark=parts[0].mark, looks=looks)

    def cell(self, row: int) -> Cell:
        return self.texts[self.codes[row]] if np.isnan(self.numbers[row]) else float(self.numbers[row])

    def where(self, test: Callable[[str], object]) -> Flags:
        """Flag the rows whose text passes a test."""
        passes = np.fromiter(map(bool, map(test, self.texts)), bool, len(self.texts))
        return np.asarray(passes[self.codes] & np.isnan(self.numbers))

    @cached_property
    def quantities(self) -> list[Quantity | None]:
        """Read each distinct text as a quantity."""
        return [parse_quantity(text) for text in self.texts]

    @property
    def empty(self) -> Flags:
        return np.equal(self.codes, 0) & np.isnan(self.numbers)

    @property
    def missing(self) -> Flags:
        return self.where(MISSING.__contains__)

    def take(self, rows: NDArray[Any]) -> "DataColumn":
        codes = self.codes[rows]
        kept = np.bincount(codes, minlength=len(self.texts)) > 0
        kept[0] = True
        texts = self.texts if kept.all() else list(compress(self.texts, kept.tolist()))
        looks = {look: flags[rows] for look, flags in self.looks.items()}
        codes = (np.cumsum(kept) - 1)[codes]
        return replace(self, texts=texts, codes=codes, numbers=self.numbers[rows], looks=looks)

    def emptied(self, rows: Flags) -> "DataColumn":
        return replace(
            self, codes=np.where(rows, 0, self.codes), numbers=np.where(rows, np.nan, self.numbers)
        )

    def spelt_out(self) -> "DataColumn":
        """Give the column with its numbers as text."""
        numeric = ~np.isnan(self.numbers)
        if not numeric.any():
            return self
        distinct, inverse = np.unique(self.numbers[numeric], return_inverse=True)
        codes = self.codes.copy()
        codes[numeric] = len(self.texts) + inverse
        texts = [*self.texts, *map(as_text, distinct.tolist())]
        return DataColumn.encoded(self.name, texts, codes, np.full(len(codes), np.nan))


@dataclass(frozen=True)
class DataSheet:
    name: str  # the file without its folder, and the worksheet
    columns: list[DataColumn]
    rows: Integers  # as the user's editor numbers them
    header_row: int = 0
    sentences: tuple[str, ...] = ()  # on how it was read so far
    separator: str | None = None
    misshapen: dict[int, str] = field(default_factory=dict)  # why a row's cells cannot be trusted
    cautions: tuple[str, ...] = ()
    title: str = ""  # of the worksheet
    titles: tuple[Row, ...] = ()  # the filled rows above the header
    title_rows: tuple[int, ...] = ()  # and their numbers
    copied: frozenset[str] = frozenset()  # the columns that joining repeated for each table side by side
    worksheets: Texts | None = None  # of each row, where several were joined
    notes: tuple[str, ...] = ()  # the text above each table, and that below it
    dashed_rows: tuple[int, ...] = ()  # where tables side by side had dashes alone, which joining left out

    def __len__(self) -> int:
        return len(self.rows)

    def named(self, name: str) -> list[DataColumn]:
        return [column for column in self.columns if folded(column.name) == folded(name)]

    def column(self, name: str) -> DataColumn:
        self.require([name])
        return self.named(name)[0]

    def require(self, names: Iterable[str]) -> None:
        present = [column.name for column in self.columns if column.name]
        faults = []
        for name in names:
            if len(namesakes := self.named(name)) > 1:
                faults.append(
                    f"{self.name} has {len(namesakes)} columns called '{name}'. Rename all but one, there or "
                    f'under `headings` (--heading "column {self.columns.index(namesakes[1]) + 1}=NAME").'
                )
            elif not namesakes:
                longer = [other for other in present if folded(other).startswith(f"{folded(name)} ")]
                hint = f"Did you mean '{longer[0]}'?" if longer else suggestion(name, present[:50])
                faults.append(f"{self.name} has no column '{name}'. {hint}")
        if faults:
            raise InputError("\n".join(faults))

    def with_names(self, names: Iterable[str] | None = None) -> "DataSheet":
        """Name by its place, as "column 3", each column without a heading, or only those among `names`."""
        asked = None if names is None else set(map(folded, names))
        columns = [
            replace(column, name=name)
            if not column.name and (name in asked if asked is not None else not column.empty.all())
            else column
            for column, name in ((c, f"column {n}") for n, c in enumerate(self.columns, 1))
        ]
        return replace(self, columns=columns)

    def place(self, index: int) -> str:
        worksheet = "" if self.worksheets is None else f"sheet '{self.worksheets[index]}', "
        return f"{worksheet}row {self.rows[index]}"

    def name_rows(self, rows: Flags) -> str:
        if self.worksheets is None:
            return name_rows(np.unique(self.rows[rows]))
        titles = dict.fromkeys(self.worksheets[rows].tolist())
        return "; ".join(f"{name_rows(self.rows[rows & (self.worksheets == t)])} of '{t}'" for t in titles)

    def row(self, index: int) -> list[Cell]:
        return [column.cell(index) for column in self.columns]

    def take(self, rows: NDArray[Any]) -> "DataSheet":
        columns = [column.take(rows) for column in self.columns]
        worksheets = None if self.worksheets is None else self.worksheets[rows]
        return replace(self, columns=columns, rows=self.rows[rows], worksheets=worksheets)

    def saying(self, *sentences: str) -> "DataSheet":
        return replace(self, sentences=(*self.sentences, *sentences))


def summarise(row: Row) -> str:
    return quoted(", ".join(tidy(as_text(cell)) for cell in row if folded(cell)))
