"""The checks on a source. They follow from its contract alone, so Dagster lists them without reading data."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from credit_pipeline.core.errors import DataError
from credit_pipeline.sources.checks._coverage import ledger_gap, missing_months, months_behind
from credit_pipeline.sources.checks._drift import (
    MOST_GONE,
    USUAL_DRIFT,
    amount_drift,
    category_drift,
    default_drift,
    drift_amount,
    earlier_drift,
    empty_cell_drift,
    row_drift,
    scale_drift,
    scaled_columns,
    signs_of_default,
)
from credit_pipeline.sources.checks._exchange_rates import rate_jumps
from credit_pipeline.sources.checks._ids import MOST_CHANGED, borrower_ids, loan_ids, lost_loans
from credit_pipeline.sources.checks._rows import (
    failing_share,
    quarantined_amount,
    quarantined_rows,
    table_measure,
    unknown_values,
)
from credit_pipeline.sources.checks.expectations import Expectation, Measure
from credit_pipeline.sources.checks.headers import changed_headers
from credit_pipeline.sources.checks.subject import Subject
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.rules import CONSEQUENCE
from credit_pipeline.sources.terms import Threshold, Thresholds

Measurer = Callable[[Subject], Measure]

_BLOCKS, _WARNS = True, False
_UNDER_TENFOLD = 0.89
_IN_MONTHS = ("freshness", "missing_months")
#: Checks that release 0.2.0 did not have, so that a contract's own rule may have had the name first.
_GIVING_WAY = {
    "headers",
    "loan_ids",
    "borrower_ids",
    "lost_loans",
    "default_drift",
    "scale_drift",
    "rate_jumps",
}


def source_checks(contract: SourceContract) -> dict[Expectation, Measurer]:
    checks: dict[Expectation, Measurer] = {}
    for name, description, most, blocking, measurer in _built_in(contract):
        if not (name in _GIVING_WAY and name in _own_rules(contract)):
            standard = Expectation(name, description, blocking, most=most)
            expectation = adjusted(standard, getattr(contract.terms.checks, name))
            checks[expectation] = partial(_with_threshold, expectation, measurer)
    for rule in contract.rules:
        subject = rule.column or "the row"
        description = f"Fails where {subject} {rule.problem}. Such a row is {CONSEQUENCE[rule.action]}."
        # Leaving rows out is what such a rule is for, so it fails only if the contract gives it a limit.
        most = 1 if rule.action == "exclude" and not (rule.max_share or rule.blocking) else rule.max_share
        expectation = Expectation(rule.name, description, rule.blocking, most=most)
        checks[expectation] = partial(failing_share, rule)
    for bound in contract.table_rules:
        expectation = Expectation(
            bound.name, bound.description, bound.blocking, bound.least, bound.most, bound.strict
        )
        checks[expectation] = partial(table_measure, bound)
    if clashes := _own_rules(contract) & (Thresholds.model_fields.keys() - _GIVING_WAY):
        raise DataError(
            f'{contract.label}: "{min(clashes)}" is the name of a built-in check. Rename the rule.'
        )
    return checks


def _own_rules(contract: SourceContract) -> set[str]:
    return {*(rule.name for rule in contract.rules), *(rule.name for rule in contract.table_rules)}


def adjusted(standard: Expectation, threshold: Threshold) -> Expectation:
    """A built-in check with a contract's changes to it."""
    return replace(
        standard,
        most=standard.most if threshold.limit is None else threshold.limit,
        blocking=standard.blocking if threshold.severity is None else threshold.severity == "error",
    )


