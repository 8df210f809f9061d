"""The stresses under which each row was tested."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from altreport.errors import InputError, suggestion
from altreport.ingest.cells import Column, as_text, folded
from altreport.ingest.values import Values, label_key
from altreport.study.schema import Study
from altreport.study.stresses import Stress, describe_condition

Level = Mapping[str, float | str]  # stress values that the study gives for a whole file


def stresses_in_data(study: Study, level: Level) -> dict[str, Stress]:
    """Those whose values the file must give."""
    for name in level:
        if name not in study.stresses:
            raise InputError(f"data: level: '{name}' is not a stress. {suggestion(name, study.stresses)}")
    given = {*level, *study.profiled_stresses}
    return {name: stress for name, stress in study.stresses.items() if name not in given}


def read_stresses(values: Values, study: Study, level: Level) -> dict[str, NDArray[Any]]:
    """From the columns that bear their names."""
    names = stresses_in_data(study, level)
    return {name: read_stress(values, study, name, values.sheet.column(name)) for name in names}


def read_stress(values: Values, study: Study, name: str, column: Column) -> NDArray[Any]:
    stress = study.stresses[name]
    if stress.is_factor:
        return values.labels(column, spellings_in(study, name))
    numbers = values.numbers(column, stress.unit)
    values.faults.add(column, ~np.isnan(numbers) & ~stress.admits(numbers), f"must be {stress.domain}.")
    if "%" in (stress.unit or "") and float(stress.use or 0) > 1 and (column.numbers <= 1).all():
        raise InputError(
            f"{values.sheet.name}: every value of '{column.name}' is 1 or less, as a spreadsheet stores a "
            f"percentage, but the use value is {stress.use:g}%. Write 85% as the plain number 85."
        )
    return numbers + 0.0  # so that -0 and 0 are one level


def spellings_in(study: Study, name: str) -> list[str]:
    """The categories of a factor that the study names, as it spells them. The use value's spelling wins."""
    excluded = [as_text(exclusion.level[name]) for exclusion in study.exclude if name in exclusion.level]
    return [*excluded, str(study.stresses[name].use)]


def shared_stresses(values: Values, study: Study, level: Level, size: int) -> dict[str, NDArray[Any]]:
    """Columns for the stresses that the study gives for the whole file."""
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
