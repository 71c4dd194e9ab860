"""Measures of whether the deliveries hold the whole month: their dates, their gaps and their total."""

from credit_pipeline.core.months import Month
from credit_pipeline.sources.checks.expectations import Measure
from credit_pipeline.sources.checks.subject import Subject
from credit_pipeline.sources.reading.delivery import first_few


def months_behind(subject: Subject) -> Measure:
    contract, month = subject.contract, subject.month
    if not subject.months and all(delivery.as_of > month.end for delivery in subject.used):
        return Measure(None, f"{contract.name} starts after {month}.")
    if contract.kind.is_current_as_delivered or not subject.months:
        last = Month.last_whole(subject.used[-1].as_of)
    else:
        last = subject.months[-1]
    if last >= month:
        return Measure(0, f"{contract.name} covers {month}.")
    return Measure(
        month.since(last),
        f"{contract.name} does not reach the end of {month}. Its last whole month before then is {last}.",
        f"Deliver a later file to {contract.origin}, or run --month {last}.",
    )


def missing_months(subject: Subject) -> Measure:
    if len(subject.months) < 2:
        return Measure(None, "A gap takes two snapshots.")
    first, last = subject.months[0], subject.months[-1]
    missing = sorted(set(first.through(last)) - set(subject.months))
    if not missing:
        return Measure(0, f"There is a snapshot for every month from {first} to {last}.")
    return Measure(
        len(missing),
        f"There is no snapshot for {first_few(missing, 6)}. "
        "A default that began and ended in a gap is not seen.",
        f"Deliver them to {subject.contract.origin}.",
    )


def ledger_gap(subject: Subject) -> Measure:
    contract, month = subject.contract, subject.month
    ledger = contract.terms.ledger_totals.get(str(month))
    if ledger is None:
        return Measure(None, f"{contract.label} gives no ledger total for {month}.")
    column = "balance" if "balance" in contract.fields else "original_amount"
    if contract.kind.is_snapshot:
        rows = subject.db.view("ledger", subject.rows_of(month))
    else:
        if column == "balance" and not any(Month.of(d.as_of) == month for d in subject.used[-1:]):
            return Measure(
                1,
                f"The ledger's total for {month} cannot be compared: no delivery has balances of that month.",
                f"Deliver the tape of {month}, or remove that total.",
            )
        latest = (
            f"dense_rank() OVER (PARTITION BY loan_id ORDER BY list_position({subject.files}, _file) DESC)"
        )
        rows = subject.db.view("ledger", f"FROM {subject.rows} QUALIFY loan_id IS NULL OR {latest} = 1")
    total = rows.value(f"coalesce(sum({column}) FILTER (_state <> 'excluded'), 0)")
    return Measure(
        float(abs(total - ledger) / (abs(ledger) or abs(total) or 1)),
        f"The delivered {column} adds up to {total:,.2f}, and the ledger has {ledger:,.2f}: "
        f"a difference of {total - ledger:,.2f}.",
        "Look for missing rows or amounts that could not be read, or correct ledger_totals.",
    )
