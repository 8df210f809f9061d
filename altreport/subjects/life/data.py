"""What the results say of the data themselves."""

import numpy as np

from altreport import wording
from altreport.arrays import StressColumns
from altreport.life.stopping import stopping
from altreport.observations.life_table import LifeTable
from altreport.results.document import Condition, DataSummary, Excluded
from altreport.results.records import Cell, ResultTable
from altreport.study.exclusion import excluded_rows, without_excluded_levels
from altreport.study.schema import Study
from altreport.study.stresses import describe_condition
from altreport.subjects.summary import condition_rows, describe_range

_MOST_LISTED_ROWS = 200


def data_summary(study: Study, as_read: LifeTable, table: LifeTable) -> DataSummary:
    inspected = table.inspected
    entry = np.zeros(len(table)) if table.entry is None else table.entry
    excluded = []
    for exclusion in study.exclude:
        part = as_read.select(excluded_rows(study, exclusion, as_read))
        label = describe_condition(study.stresses, exclusion.level)
        excluded.append(
            Excluded(label=label, units=part.units, failures=part.failures, reason=exclusion.reason)
        )
    kept = without_excluded_levels(study, as_read)
    set_aside = [
        Excluded(
            label=mode, units=(count := int(kept.count[kept.mode == mode].sum())), failures=count, reason=why
        )
        for mode, treatment in study.modes.items()
        if (why := treatment.set_aside)
    ]
    return DataSummary(
        files=[path.name for path in study.data_files()],
        source=study.source,
        reading=list(as_read.reading),
        censoring={
            "exact": int(table.count[table.exact].sum()),
            "right": int(table.count[table.survived].sum()),
            "left": int(table.count[inspected & (table.lower == 0)].sum()),
            "interval": int(table.count[inspected & (table.lower > 0)].sum()),
        },
        truncated=int(table.count[entry > 0].sum()),
        dead_on_arrival=as_read.dead_on_arrival,
        totals_only=table.totals_only,
        levels=table.levels.size,
        conditions=[_condition(study, table.select(rows)) for rows in condition_rows(table)],
        excluded=excluded,
        set_aside=set_aside,
        stopped_at=stopping(study, table) if table.survived.any() else None,
    )


def _condition(study: Study, part: LifeTable) -> Condition:
    return Condition(
        label=describe_range(study, part),
        stresses=part.history(0).steady if part.levels.size == 1 else {},
        units=part.units,
        failures=part.failures,
        survivors=part.units - part.failures,
        first_failure=part.upper.min() if part.failures else None,
        last_time=part.last_times.max(),
    )


def listing(study: Study, as_read: LifeTable) -> tuple[ResultTable, str | None]:
    """List the data, with identical rows merged unless they have serial numbers. A note says if it is cut."""
    merged, unit = as_read.merged() if as_read.serial is None else as_read, study.time.unit
    shown = merged.select(np.arange(min(len(merged), _MOST_LISTED_ROWS)))
    columns: dict[str, list[Cell]] = {}
    if shown.totals_only:
        levels = shown.levels
        stresses = levels.stresses
        columns["Units"] = shown.per_level().tolist()
        columns["Failures"] = shown.per_level(shown.exact).tolist()
        totals = np.bincount(levels.of_row, shown.count * shown.lower)
        columns[wording.heading("Total time", unit)] = _as_stated(totals.tolist())
    else:
        stresses = _steady_stresses(shown)
        if shown.profile is not None and study.profiles:
            columns["Profile"] = shown.profile.tolist()
        if shown.lot is not None:
            columns["Lot"] = shown.lot.tolist()
        if shown.entry is not None:
            columns[wording.heading("Entered at", unit)] = _as_stated(shown.entry.tolist())
        if not merged.inspected.any():
            columns[wording.heading("Time", unit)] = _as_stated(shown.lower.tolist())
        else:
            columns[wording.heading("From", unit)] = _as_stated(shown.lower.tolist())
            columns[wording.heading("To", unit)] = _as_stated(shown.upper.tolist())
        columns["Outcome"] = np.where(shown.survived, "survived", "failed").tolist()
        if shown.mode is not None:
            columns["Mode"] = shown.mode.tolist()
        if merged.count.max() > 1:
            columns["Units"] = shown.count.tolist()
    headed: list[tuple[str, list[Cell]]] = [] if shown.serial is None else [("Serial", shown.serial.tolist())]
    headed += [
        (wording.heading(name, study.stresses[name].unit), _as_stated(column.tolist()))
        for name, column in stresses.items()
    ]
    headed += columns.items()
    rows = [list(row) for row in zip(*(cells for _, cells in headed), strict=True)]
    note = None
    if len(shown) < len(merged):
        note = (
            f"These are the first {len(shown):,} of {len(merged):,} distinct rows. The file tables/data.csv "
            "has them all."
        )
    return ResultTable(title="The data as read", columns=[heading for heading, _ in headed], rows=rows), note


def _steady_stresses(table: LifeTable) -> StressColumns:
    """Give each row's stresses. One that its profile varies is infinite, which lists as a blank."""
    columns = {}
    for name, column in table.stresses.items():
        varied = [label for label, profile in table.profiles.items() if name in profile.varying]
        if table.profile is None or not varied:
            columns[name] = column
        elif not (rows := np.isin(table.profile, varied)).all():
            columns[name] = np.where(rows, np.inf, column)
    return columns


def _as_stated(values: list[float | str]) -> list[Cell]:
    """Write values as text, so that the report does not round what the user measured."""
    return [None if value == np.inf else wording.stated(value) for value in values]
