"""A header of several rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from credit_pipeline.sources.reading._grid import Batch, Grid
from credit_pipeline.sources.reading.delivery import Delivery
from credit_pipeline.sources.reading.header import tidy_name


def with_header_rows(grid: Grid, delivery: Delivery) -> Grid:
    """The grid with its first rows taken into the header. A column's name is its parts, from the top down."""
    wanted, batches = delivery.options.header_rows, iter(grid.batches)
    levels = [[tidy_name(name) for name in grid.names]]
    rest = None
    while len(levels) < wanted and (batch := next(batches, None)):
        taken = 0
        while len(levels) < wanted and taken < len(batch.numbers):
            level = [tidy_name(column[taken].as_py() or "") for column in batch.columns]
            if any(level):
                levels.append(level)
            taken += 1
        rest = Batch(batch.numbers[taken:], batch.problems[taken:], [each[taken:] for each in batch.columns])

    def body() -> Iterator[Batch]:
        if rest and len(rest.numbers):
            yield rest
        yield from batches

    levels = _spread(levels)
    names = [" ".join(dict.fromkeys(filter(None, parts))) for parts in zip(*levels, strict=True)]
    return replace(grid, names=names, batches=body(), levels=levels)


def _spread(levels: Sequence[Sequence[str]]) -> list[list[str]]:
    """A heading that is merged across columns is saved in the first of them only."""
    spread = [list(level) for level in levels]
    for depth, level in enumerate(spread[:-1]):
        for position in range(1, len(level)):
            are_named_below = all(
                any(each[i] for each in levels[depth + 1 :]) for i in (position - 1, position)
            )
            starts_another = any(each[position] for each in levels[: depth + 1])
            if are_named_below and not starts_another:
                level[position] = level[position - 1]
    return spread
