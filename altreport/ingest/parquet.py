"""The columns of a Parquet file, measured before they are unpacked."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from altreport.ingest import size_limits

_BATCH_BYTES = 100_000_000
_FEWEST_ROWS = 16  # in a batch


def parquet_columns(raw: bytes, name: str) -> Iterator[tuple[str, Any]]:
    """Give each column's name and Arrow array, or None for a column of lists or records.

    Parquet stores a repeated value once, so a small file can stand for a huge table. Text therefore stays in
    a dictionary where Arrow can keep it so, and is otherwise counted as it is unpacked.
    """
    about = parquet.read_metadata(pa.BufferReader(raw))
    groups = [about.row_group(index) for index in range(about.num_row_groups)]
    size_limits.check_shape(
        name, max(about.num_rows, sum(group.num_rows for group in groups)), about.num_columns
    )
    size = 0
    longest: dict[str, int] = {}  # by column of text, the most bytes that one value can have
    prefixed = set()  # each value is stored as its difference from the one before
    for index, column in enumerate(about.schema):
        for chunk in () if column.max_repetition_level else (group.column(index) for group in groups):
            size += max(chunk.total_uncompressed_size, chunk.num_values * max(column.length, 8))
            if column.physical_type == "BYTE_ARRAY":
                longest[column.path] = max(longest.get(column.path, 1), chunk.total_uncompressed_size)
                prefixed |= (
                    {column.path} if any("DELTA" in encoding for encoding in chunk.encodings) else set()
                )
    _within(size, name)
    file = parquet.ParquetFile(pa.BufferReader(raw), read_dictionary=list(longest.keys() - prefixed))
    schema = file.schema_arrow
    for title in dict.fromkeys(schema.names):
        kinds = [schema.field(index).type for index in schema.get_all_field_indices(title)]
        if any(pa.types.is_nested(getattr(kind, "storage_type", kind)) for kind in kinds):
            yield title, None
            continue
        if title in longest and about.num_rows and not all(map(pa.types.is_dictionary, kinds)):
            batches = []
            for batch in file.iter_batches(
                max(_FEWEST_ROWS, _BATCH_BYTES // longest[title]), columns=[title]
            ):
                _within(size := size + batch.nbytes, name)
                batches.append(batch)
            table = pa.Table.from_batches(batches)
        else:
            table = file.read(columns=[title])
        yield from ((title, cells.combine_chunks()) for cells in table.unify_dictionaries().columns)


def _within(size: int, name: str) -> None:
    size_limits.within(
        size, size_limits.UNPACKED_BYTES, name, "bytes when unpacked", "Save only the columns needed."
    )
