"""From a study's data to its life table."""

import numpy as np
import pandas as pd

from altreport.ingest.table import LifeTable
from altreport.study.schema import Study


def read_life_table(study: Study, frame: pd.DataFrame | None = None) -> LifeTable:
    """Read the study's files, or `frame` in their place."""
    if frame is None:
        frame = pd.read_csv(study.data_files()[0], dtype=str)
    lower = frame[study.time.column or study.time.lower].astype(float).fillna(0).to_numpy()
    upper = frame[study.time.column or study.time.upper].astype(float).fillna(np.inf).to_numpy()
    if study.status:
        survived = frame[study.status.column].astype(str).isin(study.status.censored or ["S"]).to_numpy()
        upper = np.where(survived, np.inf, upper)
    count = frame[study.count.column].to_numpy(np.int64) if study.count else np.ones(len(frame), np.int64)
    stresses = {
        name: frame[name].to_numpy(str if s.is_factor else float) for name, s in study.stresses.items()
    }
    return LifeTable(lower, upper, count, stresses).select(count > 0)
