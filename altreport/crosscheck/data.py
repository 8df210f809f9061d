"""tables/data.csv: every row as it was read, in the one layout that crosscheck.R expects."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from altreport.arrays import Floats, Texts
from altreport.crosscheck.rcode import LIFE_COLUMNS, plain
from altreport.observations.life_table import LifeTable
from altreport.results.csvtext import text_cell
from altreport.study.schema import Study

DATA_FILE = "tables/data.csv"
_ROWS_AT_ONCE = 50_000


def write_data(study: Study, table: LifeTable, folder: Path) -> None:
    """A survivor's `upper` is empty, and so is a stress that the unit's profile varies."""
    life: dict[str, NDArray[Any]] = {
        "lower": table.lower,
        "upper": np.where(table.survived, np.nan, table.upper),
        "count": table.count,
        "entry": np.zeros(len(table), dtype=int) if table.entry is None else table.entry,
        "mode": np.full(len(table), "") if table.mode is None else text_cells(table.mode),
        **({} if table.profile is None else {"profile": text_cells(table.profile)}),
    }
    stresses = [
        text_cells(table.stresses[name]) if stress.is_factor else _where_constant(table, name)
        for name, stress in study.stresses.items()
    ]
    lots = [text_cells(table.lot)] if study.lot_column and table.lot is not None else []
    write_csv([*life.values(), *stresses, *lots], list(life), study, folder / DATA_FILE, ["lot"] * len(lots))


def write_csv(
    columns: Sequence[NDArray[Any]],
    leading: list[str],
    study: Study,
    path: Path,
    trailing: Sequence[str] = (),
) -> None:
    """Write the `leading` columns, then one for each stress, then the `trailing` ones."""
    taken = {*LIFE_COLUMNS, *leading, *trailing}
    names = [text_cell(plain(f"stress {name}" if name in taken else name)) for name in study.stresses]
    write_columns([*leading, *names, *trailing], columns, path)


def write_columns(header: Iterable[str], columns: Sequence[NDArray[Any]], path: Path) -> None:
    """Write a CSV file in which numbers keep every digit, and NaN is an empty cell."""

    def cells(values: NDArray[Any]) -> Any:
        return np.where(values == values, values.astype(object), "").tolist()

    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")  # pandas takes longer to import than most checks take
        writer.writerow(header)
        for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
            writer.writerows(
                zip(*(cells(column[start : start + _ROWS_AT_ONCE]) for column in columns), strict=True)
            )


def _where_constant(table: LifeTable, stress: str) -> Floats:
    if table.profile is None:
        return table.stresses[stress]
    varying = [name for name, profile in table.profiles.items() if stress in profile.varying]
    return np.where(np.isin(table.profile, varying), np.nan, table.stresses[stress])


def text_cells(texts: Texts) -> Texts:
    distinct, of_row = np.unique(texts, return_inverse=True)
    return np.array([text_cell(plain(text)) for text in distinct.tolist()])[of_row]
