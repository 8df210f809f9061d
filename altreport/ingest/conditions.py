"""The stresses under which each row was tested."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from altreport.arrays import Floats
from altreport.errors import InputError, suggestion
from altreport.ingest.cells import DataColumn, as_text, folded
from altreport.ingest.faults import TwoReadings
from altreport.ingest.values import Values, label_key
from altreport.ingest.vocabulary import is_cycles, names_temperature
from altreport.study.schema import Study
from altreport.study.stresses import Stress, describe_condition, kind_named
from altreport.units import TEMPERATURE_SCALES, symbol, temperature_scale

Level = Mapping[str, float | str]  # stress values that the study gives for a whole file


def stresses_in_data(study: Study, level: Level) -> dict[str, Stress]:
    """Pick the stresses whose values the file must give."""
    for name in level:
        if name not in study.stresses:
            raise InputError(f"data: level: '{name}' is not a stress. {suggestion(name, study.stresses)}")
    given = {*level, *study.profiled_stresses}
    return {name: stress for name, stress in study.stresses.items() if name not in given}


def read_stresses(values: Values, study: Study, level: Level) -> dict[str, NDArray[Any]]:
    """Read the stresses from the columns that bear their names."""
    names = stresses_in_data(study, level)
    return {name: read_stress(values, study, name, values.sheet.column(name)) for name in names}


def read_stress(values: Values, study: Study, name: str, column: DataColumn) -> NDArray[Any]:
    stress = study.stresses[name]
    if not stress.is_factor:
        return stress_numbers(values, study, name, column)
    if stress.domain:
        column = column.spelt_out()
        numbers = np.array(
            [(quantity and quantity.value(values.mark)) or 0.0 for quantity in column.quantities]
        )
        impossible = (numbers != 0) & ~stress.admits(numbers)
        values.faults.add(column, impossible[column.codes], f"must be {stress.domain}.")
    return values.labels(column, spellings_in(study, name))


def stress_numbers(
    values: Values, study: Study, name: str, column: DataColumn, *, optional: bool = False
) -> Floats:
    """Read a stress in the study's unit. A value that the stress cannot take is a fault."""
    stress = study.stresses[name]
    _check_swing(values, study, name, column)
    numbers = values.numbers(column, stress.unit, optional=optional, swing=stress.kind == "swing")
    values.faults.add(column, ~np.isnan(numbers) & ~stress.admits(numbers), f"must be {stress.domain}.")
    if isinstance(stress.use, float) and (stress.kind == "percentage" or "%" in (stress.unit or "")):
        if stress.use > 1 and (column.numbers <= 1).all():
            raise InputError(
                f"{values.sheet.name}: every value of '{column.name}' is 1 or less, as a spreadsheet stores "
                f"a percentage, but the use value is {stress.use:g}%. Write 85% as the plain number 85."
            )
        if stress.kind == "percentage" and 0 < stress.use < 1 and (numbers > 10).all():
            values.cautions.append(
                f"The use value of '{name}' was read as {stress.use:g}%. If {100 * stress.use:g}% was "
                f"meant, write `use: {100 * stress.use:g}`."
            )
        if stress.use > 1 and (numbers <= 1).all():
            values.cautions.append(
                f"Every value of '{name}' was read as 1% or less, while its use value is {stress.use:g}%. "
                "If they are fractions, write 0.85 as 85."
            )
    return numbers + 0.0  # so that -0 and 0 are one level


def _check_swing(values: Values, study: Study, name: str, column: DataColumn) -> None:
    """Stop or warn where degrees may be a temperature or a swing, which convert differently."""
    stress = study.stresses[name]
    if stress.kind or stress.unit not in TEMPERATURE_SCALES:
        return
    if stress.needs_temperature:
        if kind_named(name, stress.unit) == "swing":
            values.cautions.append(
                f"'{name}' is named like a temperature swing, but the {stress.relationship} relationship "
                "treats it as a temperature. A swing needs `relationship: power`. If it is a temperature, "
                "add `kind: temperature`."
            )
        return
    others = {temperature_scale(quantity.unit) for quantity in column.quantities if quantity} - {
        None,
        stress.unit,
    }
    steady = stress.relationship == "linear" and names_temperature(name) and not is_cycles(study.time.unit)
    if others and not steady:
        raise TwoReadings(
            f"{values.sheet.name}: the values of '{name}' must be converted to {symbol(stress.unit)}, and a "
            "temperature converts differently from a swing between two temperatures. Add "
            "`kind: temperature` or `kind: swing` to that stress in the study."
        )


def spellings_in(study: Study, name: str) -> list[str]:
    """Give the categories of a factor that the study names, as it spells them.

    The use value's spelling wins.
    """
    excluded = [as_text(exclusion.level[name]) for exclusion in study.exclude if name in exclusion.level]
    return [*excluded, str(study.stresses[name].use)]


def shared_stresses(values: Values, study: Study, level: Level, size: int) -> dict[str, NDArray[Any]]:
    """Make columns for the stresses that the study gives for the whole file."""
    columns = {}
    for name, value in level.items():
        stress = study.stresses[name]
        if values.sheet.named(name):
            raise InputError(
                f"{values.sheet.name} has a column '{name}', and the study gives it a `level` too. Keep one."
            )
        if stress.is_factor:
            value = as_text(value)
            value = {label_key(text): text for text in spellings_in(study, name)}.get(folded(value), value)
        elif isinstance(value, str) or not stress.admits(np.array([value]))[0]:
            raise InputError(
                f"data: level: {name} is '{as_text(value)}', but must be a number, {stress.domain}."
            )
        columns[name] = np.full(size, value)
    if level:
        values.say(f"The study gives its units the level {describe_condition(study.stresses, level)}.")
    return columns
