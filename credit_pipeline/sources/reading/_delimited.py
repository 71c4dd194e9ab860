"""CSV and its relatives: Arrow reads at speed while the rows are regular, and Python from there on."""

import codecs
import re
from collections import Counter
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import counted
from credit_pipeline.sources.reading._grid import Batch, Grid, Row, batches_of, consecutive
from credit_pipeline.sources.reading._pages import without_page_titles
from credit_pipeline.sources.reading._records import OPEN_QUOTE, split_rows, text_lines
from credit_pipeline.sources.reading._totals import is_total_label
from credit_pipeline.sources.reading.delivery import Delivery
from credit_pipeline.sources.reading.header import HEAD_ROWS, filled, find_header, is_value

# The comma comes last: where another separator fits as well, the commas are decimal marks.
_DELIMITERS = ("\t", ";", "|", ",")
_DECLARATION = re.compile(r'"?sep=([^"\r\n\0])"?[,;\t]*\s*', re.IGNORECASE)
_NO_DELIMITER = "\x1f"
_BLOCK = 4 << 20


@dataclass(frozen=True)
class Layout:
    """Where the table lies in a UTF-8 file."""

    path: Path
    #: Bytes before row 1: a byte-order mark, and Excel's `sep=` line, which a spreadsheet does not show.
    start: int
    delimiter: str
    header: Row
    #: The numbers of cells that a sound row may have, the usual one first.
    widths: tuple[int, ...]
    delivery: Delivery
    #: The separator of a spreadsheet that could not split the rows, and padded each with its own.
    padding: str = ""


def read_delimited(path: Path, delivery: Delivery) -> Grid:
    earlier_notes = dict(delivery.notes)
    layout = _find_layout(path, delivery)
    if _may_be_aligned(layout):
        from credit_pipeline.sources.reading._fixed_width import read_aligned

        notes = dict(delivery.notes)
        delivery.notes.clear()
        delivery.notes.update(earlier_notes)
        if aligned := read_aligned(path, delivery, needs_header=layout.delimiter == ","):
            return aligned
        delivery.notes.update(notes)
    declared = 1 if layout.start > len(codecs.BOM_UTF8) else 0
    layout = replace(layout, path=without_page_titles(path, layout.header.number + declared, delivery))
    return Grid(layout.header.cells, _batches(layout), laid_out=True, delimited=True)


def _may_be_aligned(layout: Layout) -> bool:
    """Whether nothing splits the rows, or only the commas in the amounts and names of a printed report."""
    if layout.delivery.options.delimiter or layout.delimiter != ",":
        return layout.delimiter == _NO_DELIMITER
    text = ",".join(layout.header.cells).strip()
    return len(layout.header.cells) == 1 or ("  " in text and any(map(is_value, text.split())))


def _find_layout(path: Path, delivery: Delivery) -> Layout:
    with path.open("rb") as file:
        start = 3 if file.read(3) == b"\xef\xbb\xbf" else 0
    with closing(text_lines(path, start, delivery)) as lines:
        first = next(lines, "")
    delimiter = delivery.options.delimiter
    if declared := _DECLARATION.fullmatch(first):
        start += len(first.encode())
        delimiter = delimiter or declared[1]

    def head(delimiter: str, padding: str = "") -> list[Row]:
        options, rows = delivery.options, []
        with closing(text_lines(path, start, delivery, padding)) as lines:
            for row in islice(split_rows(lines, delimiter, delivery), HEAD_ROWS + (options.header_row or 0)):
                # The separator may be only a candidate, so one cell full of it is allowed for.
                if len(row.cells) > options.max_columns + options.max_cell_length:
                    delivery.check_columns(len(row.cells))
                rows.append(row)
        return rows

    if delimiter is None:
        delimiter = _likeliest_delimiter({candidate: head(candidate) for candidate in _DELIMITERS})
    padding = ";" if delimiter == "," and first.rstrip("\r\n").endswith(";") else ""
    rows = head(delimiter, padding)
    header = find_header(rows, delivery)
    if header.problem:
        raise delivery.error(f"the header {header.problem}", "Remove or close the quote", row=header.number)
    return Layout(path, start, delimiter, header, _widths(header, rows[header.number :]), delivery, padding)


def _batches(layout: Layout) -> Iterator[Batch]:
    first_irregular = yield from _regular_batches(layout)
    if first_irregular:
        yield from batches_of(_checked_rows(layout, first_irregular), len(layout.header.cells))


def _likeliest_delimiter(heads: Mapping[str, Sequence[Row]]) -> str:
    """`heads` has the first rows as each candidate splits them."""
    fits = {candidate: _fit(head) for candidate, head in heads.items()}
    rival = max((candidate for candidate in fits if candidate != ","), key=fits.__getitem__)
    # A comma in every amount or name splits a file more evenly than its separator, if a few rows are shifted.
    if fits[rival]:
        top = next(cells for row in heads[rival] if (cells := filled(row)))
        with_comma = [cell for row in heads[rival] for cell in row.cells if "," in cell]
        are_decimal = 2 * sum(map(is_value, with_comma)) > len(with_comma)
        if are_decimal or (len(top) > 1 and "," not in "".join(top)):
            return rival
    return max(fits, key=fits.__getitem__) if any(fits.values()) else _NO_DELIMITER


