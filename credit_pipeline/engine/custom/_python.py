"""A plugin's function as the maker of a table or of a report section."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import duckdb
from pandas import DataFrame, Index, IntervalDtype, PeriodDtype, Series

from credit_pipeline.core.months import Month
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
    parameters: tuple[str, ...]  # those that it is given

    @property
    def identity(self) -> object:
        return [self.modules.structure, self.module, self.name, self.files]

    @property
    def uses(self) -> list[str]:
        return self.modules.outside

    def run(self, db: Database, month: Month) -> Any:
        special = {"month": str(month), "files": dict(self.files)}
        arguments = {
            name: special[name] if name in special else db.table(name).frame() for name in self.parameters
        }
        try:
            with self.modules.loaded(self.module) as module:
                return getattr(module, self.name).function(**arguments)
        except (Exception, SystemExit) as error:
            raise UserCodeError(self.modules.mistake(error, self.place)) from error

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
    """The labels in its index, as groupby leaves them, become columns. Bands and periods become text."""
    if not isinstance(result, DataFrame | Series):
        return None
    # A row number has no name, but nor have the keys of a Series that was made from a dictionary.
    is_keyed = isinstance(result, Series) and result.name is None
    frame = result.to_frame(result.name or "value") if isinstance(result, Series) else result.copy(deep=False)
    frame.columns = [
        "_".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
        for name in frame.columns
    ]
    for level, name in reversed(list(enumerate(frame.index.names))):
        labels = frame.index.get_level_values(level)
        is_row_number = name is None and labels.dtype.kind in "iu" and not is_keyed
        if is_row_number or (
            name in frame and not isinstance(result, Series) and Index(frame[name]).equals(labels)
        ):
            continue
        if name in frame:  # as after groupby("rating").rating.count()
            frame = frame.rename(columns={name: f"{name}_value"})
        frame.insert(0, "index" if name is None else str(name), labels.array, allow_duplicates=True)
    frame = frame.reset_index(drop=True)
    for place, kind in enumerate(frame.dtypes):
        if isinstance(getattr(getattr(kind, "categories", None), "dtype", kind), IntervalDtype | PeriodDtype):
            frame.isetitem(place, frame.iloc[:, place].astype("string"))
    return frame
