"""Dates of a delivery that cannot be taken as they stand: those early in a month, and those in the future."""

from collections.abc import Iterable
from datetime import date, timedelta

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.terms import FILE_NAME

#: After a weekend and a holiday, a month's first business day may be as late as this.
EARLY_DAYS = 5


def month_before_if_early(day: date) -> date:
    return Month.of(day).plus(-1).end if day.day <= EARLY_DAYS else day


def month_before_if_early_sql(column: str) -> str:
    day = f"CAST(day({column}) AS INTEGER)"
    return f"CASE WHEN {day} <= {EARLY_DAYS} THEN {column} - {day} ELSE {column} END"


def early_date(days: Iterable[date]) -> date | None:
    """The last snapshot among those of these days that reaches only a few days into its month."""
    latest = {Month.of(day): day for day in sorted(days)}
    return max((day for day in latest.values() if day.day <= EARLY_DAYS), default=None)


def early_question(day: date) -> str:
    month = Month.of(day)
    return (
        f"A snapshot dated {day} is usually the book at the end of {month.plus(-1).in_words}. Write "
        f"month_before if it is, or same_month if it stands for the end of {month.in_words}."
    )


def unanswered(contract: SourceContract, label: str, day: date) -> DataError:
    return DataError(
        f"{label}: which month does it describe? {early_question(day)}\n"
        f"The answer goes in {contract.label}, under customProperties, and holds for every snapshot dated in "
        f"a month's first {EARLY_DAYS} days:\n  - {{property: early_snapshots, value: month_before}}"
    )


def is_in_the_future(contract: SourceContract, as_of: date, months: list[Month]) -> bool:
    """A month under way may be named by its label or by its last day, and a year under way by its number."""
    # It is tomorrow already in some time zones.
    current = Month.of(date.today() + timedelta(days=1))
    if contract.kind.month_column and all(month.month == 12 for month in months):
        return as_of.year > current.year
    if contract.kind.months_ahead and contract.terms.as_of_from == contract.kind.dated_by:
        return as_of > current.plus(contract.kind.months_ahead).end
    lag = 0 if contract.terms.as_of_from in (FILE_NAME, "period_end") else contract.terms.filing_lag_days or 0
    return as_of > current.end + timedelta(days=lag)


def from_the_future(contract: SourceContract, place: str, as_of: date) -> DataError:
    remedy = (
        "Correct the date in the file's name."
        if contract.terms.as_of_from == FILE_NAME
        else "Correct the date, or remove the row if it is a forecast. Write years with four digits, since "
        f"{as_of:%y} may be read as {as_of.year}, and see that date_order in {contract.label} is right."
    )
    return DataError(f"{place}: the delivery is dated {as_of}, which is in the future.\n{remedy}")
