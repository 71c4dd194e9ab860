"""When a segment's estimate of correlation is not fit to rest a figure on, in words for its remark."""

from collections.abc import Iterator
from typing import Any

from pandas import DataFrame

_BASEL_HIGHEST = 0.24  # for a corporate loan
#: Sound histories put the estimators up to twice apart, and small estimates further.
_APART_TIMES, _APART_POINTS = 2, 0.08
_WIDEST_INTERVAL = 0.5


def with_doubts(estimates: DataFrame, counts: DataFrame) -> DataFrame:
    """The estimates of every segment and method, with the doubts about each added to its remark."""
    keys, remarks = ["segmentation", "segment"], estimates.remark.astype(object)
    histories = counts.groupby(keys)
    for key, methods in estimates[estimates.basis == "own"].groupby(keys):
        for row in methods.itertuples():
            if doubts := list(_doubts(row, methods)):
                said = [row.remark] if isinstance(row.remark, str) else []
                remarks[row.Index] = "; ".join([*doubts, *_one_bad_year(histories.get_group(key)), *said])
    return estimates.assign(remark=remarks)


def _doubts(row: Any, methods: DataFrame) -> Iterator[str]:
    estimate = row.asset_correlation
    if estimate > 2 * _BASEL_HIGHEST:
        yield f"the estimate of {estimate:.0%} is over twice Basel’s highest, {_BASEL_HIGHEST:.0%}"
    if any(_are_apart(estimate, other) for other in methods.asset_correlation):
        each = ", ".join(f"{other.method} {other.asset_correlation:.1%}" for other in methods.itertuples())
        yield f"the estimators are far apart ({each})"
    if row.upper >= 1 or row.upper - row.lower > _WIDEST_INTERVAL:
        yield f"the interval, {row.lower:.0%} to {row.upper:.0%}, puts no useful limit on it"


def _are_apart(one: float, other: float) -> bool:
    low, high = sorted((one, other))
    return high > _APART_TIMES * low and high - low > _APART_POINTS


def _one_bad_year(history: DataFrame) -> Iterator[str]:
    """The usual cause, which may be a fault in the data as well as a crisis."""
    worst, total = history.loc[history.defaults.idxmax()], history.defaults.sum()
    if 2 * worst.defaults > total:
        yield f"the year to {worst.period} has {worst.defaults:,} of the {total:,} defaults"
