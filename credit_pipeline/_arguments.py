"""Arguments as a caller in Python gives them, turned into what the pipeline takes."""

import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from credit_pipeline.core.errors import PipelineError, UsageError
from credit_pipeline.core.months import Month

if TYPE_CHECKING:
    from pandas import DataFrame

    from credit_pipeline.sources.reading.options import ReadOptions

AnyPath = str | os.PathLike[str]
Options = Mapping[str, object] | None

_FRAME = "the DataFrame"


def month_named(month: object) -> Month:
    """From "2025-12", or from what prints so, such as a pandas Period."""
    return Month.parse(str(month))


def day_named(as_of: str | date | None) -> date | None:
    from credit_pipeline.sources.adding.request import parse_as_of

    return parse_as_of(f"{as_of:%Y-%m-%d}" if isinstance(as_of, date) else as_of)


def stated(name: str, text: str | None) -> str | None:
    if text is not None and not text.strip():
        raise UsageError(f"--{name} is blank. Fill it in, or leave it out.")
    return text and text.strip()


def assignments(options: Options) -> list[str]:
    """As --set takes them, so that one parser judges both."""
    return [
        f"{name}={value if isinstance(value, str) else json.dumps(value, default=str)}"
        for name, value in (options or {}).items()
        if value is not None
    ]


def reading(options: Options) -> "ReadOptions":
    from credit_pipeline.sources.plain_table import read_options

    return read_options(assignments(options))


@contextmanager
def as_file(table: "DataFrame | AnyPath") -> Iterator[Path]:
    """A DataFrame goes through the reader of files, so that both meet the same checks."""
    from pandas import DataFrame

    if isinstance(table, str | os.PathLike):
        yield Path(table)
        return
    if not isinstance(table, DataFrame):
        raise UsageError(f"Give a pandas DataFrame or a file's path, and not a {type(table).__name__}.")
    keys = [name for name in table.index.names if name is not None and name not in table.columns]
    rows = (table.reset_index(keys) if keys else table).rename(columns=str)
    if len(repeated := rows.columns[rows.columns.duplicated()]):
        raise UsageError(f'The DataFrame has two columns named "{repeated[0]}". Drop or rename one.')
    # Periods, categories and columns of mixed types are read as the text that they print as.
    rows = rows.astype({name: "string" for name, kind in rows.dtypes.items() if kind.kind == "O"})
    with tempfile.TemporaryDirectory(prefix="credit-pipeline-") as scratch:
        rows.to_parquet(path := Path(scratch) / "frame.parquet", index=False)
        try:
            yield path
        except PipelineError as error:
            # The reader counts a header as row 1, and pandas counts positions from 0.
            told = str(error).replace(str(path), _FRAME)
            error.args = (re.sub(rf"(?<={_FRAME}, )row (\d+)", lambda m: f"position {int(m[1]) - 2}", told),)
            raise
