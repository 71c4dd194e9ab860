"""A query's result as a table, as CSV or as JSON."""

import csv
import json
import math
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from rich.cells import cell_len

from credit_pipeline.cli._console import printable, say
from credit_pipeline.core.duck import Connection, session, streamed_rows
from credit_pipeline.core.text import as_text_cell

if TYPE_CHECKING:
    from pandas import DataFrame

_TABLE_ROWS = 1000


def write_table(result: Connection) -> None:
    rows = result.fetchmany(_TABLE_ROWS + 1)
    names = _names(result)
    lines = [[_shown(value) for value in row] for row in (names, *rows[:_TABLE_ROWS])]
    print_aligned(lines, [any(_is_number(row[index]) for row in rows) for index in range(len(names))])
    if len(rows) > _TABLE_ROWS:
        say(f"These are the first {_TABLE_ROWS:,} rows. --format csv gives them all.", stderr=True)


def print_aligned(lines: list[list[str]], numeric: list[bool]) -> None:
    """The first line is the header."""
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in (lines[0], ["-" * width for width in widths], *lines[1:]):
        cells = zip(line, widths, numeric, strict=True)
        padded = (
            " " * (w - cell_len(c)) + c if right else c + " " * (w - cell_len(c)) for c, w, right in cells
        )
        print("  ".join(padded).rstrip())


def write_csv(result: Connection) -> None:
    write_rows(sys.stdout, _names(result), (map(as_cell, row) for row in streamed_rows(result)))


def write_scores(table: "DataFrame") -> None:
    """As CSV, by DuckDB's writer, which is ten times as fast as Python's. The id is the only user's text."""
    import pyarrow

    with session() as connection, tempfile.TemporaryDirectory(prefix="credit-pipeline-") as scratch:
        ids = table.borrower_id
        doubtful = ~ids.str.match("[0-9A-Za-z]")  # the others can start no formula
        table = table.assign(borrower_id=ids.mask(doubtful, ids[doubtful].map(as_text_cell)))
        connection.register("scores", pyarrow.Table.from_pandas(table, preserve_index=False, nthreads=1))
        rows = connection.sql("SELECT * REPLACE (CAST(period_end AS DATE) AS period_end) FROM scores")
        rows.write_csv(str(path := Path(scratch) / "scores.csv"))
        with path.open(encoding="utf-8", newline="") as text:
            if sys.stdout.isatty():
                sys.stdout.writelines(map(printable, text))
            else:
                shutil.copyfileobj(text, sys.stdout)


def write_rows(file: TextIO, names: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """As CSV. Any text of the user's in the rows must have been through `as_cell`."""
    writer = csv.writer(_Lines(file))
    writer.writerow(map(as_cell, names))
    writer.writerows(rows)


class _Lines:
    """Passes on CSV rows: whole to a file or a pipe, and with control characters spelt out to a terminal."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._is_terminal = file, file.isatty()

    def write(self, row: str) -> None:
        # The csv module quotes a carriage return in a cell only if its own rows end in one.
        line = row.removesuffix("\r\n") + "\n"
        self._file.write(printable(line) if self._is_terminal else line)


def write_json(result: Connection) -> None:
    names = _names(result)
    sys.stdout.write("[")
    for index, row in enumerate(streamed_rows(result)):
        sys.stdout.write(("," if index else "") + "\n" + _as_json(dict(zip(names, row, strict=True))))
    sys.stdout.write("\n]\n")


def _names(result: Connection) -> list[str]:
    """A join repeats names, of which a JSON object would keep only the last."""
    names: list[str] = []
    for name, *_ in result.description:
        while name in names:
            name += "_"
        names.append(name)
    return names


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _shown(value: object) -> str:
    if isinstance(value, float | Decimal):
        return f"{value:,.2f}" if abs(float(value)) >= 1000 else f"{float(value):.6g}"
    return "" if value is None else re.sub(r"[\n\t]", " ", printable(str(value)))


def as_cell(value: object) -> object:
    if isinstance(value, str):
        return as_text_cell(value)
    return _as_json(value) if isinstance(value, bool | dict | list | Decimal) else value


def _as_json(value: object) -> str:
    """Money keeps every digit, which it would not as a float."""
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{json.dumps(str(key))}: {_as_json(item)}" for key, item in value.items()) + "}"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_json, value))}]"
    if isinstance(value, Decimal):
        return f"{value:f}"
    return "null" if isinstance(value, float) and not math.isfinite(value) else json.dumps(value, default=str)
