"""The files of `correlate`, `forecast` and `volatility`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.core.text import counted
from credit_pipeline.sources._period_labels import in_months
from credit_pipeline.sources.plain_table import FRACTION, PlainTable, Wanted, read_table
from credit_pipeline.sources.reading.options import ReadOptions

_KEY = {"period": Wanted("text"), "segment": Wanted("text"), "segmentation": Wanted("text", required=False)}


def read_counts(path: Path, options: ReadOptions) -> PlainTable:
    table = _counts(path, options)
    if (
        table.rows.period.str.replace(r"(-\d\d|[QH]\d)$", "", regex=True).nunique()
        < table.rows.period.nunique()
    ):
        table.notes.append(
            "Some periods are less than a year apart. They are taken to be independent, so if they are "
            "overlapping 12-month cohorts, the intervals are too narrow and the tests reject too often."
        )
    return replace(table, rows=table.rows[table.rows.obligors > 0])


def read_timed_counts(path: Path, options: ReadOptions) -> PlainTable:
    """With each row's `time`, in steps of the usual distance between two periods."""
    table = _counts(path, options, needs_segment=False)
    months = {period: in_months(period) for period in table.rows.period.unique()}
    gaps = np.diff(sorted(set(months.values())))
    if len(gaps) < len(months) - 1:
        alike = table.rows.period.map(months).duplicated() & ~table.rows.period.duplicated()
        table.refuse(
            alike, "period", "is an earlier row's period in another form", "Write them all in one way"
        )
    step = int(np.quantile(gaps, 0.5, method="lower")) if len(gaps) else 12
    if step < 12:
        table.notes.append(
            f"The periods are {counted(step, 'month')} apart, so the forecast is for one more such period. "
            "If they are overlapping 12-month cohorts it is too narrow: keep one cohort a year."
        )
    rows = table.rows[table.rows.obligors > 0]
    rows = rows.assign(time=rows.period.map(months) / step)
    times = rows.groupby("segment").time
    if early := int((times.max() < rows.time.max()).sum()):
        table.notes.append(
            f"{counted(early, 'segment')} with no row for the file's last period, so forecast from an "
            "earlier one."
        )
    if gone := table.rows.segment.nunique() - rows.segment.nunique():
        table.notes.append(f"That leaves no forecast for {counted(gone, 'segment')}.")
    return replace(table, rows=rows)


def _counts(path: Path, options: ReadOptions, *, needs_segment: bool = True) -> PlainTable:
    """Rows with no obligors are noted, for the caller to leave out."""
    count = Wanted("integer", least=0)
    segment = Wanted("text", required=needs_segment)
    table = read_table(path, _KEY | {"segment": segment, "obligors": count, "defaults": count}, options)
    rows = table.rows
    table.refuse(
        rows.defaults > rows.obligors, "defaults", "is above the number of obligors", "Correct the row"
    )
    if "segment" not in rows:
        remedy = "If the rows are of several segments, name their column segment"
        table.refuse(rows.period.duplicated(), "period", "repeats an earlier row's", remedy)
        rows["segment"] = WHOLE_BOOK
    _refuse_overlap(table)
    if empty := int((rows.obligors == 0).sum()):
        if empty == len(rows):
            raise DataError(f"{table.label}: no row has any obligors.\nExport it again.")
        table.notes.append(f"Left out {counted(empty, 'row')} with no obligors.")
    return table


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
