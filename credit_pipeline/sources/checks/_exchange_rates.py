"""Exchange rates that are upside down or in another unit. A devaluation is neither."""

import math
from datetime import date
from typing import NamedTuple

from credit_pipeline.core.months import Month
from credit_pipeline.sources.checks._drift import is_rescaled
from credit_pipeline.sources.checks.expectations import Measure
from credit_pipeline.sources.checks.subject import Subject

# Near parity, a rate is taken for upside down if it moves this much, and lands this near its own reciprocal.
_LEAST_MOVE = 0.12
_NEAR_RECIPROCAL = 0.06
# Over a longer time, a rate may well cross parity.
_MOST_DAYS_APART = 100
# A public file goes back to redenominations that no figure of the month rests on.
_MONTHS_THAT_BLOCK = 12


class Quote(NamedTuple):
    currency: str
    day: date
    rate: float


def jump(before: Quote, now: Quote) -> str | None:
    """How `now` departs from `before`, if no market would have moved it so."""
    is_upside_down = (
        abs(math.log(now.rate / before.rate)) > _LEAST_MOVE
        and abs(math.log(now.rate * before.rate)) < _NEAR_RECIPROCAL
        and abs((now.day - before.day).days) <= _MOST_DAYS_APART
    )
    if not (is_upside_down or is_rescaled(before.rate, now.rate)):
        return None
    return (
        f"The rate of {now.currency} is {now.rate:.6g} on {now.day}, against {before.rate:.6g} on "
        f"{before.day}. It seems to be upside down, or in another unit."
    )


def rate_jumps(subject: Subject) -> Measure:
    steps = subject.db.rows(f"""
        SELECT currency, date, rate, lag(date) OVER series AS last_date, lag(rate) OVER series AS last_rate
        FROM (
            SELECT currency, date, arg_max(rate, list_position({subject.files}, _file)) AS rate
            FROM {subject.rows} WHERE _state = 'kept' AND rate > 0 GROUP BY ALL
        )
        WINDOW series AS (PARTITION BY currency ORDER BY date)
        QUALIFY last_rate IS NOT NULL ORDER BY date, currency
    """)
    if not steps:
        return Measure(None, "No currency has two rates to compare.")
    accepted, jumps = subject.contract.terms.checks.rate_jumps.accepted, []
    for step in steps:
        before = Quote(step["currency"], step["last_date"], step["last_rate"])
        month = Month.of(step["date"])
        finding = jump(before, Quote(step["currency"], step["date"], step["rate"]))
        if finding and (str(month) not in accepted or month == subject.month):
            jumps.append((month, finding))
    if not jumps:
        return Measure(0, "Each rate follows on from the one before.")
    month, finding = max(jumps, key=lambda each: (str(each[0]) not in accepted, each[0]))
    remedy = "A rate is the units of the book's currency in one unit of the foreign one. Correct the file."
    may_block = subject.month.since(month) < _MONTHS_THAT_BLOCK
    return Measure(len(jumps) / len(steps), finding, remedy, may_block, month)
