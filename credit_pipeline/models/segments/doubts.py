"""When a segment's estimate of correlation is not fit to rest a figure on, in words for its remark."""

from collections.abc import Iterator
from typing import Any

from pandas import DataFrame, Series

from credit_pipeline.models.arrays import Integers
from credit_pipeline.models.segments.groups import rows_by

_BASEL_HIGHEST = 0.24  # for a corporate loan
#: Sound histories put the estimators up to twice apart, and small estimates further.
_APART_TIMES, _APART_POINTS = 2, 0.08
_WIDEST_INTERVAL = 0.5


def with_doubts(estimates: DataFrame, counts: DataFrame) -> DataFrame:
    """The estimates of every segment and method, with the doubts about each added to its remark."""
    keys, remarks = ["segmentation", "segment"], estimates.remark.to_numpy(object, copy=True)
    histories, periods, defaults = rows_by(counts, keys), counts.period.to_numpy(), counts.defaults.to_numpy()
    own = estimates.reset_index(drop=True).loc[lambda rows: rows.basis == "own"]
    rows = list(own.itertuples())
    for key, places in rows_by(own, keys).items():
        methods, history = [rows[place] for place in places], histories[key]
        for row in methods:
            if doubts := list(_doubts(row, methods)):
                said = [row.remark] if isinstance(row.remark, str) else []
                cause = _one_bad_year(periods[history], defaults[history])
                remarks[row.Index] = "; ".join([*doubts, *cause, *said])
    return estimates.assign(remark=Series(remarks, estimates.index, object))


def _doubts(row: Any, methods: list[Any]) -> Iterator[str]:
    estimate = row.asset_correlation
    if estimate > 2 * _BASEL_HIGHEST:
        yield f"the estimate of {estimate:.0%} is over twice Basel’s highest, {_BASEL_HIGHEST:.0%}"
    if any(_are_apart(estimate, other.asset_correlation) for other in methods):
        each = ", ".join(f"{other.method} {other.asset_correlation:.1%}" for other in methods)
        yield f"the estimators are far apart ({each})"
    if row.upper >= 1 or row.upper - row.lower > _WIDEST_INTERVAL:
        yield f"the interval, {row.lower:.0%} to {row.upper:.0%}, puts no useful limit on it"


def _are_apart(one: float, other: float) -> bool:
    low, high = sorted((one, other))
    return high > _APART_TIMES * low and high - low > _APART_POINTS


def _one_bad_year(periods: Any, defaults: Integers) -> Iterator[str]:
    """The usual cause, which may be a fault in the data as well as a crisis."""
    worst, total = defaults.argmax(), defaults.sum()
    if 2 * defaults[worst] > total:
        yield f"the year to {periods[worst]} has {defaults[worst]:,} of the {total:,} defaults"
