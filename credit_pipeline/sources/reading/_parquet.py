"""Parquet, with its typed values written as text."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from credit_pipeline.sources.reading._grid import CELLS_PER_BATCH, Batch, Grid, consecutive, text_array
from credit_pipeline.sources.reading.delivery import Delivery

if TYPE_CHECKING:
    import pyarrow as pa


def read_parquet_file(path: Path, delivery: Delivery) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as file:
            parquet = pq.ParquetFile(file)
            schema, metadata = parquet.schema_arrow, parquet.metadata
    except (pa.ArrowException, OSError, ValueError) as error:
        raise delivery.damaged("Parquet file", error) from None
    if not schema.names:
        raise delivery.empty()
    # A run of equal values takes almost no room in Parquet, and each cell at least a byte here.
    delivery.check_unpacked(metadata.num_rows * len(schema))
    delivery.check_unpacked(
        sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    )
    numeric = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    native = frozenset(i for i, kind in enumerate(schema.types) if any(test(kind) for test in numeric))
    return Grid(schema.names, _batches(path, len(schema), delivery), native)


def _batches(path: Path, width: int, delivery: Delivery) -> Iterator[Batch]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    row = 2
    try:
        with path.open("rb") as file:
            parquet = pq.ParquetFile(file, read_dictionary=_repeated_text(pq.ParquetFile(file).metadata))
            for batch in parquet.iter_batches(max(1, CELLS_PER_BATCH // width)):
                for name, column in zip(batch.schema.names, batch.columns, strict=True):
                    if pa.types.is_dictionary(column.type):
                        _check_dictionary(column, name, row, delivery)
                yield consecutive(row, [_as_text(column) for column in batch.columns])
                row += batch.num_rows
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise delivery.damaged("Parquet file", error) from None


def _repeated_text(metadata: Any) -> list[int]:
    """The columns of text that are stored as a dictionary, where one long value may stand for every row."""
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    return [
        position
        for position in range(metadata.num_columns)
        if metadata.schema.column(position).physical_type == "BYTE_ARRAY"
        and metadata.schema.column(position).logical_type.type in ("STRING", "NONE")
        and any(group.column(position).has_dictionary_page for group in groups)
    ]


def _check_dictionary(column: pa.Array, name: str, first_row: int, delivery: Delivery) -> None:
    """Apply the limits before the values are spelt out."""
    import pyarrow.compute as pc

    sizes = pc.binary_length(column.dictionary).take(column.indices)
    # A character takes at most four bytes. The exact length is checked with every other format's.
    if (longest := pc.max(sizes).as_py() or 0) > 4 * delivery.options.max_cell_length:
        raise delivery.cell_too_long(first_row + sizes.to_pylist().index(longest), name)
    delivery.check_unpacked(pc.sum(sizes).as_py() or 0)


def _as_text(column: pa.Array) -> pa.Array:
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_floating(column.type):
        # Ids with gaps are often stored as floats, and a long one would be written with an exponent.
        with suppress(pa.ArrowException):
            column = column.cast(pa.int64())
    try:
        text = column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return text_array([_spelt(value) for value in column.to_pylist()])
    text.validate(full=True)
    empty = pc.match_like(text, "")
    return pc.if_else(empty, pa.nulls(len(text), pa.string()), text) if pc.any(empty).as_py() else text


def _spelt(value: object) -> str:
    if isinstance(value, list | dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    return "" if value is None else value.hex() if isinstance(value, bytes) else str(value)
