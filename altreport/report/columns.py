"""How wide a table's columns must be, and would like to be, for the PDF and for Word alike."""

from altreport.report.blocks import Table, plain

LONG_WORD = 22  # a longer one may be broken
_BOLD = 1.15  # how much wider styled text may be
_VERDICTS = ("good", "caution", "bad")  # like numbers, they never wrap


def column_letters(table: Table) -> tuple[list[int], list[int]]:
    """Count each column's letters with its text wrapped as far as it goes, and not at all."""
    least = [min(round(_BOLD * _longest_word(column.label)), LONG_WORD) + 1 for column in table.columns]
    most = [len(column.label) + 1 for column in table.columns]
    for row in table.rows:
        at = 0
        for cell in row.cells:
            if cell.span == 1:
                text = plain(cell.text) + cell.mark
                whole = table.columns[at].numeric or cell.style in _VERDICTS
                unbroken = 1 + (len(text) if whole else _longest_word(text))
                unbroken = round(unbroken * (_BOLD if cell.style else 1))
                unbroken = unbroken if whole else min(unbroken, LONG_WORD)
                least[at], most[at] = max(least[at], unbroken), max(most[at], len(text))
            at += cell.span
    return least, most


def _longest_word(text: str) -> int:
    return max(map(len, text.split(" ")))
