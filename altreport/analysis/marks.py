"""Choosing the data points that a figure shows."""

from typing import Literal

import numpy as np

from altreport.arrays import Flags, Floats, Integers
from altreport.ingest.table import LifeTable
from altreport.results.exhibits import Observations

MOST_POINTS = 600


def evenly(count: int, most: int) -> Integers:
    """Up to `most` of the indices below `count`, with both ends."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.int64))


def observations(table: LifeTable, x: Floats, y: Floats) -> tuple[list[Observations], str | None]:
    """A mark for each row, and a sentence if they had to be thinned."""
    drawable = np.isfinite(x) & np.isfinite(y) & (table.last_times > 0)
    kinds: dict[Literal["failure", "survivor", "interval"], Flags] = {
        "failure": table.exact,
        "survivor": table.survived,
        "interval": table.inspected,
    }
    marks, total = [], int(drawable.sum())
    for kind, rows in kinds.items():
        chosen = np.flatnonzero(rows & drawable)
        if total > MOST_POINTS:
            chosen = chosen[evenly(len(chosen), max(50, MOST_POINTS * len(chosen) // total))]
        if len(chosen):
            marks.append(
                Observations(
                    kind=kind, x=x[chosen].tolist(), y=y[chosen].tolist(), count=table.count[chosen].tolist()
                )
            )
    shown = sum(len(each.x) for each in marks)
    return marks, f"Only {shown:,} of the {total:,} distinct points are drawn." if shown < total else None
