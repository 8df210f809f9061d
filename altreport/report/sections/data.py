"""The sections on what was tested: its summary, and the listing of the data."""

from collections.abc import Iterator
from dataclasses import replace

from altreport import wording
from altreport.models.relationships import RELATIONSHIPS
from altreport.report import captions
from altreport.report.blocks import Block, Cell, Column, Paragraph, Span, Table, bullets
from altreport.report.tables.stored import stored_table
from altreport.results.document import Results, StressSummary
from altreport.results.partial import is_partial, is_switched
from altreport.results.plots import PlotData

_CENSORING = {
    "exact": "failed at a known time",
    "interval": "failed between two inspections",
    "left": "had failed by the first inspection",
    "right": "survived",
}


def tested(results: Results, exhibits: PlotData) -> Iterator[Block]:
    yield Paragraph(_outcomes(results, exhibits))
    if results.data.source:
        yield Paragraph((Span("Source."), " ", results.data.source))
    yield from (stresses_table(results), _conditions(results), excluded_table(results))
    yield bullets(results.data.reading, "notes")
    yield from captions.main_figures(results, exhibits, "data")


def listing(results: Results, exhibits: PlotData) -> Iterator[Block]:
    yield replace(stored_table(exhibits.listing, listing=True), caption=exhibits.listing_note or "")


def _outcomes(results: Results, exhibits: PlotData) -> str:
    """Say what became of the units, in a sentence or two."""
    data = results.data
    tested = f"The analysis covers {wording.counted(results.units, 'unit')}"
    if is_switched(results):
        tested += f", which ran at the use condition{_switch(exhibits, results.time_unit)}."
    elif any(stress.test_varies for stress in results.stresses):
        histories = "one history" if data.levels == 1 else f"{data.levels:,} histories"
        tested += f" under {histories} of stress."
    else:
        tested += f" at {wording.counted(data.levels, 'test condition')}." if results.stresses else "."
    if data.totals_only:
        failed = wording.counted(results.failures, "failure")
        return f"{tested} There were {failed}; only the total time on test at each condition is known."
    by_outcome = dict[str, int](data.censoring.items())
    counts = {phrase: by_outcome.get(kind, 0) for kind, phrase in _CENSORING.items()}
    parts = [f"{'all' if n == results.units else f'{n:,}'} {phrase}" for phrase, n in counts.items() if n]
    fates = f"Of these, {wording.listing(parts)}" if len(parts) > 1 else wording.capitalised(parts[0])
    aged = (
        f" {wording.counted(data.truncated, 'unit')} entered the test already aged." if data.truncated else ""
    )
    return f"{tested} {fates}.{aged}"


def _switch(exhibits: PlotData, unit: str | None) -> str:
    line = exhibits.profiles[0].series[0]
    if 1 not in line.y:
        return " throughout"
    time = wording.with_unit(wording.stated(line.x[line.y.index(1) - 1]), unit)
    return f" until {time}, and then at an accelerated one"


def stresses_table(results: Results) -> Table:
    labels = ("Stress", "Relationship", "Tested", "In use")
    table = Table("Stresses", [Column(label, numeric=False) for label in labels])
    for stress in [] if is_partial(results) else results.stresses:
        law = RELATIONSHIPS[stress.relationship].label if stress.relationship in RELATIONSHIPS else "category"
        if stress.tested:
            tested = wording.with_unit(" to ".join(map(_observed, dict.fromkeys(stress.tested))), stress.unit)
            if stress.test_varies:
                tested += ", changing over time"
        else:
            values = (condition.stresses.get(stress.name) for condition in results.data.conditions)
            tested = ", ".join(dict.fromkeys(wording.stated(value) for value in values if value is not None))
        table.add(stress.name, wording.capitalised(law), tested or wording.MISSING, _use(stress))
    return table


def _use(stress: StressSummary) -> str:
    if stress.use_varies:
        average = wording.with_unit(wording.number(float(stress.use), 3), stress.unit)
        return f"A profile; its time average is {average}"
    return wording.with_unit(wording.stated(stress.use), stress.unit)


def _conditions(results: Results) -> Table:
    columns = [Column("Condition", numeric=False), Column("Units"), Column("Failures"), Column("Survivors")]
    timed = not results.data.totals_only
    if timed:
        inspected = results.data.censoring.get("left") or results.data.censoring.get("interval")
        first = "First failure found" if inspected else "First failure"
        columns += [Column(wording.heading(label, results.time_unit)) for label in (first, "Last time")]
    table = Table("Units and failures at each test condition", columns)
    for condition in results.data.conditions:
        times = [
            Cell(_observed(time), value=time) for time in (condition.first_failure, condition.last_time)
        ] * timed
        label = condition.label if results.stresses and not is_switched(results) else "All units"
        table.add(
            label, *map(Cell.stated, (condition.units, condition.failures, condition.survivors)), *times
        )
    if len(table.rows) > 1:
        totals = map(Cell.stated, (results.units, results.failures, results.units - results.failures))
        table.add("All", *totals, *[""] * (len(columns) - 4), style="total")
    return table


def _observed(value: float | None) -> str:
    return wording.MISSING if value is None else min(wording.stated(value), wording.number(value, 6), key=len)


def excluded_table(results: Results) -> Table:
    columns = [Column("Condition", False), Column("Units"), Column("Failures"), Column("Reason given", False)]
    table = Table("Left out of the analysis", columns)
    for excluded in results.data.excluded:
        table.add(
            excluded.label, Cell.stated(excluded.units), Cell.stated(excluded.failures), excluded.reason
        )
    for excluded in results.data.set_aside:
        label = f"Mode {excluded.label}, counted as surviving"
        table.add(label, Cell.stated(excluded.units), Cell.stated(excluded.failures), excluded.reason)
    return table
