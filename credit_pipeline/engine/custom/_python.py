"""A plugin's function as the maker of a table or of a report section."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import duckdb
from pandas import DataFrame, Series

from credit_pipeline.core.faults import is_transient
from credit_pipeline.core.months import Month
from credit_pipeline.engine.custom._file_guard import opening_no_other_file
from credit_pipeline.engine.custom._modules import Modules
from credit_pipeline.engine.custom.table import UserCodeError
from credit_pipeline.warehouse.database import Database

NOT_TABLES = ("month", "files")


@dataclass(frozen=True)
class PythonFunction:
    modules: Modules
    module: str
    name: str
    place: str
    files: Mapping[str, str]

    @property
    def identity(self) -> object:
        return [self.modules.structure, self.module, self.name, self.files]

    @property
    def uses(self) -> list[str]:
        return self.modules.outside

    def run(self, db: Database, month: Month) -> Any:
        function = getattr(self.modules.load(self.module), self.name).function
        special = {"month": str(month), "files": dict(self.files)}
        names = inspect.signature(function).parameters
        arguments = {name: special[name] if name in special else db.table(name).frame() for name in names}
        try:
            with opening_no_other_file():
                return function(**arguments)
        except (Exception, SystemExit) as error:
            if is_transient(error):
                raise
            raise UserCodeError(self.modules.mistake(error, self.place)) from None

    def make(self, db: Database, month: Month) -> str:
        frame = as_frame(self.run(db, month))
        if frame is None or frame.columns.empty:
            raise UserCodeError(
                f"{self.place}: {self.name} must return a pandas DataFrame, with at least one column."
            )
        try:
            return str(db.load("the result", frame))
        except duckdb.Error as error:
            raise UserCodeError(f"{self.place}: its rows cannot be stored. {error}") from None


def as_frame(result: object) -> DataFrame | None:
    """An index with a name, as groupby leaves, becomes columns."""
    if not isinstance(result, DataFrame | Series):
        return None
    frame = result.to_frame(result.name or "value") if isinstance(result, Series) else result
    frame = frame.set_axis(
        [
            "_".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
            for name in frame.columns
        ],
        axis="columns",
    )
    has_labels = (
        any(name and name not in frame for name in frame.index.names) or frame.index.dtype.kind not in "iu"
    )
    return frame.reset_index(drop=not has_labels or any(name in frame for name in frame.index.names))
