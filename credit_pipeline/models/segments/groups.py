"""A table's rows by segment, without the cost of a frame for each."""

from collections.abc import Iterable
from typing import Any

from pandas import DataFrame

from credit_pipeline.models.arrays import Integers


def rows_by(table: DataFrame, keys: Iterable[str]) -> dict[tuple[Any, ...], Integers]:
    """The positions of the rows that have each value of the `keys`, in the order of those values."""
    found = table.groupby(list(keys)).indices
    return {key if isinstance(key, tuple) else (key,): found[key] for key in sorted(found)}
