"""Print a table that the results hold ready-made."""

import re
from collections.abc import Sequence

from altreport import wording
from altreport.report.blocks import Cell, Column, Table
from altreport.results import records

_NUMERAL = re.compile(r"−?(\d{1,3}(,\d{3})+|\d+)(\.\d+)?(e[+−]\d+)?")


def stored_table(stored: records.ResultTable, *, listing: bool = False) -> Table:
    """Computed values get four figures, and those of a data listing keep the user's own digits."""
    columns = [
        Column(label, _holds_numbers([row[at] for row in stored.rows]))
        for at, label in enumerate(stored.columns)
    ]
    table = Table(stored.title, columns, kind="listing" if listing else "stored")
    for row in stored.rows:
        table.add(*(_cell(value, column, listing) for value, column in zip(row, columns, strict=True)))
    return table


def _holds_numbers(values: Sequence[records.Cell]) -> bool:
    """Whether they are numbers, or text that keeps the user's own digits."""
    texts = [value for value in values if isinstance(value, str)]
    return any(isinstance(value, int | float) for value in values) or all(map(_NUMERAL.fullmatch, texts))


def _cell(value: records.Cell, column: Column, listing: bool) -> Cell:
    if value is None:
        return Cell(wording.MISSING)
    if isinstance(value, str):
        numeral = column.numeric and _NUMERAL.fullmatch(value)
        return Cell(value, value=float(value.replace(",", "").replace("−", "-")) if numeral else None)
    heading = column.label.casefold()
    if isinstance(value, float) and heading in ("p", "p-value"):
        return Cell.p_value(value)
    return (
        Cell.stated(value)
        if listing or isinstance(value, int)
        else Cell.number(value, down="lower" in heading)
    )
