"""From a study's data to its life table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from altreport import wording
from altreport.arrays import Floats, Integers, Texts
from altreport.errors import InputError
from altreport.ingest import size_limits
from altreport.ingest.amending import split_columns
from altreport.ingest.blocks import filled_down
from altreport.ingest.cells import DataColumn, DataSheet, folded, quoted
from altreport.ingest.conditions import Level, shared_stresses, stresses_in_data
from altreport.ingest.faults import BadCells
from altreport.ingest.files import amended, checked, read_sheet
from altreport.ingest.framing import Wanted
from altreport.ingest.labels import read_lots, read_serials
from altreport.ingest.layouts import Traced, measured
from altreport.ingest.layouts.long import read_long, tells_status
from altreport.ingest.layouts.readout import inspection_columns, read_readouts
from altreport.ingest.layouts.summary import read_summary
from altreport.ingest.layouts.wide import read_wide, time_columns
from altreport.ingest.lifetimes import dead_in_all, with_dead_in_shared, without_dead_on_arrival
from altreport.ingest.marks import (
    Marks,
    doubts_on_formatting,
    doubts_on_rows,
    find_marks,
    marked_survivors,
    without_signs,
    without_skipped,
)
from altreport.ingest.notation import scale_in
from altreport.ingest.notes import doubt_on_legend, doubt_on_scale
from altreport.ingest.profiles import read_followed, read_profiles, with_profiles
from altreport.ingest.questions import Doubt
from altreport.ingest.survivors import (
    account_for_unlisted,
    doubt_on_last_times,
    doubt_on_timeless_cells,
    with_timeless_survivors,
)
from altreport.ingest.unused import doubt_on_modes, doubts_on_columns
from altreport.ingest.unused_measured import doubts_on_measured, doubts_on_specimens
from altreport.ingest.values import Values, label_key
from altreport.ingest.vocabulary import role_of_unit
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import MEASURED, Measurements
from altreport.observations.profiles import Profile
from altreport.study.schema import Study

if TYPE_CHECKING:
    import pandas as pd

_LAYOUTS: dict[str, Callable[[Values, Study, Level], Traced]] = {
    "long": read_long,
    "wide": read_wide,
    "readout": read_readouts,
    "summary": read_summary,
}
_COUNTED_AGAIN = (
    "Repeated headings were read as tables side by side, so each time counts once for each of them. If a "
    "row is one unit, write `blocks: stacked`."
)


def read_life_table(study: Study, frame: "pd.DataFrame | None" = None) -> LifeTable:
    """Read the study's files, or `frame` in their place. Most doubts become cautions."""
    table, doubts = read_with_doubts(study, frame)
    if grave := [doubt.for_study for doubt in doubts if doubt.stops]:
        raise InputError(" ".join(dict.fromkeys(grave)))
    cautions = [*(doubt.for_study for doubt in doubts), *table.cautions]
    return replace(table, cautions=tuple(dict.fromkeys(cautions)))


def read_with_doubts(study: Study, frame: "pd.DataFrame | None" = None) -> tuple[LifeTable, list[Doubt]]:
    profiles = read_profiles(study)
    if frame is None:
        parts = _read_files(study, profiles.tested)
    else:
        from altreport.ingest.frames import read_frame

        wanted = wanted_by(study, {})
        parts = [_read(checked(amended([read_frame(frame)], wanted)[0], wanted), study, {}, profiles.tested)]
    table, doubts = (
        _joined([table for table, _ in parts]),
        [doubt for _, of_part in parts for doubt in of_part],
    )
    if not len(table):
        raise InputError("The data hold no unit with any time on test. Check the counts and the times.")
    size_limits.within(table.count.sum(dtype=float), size_limits.UNITS, "The study", "units")
    if len(table) > size_limits.LEVELS:
        remedy = "Round the measured stresses to the digits that matter."
        size_limits.within(table.levels.size, size_limits.LEVELS, "The study", "stress levels", remedy)
    table = with_profiles(table, study, profiles)
    if study.layout in ("long", "wide") and not (tells_status(study) or table.survived.any()):
        caution = f"The data have no status column, so all {table.units:,} units were read as failures."
        if study.survivors_at is None:  # otherwise the study says so, and it stands among the assumptions
            table = replace(table, cautions=(caution, *table.cautions))
        # A column or a mark that may tell the survivors is the better thing to ask about.
        if not any(doubt.on_survivors for doubt in doubts) and (doubt := doubt_on_last_times(study, table)):
            doubts.append(doubt)
    return table, doubts


