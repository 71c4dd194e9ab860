"""What every format is read into: column names, and batches of text cells with their row numbers."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate, islice, zip_longest
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pyarrow as pa

CELLS_PER_BATCH = 500_000
#: Excel's serial days count from here, except in a workbook that says otherwise.
DAY_ZERO = date(1899, 12, 30)
#: SAS and Stata count from here.
DAY_ZERO_SAS = date(1960, 1, 1)


class Row(NamedTuple):
    number: int
    cells: Sequence[str]
    problem: str = ""


class Batch(NamedTuple):
    """Rows, column by column. An empty cell is null."""

    numbers: Sequence[int]
    problems: pa.Array
    columns: list[pa.Array]


@dataclass(frozen=True)
class Grid:
    """A table as delivered."""

    names: Sequence[str]
    batches: Iterable[Batch]
    #: Positions of the columns whose numbers the format itself types, so that their mark is a point.
    native: frozenset[int] = frozenset()
    #: Whether people lay the format out by hand, with blank rows, repeated headers and totals.
    laid_out: bool = False
    #: Whether a stray separator can push a row's cells sideways.
    delimited: bool = False
    #: Where one reader has several, which this is, such as xlsx.
    format: str = ""
    #: The rows of a header that has several.
    levels: Sequence[Sequence[str]] = ()
    #: The day from which the file counts a date that is written as a plain number.
    day_zero: date = DAY_ZERO


def batches_of(rows: Iterable[Row], width: int) -> Iterator[Batch]:
    """The rows, padded or cut to `width` cells."""
    remaining = iter(rows)
    while chunk := list(islice(remaining, max(1, CELLS_PER_BATCH // max(1, width)))):
        numbers, cells, problems = zip(*chunk, strict=True)
        columns = [text_array(column) for column in islice(zip_longest(*cells, fillvalue=""), width)]
        columns += [text_array([""] * len(chunk))] * (width - len(columns))
        yield Batch(numbers, text_array(problems), columns)


def consecutive(first_row: int, columns: list[pa.Array]) -> Batch:
    """Sound rows that follow each other from `first_row`."""
    import pyarrow as pa

    length = len(columns[0])
    return Batch(range(first_row, first_row + length), pa.nulls(length, pa.string()), columns)


def text_array(cells: Sequence[str]) -> pa.Array:
    """Built from buffers, because `pyarrow.array` imports pandas, which takes longer than most reads."""
    import numpy as np
    import pyarrow as pa

    text = "".join(cells)
    # JSON can spell half of a surrogate pair, which UTF-8 cannot hold.
    encoded = cells if text.isascii() else [cell.encode(errors="backslashreplace") for cell in cells]
    offsets = array("i", accumulate(map(len, encoded), initial=0))
    filled = np.packbits(np.diff(offsets) > 0, bitorder="little")
    buffers = [pa.py_buffer(part) for part in (filled, offsets, text.encode(errors="backslashreplace"))]
    return pa.Array.from_buffers(pa.string(), len(cells), buffers)


def number_array(numbers: Sequence[int]) -> pa.Array:
    import numpy as np
    import pyarrow as pa

    values = np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else np.array(numbers)
    return pa.Array.from_buffers(pa.int64(), len(numbers), [None, pa.py_buffer(values.astype(np.int64))])
