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

from altreport.arrays import Floats
from altreport.errors import InputError, suggestion
from altreport.ingest import limits
from altreport.ingest.arrow import typed_column
from altreport.ingest.cells import Column, Sheet, as_cell, folded

_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def read_frame(frame: pd.DataFrame, name: str = "the data frame", kind: str = "") -> Sheet:
    """Rows are numbered from 1, whatever the index."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not {type(frame).__name__}.")
    limits.check_shape(name, *frame.shape)
    series = [(str(title), frame.iloc[:, index]) for index, title in enumerate(frame.columns)]
    series += [
        (str(title), frame.index.get_level_values(index).to_series())
        for index, title in enumerate(frame.index.names)
        if title is not None and title not in frame.columns
    ]
    sentence = f"{name} was read as {kind}." if kind else "The data came from a data frame."
    columns = [_column(title, values) for title, values in series]
    return Sheet(name, columns, np.arange(1, len(frame) + 1), sentences=(sentence,))


def _column(name: str, values: "pd.Series[Any]") -> Column:
    try:
        cells = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # of mixed types
        return Column.of(
            name, ["" if gone else as_cell(v) for v, gone in zip(values, values.isna(), strict=True)]
        )
    return typed_column(name, cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells)


def read_parquet(raw: bytes, name: str) -> Sheet:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(raw))
        about = file.metadata
        limits.check_shape(name, about.num_rows, about.num_columns)
        size = sum(about.row_group(index).total_byte_size for index in range(about.num_row_groups))
        limits.within(size, limits.UNPACKED_BYTES, name, "bytes when unpacked")
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Export it again.") from None
    columns = [
        typed_column(title, cells.combine_chunks())
        for title, cells in zip(table.column_names, table.columns, strict=True)
    ]
    return Sheet(name, columns, np.arange(1, len(table) + 1), sentences=(f"{name} was read as Parquet.",))


def unpack(raw: bytes, name: str) -> bytes:
    """The content of a gzip, bzip2 or xz file, measured before it is kept."""
    opener = next(opener for mark, opener in _UNPACKERS.items() if raw.startswith(mark))
    try:
        with opener(io.BytesIO(raw)) as file:
            size = 0
            while block := file.read(1 << 24):
                size += len(block)
                limits.within(size, limits.UNPACKED_BYTES, name, "bytes when unpacked")
            file.seek(0)
            return bytes(file.read())
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own
        raise InputError(f"{name} is a damaged compressed file ({error}). Copy it again.") from None


def _floats(values: Any) -> Floats:
    return np.asarray(np.ma.filled(values.astype(float), np.nan))


_R_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_R_TIMES: dict[str, Callable[[Any, Any], Any]] = {
    "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D"),
    "POSIXct": lambda seconds, _: pd.to_datetime(_floats(seconds), unit="s", utc=True),
    "difftime": lambda n, about: pd.to_timedelta(_floats(n) * _R_SECONDS[str(about["units"][0])], unit="s"),
}


def read_r(raw: bytes, name: str, chosen: str | None) -> Sheet:
    import rdata

    several = raw.startswith(b"RD")
    classes: dict[Any, Any] = {**rdata.conversion.DEFAULT_CLASS_MAP, **_R_TIMES}
    try:
        with warnings.catch_warnings(
            action="ignore"
        ):  # about classes such as tbl_df, read as their base class
            parsed = rdata.parser.parse_data(raw, extension=".rda" if several else ".rds")
            content = rdata.conversion.convert(parsed, constructor_dict=classes)
    except Exception as error:  # the library raises whatever a damaged file leads it to
        raise InputError(f"{name} cannot be read as R data ({error}). Save it with write.csv().") from None
    objects = content if isinstance(content, dict) else {"": content}
    frames = {str(key): value for key, value in objects.items() if isinstance(value, pd.DataFrame)}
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
    key = matching[0]
    return read_frame(frames[key], name, f"R data (the data frame '{key}')" if key else "R data")