def _read_files(study: Study, profiles: Mapping[str, Profile]) -> list[tuple[LifeTable, list[Doubt]]]:
    sources = study.sources()
    if not sources:
        raise InputError(
            "The study names no data. Add a line such as `data: results.csv`, or pass a data frame."
        )
    places = [(source.file.resolve(), folded(source.sheet or "")) for source in sources]
    tables, faulty = [], []
    for index, source in enumerate(sources):
        if places[index] in places[:index]:
            raise InputError(f"data: {source.file.name} is listed twice, which would count its units twice.")
        sheet = read_sheet(source.file, wanted_by(study, source.level), source.sheet, study.encoding)
        try:
            tables.append(_read(sheet, study, source.level, profiles))
        except BadCells as error:
            faulty.append(error)
    if faulty:
        lines = [line for error in faulty for line in error.lines]
        cells = [cells for error in faulty for cells in error.cells]
        raise BadCells(lines, sum(error.count for error in faulty), cells)
    return tables


def _named_columns(study: Study, level: Level) -> tuple[list[str], list[str]]:
    """List the columns that the study names: those that hold numbers, and the others."""
    if study.degradation:
        return measured.named_columns(study, level)
    time = study.time
    stresses = {} if study.layout == "wide" else stresses_in_data(study, level)
    counts = [key.column for key in (study.units, study.failures, study.removed, study.remaining) if key]
    counts += study.count.columns if study.count else []
    numeric = [time.column, time.censored, time.lower, time.upper, time.entry, *counts]
    numeric += [name for name, stress in stresses.items() if not stress.is_factor]
    others = [
        time.start,
        time.end,
        *(key.column for key in (study.status, study.mode, study.group, study.profiles) if key),
    ]
    others += [study.lot_column, *(name for name, stress in stresses.items() if stress.is_factor)]
    return [name for name in numeric if name is not None], [name for name in others if name is not None]


def wanted_by(study: Study, level: Level) -> Wanted:
    numeric, others = _named_columns(study, level)
    by_numbers = any(not stress.is_factor for stress in stresses_in_data(study, level).values())
    valued = by_numbers if study.layout == "wide" else study.layout == "readout" and not study.failures
    if study.degradation and study.layout == "wide":
        valued = not study.time.column or (not study.degradation.specimen and by_numbers)
    names = tuple(dict.fromkeys([*numeric, *others]))
    return Wanted(
        names,
        valued,
        study.layout != "wide" or bool(study.degradation and not study.time.column),
        study.blocks,
        study.header_row,
        study.skip_rows,
        study.headings,
        study.split,
        study.only,
    )


def _read(
    sheet: DataSheet, study: Study, level: Level, profiles: Mapping[str, Profile]
) -> tuple[LifeTable, list[Doubt]]:
    """Tidy the sheet, read it by its layout, and account for what that leaves out."""
    marks = _marked(sheet, study, level)
    sheet = _filled_down(marks.sheet, study.fill_down)

    numeric, others = _used_columns(sheet, study, level)
    values = Values(sheet, numeric, study.decimal)
    values.takes_time_zero = study.dead_on_arrival
    if study.profiles:
        traced = read_long(values, study, level, read_followed(values, study, profiles))
    elif study.degradation:
        traced = measured.read_measurements(values, study, level)
    else:
        traced = _LAYOUTS[study.layout](values, study, level)
    traced = without_dead_on_arrival(traced, values)
    cells = traced.rows, np.zeros_like(traced.rows) if traced.parts is None else traced.parts
    table = _with_marked_survivors(
        _scaled(traced.table, values, study, _age_columns(sheet, study) or marks.times),
        values,
        study,
        marks,
        cells,
    )
    shared = shared_stresses(values, study, level, len(table))
    table, stresses = with_dead_in_shared(table, shared), {**table.stresses, **shared}

    used = {sheet.columns.index(column) for column in [*numeric, *others]}
    unused = [column for at, column in enumerate(sheet.with_names().columns) if at not in used]
    lots, lot = read_lots(values, study, unused, traced)
    serials, serial = read_serials(study, unused, traced)
    if serials is not None:
        values.say(f"Column {quoted(serials.name)} holds serial numbers, which are only listed.")
    if names := [quoted(c.name) for c in unused if not c.empty.all() and c is not lots and c is not serials]:
        more = [f"{len(names) - 12:,} more"] if len(names) > 12 else []
        values.say(f"{'Columns' if names[1:] else 'Column'} not used: {wording.listing(names[:12] + more)}.")
    ordered = {name: stresses[name] for name in study.stresses if name in stresses}
    table = replace(
        table,
        lot=lot,
        serial=serial,
        stresses=ordered,
        reading=tuple(values.sentences),
        cautions=tuple(values.cautions),
    )

    doubts = list(doubts_on_rows(marks, study.marks))
    if isinstance(table, Measurements):
        named = [column for column in unused if column.name and len(table)]
        doubts += doubts_on_specimens(marks.times, study)
        return table, [*doubts, *doubts_on_measured(named, study, table, traced.rows)]
    if study.layout == "long" and not study.count and any(c.name in sheet.copied for c in marks.times):
        values.cautions.append(_COUNTED_AGAIN)
        table = replace(table, cautions=tuple(values.cautions))
    if len(table) and marks.flagged and study.layout in ("long", "wide"):
        doubts += doubts_on_formatting(marks, study.marks, cells, table)
    if len(table) and study.mode and not tells_status(study):
        doubts += filter(None, [doubt_on_modes(sheet.column(study.mode.column), table, traced.rows)])
    if len(table):
        doubts += doubts_on_columns(
            [column for column in unused if column.name],
            study,
            table,
            traced.rows,
            lots.name if lots else None,
        )
        doubts += filter(None, [doubt_on_scale(sheet, study, table)])
    if len(table) and study.layout in ("long", "wide"):
        on_cells = (
            doubt_on_legend(sheet, study, table, traced.rows),
            doubt_on_timeless_cells(sheet, study, table),
        )
        doubts += filter(None, on_cells)
        table, unlisted = account_for_unlisted(sheet, study, table)
        # What tells the survivors may well account for a note about them.
        doubts += [] if any(doubt.on_survivors for doubt in doubts) else unlisted
    return table, doubts


