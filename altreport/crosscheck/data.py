"""tables/data.csv: every row as it was read, in the one layout that crosscheck.R expects."""

from pathlib import Path

import numpy as np
import pandas as pd

from altreport.arrays import Texts
from altreport.crosscheck.rcode import LIFE_COLUMNS, plain
from altreport.ingest.table import LifeTable
from altreport.results.csvtext import text_cell
from altreport.study.schema import Study

DATA_FILE = "tables/data.csv"


def write_data(study: Study, table: LifeTable, folder: Path) -> None:
    """Numbers keep every digit. A survivor's `upper` is empty."""
    columns = [
        table.lower,
        np.where(table.survived, np.nan, table.upper),
        table.count,
        np.zeros(len(table), dtype=int) if table.entry is None else table.entry,
        np.full(len(table), "") if table.mode is None else _cells(table.mode),
        *(
            _cells(table.stresses[name]) if stress.is_factor else table.stresses[name]
            for name, stress in study.stresses.items()
        ),
    ]
    names = [text_cell(plain(f"stress {name}" if name in LIFE_COLUMNS else name)) for name in study.stresses]
    path = folder / DATA_FILE
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(dict(enumerate(columns))).to_csv(
        path, header=[*LIFE_COLUMNS, *names], index=False, lineterminator="\n", encoding="utf-8"
    )


def _cells(texts: Texts) -> Texts:
    distinct, of_row = np.unique(texts, return_inverse=True)
    return np.array([text_cell(plain(text)) for text in distinct.tolist()])[of_row]
