"""Tables for the terminal, as lines with a style."""

from collections.abc import Iterator, Sequence

from credit_pipeline.sources.adding._proposal import ColumnUse
from credit_pipeline.sources.adding.questions import Line
from credit_pipeline.sources.reading.delivery import shown


def columns_table(columns: Sequence[ColumnUse]) -> Iterator[Line]:
    rows = [(c.header, c.use or "-", c.holds, " | ".join(c.examples)) for c in columns]
    yield from table([("Column", "Read as", "Holds", "Such as"), *rows], widths=(28, 24, 24, 40))


def table(rows: Sequence[Sequence[str]], *, widths: Sequence[int]) -> Iterator[Line]:
    cells = [[shown(cell, width) for cell, width in zip(row, widths, strict=False)] for row in rows]
    needed = [max((len(row[i]) for row in cells if i < len(row)), default=0) for i in range(len(widths))]
    yield "", None
    for index, row in enumerate(cells):
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, needed, strict=False))
        yield f"  {line}".rstrip(), None if index else "bold"
