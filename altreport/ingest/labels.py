"""The columns that name lots and units, which are read although the study need not name them."""

from collections.abc import Sequence

import numpy as np

from altreport.arrays import Texts
from altreport.ingest import size_limits
from altreport.ingest.blocks import typed_once_filled
from altreport.ingest.cells import DataColumn
from altreport.ingest.layouts import Traced
from altreport.ingest.values import Values, first_spellings
from altreport.ingest.vocabulary import (
    names_lot,
    names_unit,
)
from altreport.study.schema import Study

_MOST_SERIALS = 10_000  # rows; the listing shows far fewer, and a million would slow the reading


def read_lots(
    values: Values, study: Study, unused: Sequence[DataColumn], traced: Traced
) -> tuple[DataColumn | None, Texts | None]:
    """Give the column that names the lots, and each row's lot.

    It is the one that a model names under `random`, or else one whose heading says so, for the check of lots.
    """
    if study.degradation:
        return None, None
    if study.lot_column:
        column = values.sheet.column(study.lot_column)
        labels = values.labels(column)
        values.faults.check()
        return column, labels[traced.rows]
    if study.layout not in ("long", "readout") or (study.layout == "readout" and study.failures):
        unused = [values.sheet.column(study.group.column)] if study.group else []
    for column in unused:
        if not names_lot(column.name):
            continue
        labels = first_spellings(typed_once_filled(column).take(traced.rows))
        if 1 < len(np.unique(labels)) <= min(traced.table.units / 2, size_limits.CATEGORIES):
            values.say(f"The column '{column.name}' was read as naming lots, to check whether they differ.")
            return column, labels
    return None, None


def read_serials(
    study: Study, unused: Sequence[DataColumn], traced: Traced
) -> tuple[DataColumn | None, Texts | None]:
    """Give the column whose heading says that it names the units, and the name of each row."""
    a_row_each = study.layout == "long" or (
        study.layout == "readout" and not study.failures and not study.units
    )
    for column in unused if a_row_each and len(traced.rows) <= _MOST_SERIALS else ():
        if names_unit(column.name):
            spelt = column.spelt_out()
            if len(spelt.texts) > 2:
                return column, np.array(spelt.texts)[spelt.codes[traced.rows]]
    return None, None