def _fit(head: Sequence[Row]) -> int:
    """How many rows a separator splits into one same number of cells, or 0 if it gives no table."""
    rows = [row for row in head if filled(row)]
    split = [row for row in rows if len(row.cells) > 1]
    if not split:
        return 0
    first = rows.index(split[0])
    # One column of amounts like 1,5 under its header is not two columns under a title.
    if first > 0 and (all(is_value(cell) for row in split for cell in filled(row)) or len(split) == 1):
        return 0
    if 2 * len(split) < len(rows) - first:
        return 0
    # A separator that ends every row, as a spreadsheet adds to text it could not split, divides nothing.
    return max(Counter(len(row.cells) for row in split if len(filled(row)) > 1).values(), default=0)


def _widths(header: Row, body: Sequence[Row]) -> tuple[int, ...]:
    """Some programs end each row with a separator but not the header, or the other way round."""
    width = len(header.cells)
    named = max(position for position, name in enumerate(header.cells, 1) if name.strip())
    rows = [row for row in body if filled(row)]
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else width
    padded = all(not "".join(row.cells[width:]).strip() for row in rows if len(row.cells) == usual)
    # In a file of a row or two, a shifted row would pass for the usual kind.
    is_usual = named <= usual <= width or (usual > width and padded and len(rows) > 1)
    return (usual if is_usual else width, *range(named, width + 1))


def _regular_batches(layout: Layout) -> Generator[Batch, None, int | None]:
    """Rows of one line and the header's number of cells. Returns the first row left unread, if any."""
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow import csv

    row = layout.header.number + 1
    if layout.widths[0] != len(layout.header.cells) or not layout.delimiter.isascii() or layout.padding:
        return row
    with closing(text_lines(layout.path, layout.start, layout.delivery)) as lines:
        above = list(islice(lines, layout.header.number))
    if any(line.count('"') % 2 for line in above) or _unended_line(layout.path).count(b'"') % 2:
        return row
    names = [str(position) for position in range(len(layout.header.cells))]
    try:
        with layout.path.open("rb") as file:
            file.seek(layout.start + len("".join(above).encode()))
            reader = csv.open_csv(
                file,
                csv.ReadOptions(column_names=names, block_size=_BLOCK),
                csv.ParseOptions(
                    delimiter=layout.delimiter, newlines_in_values=True, ignore_empty_lines=False
                ),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    null_values=[""],
                    strings_can_be_null=True,
                    check_utf8=False,
                ),
            )
            for batch in reader:
                for column in batch.columns:
                    text = column.buffers()[2].to_pybytes()
                    # Arrow lets a stray quote swallow the rows after it, and misses a quote after a space.
                    if b"\n" in text or b"\r" in text:
                        return row
                    if b'"' in text and pc.any(pc.match_substring_regex(column, '^ +"')).as_py():
                        return row
                yield consecutive(row, batch.columns)
                row += batch.num_rows
    except pa.ArrowInvalid:
        return row
    return None


def _checked_rows(layout: Layout, first: int) -> Iterator[Row]:
    width = len(layout.header.cells)
    row, short_rows = layout.header, 0
    with closing(text_lines(layout.path, layout.start, layout.delivery, layout.padding)) as lines:
        if first > layout.header.number + 1:
            # Each row so far was one line, and lines are quicker to pass over.
            rows = split_rows(islice(lines, first - 1, None), layout.delimiter, layout.delivery, first=first)
        else:
            rows = islice(split_rows(lines, layout.delimiter, layout.delivery), first - 1, None)
        for row in rows:
            cells = len(row.cells)
            fits = cells in layout.widths and (cells <= width or not "".join(row.cells[width:]).strip())
            if fits or row.problem or not filled(row):
                yield row
            else:
                short_rows += cells < width
                yield row._replace(problem=f"has {counted(cells, 'cell')} where the header has {width}")
    # A lone cell may be a footnote, and a short row among others is the exporter's habit.
    is_short = 1 < len(row.cells) < min(layout.widths) and short_rows == 1 and bool(filled(row))
    is_cut = row.problem == OPEN_QUOTE or (is_short and not is_total_label(filled(row)[0]))
    if is_cut and _unended_line(layout.path):
        raise _cut_short(row, layout.delivery)


def _unended_line(path: Path) -> bytes:
    """What follows the file's last line end."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - (1 << 18)))
        return file.read().rpartition(b"\n")[2].rpartition(b"\r")[2]


def _cut_short(row: Row, delivery: Delivery) -> DataError:
    return delivery.error(
        "the file ends in the middle of this row, so it seems to be cut short",
        "Export or copy it again. If it is whole, complete or remove that row",
        row=row.number,
    )
