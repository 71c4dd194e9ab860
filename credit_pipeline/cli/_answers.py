"""What the commands that need no project print: JSON, or tables."""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas

from credit_pipeline.cli._console import say
from credit_pipeline.cli._results import print_aligned
from credit_pipeline.core.text import on_one_line

Row = Mapping[str, Any]


def plain(value: Any) -> Any:
    """In Python's own types, with None for whatever is unknown."""
    if isinstance(value, pandas.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return None if value is pandas.NA or value is pandas.NaT else value


def print_json(answer: Row) -> None:
    print(json.dumps(plain(answer), indent=1, default=str))


def print_rows(rows: Sequence[Row] | pandas.DataFrame, columns: Mapping[str, Callable[[Any], str]]) -> None:
    """Each column has the function that writes its values. Those of `str` are text, and go to the left."""
    lines = [[on_one_line(name) for name in columns]]
    for row in plain(rows):
        lines.append(["" if row[c] is None else on_one_line(write(row[c])) for c, write in columns.items()])
    print_aligned(lines, [write is not str for write in columns.values()])


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(note, "yellow", stderr=True)
