"""crosscheck.R and tables/data.csv for a study of measurements."""

from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from altreport.crosscheck.checks import RCheck
from altreport.crosscheck.data import DATA_FILE, text_cells, write_csv
from altreport.crosscheck.rcode import call, columns, expression, literal, printed_name, rows_at
from altreport.crosscheck.script import HEADER, general_code, stress_types, study_code
from altreport.models.expressions import Expression, Number, operation
from altreport.models.paths import PLAIN_LOG
from altreport.observations.measurements import Measurements
from altreport.study.path_specs import PathSpec, Prepared
from altreport.study.schema import Study

_FILES = ("degradation/search.R", "degradation/paths.R", "degradation/ratings.R")


def path_model(name: str) -> str:
    """Refer to one of the script's models."""
    return f"models[[{printed_name(name)}]]"


def write_measurements(study: Study, table: Measurements, folder: Path) -> None:
    """Write every row as it was read. `side` is -1 where the truth lies below `value`, and 1 above."""
    labels = {"specimen": table.specimen, "batch": table.batch}
    leading: dict[str, NDArray[Any]] = {"age": table.age, "value": table.value, "side": table.side}
    leading |= {
        name: np.full(len(table), "") if each is None else text_cells(each) for name, each in labels.items()
    }
    stresses = [
        text_cells(table.stresses[name]) if each.is_factor else table.stresses[name]
        for name, each in study.stresses.items()
    ]
    write_csv([*leading.values(), *stresses], list(leading), study, folder / DATA_FILE)


def degradation_script(
    study: Study, found: Prepared, specs: Sequence[PathSpec], checks: Sequence[RCheck]
) -> str:
    """Write the script. It holds no estimate of ours."""
    names = columns(study.stresses)
    types = stress_types(study)
    use = ", ".join(f"{names[name]} = {literal(value)}" for name, value in study.use.items())
    reading = [
        f"measured <- read_measurements({literal(DATA_FILE)}, columns = c({', '.join(types)}))",
        *(
            f"# Left out: {literal(each.reason)}\nmeasured <- measured[!({_rows(each.level, study)}), ]"
            for each in study.exclude
        ),
        *_left_out(study, found),
        f"use <- data.frame({use or 'row.names = 1'})",
    ]
    models = {path_model(spec.name): _model(spec, names) for spec in specs}
    own = study_code(study, reading, study.quantiles, models, checks)
    return "\n".join([HEADER, general_code(found.data, _FILES), own])


def _rows(level: Mapping[str, float | str], study: Study) -> str:
    return f"(function(life) {rows_at(level, study)})(measured)"


def _left_out(study: Study, found: Prepared) -> list[str]:
    if found.start is not None:
        return [
            f"initial <- {literal(found.start)}  # by definition",
            "measured <- measured[measured$age > 0, ]",
        ]
    lines = []
    if study.ratings.shelf_life and study.stresses:
        lines.append(f"stored <- {_rows(study.use, study)}")
        lines.append(
            "measured <- measured[stored | (measured$age == 0 & !any(stored & measured$age == 0)), ]"
        )
    return [*lines, "initial <- mean(measured$value[measured$age == 0])"]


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
    settings = [
        ", ".join(f"{key} = {literal(value)}" for key, value in each.items()) for each in (form, failure)
    ]
    return call(
        "list",
        [*settings, f"terms = alist({', '.join(free)})", f"offset = quote({expression(offset, names)})"],
    )
