"""What curves come to over loans' lives: the chance of default, and the balance that it would take."""

from dataclasses import dataclass

import numpy as np

from credit_pipeline.models.arrays import Flags, Floats, Integers
from credit_pipeline.models.curves.hazards import BASES, Curves

_BATCH = 8192  # loans whose arrays fit in the processor's cache
_BLOCK = 16 * _BATCH  # loans that are sorted together, so that a batch is gathered from near by


@dataclass(frozen=True)
class Schedules:
    """How each loan's balance falls, if it neither defaults nor is prepaid."""

    interest_rate: Floats  # yearly, from 0 up. Amounts are discounted at a twelfth of it each month.
    is_linear: Flags  # equal parts of the principal, in place of equal payments
    balloon_share: Floats  # of today's balance, left until the end. It is 1 for a level balance.


@dataclass(frozen=True)
class Lifetimes:
    """Shapes are (bases, loans). Amounts are shares of today's balance, discounted to today."""

    pd: Floats  # the chance of default before the loan ends
    defaulting_share: Floats  # the balance that is expected to default. Times the LGD it is the loss.
    balance_years: Floats  # the balance that is expected to be out, summed over the years
    mean_pd: Floats  # the yearly PDs, weighted by that balance


@dataclass(frozen=True)
class BookYears:
    """What is expected of all the loans together in each year. Shapes are (bases, years)."""

    defaults: Floats  # in number
    defaulting: Floats  # this and the rest are sums of the loans' weights
    there: Floats  # at the year's start
    at_pd: Floats  # those, each times its PD for a whole year
    at_prepayment: Floats


def over_life(curves: Curves, schedules: Schedules, weights: Floats) -> tuple[Lifetimes, BookYears]:
    """Sum each loan's months, and the book's years, with no array of loans × months.

        defaulting share = Σ alive × monthly hazard × opening balance × discount to the month's end

    Args:
        curves: Of loans with at least a month left.
        schedules: Of the same loans.
        weights: Shape (loans,), for the book's figures. Today's exposures, say.
    """
    years = -(-int(curves.months_left.max(initial=0)) // 12)
    by_loan, by_year = np.zeros((4, len(BASES), len(weights))), np.zeros((5, len(BASES), years))
    for start in range(0, len(weights), _BLOCK):
        months = curves.months_left[start : start + _BLOCK].astype(np.int16)
        longest_first = start + np.argsort(-months, kind="stable")
        for rows in np.split(longest_first, range(_BATCH, len(months), _BATCH)):
            balances = _Balances(schedules, rows, curves.months_left[rows])
            summed = _sum_batch(curves.take(rows), balances, weights[rows], by_year)
            for figures, found in zip(
                by_loan.reshape(-1, len(weights)), summed.reshape(-1, len(rows)), strict=True
            ):
                figures[rows] = found
    return Lifetimes(*by_loan), BookYears(*by_year)


class _Balances:
    """The opening balance of one month after another, discounted from that month's end."""

    def __init__(self, schedules: Schedules, rows: Integers, months: Integers) -> None:
        rate, balloon = schedules.interest_rate[rows] / 12, schedules.balloon_share[rows]
        self._discount = 1 / (1 + rate)
        is_linear = schedules.is_linear[rows] | (rate < 1e-9)
        paid_off = -np.expm1(-months * np.log1p(rate))
        annuity = rate * (balloon + (1 - balloon) / np.where(is_linear, 1, paid_off))
        # An annuity's interest offsets the discount, which also keeps rounding from growing with it.
        self._growth = np.where(is_linear, self._discount, 1)
        self._payment = np.where(is_linear, (1 - balloon) / months, annuity) * self._discount**2
        self.opening = self._discount.copy()

    def pay(self, loans: int) -> None:
        """Move the first so many on by a month."""
        opening, payment = self.opening[:loans], self._payment[:loans]
        opening *= self._growth[:loans]
        opening -= payment
        payment *= self._discount[:loans]


def _sum_batch(curves: Curves, balances: _Balances, weights: Floats, by_year: Floats) -> Floats:
    """The longest loan is first, so those that still run in a month are the first so many."""
    totals, alive = np.zeros((4, len(BASES), len(weights))), np.ones((len(BASES), len(weights)))
    running = np.searchsorted(-curves.months_left, -np.arange(curves.months_left[0])).tolist()
    for first in range(0, len(running), 12):
        count = running[first]
        year, there = curves.year(first // 12, count), alive[:, :count] * weights[:count]
        months, owed = np.zeros((2, len(BASES), count))
        for loans in running[first : first + 12]:
            left = alive[:, :loans]
            months[:, :loans] += left
            owed[:, :loans] += left * balances.opening[:loans]
            left *= year.monthly_survival[:, :loans]
            balances.pay(loans)
        defaults = months * year.monthly_default
        of_loans = (defaults, owed * year.monthly_default, owed, owed * year.pd)
        for total, part in zip(totals, of_loans, strict=True):
            total[:, :count] += part
        of_book = (defaults, defaults * weights[:count], there, there * year.pd, there * year.prepayment)
        by_year[:, :, first // 12] += [part.sum(axis=1) for part in of_book]
    pd, defaulting, owed, at_pd = totals
    return np.stack([np.minimum(pd, 1), defaulting, owed / 12, at_pd / owed])