def _built_in(contract: SourceContract) -> Iterator[tuple[str, str, float, bool, Measurer]]:
    """Each check that applies: its name and claim, the most that passes, whether it blocks, its measure."""
    kind, fields = contract.kind, contract.fields
    # Periods of anything but a book differ by nature.
    steady = kind.is_snapshot or (kind.is_book and contract.terms.delivery == "full")
    # Monthly ledgers that are taken for full histories would lose all the earlier months.
    keeps_rows = steady or kind.is_register or (kind.only_grows and contract.terms.delivery == "full")
    if kind.stale_after is not None and not contract.is_undated:
        yield "freshness", "The deliveries reach the month.", kind.stale_after, kind.is_book, months_behind
    if kind.is_snapshot:
        yield "missing_months", "No snapshot is missing.", 0, _WARNS, missing_months
    if kind.is_book:
        yield "ledger_total", "The money adds up to the ledger's total.", 0.001, _BLOCKS, ledger_gap
    yield "quarantined_rows", "Few of the rows are in quarantine.", 0.05, _BLOCKS, quarantined_rows
    if kind.amount:
        yield "quarantined_amount", "Little of the money is in quarantine.", 0.05, _BLOCKS, quarantined_amount
    yield "unknown_values", "Few cells of any optional column fail its rules.", 0.2, _BLOCKS, unknown_values
    if contract.terms.delivery != "increment":
        yield "row_drift", "There are about as many rows as last time.", USUAL_DRIFT, keeps_rows, row_drift
        if drift_amount(contract):
            claim = "There is about as much money as last time."
            yield "amount_drift", claim, USUAL_DRIFT, keeps_rows, amount_drift
        if kind.is_snapshot:
            claim = "No earlier snapshot stands out from the one before."
            yield "earlier_drift", claim, USUAL_DRIFT, _WARNS, earlier_drift
        yield "empty_cell_drift", "Each column is about as full as last time.", 0.2, _WARNS, empty_cell_drift
        if contract.segments:
            yield "category_drift", "Each category has about the share it had.", 0.2, _WARNS, category_drift
    yield "headers", "No new or lost column goes unnoticed.", 0, _BLOCKS, changed_headers
    if steady and "loan_id" in fields:
        yield "loan_ids", "Loans keep their ids.", MOST_CHANGED, _BLOCKS, loan_ids
    if steady and "borrower_id" in fields and (kind.is_snapshot or "loan_id" in fields):
        yield "borrower_ids", "Borrowers keep their ids.", MOST_CHANGED, _BLOCKS, borrower_ids
    if steady:
        yield "lost_loans", "Few loans leave before their end.", 0.1, _WARNS, lost_loans
    if kind.is_snapshot and signs_of_default(contract):
        yield "default_drift", "Loans in default do not all cure at once.", MOST_GONE, _BLOCKS, default_drift
    if steady and scaled_columns(contract):
        yield "scale_drift", "Each column of numbers keeps its unit.", _UNDER_TENFOLD, _BLOCKS, scale_drift
    if kind.has_exchange_rates:
        yield "rate_jumps", "No rate is upside down or in another unit.", 0, _BLOCKS, rate_jumps


def _with_threshold(expectation: Expectation, measurer: Measurer, subject: Subject) -> Measure:
    measure, name = measurer(subject), expectation.name
    month = str(measure.month or subject.month)
    if name == "headers" and month not in subject.contract.terms.checks.headers.accepted:
        return measure  # its remedy is to map or decline a column, which lasts beyond the month
    limit = f"{expectation.most:g} months" if name in _IN_MONTHS else f"{(expectation.most or 0) * 100:g}%"
    if month in getattr(subject.contract.terms.checks, name).accepted:
        return replace(
            measure, remedy=f"The limit is {limit}. The contract accepts this month.", may_block=False
        )
    if not measure.is_for_accepting:
        return measure
    accept = (
        f"\nIf the data is right, accept it in {subject.contract.label}, under customProperties:\n"
        f'  - {{property: checks, value: {{{name}: {{accepted: ["{month}"]}}}}}}'
    )
    stated = "" if name in _IN_MONTHS or not expectation.most else f"The limit is {limit}. "
    remedy = (stated + measure.remedy).replace(" \n", "\n")
    return replace(measure, remedy=remedy + (accept if expectation.blocking and measure.may_block else ""))
