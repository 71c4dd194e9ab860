"""The files of `correlate` and `volatility`."""

from dataclasses import replace
from pathlib import Path

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.text import counted
from credit_pipeline.sources.plain_table import FRACTION, PlainTable, Wanted, read_table
from credit_pipeline.sources.reading.options import ReadOptions

_KEY = {"period": Wanted("text"), "segment": Wanted("text"), "segmentation": Wanted("text", required=False)}


def read_counts(path: Path, options: ReadOptions) -> PlainTable:
    count = Wanted("integer", least=0)
    table = read_table(path, _KEY | {"obligors": count, "defaults": count}, options)
    rows = table.rows
    table.refuse(
        rows.defaults > rows.obligors, "defaults", "is above the number of obligors", "Correct the row"
    )
    _refuse_overlap(table)
    if empty := int((rows.obligors == 0).sum()):
        if empty == len(rows):
            raise DataError(f"{table.label}: no row has any obligors.\nExport it again.")
        table.notes.append(f"Left out {counted(empty, 'row')} with no obligors.")
    if rows.period.str.replace(r"(-\d\d|[QH]\d)$", "", regex=True).nunique() < rows.period.nunique():
        table.notes.append(
            "Some periods are less than a year apart. They are taken to be independent, so if they are "
            "overlapping 12-month cohorts, the intervals are too narrow and the tests reject too often."
        )
    return replace(table, rows=rows[rows.obligors > 0])


def read_rates(path: Path, options: ReadOptions, *, months: int) -> PlainTable:
    """The rows of the latest periods."""
    size = Wanted(required=False, least=1)
    table = read_table(
        path, _KEY | {"default_rate": FRACTION, "index_rate": FRACTION, "obligors": size}, options
    )
    _refuse_overlap(table)
    periods = sorted(set(table.rows.period))
    rows = table.rows[table.rows.period.isin(periods[-months:])]
    if earlier := len(table.rows) - len(rows):
        table.notes.append(f"Left out {counted(earlier, 'row')} before the last {counted(months, 'period')}.")
    if gone := table.rows.segment.nunique() - rows.segment.nunique():
        table.notes.append(f"That leaves no row for {counted(gone, 'segment')}.")
    if "-" in periods[0]:
        span = Month.parse(periods[-1]).since(Month.parse(periods[-months:][0])) + 1
        if span > len(periods[-months:]):
            table.notes.append(f"The periods are not consecutive months: they span {span}.")
    if "obligors" in rows:
        rows = rows.assign(variance=rows.index_rate * (1 - rows.index_rate) / rows.obligors)
    return replace(table, rows=rows)


def _refuse_overlap(table: PlainTable) -> None:
    if "segmentation" in table.rows:
        other = table.rows.segmentation != table.rows.segmentation.iloc[0]
        table.refuse(
            other, "segmentation", "is not the first row's segmentation", "Give one segmentation at a time"
        )
    table.refuse_repeats("segment", "period")
