"""How the data were read, as a few lines for the console."""

import numpy as np

from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.study.conditions import describe_level
from altreport.study.schema import Study

_MOST_LEVELS = 20


def level_counts(study: Study, table: LifeTable) -> list[tuple[str, ...]]:
    """Tabulate each level's units, failures and survivors, or its measurements. Headings come first."""
    units, survivors = table.per_level(), table.per_level(table.survived)
    shown = range(min(table.levels.size, _MOST_LEVELS)) if table.levels.size > 1 else []
    # An unaged unit that was given no stress stands at the use condition, where nothing was tested.
    aged = table.per_level(table.aged) if isinstance(table, Measurements) else units
    names = {level: describe_level(study, table, level) if aged[level] else "Unaged" for level in shown}
    counts = [(name, units[level], survivors[level]) for level, name in names.items()]
    if table.levels.size > _MOST_LEVELS:
        rest = slice(_MOST_LEVELS, None)
        counts.append((f"{len(units[rest]):,} more levels", units[rest].sum(), survivors[rest].sum()))
    if isinstance(table, Measurements) and table.batch is not None and not counts:
        batches = zip(*np.unique(table.batch, return_counts=True), strict=True)
        counts = [(f"Batch {name}", size, size) for name, size in batches]
    counts.append(("All", units.sum(), survivors.sum()))
    if isinstance(table, Measurements):
        return [("Read as", "Measurements"), *((name, f"{total:,}") for name, total, _ in counts)]
    rows = [(name, f"{total:,}", f"{total - left:,}", f"{left:,}") for name, total, left in counts]
    return [("Read as", "Units", "Failures", "Survivors"), *rows]


def overview(study: Study, table: LifeTable) -> str:
    """Set out those counts as text."""
    rows = level_counts(study, table)
    if isinstance(table, Measurements):
        return "\n".join(["Read as measurements", *(f"{total:>10}  {name}" for name, total in rows[1:])])
    width = max(len(row[0]) for row in rows)
    return "\n".join(f"{name:{width}}" + "".join(f" {cell:>10}" for cell in cells) for name, *cells in rows)
