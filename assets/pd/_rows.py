"""Rows that the models from statements and from markets both take, with only the columns that they need."""

from collections.abc import Iterable

import pyarrow
from pandas import BooleanDtype, DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.models.pd.model import ALL_INPUTS
from credit_pipeline.models.pd.scorecard import INPUT_NAMES
from credit_pipeline.settings.pd import StatementSettings
from credit_pipeline.warehouse.database import Database, Table


def as_frame(table: Table) -> DataFrame:
    """Quicker than `Table.frame`, and with Python's lock free. For tables with no decimals and no lists."""
    rows = table.connection.sql(f"FROM {table}").to_arrow_table()
    types = {pyarrow.bool_(): BooleanDtype()}
    return rows.to_pandas(date_as_object=False, types_mapper=types.get, use_threads=False)


def latest_ratios(db: Database, settings: StatementSettings, month: Month, inputs: Iterable[str]) -> Table:
    """From the table ratios."""
    latest = db.make_view("pd/latest_ratios", max_age=settings.max_age_months, month_end=month.end)
    columns = ", ".join(("borrower_id", "period_end", "filed_date", "status", "in_default", *inputs))
    return db.view("latest_inputs", f"SELECT {columns} FROM {latest} ORDER BY borrower_id")


def market_sample(db: Database) -> DataFrame:
    """From the tables pd_sample and filing_values."""
    unused = ", ".join(name for name in ALL_INPUTS if name not in INPUT_NAMES)
    columns = f"* EXCLUDE (borrower_id, period_end, {unused})"
    rows = f"FROM {db.make_view('pd/market_sample')} ORDER BY borrower_id, period_end, filed_date"
    return as_frame(db.view("market_inputs", f"SELECT {columns} {rows}"))
