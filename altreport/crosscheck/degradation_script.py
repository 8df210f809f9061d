"""crosscheck.R and tables/data.csv for a study of measurements."""

from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from altreport.crosscheck.checks import RCheck
from altreport.crosscheck.data import DATA_FILE, text_cells, write_csv
from altreport.crosscheck.profiles import profile_lines
from altreport.crosscheck.rcode import call, columns, expression, literal, path_model, rows_at
from altreport.crosscheck.script import HEADER, general_code, stress_types, study_code
from altreport.models.expressions import Expression, Number, operation
from altreport.models.paths import PLAIN_LOG
from altreport.observations.measurements import Measurements
from altreport.study.conditions import nominal_use
from altreport.study.exclusion import spares_unaged
from altreport.study.path_specs import PathSpec, Prepared
from altreport.study.schema import Exclusion, Study

_FILES = ("methods/search.R", "degradation/paths.R", "degradation/ratings.R", "degradation/stability.R")


def write_measurements(study: Study, table: Measurements, folder: Path) -> None:
    """Write every row as it was read. `side` is -1 where the truth lies below `value`, and 1 above."""
    labels = {"specimen": table.specimen, "batch": table.batch}
    leading: dict[str, NDArray[Any]] = {"age": table.age, "value": table.value, "side": table.side}
    leading |= {
        name: np.full(len(table), "") if label is None else text_cells(label)
        for name, label in labels.items()
    }
    parts = {".attribute": table.attribute, ".group": table.group}  # no stress has such a name in R
    leading |= {name: text_cells(label) for name, label in parts.items() if label is not None}
    stresses = [
        text_cells(table.stresses[name]) if stress.is_factor else table.stresses[name]
        for name, stress in study.stresses.items()
    ]
    write_csv([*leading.values(), *stresses], list(leading), study, folder / DATA_FILE)


def degradation_script(
    study: Study,
    as_read: Measurements,
    readings: Prepared,
    specs: Sequence[PathSpec],
    checks: Sequence[RCheck],
) -> str:
    """Write the script. It holds no estimate of ours."""
    names = columns(study.stresses)
    parts = {".attribute": as_read.attribute, ".group": as_read.group}
    types = [f'{name} = "character"' for name, label in parts.items() if label is not None] + stress_types(
        study
    )
    use = ", ".join(
        f"{names[name]} = {literal(value)}" for name, value in nominal_use(study, readings.data).items()
    )
    reading = [
        f"measured <- read_measurements({literal(DATA_FILE)}, columns = c({', '.join(types)}))",
        *(
            f"# Left out: {literal(exclusion.reason)}\nmeasured <- "
            f"measured[!({_excluded(exclusion, study)}), ]"
            for exclusion in study.exclude
        ),
        *_initial_value(readings),
        f"use <- data.frame({use or 'row.names = 1'})",
        *profile_lines(study, readings.data),
    ]
    further = [spec for check in checks for spec in check.models if isinstance(spec, PathSpec)]
    models = {path_model(spec.name): _model(spec, names) for spec in [*specs, *further]}
    files = {f"methods/{file}": None for check in checks for file in check.files}
    own = study_code(study, reading, study.quantiles, models, checks)
    return "\n".join([HEADER, general_code(readings.data, [*_FILES, *files]), own])


def rows_of(level: Mapping[str, float | str], study: Study) -> str:
    return f"(function(life) {rows_at(level, study)})(measured)"


def _excluded(exclusion: Exclusion, study: Study) -> str:
    rows = rows_of(exclusion.level, study)
    return f"{rows} & measured$age > 0" if spares_unaged(study, exclusion) else rows


def _initial_value(readings: Prepared) -> list[str]:
    if readings.start is not None:
        return [
            f"initial <- {literal(readings.start)}  # by definition",
            "measured <- measured[measured$age > 0, ]",
        ]
    return ["initial <- mean(measured$value[measured$age == 0])"]


def _model(spec: PathSpec, names: Mapping[str, str]) -> str:
    free = [expression(term.expression, names) for term in spec.clock.terms if term.fixed is None]
    known: list[Expression] = [
        operation("*", term.fixed, term.expression) for term in spec.clock.terms if term.fixed is not None
    ]
    offset = reduce(
        lambda left, right: operation("+", left, right), [*spec.clock.offsets, *known] or [Number(0)]
    )
    path = "plain_log" if spec.path is PLAIN_LOG else spec.path.name
    form = {"response": spec.response.name, "path": path, "repeated": spec.repeated, "start": spec.start}
    failure = {"direction": spec.direction, "limit": spec.limit, "relative": spec.relative}
    form["lognormal_rates"] = spec.lognormal_rates
    settings = [
        ", ".join(f"{key} = {literal(value)}" for key, value in part.items()) for part in (form, failure)
    ]
    if spec.open_categories:
        rows = " | ".join(f"{names[name]} == {literal(category)}" for name, category in spec.open_categories)
        settings.append(f"left_out = quote({rows})")
    return call(
        "list",
        [*settings, f"terms = alist({', '.join(free)})", f"offset = quote({expression(offset, names)})"],
    )
