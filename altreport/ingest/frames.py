"""Tables whose columns have names and types already: pandas frames, Parquet and R's files."""

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from altreport import wording
from altreport.errors import InputError, suggestion
from altreport.ingest import size_limits
from altreport.ingest.arrow import typed_column
from altreport.ingest.cells import DataColumn, DataSheet, as_cell, folded, quoted

_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def read_frame(frame: pd.DataFrame, name: str = "the data frame") -> DataSheet:
    """Read a data frame as a sheet. Rows are numbered from 1, whatever the index."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not {type(frame).__name__}.")
    size_limits.check_shape(name, *frame.shape)
    series = [(str(title), frame.iloc[:, index]) for index, title in enumerate(frame.columns)]
    series += [
        (str(title), frame.index.get_level_values(index).to_series())
        for index, title in enumerate(frame.index.names)
        if title is not None and title not in frame.columns
    ]
    columns = [_column(title, values) for title, values in series]
    return DataSheet(
        name, columns, np.arange(1, len(frame) + 1), sentences=("The data came from a data frame.",)
    )


def _column(name: str, values: "pd.Series[Any]") -> DataColumn:
    try:
        cells = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # of mixed types
        cells = None
    if cells is None or isinstance(cells.type, pa.BaseExtensionType):  # Arrow keeps a period as a count
        return DataColumn.of(
            name, ["" if gone else as_cell(v) for v, gone in zip(values, values.isna(), strict=True)]
        )
    return typed_column(name, cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells)


def read_parquet(raw: bytes, name: str) -> DataSheet:
    from altreport.ingest.parquet import parquet_columns

    columns, unread = [], []
    try:
        for title, cells in parquet_columns(raw, name):
            if cells is None:
                unread.append(title)
            else:
                columns.append(typed_column(title, cells))
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Export it again.") from None
    return _typed_sheet(name, "Parquet", columns, unread)


def _typed_sheet(name: str, kind: str, columns: list[DataColumn], unread: list[str]) -> DataSheet:
    sentences = [f"{name} was read as {kind}."]
    if unread:
        names = wording.listing(quoted(title) for title in unread)
        sentences.append(f"Not read, because a row holds no single number or text there: {names}.")
    if not columns:
        raise InputError(f"{name} has no column of numbers or text. Save the table as CSV.")
    return DataSheet(name, columns, np.arange(1, len(columns[0].codes) + 1), sentences=tuple(sentences))


def unpack(raw: bytes, name: str) -> bytes:
    """Give the content of a gzip, bzip2 or xz file, measured before it is kept."""
    opener = next(opener for mark, opener in _UNPACKERS.items() if raw.startswith(mark))
    try:
        with opener(io.BytesIO(raw)) as file:
            size = 0
            while block := file.read(1 << 24):
                size += len(block)
                size_limits.within(size, size_limits.UNPACKED_BYTES, name, "bytes when unpacked")
            file.seek(0)
            return bytes(file.read())
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own
        raise InputError(f"{name} is a damaged compressed file ({error}). Copy it again.") from None


def read_r(raw: bytes, name: str, chosen: str | None) -> DataSheet:
    """Read the data frame called `chosen`, or the only one, from an rds or RData file."""
    from altreport.ingest.rframes import RFile

    try:
        with warnings.catch_warnings(action="ignore"):  # about parts of objects that are not tables
            file = RFile(raw, name)
            frames = file.frames()
            key = _chosen_frame(list(frames), name, chosen)
            named, unread = file.columns(frames[key])
            columns = [_column(title, pd.Series(values)) for title, values in named]
    except InputError:
        raise
    except Exception as error:  # the library raises whatever a damaged file leads it to
        raise InputError(f"{name} cannot be read as R data ({error}). Save it with write.csv().") from None
    return _typed_sheet(name, f"R data (the data frame '{key}')" if key else "R data", columns, unread)


def _chosen_frame(frames: list[str], name: str, chosen: str | None) -> str:
    if not frames:
        raise InputError(f"{name} holds no data frame. Save one, with saveRDS(as.data.frame(x), file).")
    matching = [key for key in frames if chosen is None or not key or folded(key) == folded(chosen)]
    if not matching:
        raise InputError(f"{name} has no data frame '{chosen}'. {suggestion(chosen or '', frames)}")
    if len(matching) > 1:
        raise InputError(
            f"{name} holds the data frames {', '.join(matching)}. Choose one with a line such as "
            f"`sheet: {matching[0]}`."
        )
    return matching[0]
