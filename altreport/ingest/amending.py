"""What a study changes in a sheet before it is read: its rows, its headings, and columns of conditions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Floats
from altreport.errors import InputError, suggestion
from altreport.ingest.blocks import typed_once_filled
from altreport.ingest.cells import DataColumn, DataSheet, as_text, folded, quoted, summarise
from altreport.ingest.layouts.headings import levels_in
from altreport.ingest.notation import bracketed_unit, is_measure
from altreport.ingest.summaries import labelled_rows
from altreport.ingest.vocabulary import describe, holds_numbers, rough_numbers
from altreport.study.source import row_span
from altreport.units import temperature_scale

TO = " to "  # in `split`, between the columns of a cycle's cold and hot ends
_MOST_CONDITIONS = 1000


def without_listed_rows(sheets: Sequence[DataSheet], entries: Sequence[str]) -> list[DataSheet]:
    """Apply `skip_rows`."""
    spans = list(map(row_span, entries))
    for entry, (title, rows) in zip(entries, spans, strict=True):
        meant = [sheet for sheet in sheets if not title or folded(title) == folded(sheet.title)]
        if len(meant) > 1:
            raise InputError(f"skip_rows: several sheets are read, so write {meant[0].title}!{entry}.")
        if not meant or rows.start > meant[0].rows.max(initial=0):
            raise InputError(f"skip_rows: {sheets[0].name} has no row {entry}. Correct it, or remove it.")
    return [_without(sheet, listed_rows(sheet, entries)) for sheet in sheets]


def listed_rows(sheet: DataSheet, entries: Sequence[str]) -> Flags:
    listed = np.zeros(len(sheet), dtype=bool)
    for title, rows in map(row_span, entries):
        if not title or folded(title) == folded(sheet.title):
            listed |= (sheet.rows >= rows.start) & (sheet.rows < rows.stop)
    return listed


def _without(sheet: DataSheet, listed: Flags) -> DataSheet:
    """Leave out rows, and warn of any that could be a unit's: losing an early failure lengthens life."""
    if not listed.any():
        return sheet
    kept = sheet.take(~listed).saying(f"Left out, as the study says: {sheet.name_rows(listed)}.")
    left_out = sheet.take(listed)
    numeric = [at for at, column in enumerate(kept.columns) if holds_numbers(column)]
    has_number = [~np.isnan(rough_numbers(left_out.columns[at])) for at in numeric]
    near = np.convolve(listed, np.ones(41))[20:-20] > 0  # a label is judged among its neighbours
    labelled = labelled_rows(sheet.take(near))[listed[near]]
    like_data = np.any([np.zeros(len(left_out), bool), *has_number], axis=0) & ~labelled
    if not like_data.any():
        return kept
    first = summarise(left_out.row(int(like_data.argmax())))
    caution = f"The study leaves out data of {sheet.name}: {left_out.name_rows(like_data)} ({first})."
    return replace(kept, cautions=(*kept.cautions, caution))


def with_headings(sheets: Sequence[DataSheet], headings: Mapping[str, str]) -> list[DataSheet]:
    """Apply `headings`. A column goes by its heading, or by its place, as "column 3"."""
    new = {folded(old): heading for old, heading in headings.items()}
    unmet, renamed = set(new), []
    for sheet in sheets:
        columns, changes = list(sheet.columns), []
        for at, column in enumerate(sheet.columns):
            for key in {folded(column.name), f"column {at + 1}"} & new.keys():
                columns[at] = replace(column, name=new[key])
                changes.append(f"{quoted(column.name or key)} as {quoted(new[key])}")
                unmet.discard(key)
        said = [f"The study reads the heading {wording.listing(changes)}."] if changes else []
        renamed.append(replace(sheet, columns=columns).saying(*said))
    for key in sorted(unmet):
        hint = suggestion(key, [column.name for column in sheets[0].columns[:50] if column.name])
        raise InputError(f"headings: {sheets[0].name} has no column '{key}'. {hint}")
    return renamed


def with_only(sheet: DataSheet, only: Mapping[str, str]) -> DataSheet:
    """Apply `only`. The first page must say that the answer is not about all that was tested."""
    for name, value in only.items():
        sheet = sheet.with_names([name])
        place = sheet.columns.index(sheet.column(name))
        # A label that is typed once for its group may stand on a row that goes.
        labels = [typed_once_filled(column) for column in sheet.columns[: place + 1]]
        values = labels[place].spelt_out()
        chosen = np.array([folded(text) == folded(value) for text in values.texts])[values.codes]
        if not chosen.any():
            hint = suggestion(value, values.texts[1:50])
            raise InputError(f"only: no row of {sheet.name} has '{value}' under '{name}'. {hint}")
        caution = (
            f"Only the rows that have {quoted(value)} under {quoted(name)} were read: {chosen.sum():,} of "
            f"{(~values.empty).sum():,}. Nothing is claimed about the others."
        )
        columns = [*labels, *sheet.columns[place + 1 :]]
        # A row that has no value there is kept, so that it is read or reported, and never lost.
        sheet = replace(sheet, columns=columns, cautions=(*sheet.cautions, caution)).take(
            chosen | values.empty
        )
    return sheet


