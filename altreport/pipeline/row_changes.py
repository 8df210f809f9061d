"""How the rows of data of two reports differ.

The rows are those of tables/data.csv, as the analysis read them. So a change of layout or of file type is no
change of data, and a status that is now read otherwise is one.
"""

import csv
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from altreport import wording

Row = tuple[str, ...]


def row_changes(old: Path, new: Path, units: tuple[str | None, str | None]) -> Iterator[str]:
    """Count the rows that were changed, removed and added, and describe each. `units` are those of time."""
    (old_names, *old_rows), (new_names, *new_rows) = _read(old), _read(new)
    for names, others, how in ((old_names, new_names, "no longer"), (new_names, old_names, "now")):
        yield from (f"The column '{name}' is {how} used." for name in names if name not in others)
    shared = [name for name in old_names if name in new_names]
    before, after = _columns(old_rows, old_names, shared), _columns(new_rows, new_names, shared)
    removed, added = _unmatched(before, after), _unmatched(after, before)
    changed = []
    if removed == added:  # otherwise rows have moved, and nothing says which became which
        changed, removed, added = sorted(removed), set(), set()
    counts = {"changed": changed, "removed": removed, "added": added}
    if parts := [f"{wording.counted(len(rows), 'row')} {how}" for how, rows in counts.items() if rows]:
        yield f"{wording.listing(parts)}, of {len(before):,} before and {len(after):,} now."
    elif before != after:
        yield "The rows are the same, in another order."

    def described(row: Row, unit: str | None) -> str:
        return _described(dict(zip(shared, row, strict=True)), unit)

    for at in changed:
        yield f"Changed: {described(before[at], units[0])} is now {described(after[at], units[1])}."
    yield from (f"Removed: {described(before[at], units[0])}." for at in sorted(removed))
    yield from (f"Added: {described(after[at], units[1])}." for at in sorted(added))


def _read(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        return list(csv.reader(file)) or [[]]


def _columns(rows: list[list[str]], names: list[str], wanted: list[str]) -> list[Row]:
    places = [names.index(name) for name in wanted]
    return [tuple(_plain(row[at]) if at < len(row) else "" for at in places) for row in rows]


def _plain(cell: str) -> str:
    """Drop the ending of a whole number, which one release writes and another may not."""
    whole = cell.removesuffix(".0")
    return whole if whole.lstrip("-").isdecimal() else cell


def _unmatched(rows: list[Row], others: list[Row]) -> set[int]:
    """Give the places of the rows that the other table lacks. Of equal rows, those still in place match."""
    moved = [at for at, row in enumerate(rows) if others[at : at + 1] != [row]]
    spare = Counter(row for at, row in enumerate(others) if rows[at : at + 1] != [row])
    unmatched = set()
    for at in moved:
        spare[rows[at]] -= 1
        if spare[rows[at]] < 0:
            unmatched.add(at)
    return unmatched


def _described(cells: dict[str, str], unit: str | None) -> str:
    """Word a row, such as: 3 survivors at 5448 h (temp 170)."""

    def time(name: str) -> str:
        return wording.with_unit(cells.pop(name), unit)

    if {"age", "value"} <= cells.keys():
        side = {"-1": "below", "1": "above"}.get(cells.pop("side", ""), "of")
        event = f"a measurement {side} {cells.pop('value')} at {time('age')}"
    elif {"lower", "upper", "count"} <= cells.keys():
        count, lower, upper = cells.pop("count"), cells["lower"], cells["upper"]
        what = "failure" if upper else "survivor"
        event = f"a {what}" if count == "1" else f"{count} {what}s"
        start, end = time("lower"), time("upper")
        if upper in ("", lower):
            event += f" at {start}"
        else:
            event += f" by {end}" if lower == "0" else f" between {start} and {end}"
    else:
        event = "a row"
    rest = [
        f"{name} {cell}".removeprefix("'")
        for name, cell in cells.items()
        if cell and (name, cell) != ("entry", "0")
    ]
    return f"{event} ({', '.join(rest)})" if rest else event
