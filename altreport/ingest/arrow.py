"""Columns from Arrow, for files too large to take a cell at a time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from altreport.ingest.cells import Cell, DataColumn, as_cell
from altreport.ingest.notation import Mark, parse_quantity

_SAMPLE = 2000
_PLAIN_NUMBER = r"^-?\d{1,30}(\.\d+)?([eE][+-]?\d\d?)?$"


def csv_columns(body: str, separator: str, names: Sequence[str]) -> list[DataColumn] | None:
    """Read delimited text by columns, or give None where the rows differ in length."""
    keys = [str(index) for index in range(len(names))]
    try:
        table = csv.read_csv(
            pa.BufferReader(body.encode()),
            csv.ReadOptions(column_names=keys, use_threads=False),
            csv.ParseOptions(
                delimiter=separator or "\x1f", ignore_empty_lines=False, newlines_in_values='"' in body
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return [
        _text_column(name, cells.combine_chunks(), separator)
        for name, cells in zip(names, table.columns, strict=True)
    ]


def _text_column(name: str, cells: Any, separator: str) -> DataColumn:
    """Make a column from text.

    Where most values differ, those that are plainly numbers are converted here, all at once.
    """
    numbers = np.full(len(cells), np.nan)
    sample = set(cells[:: max(1, len(cells) // _SAMPLE)].to_pylist())
    if len(sample) < _SAMPLE / 4:
        return _encoded(name, cells, numbers)
    signs = [sign for sign in ".," if pc.any(pc.match_substring(cells, sign)).as_py()]
    quantities = [quantity for text in sample if (quantity := parse_quantity(text.strip()))]
    mark: Mark | None = None
    if any(q.comma is None or (separator == "," and signs == ["."] and q.ambiguous) for q in quantities):
        mark = "point"
    elif signs == [","] and any(q.point is None for q in quantities):
        mark = "comma"
    elif signs:  # they may be marking thousands
        return _encoded(name, cells, numbers)
    written = cells
    if mark == "comma":
        cells = pc.replace_substring(cells, ",", ".")
    try:
        converted = pc.cast(cells, pa.float64())
        numbers = _as_numpy(converted, np.float64).copy()
        rest = pc.invert(pc.is_finite(converted))
    except pa.ArrowInvalid:
        cells = pc.ascii_trim_whitespace(cells)
        plain = pc.match_substring_regex(cells, _PLAIN_NUMBER)
        numbers[_flags(plain)] = _as_numpy(pc.cast(cells.filter(plain), pa.float64()), np.float64)
        rest = pc.invert(plain)
    is_text = _flags(rest)
    numbers[is_text] = np.nan
    texts = _encoded(name, written.filter(rest), numbers)
    codes = np.zeros(len(cells), dtype=np.int64)
    codes[is_text] = texts.codes
    return replace(texts, codes=codes, mark=None if is_text.all() else mark)


def _encoded(name: str, cells: Any, numbers: NDArray[np.float64]) -> DataColumn:
    encoded = cells.dictionary_encode()
    texts = encoded.dictionary.to_pylist() or [""]
    return DataColumn.encoded(name, texts, _as_numpy(encoded.indices, np.int32), numbers)


def typed_column(name: str, cells: Any) -> DataColumn:
    """Make a column from an Arrow array of any type."""
    if pa.types.is_dictionary(cells.type):  # each distinct value is converted once, and never repeated
        used = cells.indices.dictionary_encode(null_encoding="encode")
        distinct = typed_column(name, cells.dictionary.take(used.dictionary))
        return distinct.take(_as_numpy(used.indices, np.int32))
    if pa.types.is_float32(cells.type):  # 5.79, not 5.789999961853027
        cells = cells.cast(pa.string()).cast(pa.float64())
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
        numbers = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        codes = np.isposinf(numbers) + 2 * np.isneginf(numbers)
        column = DataColumn.encoded(name, ["", "inf", "-inf"], codes, np.where(codes, np.nan, numbers))
        return column.take(np.arange(len(codes)))
    if pa.types.is_nested(cells.type) or pa.types.is_null(cells.type):
        return DataColumn.of(name, _cells(cells))
    try:
        encoded = cells.dictionary_encode(null_encoding="encode")
    except pa.ArrowNotImplementedError:  # such as UUIDs
        return DataColumn.of(name, _cells(cells))
    return DataColumn.of(name, _cells(encoded.dictionary)).take(_as_numpy(encoded.indices, np.int32))


def _cells(array: Any) -> list[Cell]:
    try:
        values = array.to_pylist()
    except (OverflowError, ValueError):  # a date or a time that Python cannot hold
        values = array.cast(pa.string()).to_pylist()
    # Some programs store text as plain bytes.
    return [
        item.decode(errors="backslashreplace") if isinstance(item, bytes) else as_cell(item)
        for item in values
    ]


# Arrow's own conversions to and from numpy import pandas, which takes longer than reading a million rows.
def _as_numpy(array: Any, kind: Any) -> NDArray[Any]:
    if not len(array):
        return np.empty(0, kind)
    return np.frombuffer(array.buffers()[1], kind, len(array), array.offset * np.dtype(kind).itemsize)


def _flags(array: Any) -> NDArray[np.bool_]:
    return _as_numpy(pc.cast(array, pa.uint8()), np.bool_)
