"""Writing a grid to Parquet, without the rows and columns that are only layout."""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from credit_pipeline.core.duck import Connection, identifier, literal, read_parquet, session
from credit_pipeline.core.parquet import write_groups, write_parquet
from credit_pipeline.core.text import counted
from credit_pipeline.sources.reading._grid import Batch, Grid, number_array
from credit_pipeline.sources.reading._totals import find_totals, without_rows
from credit_pipeline.sources.reading.delivery import Delivery, shown
from credit_pipeline.sources.reading.header import tidy_name, unique_names
from credit_pipeline.sources.reading.words import is_blank, trimmed

if TYPE_CHECKING:
    import pyarrow as pa

_NOT_THE_SUM = "is labelled as a total, but is not the sum of the rows above it"


def store(
    grid: Grid, out: Path, delivery: Delivery, *, may_be_empty: bool = False
) -> tuple[dict[int, str], int]:
    """Gives each column's name in the Parquet file, by its position in the grid, and the number of rows."""
    delivery.check_columns(len(grid.names))
    if any(len(name) > delivery.options.max_cell_length for name in grid.names):
        raise delivery.cell_too_long(None)
    names = [tidy_name(name) for name in grid.names]
    headers = unique_names(names)
    staged = delivery.scratch / "cells.parquet"
    rows = _write(grid, headers, staged, delivery)
    with session() as connection:
        body = read_parquet([staged])
        skipped, doubtful = (
            _layout_rows(connection, body, names, headers, delivery) if grid.laid_out and rows else ([], [])
        )
        rows -= len(skipped)
        if not rows:
            if not may_be_empty:
                raise delivery.error("it has a header but no rows", "Export it again with its rows")
            delivery.note("no_rows", "It has a header and no rows, so it adds nothing.")
        body = without_rows(body, skipped)
        unnamed = {i: _count_filled(connection, body, headers[i]) for i, name in enumerate(names) if not name}
        kept = {i: header for i, header in enumerate(headers) if unnamed.get(i) != 0}
        _note_renamed(names, kept, delivery)
        if skipped or unnamed or doubtful:
            problem = _overflow(names, headers, unnamed, rows) if grid.delimited else "_problem"
            if doubtful:
                listed = ", ".join(map(str, doubtful))
                problem = f"CASE WHEN _row IN ({listed}) THEN {literal(_NOT_THE_SUM)} ELSE {problem} END"
            columns = ", ".join(map(identifier, kept.values()))
            staged = delivery.scratch / "tidy.parquet"
            tidy = f"SELECT _row, {problem} AS _problem, {columns} FROM {body} ORDER BY _row"
            write_parquet(connection, tidy, staged)
    shutil.move(staged, out)
    return kept, rows


def _write(grid: Grid, headers: Sequence[str], path: Path, delivery: Delivery) -> int:
    import pyarrow as pa
    import pyarrow.parquet as pq

    schema = pa.schema([("_row", pa.int64()), *((name, pa.string()) for name in ("_problem", *headers))])

    def checked() -> Iterator[pa.RecordBatch]:
        size = 0
        for batch in grid.batches:
            size += sum(
                _check_length(batch, *pair, delivery) for pair in zip(headers, batch.columns, strict=True)
            )
            if not grid.delimited:
                delivery.check_unpacked(size)
            arrays = [number_array(batch.numbers), batch.problems, *batch.columns]
            yield pa.RecordBatch.from_arrays(arrays, schema=schema)

    # The time to write the cells and to read them again counts for more than their size.
    # A small dictionary is cheap, and lets DuckDB parse each different date or word only once.
    with pq.ParquetWriter(
        path,
        schema,
        compression="none",
        dictionary_pagesize_limit=1 << 16,
        write_statistics=["_row", "_problem"],
    ) as writer:
        return write_groups(writer, checked())


def _check_length(batch: Batch, header: str, column: pa.Array, delivery: Delivery) -> int:
    """The column's size in bytes, if no cell is over the limit."""
    import pyarrow.compute as pc

    limit = delivery.options.max_cell_length
    sizes = pc.binary_length(column)
    if (pc.max(sizes).as_py() or 0) > limit:
        for number, length in zip(batch.numbers, pc.utf8_length(column).to_pylist(), strict=True):
            if (length or 0) > limit:
                raise delivery.cell_too_long(number, header)
    return pc.sum(sizes).as_py() or 0


def _layout_rows(
    connection: Connection, body: str, names: Sequence[str], headers: Sequence[str], delivery: Delivery
) -> tuple[list[int], list[int]]:
    """The blank rows, repeated headers and totals, each counted in a note, and then the doubtful totals."""
    columns = [identifier(header) for header in headers]

    def where(tests: Sequence[str]) -> list[int]:
        # The first test rules out nearly every row, and then the other columns need not be read.
        if not connection.execute(f"SELECT 1 FROM {body} WHERE {tests[0]} LIMIT 1").fetchall():
            return []
        every = f"list_bool_and([{', '.join(f'coalesce({test}, false)' for test in tests)}])"
        query = f"SELECT _row FROM {body} WHERE CASE WHEN {tests[0]} THEN {every} END ORDER BY _row"
        return [number for (number,) in connection.execute(query).fetchall()]

    blank = where([*map(is_blank, columns), "_problem IS NULL"])
    named = [(column, literal(name.lower())) for column, name in zip(columns, names, strict=True) if name]
    repeated = []
    if named:
        first, name = named[0]
        same = [f"lower({trimmed(column)}) = {name}" for column, name in named]
        repeated = where([f"contains(lower({first}), {name})", *same])
    rest = without_rows(body, blank + repeated)
    last_row = connection.execute(f"SELECT max(_row) FROM {rest}").fetchall()[0][0]
    # Among a statement's items, Total assets is a figure like any other.
    may_have_totals = last_row and not delivery.options.item_column
    totals, doubtful = find_totals(connection, rest, headers, last_row) if may_have_totals else ([], [])
    delivery.note_skipped("blank_rows", "blank row", blank)
    delivery.note_skipped("repeated_headers", "repeated header row", repeated)
    delivery.note_skipped("totals_rows", "totals row", totals)
    return blank + repeated + totals, doubtful


def _count_filled(connection: Connection, body: str, header: str) -> int:
    query = f"SELECT count(*) FROM {body} WHERE NOT {is_blank(identifier(header))}"
    return connection.execute(query).fetchall()[0][0]


def _overflow(names: Sequence[str], headers: Sequence[str], unnamed: dict[int, int], rows: int) -> str:
    """SQL for `_problem` that also marks the few rows that run on past the last named column.

    A spreadsheet pads every row to the longest, so a shifted row has as many cells as the header.
    """
    named = max(position for position, name in enumerate(names, 1) if name)
    cases = [
        f"CASE WHEN NOT {is_blank(identifier(headers[position]))} "
        f"THEN 'has {counted(position + 1, 'cell')} where the header has {named}' END"
        for position, count in sorted(unnamed.items(), reverse=True)
        if position >= named and 0 < count < rows / 2
    ]
    return f"coalesce({', '.join(['_problem', *cases])})"


def _note_renamed(names: Sequence[str], kept: dict[int, str], delivery: Delivery) -> None:
    for position, header in kept.items():
        if header != names[position]:
            reason = "name is taken" if names[position] else "header is empty"
            delivery.note(
                "column_renamed", f'Column {position + 1} is called "{shown(header)}", since its {reason}.'
            )
    if dropped := len(names) - len(kept):
        delivery.note("empty_columns", f"Skipped {counted(dropped, 'empty column')} with no name.")