def _marked(sheet: DataSheet, study: Study, level: Level) -> Marks:
    sheet = with_timeless_survivors(_without_ignored(sheet, study, level), study)
    marks = find_marks(sheet, _time_columns(sheet, study), wide=study.layout == "wide")
    return without_skipped(without_signs(marks, study.marks), study.marks)


def cells_used(sheet: DataSheet, study: Study, level: Level) -> DataSheet:
    """Give only the rows and the columns that the study reads."""
    sheet = _marked(sheet, study, level).sheet
    numeric, others = _used_columns(sheet, study, level)
    return replace(sheet, columns=list(dict.fromkeys([*numeric, *others])))


def _without_ignored(sheet: DataSheet, study: Study, level: Level) -> DataSheet:
    needed = set(map(folded, wanted_by(study, level).names))
    split = split_columns(sheet, study.split) if study.split else []
    names = set(map(folded, [*study.ignore, *study.only, *split])) - needed
    sheet = sheet.with_names(names)
    ignored = [column for column in sheet.columns if folded(column.name) in names]
    if not ignored:
        return sheet
    listed = [quoted(column.name) for column in ignored if folded(column.name) in map(folded, study.ignore)]
    blank = DataColumn.of("", [""]).take(np.zeros(len(sheet), np.int64))  # keeps the others in their places
    columns = [replace(blank) if column in ignored else column for column in sheet.columns]
    sheet = replace(sheet, columns=columns)
    return sheet.saying(f"Ignored, as the study says: {wording.listing(listed)}.") if listed else sheet


def _filled_down(sheet: DataSheet, names: Sequence[str]) -> DataSheet:
    for column in map(sheet.column, names):
        sheet = replace(sheet, columns=[filled_down(c) if c is column else c for c in sheet.columns])
        sheet = sheet.saying(f"An empty cell in '{column.name}' was read as the value above it.")
    return sheet


def _age_columns(sheet: DataSheet, study: Study) -> list[DataColumn]:
    return [sheet.column(study.time.column)] if study.degradation and study.time.column else []


def _time_columns(sheet: DataSheet, study: Study) -> list[DataColumn]:
    """Find the columns that hold lives, or measurements."""
    if study.degradation:
        return measured.measured_columns(sheet, study)
    if study.layout == "wide":
        return time_columns(sheet, study.stresses)
    time = study.time
    names = [time.column, time.censored, time.lower, time.upper] if study.layout == "long" else []
    return [sheet.column(name) for name in names if name]


def _used_columns(sheet: DataSheet, study: Study, level: Level) -> tuple[list[DataColumn], list[DataColumn]]:
    """Find the columns that are read: those that hold numbers, and the others."""
    numeric, others = ([sheet.column(name) for name in names] for names in _named_columns(study, level))
    if study.degradation and study.layout == "wide":
        numeric += measured.measured_columns(sheet, study)
        others += measured.beside_the_measurements(sheet, study)
    elif study.layout == "wide":
        numeric += time_columns(sheet, study.stresses)
        others += [column for name in study.stresses for column in sheet.named(name)]
    elif study.layout == "readout" and not study.failures:
        numeric += inspection_columns(sheet, study)
    if study.profiles:
        numeric += [column for name in study.profiled_stresses for column in sheet.named(name)]
    return numeric, others


