"""Bad cells, collected so that one message lists them all."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Integers
from altreport.errors import InputError
from altreport.ingest.cells import DataColumn, DataSheet, as_text, quoted, summarise
from altreport.ingest.questions import Choice, Doubt, choice

MAX_LISTED = 20


class FaultyCells(NamedTuple):
    """Cells of one column that have the same fault."""

    sheet: DataSheet
    column: str  # empty where whole rows are at fault
    rows: Integers  # as indices into the sheet
    reason: str
    remedies: Sequence[Choice] = ()  # those that need no change to the file


class Faults:
    """The faults of one sheet. A cell is reported once, for the first thing found wrong with it."""

    def __init__(self, sheet: DataSheet) -> None:
        self._sheet = sheet
        self._lines: list[tuple[int, str]] = []
        self._misshapen = np.isin(sheet.rows, list(sheet.misshapen))
        self._reported: dict[str, Flags] = defaultdict(self._misshapen.copy)
        self.count = int(self._misshapen.sum())
        self._cells = [FaultyCells(sheet, "", np.flatnonzero(self._misshapen), "does not fit the table.")]
        for index in np.flatnonzero(self._misshapen)[:MAX_LISTED]:
            number = int(sheet.rows[index])
            self._lines.append((int(index), f" ({summarise(sheet.row(index))}): {sheet.misshapen[number]}"))

    def add(self, column: DataColumn, rows: Flags, reason: str, remedies: Sequence[Choice] = ()) -> None:
        """Note a fault in some cells of a column. `reason` follows the cell's value, as in "is negative." """
        if not rows.any():
            return
        new = np.flatnonzero(rows & ~self._reported[column.name])
        self._reported[column.name] |= rows
        self.count += len(new)
        self._cells.append(FaultyCells(self._sheet, column.name, new, reason, remedies))
        for index in new[:MAX_LISTED]:
            text = as_text(column.cell(index))
            line = f", column '{column.name}': {quoted(text) if text else 'the cell'} {reason}"
            self._lines.append((int(index), line))

    @property
    def rows(self) -> Flags:
        """The rows with a fault so far."""
        return reduce(np.logical_or, self._reported.values(), self._misshapen)

    def check(self) -> None:
        if self.count:
            lines = sorted(self._lines, key=lambda line: line[0])[:MAX_LISTED]
            sheet = self._sheet
            listed = [f"{sheet.name}, {sheet.place(index)}{line}" for index, line in lines]
            raise BadCells(listed, self.count, self._cells)


class TwoReadings(InputError):
    """The file can be read in two ways, and a line in the study must choose."""

    def __init__(self, message: str, question: Doubt | None = None) -> None:
        super().__init__(message)
        self.question = question  # the same, for a file that has no study yet

    @classmethod
    def between(cls, doubt: str, path: tuple[str, ...], readings: Mapping[str, str]) -> "TwoReadings":
        """Word a doubt between two readings. `readings` says when each value of the key is right."""
        key, place = path[-1], f"under `{path[0]}`" if path[1:] else "to the study"
        lines = ", or ".join(f"`{key}: {value}` {when}" for value, when in readings.items())
        choices = [choice(when, set=f"{key}={value}") for value, when in readings.items()]
        question = Doubt(doubt, choices, f"Add {place} the line {lines}.", path)
        return cls(question.for_study, question)


class BadCells(InputError):
    def __init__(self, lines: list[str], count: int, cells: Sequence[FaultyCells] = ()) -> None:
        super().__init__(lines, count)
        self.lines, self.count, self.cells = lines[:MAX_LISTED], count, cells

    def __str__(self) -> str:
        if self.count == 1:
            return self.lines[0]
        first = f"; these are the first {len(self.lines)}" if self.count > len(self.lines) else ""
        return "\n".join([f"The data have {wording.counted(self.count, 'fault')}{first}:", *self.lines])
