"""What the results say of the measurements themselves."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from altreport import wording
from altreport.observations.measurements import Measurements
from altreport.results.degradation import DegradationSummary
from altreport.results.document import Condition, DataSummary, Excluded
from altreport.results.records import Cell, ResultTable
from altreport.study.exclusion import excluded_rows, without_excluded_levels
from altreport.study.path_specs import Prepared
from altreport.study.schema import Study
from altreport.study.stability import StabilityPart
from altreport.study.stresses import describe_condition
from altreport.subjects.statement import reason_given
from altreport.subjects.summary import Tested, condition_rows, describe_range

_MOST_LISTED_ROWS = 100


def what_was_measured(
    study: Study,
    as_read: Measurements,
    readings: Prepared,
    *,
    unaccelerated: bool = False,
    speeds_up: bool = False,
) -> Tested:
    """Summarise the measurements. A failure is a unit measured past the limit."""
    assert study.degradation is not None
    data = readings.data
    parts = _parts(study, data)
    conditions = [_condition(study, readings, label, part) for label, part in parts]
    excluded = [
        Excluded(
            label=describe_condition(study.stresses, exclusion.level),
            units=part.units,
            failures=_failures(study, readings, part),
            reason=exclusion.reason,
        )
        for exclusion in study.exclude
        if len(part := as_read.select(excluded_rows(study, exclusion, as_read)))
    ]
    summary = DegradationSummary(
        kind="stability"
        if study.ratings.shelf_life
        else "destructive"
        if data.specimen is None
        else "repeated",
        unaccelerated=unaccelerated,
        speeds_up=speeds_up,
        name=study.degradation.name,
        unit=study.degradation.unit,
        criterion=study.degradation.criterion,
        measurements=len(data),
        censored=int(np.count_nonzero(data.side)),
        batches=0 if data.batch is None else len(np.unique(data.batch)),
        schedule=_schedule(study, readings, parts),
    )
    read = DataSummary(
        files=[path.name for path in study.data_files()],
        source=study.source,
        reading=[*as_read.reading, *left_out(study, [readings])],
        censoring={},
        levels=len(np.unique(data.levels.of_row[data.aged])),
        conditions=conditions,
        excluded=excluded,
    )
    return Tested(data.units, _failures(study, readings, data), read, summary)


def what_was_followed(
    study: Study, parts: Sequence[StabilityPart], *, everywhere: bool, speeds_up: bool, modelled: str
) -> Tested:
    """Summarise a stability study: its real-time measurements, or with `everywhere` all of them."""
    assert study.degradation is not None
    readings = [
        part.stored
        if part.stored and not everywhere
        else Prepared(without_excluded_levels(part.study, part.as_read))
        for part in parts
    ]
    alone = [
        what_was_measured(part.study, part.as_read, own, speeds_up=speeds_up)
        for part, own in zip(parts, readings, strict=True)
    ]
    if len(parts) == 1:
        return alone[0]
    summaries = [tested.degradation for tested in alone if tested.degradation]
    columns = [
        "Attribute",
        *(
            "Mean then" if column.startswith("Mean then") else column
            for column in summaries[0].schedule.columns
        ),
    ]
    rows: list[list[Cell]] = [
        [part.heading, *row]
        for part, summary in zip(parts, summaries, strict=True)
        for row in summary.schedule.rows
    ]
    batches = {name for own in readings if own.data.batch is not None for name in own.data.batch.tolist()}
    whole = DegradationSummary(
        kind="stability",
        name=study.degradation.name,
        modelled=modelled,
        criterion=study.degradation.criterion,
        measurements=sum(summary.measurements for summary in summaries),
        censored=sum(summary.censored for summary in summaries),
        batches=len(batches),
        speeds_up=speeds_up,
        schedule=ResultTable(title="What was measured", columns=columns, rows=rows),
    )
    read = {
        "reading": [*parts[0].as_read.reading, *left_out(study, readings)],
        "levels": max(tested.data.levels for tested in alone),
        **{
            field: [
                row.model_copy(update={"label": f"{part.label}: {row.label}"})
                for part, tested in zip(parts, alone, strict=True)
                for row in getattr(tested.data, field)
            ]
            for field in ("conditions", "excluded")
        },
    }
    failures = sum(tested.failures for tested in alone)
    return Tested(whole.measurements, failures, alone[0].data.model_copy(update=read), whole)


def not_analysed(study: Study, readings: Sequence[Prepared]) -> list[str]:
    """Say which levels the study excludes, and which other rows were left out."""
    levels = [
        f"Left out: {describe_condition(study.stresses, exclusion.level)}. {reason_given(exclusion.reason)}"
        for exclusion in study.exclude
    ]
    if young := dict.fromkeys(name for own in readings for name in own.young_batches):
        named = wording.listing(f"batch {name}" for name in young)
        levels.append(f"Left out as only just started: {named}. The shelf life does not cover it.")
    return levels + left_out(study, readings)


def left_out(study: Study, readings: Sequence[Prepared]) -> list[str]:
    """Say which rows were read and not analysed."""
    if not (count := sum(own.left_out for own in readings)):
        return []
    rows = wording.counted(count, "measurement")
    if (start := readings[0].start) is None:
        return [
            f"Left out of the lines: {rows} at other conditions than {study.use_label}, the storage "
            "condition."
        ]
    return [f"Left out: {rows} at time zero, which {'is' if count == 1 else 'are'} {start:g} by definition."]


def _failures(study: Study, readings: Prepared, part: Measurements) -> int:
    return len(np.unique(part.unit_of_row[readings.past_limit(study, part)]))


def _parts(study: Study, data: Measurements) -> list[tuple[str, Measurements]]:
    """Divide the measurements by batch, or else by condition. Unaged units belong to no condition."""
    if not study.stresses or (study.ratings.shelf_life and data.select(data.aged).levels.size == 1):
        if data.batch is None:
            return [("All", data)]
        return [(f"Batch {name}", data.select(data.batch == name)) for name in np.unique(data.batch).tolist()]
    apart = data.specimen is None and not data.aged.all()
    rest = data.select(data.aged) if apart else data
    parts = [(describe_range(study, part), part) for part in map(rest.select, condition_rows(rest))]
    return [("Unaged", data.select(~data.aged)), *parts] if apart else parts


def _condition(study: Study, readings: Prepared, label: str, part: Measurements) -> Condition:
    past, failures = readings.past_limit(study, part), _failures(study, readings, part)
    return Condition(
        label=label,
        stresses=part.history(0).steady if part.levels.size == 1 and part.aged.any() else {},
        units=part.units,
        failures=failures,
        survivors=part.units - failures,
        first_failure=part.age[past].min() if failures else None,
        last_time=part.age.max(),
    )


def _schedule(study: Study, readings: Prepared, parts: list[tuple[str, Measurements]]) -> ResultTable:
    assert study.degradation is not None
    repeated = readings.data.specimen is not None
    columns = [
        "Batch" if parts[0][0].startswith("Batch ") else "Condition",
        *(["Units"] if repeated else []),
        "Measurements",
        "Ages",
    ]
    columns += [
        wording.heading("Last age", study.time.unit),
        wording.heading("Mean then", study.degradation.unit),
    ]
    rows: list[list[Cell]] = [
        [
            label.removeprefix("Batch "),
            *([part.units] if repeated else []),
            len(part),
            len(np.unique(part.age)),
            wording.stated(part.age.max()),
            None
            if part.side[part.age == part.age.max()].any()
            else float(part.value[part.age == part.age.max()].mean()),
            _failures(study, readings, part),
        ]
        for label, part in parts
    ]
    return ResultTable(title="What was measured", columns=[*columns, "Past the limit"], rows=rows)


def listing(study: Study, as_read: Measurements) -> tuple[ResultTable, str | None]:
    """List the measurements as they were read, with a note when they are cut short."""
    assert study.degradation is not None
    # Several attributes stand side by side, and the file's order pairs their replicates.
    data, properties = (
        as_read if study.degradation.attributes else as_read.in_order(),
        study.degradation.columns,
    )
    labels = {"Presentation": data.group, "Unit": data.specimen, "Serial": data.serial, "Batch": data.batch}
    columns = [
        (wording.heading(name, study.stresses[name].unit), stress) for name, stress in data.stresses.items()
    ]
    columns += [(name, column) for name, column in labels.items() if column is not None]
    columns.append((wording.heading("Age", study.time.unit), data.age))
    pulls: dict[tuple[object, ...], dict[str, str]] = {}
    repeats, listed = Counter[tuple[object, ...]](), 0
    for row in range(len(data) if study.degradation.attributes else min(len(data), _MOST_LISTED_ROWS)):
        name = study.degradation.name if data.attribute is None else str(data.attribute[row])
        place = tuple(wording.stated(column[row].item()) for _, column in columns)
        repeats[name, *place] += 1
        if (pull := (*place, repeats[name, *place])) in pulls or len(pulls) < _MOST_LISTED_ROWS:
            pulls.setdefault(pull, {})[name] = ("", "> ", "< ")[data.side[row]] + wording.stated(
                data.value[row]
            )
            listed += 1
    rows: list[list[Cell]] = [
        [*map(str, pull[:-1]), *map(results.get, properties)] for pull, results in pulls.items()
    ]
    headings = [
        *(name for name, _ in columns),
        *(wording.heading(name, own.unit) for name, own in properties.items()),
    ]
    note = None
    if listed < len(data):
        note = (
            f"These are the first {listed:,} of {len(data):,} measurements. The file tables/data.csv has "
            "them all."
        )
    return ResultTable(title="The data as read", columns=headings, rows=rows), note