def conditions_in(column: DataColumn) -> list[dict[str, str]]:
    """Give the stresses in each distinct text. Its heading may hold their units, as in "Test (°C/%RH)"."""
    units = [unit.strip() for unit in (column.unit or bracketed_unit(column.name)).split("/")]

    def with_units(text: str) -> str:
        if not all(map(is_measure, units)) or not text[-1:].isdigit():
            return text
        parts = text.split("/") if len(units) > 1 else [text]
        return "; ".join(map(" ".join, zip(parts, units, strict=True))) if len(parts) == len(units) else text

    return [levels_in([with_units(text)]) for text in column.texts[:_MOST_CONDITIONS]]


def holds_conditions(column: DataColumn) -> bool:
    """Tell whether most cells give several stresses at once, or a swing by its two ends."""
    if len(column.texts) > _MOST_CONDITIONS or holds_numbers(column):
        return False
    levels = conditions_in(column)
    compound = np.array([len(level) > 1 or "swing" in level for level in levels])[column.codes]
    return bool(2 * compound.sum() > (~column.missing).sum())


def with_split(sheet: DataSheet, name: str | None) -> DataSheet:
    """Apply `split`: add a column for each stress that the cells of one column give."""
    if name is None:
        return sheet
    sheet = sheet.with_names([name, *name.split(TO)])
    if len(sources := split_columns(sheet, name)) == 2:
        return _with_swing(sheet, *map(sheet.column, sources))
    source = sheet.column(name).spelt_out()
    levels = dict(zip(source.texts, conditions_in(source), strict=False))
    roles = list(dict.fromkeys(role for level in levels.values() for role in level))
    if not roles or len(source.texts) > _MOST_CONDITIONS:
        raise InputError(
            f"split: the column '{name}' holds no conditions such as 85°C/85%RH. Remove `split`."
        )
    # A cell without this stress keeps its own text, so that the fault shows it.
    made = [
        DataColumn.encoded(
            role, [levels[text].get(role, text) for text in levels], source.codes, source.numbers
        )
        for role in roles
    ]
    sentence = f"The conditions in '{source.name}' were read as {wording.listing(map(quoted, roles))}."
    return _with_columns(sheet, made).saying(sentence)


def split_columns(sheet: DataSheet, name: str) -> list[str]:
    """Name the columns that `split` reads: one of conditions, or the two of "Tmin to Tmax"."""
    pairs = ([name[: link.start()], name[link.end() :]] for link in re.finditer(TO, name))
    return next((pair for pair in pairs if not sheet.named(name) and all(map(sheet.named, pair))), [name])


def _with_swing(sheet: DataSheet, cold: DataColumn, hot: DataColumn) -> DataSheet:
    """Add the difference of two columns of temperatures, in their own scale."""
    units = [describe(end).unit or "" for end in (cold, hot)] + [*cold.texts, *hot.texts]
    units += [quantity.unit for end in (cold, hot) for quantity in end.quantities if quantity]
    if len(scales := set(filter(None, map(temperature_scale, units)))) > 1:
        raise InputError(f"split: '{cold.name}' and '{hot.name}' are not in one scale. Convert one of them.")
    swings = np.round(_temperatures(hot) - _temperatures(cold), 10)
    swings[swings < 0] = np.nan
    # A row without two rising temperatures keeps their text, so that the fault shows it.
    texts = [
        "from " + TO.join(as_text(end.cell(row)) or "?" for end in (cold, hot)) if is_faulty else ""
        for row, is_faulty in enumerate(np.isnan(swings) & ~(cold.missing & hot.missing))
    ]
    swing = replace(DataColumn.of("swing", texts), numbers=swings, unit=next(iter(scales), ""))
    swing = swing.emptied(cold.where(lambda text: temperature_scale(text.strip("()[]"))))  # a row of units
    return _with_columns(sheet, [swing]).saying(f"'swing' was read as '{hot.name}' less '{cold.name}'.")


def _temperatures(column: DataColumn) -> Floats:
    """Read the cells that are plainly temperatures. Any other is NaN."""
    plain = [
        quantity is not None
        and not (quantity.bound or (quantity.ambiguous and "," in quantity.digits))
        and bool(quantity.unit in ("", "°") or temperature_scale(quantity.unit))
        for quantity in column.quantities
    ]
    return np.where(np.array(plain)[column.codes], rough_numbers(column), column.numbers)


def _with_columns(sheet: DataSheet, made: Sequence[DataColumn]) -> DataSheet:
    for name in (column.name for column in made if sheet.named(column.name)):
        raise InputError(f"split: {sheet.name} has a column '{name}' already. Rename it under `headings`.")
    return replace(sheet, columns=[*sheet.columns, *made])
