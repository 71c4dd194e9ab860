"""A plugin's function as the maker of a report section: paragraphs and small tables, all as plain text."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from pandas import DataFrame, Timestamp, isna
from pandas.api.types import is_numeric_dtype, is_scalar

from credit_pipeline.core.months import Month
from credit_pipeline.engine.custom._python import PythonFunction, as_frame
from credit_pipeline.engine.custom.table import UserCodeError
from credit_pipeline.warehouse.database import Database

_MOST_ROWS = 200


@dataclass(frozen=True)
class PythonSection(PythonFunction):
    def make(self, db: Database, month: Month) -> Any:
        result = self.run(db, month)
        return [self._block(each) for each in (result if isinstance(result, list | tuple) else [result])]

    def _block(self, content: object) -> dict[str, Any]:
        if isinstance(content, str):
            return {"text": content}
        frame: DataFrame | None = as_frame(content)
        if frame is None:
            raise UserCodeError(
                f"{self.place}: {self.name} must return text, a DataFrame, or a list of those."
            )
        return {
            "columns": [[name, is_numeric_dtype(kind)] for name, kind in frame.dtypes.items()],
            "rows": [list(map(_cell, row)) for row in frame.head(_MOST_ROWS).itertuples(index=False)],
            "left_out": max(len(frame) - _MOST_ROWS, 0),
        }


def _cell(value: Any) -> str:
    if is_scalar(value) and isna(value):
        return "–"
    if isinstance(value, Timestamp):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral) and abs(int(value)) < 10_000:  # it may be a year
        return str(value)
    return f"{value:,.0f}" if abs(float(value)) >= 1000 else f"{value:.4g}"
