"""Splitting delimited text into rows, so that one stray quote spoils one row and not those after it."""

import csv
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from io import TextIOWrapper
from itertools import count, islice
from pathlib import Path

from credit_pipeline.sources.reading._grid import Row
from credit_pipeline.sources.reading.delivery import Delivery

OPEN_QUOTE = "has a quote that is never closed"
# Bounds the search for a closing quote, which would otherwise be quadratic in a file of stray ones.
_MOST_LINES_IN_ROW = 500


def text_lines(path: Path, start: int, delivery: Delivery, padding: str = "") -> Generator[str]:
    longest = delivery.options.max_columns * (delivery.options.max_cell_length + 3) + 2
    with path.open("rb") as raw, TextIOWrapper(raw, encoding="utf-8", newline="") as file:
        raw.seek(start)
        while line := file.readline(longest):
            if len(line) == longest:
                raise delivery.error(
                    f"a line is longer than {longest:,} characters",
                    f"If it is a table, raise max_columns or {delivery.setting('max_cell_length')}",
                )
            if padding:
                text = line.rstrip("\r\n")
                line = text.rstrip(padding) + (line[len(text) :] or "\n")
            yield line


def split_rows(lines: Iterable[str], delimiter: str, delivery: Delivery, *, first: int = 1) -> Iterator[Row]:
    """Every row, blank ones too, numbered as a spreadsheet would."""
    unread = iter(lines)
    put_back: deque[str] = deque()

    def next_line() -> str:
        return put_back.popleft() if put_back else next(unread, "")

    for number in count(first):
        line = next_line()
        if not line:
            return
        if '"' not in line:
            # DOS programs end a file with Ctrl-Z.
            yield Row(number, line.rstrip("\r\n\x1a").split(delimiter))
            continue
        try:
            cells, is_open = _split_line(line, delimiter)
        except csv.Error:
            raise delivery.cell_too_long(number) from None
        if not is_open:
            yield Row(number, _unwrapped(cells, delimiter))
            continue
        following: list[str] = []
        whole = _recorded(line, islice(iter(next_line, ""), _MOST_LINES_IN_ROW), following)
        try:
            cells = next(
                csv.reader(whole, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)
            )
            is_stray = _are_whole_rows(line, following[-1], delimiter, len(cells))
        except csv.Error:
            is_stray = True
        if is_stray:
            put_back.extendleft(reversed(following))
            yield Row(number, line.rstrip("\r\n").split(delimiter), OPEN_QUOTE)
        else:
            yield Row(number, cells)


def _are_whole_rows(first: str, last: str, delimiter: str, width: int) -> bool:
    """Two stray quotes in one column make a valid cell of all the rows between them."""
    return width > 2 and min(first.count(delimiter), last.count(delimiter)) >= width - 1


def _split_line(line: str, delimiter: str) -> tuple[list[str], bool]:
    """The cells of one line, and whether it ends inside quotes."""
    ended = line.rstrip("\r\n") + "\n"
    cells = next(csv.reader([ended], delimiter=delimiter, skipinitialspace=delimiter != " "))
    return cells, cells[-1].endswith("\n")


def _unwrapped(cells: list[str], delimiter: str) -> list[str]:
    """A spreadsheet that expected another separator keeps each row in one cell, and saves it in quotes."""
    if len(cells) == 1 and delimiter in cells[0]:
        inner, is_open = _split_line(cells[0], delimiter)
        if not is_open:
            return inner
    return cells


def _recorded(first: str, rest: Iterator[str], record: list[str]) -> Iterator[str]:
    yield first
    for line in rest:
        record.append(line)
        yield line