def _scaled(table: LifeTable, values: Values, study: Study, columns: Sequence[DataColumn]) -> LifeTable:
    if (scale := study.time.scale) is None:
        for column in columns:
            factor = scale_in(column.name)[0] or scale_in(f"({column.unit})")[0]
            if (
                factor
                and role_of_unit(study.time.unit) == "time"
                and not (study.time.unit or "").startswith("k")
            ):
                values.cautions.append(
                    f"The heading '{column.name}' seems to scale the times, but they were read as written. "
                    f"Add `scale: {factor:.15g}` under `time`, or `scale: 1` if they are right."
                )
        return table
    values.say(f"The times in the file were multiplied by {wording.stated(scale)}.")

    def scaled(times: Floats) -> Floats:
        return np.round(times * scale, 9) if scale > 1 else times * scale  # so that 0.61 gives just 610

    entry = None if table.entry is None else scaled(table.entry)
    return replace(table, lower=scaled(table.lower), upper=scaled(table.upper), entry=entry)


def _with_marked_survivors(
    table: LifeTable, values: Values, study: Study, marks: Marks, cells: tuple[Integers, Integers]
) -> LifeTable:
    """Turn into survivors the units that formatting or `survivors_at` shows to be so."""
    if study.layout not in ("long", "wide") or study.degradation:
        return table
    marked, sentences = marked_survivors(marks, study.marks)
    survived = marked[cells]
    if study.survivors_at:
        survived |= table.exact & np.isin(table.lower, study.survivors_at)
        times = wording.listing(map(wording.stated, study.survivors_at), "or")
        sentences.append(f"Units with a time of {times} were read as survivors, as the study says.")
    if not (tells_status(study) or study.mode or study.time.lower or (survived | table.survived).any()):
        sentences.append("With no status column, every unit was read as a failure.")
    for sentence in sentences:
        values.say(sentence)
    if not survived.any():
        return table
    lower, upper = np.where(survived, table.last_times, table.lower), np.where(survived, np.inf, table.upper)
    mode = None if table.mode is None else np.where(survived, "", table.mode)
    return replace(table, lower=lower, upper=upper, mode=mode)


def _joined(tables: Sequence[LifeTable]) -> LifeTable:
    first = tables[0]
    if len(tables) == 1:
        return first
    reading = [sentence for table in tables for sentence in table.reading]

    def join(name: str, parts: Sequence[NDArray[Any] | None]) -> Any:
        if parts[0] is None or (name in ("lot", "serial") and any(part is None for part in parts)):
            return None
        whole = np.concatenate([part for part in parts if part is not None])
        return (
            _spelt_alike(name, whole, reading)
            if whole.dtype.kind == "U" and name not in ("specimen", "serial")
            else whole
        )

    fields = {
        name: join(name, [getattr(table, name) for table in tables])
        for name in ("lower", "upper", "count", "entry", "mode", "profile", "lot", "serial", *MEASURED)
        if hasattr(first, name)
    }
    stresses = {name: join(name, [table.stresses[name] for table in tables]) for name in first.stresses}
    fields["dead_on_arrival"] = sum(table.dead_on_arrival for table in tables)
    fields["dead_by_category"] = dead_in_all(tables, stresses)
    size_limits.check_shape("The study", len(fields["count"]), 1)
    cautions = tuple(dict.fromkeys(caution for table in tables for caution in table.cautions))
    return replace(first, **fields, stresses=stresses, reading=tuple(reading), cautions=cautions)


def _spelt_alike(name: str, labels: Texts, reading: list[str]) -> Texts:
    """Give each label one spelling across files.

    Each file has one spelling of a label, but two files may differ.
    """
    distinct, inverse = np.unique(labels, return_inverse=True)
    chosen: dict[str, str] = {}
    for label in distinct.tolist():
        if (kept := chosen.setdefault(label_key(label), label)) != label:
            reading.append(f"Across the files, '{label}' and '{kept}' were read as one {name}, '{kept}'.")
    size_limits.within(len(chosen), size_limits.CATEGORIES + 1, f"The {name} column", "categories")
    return np.array([chosen[label_key(label)] for label in distinct.tolist()])[inverse]
