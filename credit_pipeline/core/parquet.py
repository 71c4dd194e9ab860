"""Writing Parquet so that the same rows in one order give the same bytes, on any number of threads.

DuckDB's own writer, and the batches that it hands over, break where its threads happened to.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from credit_pipeline.core.duck import Connection

_ROW_GROUP = 122_880
_FEW_ROWS = 20_000  # which are not worth a thread


def write_parquet(
    connection: Connection, query: str, path: Path, watch: Callable[[Any], None] = lambda group: None
) -> int:
    """Write a query's rows, and say how many there are. `watch` is shown them in order, as Arrow tables."""
    import pyarrow.parquet

    batches = connection.sql(query).to_arrow_reader(_ROW_GROUP)
    # A dictionary pays for codes and dates. A small one gives up early on ids and amounts.
    options = {"dictionary_pagesize_limit": 1 << 14, "store_decimal_as_integer": True}
    with path.open("wb") as sink, pyarrow.parquet.ParquetWriter(sink, batches.schema, **options) as writer:
        return write_groups(writer, in_groups(batches, _ROW_GROUP), watch)


def write_groups(
    writer: Any, groups: Iterable[Any], watch: Callable[[Any], None] = lambda group: None
) -> int:
    """Write each Arrow table or batch while the next is being made, and say how many rows there are."""
    rows = 0
    with ThreadPoolExecutor(1) as beside:
        written: Future[None] | None = None
        for group in groups:
            if written:
                written.result()
            if group.num_rows < _FEW_ROWS:
                writer.write(group)
            else:
                written = beside.submit(writer.write, group)
            watch(group)
            rows += group.num_rows
        if written:
            written.result()
    return rows


def in_groups(batches: Any, rows: int) -> Iterator[Any]:
    """A reader's rows, in Arrow tables of exactly so many but for the last."""
    import pyarrow

    held = batches.schema.empty_table()
    for batch in batches:
        held = pyarrow.Table.from_batches([*held.to_batches(), batch])
        while held.num_rows >= rows:
            yield held.slice(0, rows).combine_chunks()
            held = held.slice(rows)
    if held.num_rows:
        yield held.combine_chunks()
