"""The checks on a source. They follow from its contract alone, so Dagster lists them without reading data."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from credit_pipeline.core.errors import DataError
from credit_pipeline.sources.checks import _coverage, _drift, _exchange_rates, _ids, _rows, headers
from credit_pipeline.sources.checks._drift import USUAL_DRIFT
from credit_pipeline.sources.checks.expectations import Expectation, Measure
from credit_pipeline.sources.checks.subject import Subject
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.rules import CONSEQUENCE
from credit_pipeline.sources.terms import Threshold, Thresholds

Measurer = Callable[[Subject], Measure]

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
    for standard, measurer in _built_in(contract):
        expectation = adjusted(standard, getattr(contract.terms.checks, standard.name))
        checks[expectation] = partial(_with_threshold, expectation, measurer)
    for rule in contract.rules:
        subject = rule.column or "the row"
        description = f"Fails where {subject} {rule.problem}. Such a row is {CONSEQUENCE[rule.action]}."
        # Leaving rows out is what such a rule is for, so it fails only if the contract gives it a limit.
        most = 1 if rule.action == "exclude" and not (rule.max_share or rule.blocking) else rule.max_share
        expectation = Expectation(rule.name, description, rule.blocking, most=most)
        checks[expectation] = partial(_rows.failing_share, rule)
    for bound in contract.table_rules:
        expectation = Expectation(
            bound.name, bound.description, bound.blocking, bound.least, bound.most, bound.strict
        )
        checks[expectation] = partial(_rows.table_measure, bound)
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


def _built_in(contract: SourceContract) -> Iterator[tuple[Expectation, Measurer]]:
    kind = contract.kind
    loans, snapshots = kind.name == "loans", kind.shape == "snapshot"
    compared = contract.terms.delivery != "increment"
    # Periods of anything but a book differ by nature.
    steady = snapshots or (loans and contract.terms.delivery == "full")
    for applies, expectation, measurer in (
        (
            kind.stale_after is not None,
            Expectation("freshness", "The deliveries reach the month.", loans, most=kind.stale_after),
            _coverage.months_behind,
        ),
        (
            snapshots,
            Expectation("missing_months", "No snapshot is missing.", False, most=0),
            _coverage.missing_months,
        ),
        (
            loans,
            Expectation("ledger_total", "The money adds up to the ledger's total.", True, most=0.001),
            _coverage.ledger_gap,
        ),
        (
            True,
            Expectation("quarantined_rows", "Few of the rows are in quarantine.", True, most=0.05),
            _rows.quarantined_rows,
        ),
        (
            kind.amount,
            Expectation("quarantined_amount", "Little of the money is in quarantine.", True, most=0.05),
            _rows.quarantined_amount,
        ),
        (
            True,
            Expectation("unknown_values", "Few cells of any optional column fail its rules.", True, most=0.2),
            _rows.unknown_values,
        ),
        (
            compared,
            Expectation("row_drift", "There are about as many rows as last time.", steady, most=USUAL_DRIFT),
            _drift.row_drift,
        ),
        (
            compared and _drift.drift_amount(contract),
            Expectation(
                "amount_drift", "There is about as much money as last time.", steady, most=USUAL_DRIFT
            ),
            _drift.amount_drift,
        ),
        (
            snapshots,
            Expectation(
                "earlier_drift",
                "No earlier snapshot stands out from the one before.",
                False,
                most=USUAL_DRIFT,
            ),
            _drift.earlier_drift,
        ),
        (
            compared,
            Expectation("empty_cell_drift", "Each column is about as full as last time.", False, most=0.2),
            _drift.empty_cell_drift,
        ),
        (
            compared and contract.segments,
            Expectation("category_drift", "Each category has about the share it had.", False, most=0.2),
            _drift.category_drift,
        ),
        (
            True,
            Expectation("headers", "No new or lost column goes unnoticed.", True, most=0),
            headers.changed_headers,
        ),
        (
            steady and "loan_id" in contract.fields,
            Expectation("loan_ids", "Loans keep their ids.", True, most=_ids.MOST_CHANGED),
            _ids.loan_ids,
        ),
        (
            steady and "borrower_id" in contract.fields and (snapshots or "loan_id" in contract.fields),
            Expectation("borrower_ids", "Borrowers keep their ids.", True, most=_ids.MOST_CHANGED),
            _ids.borrower_ids,
        ),
        (
            steady,
            Expectation("lost_loans", "Few loans leave before their end.", False, most=0.1),
            _ids.lost_loans,
        ),
        (
            snapshots and _drift.signs_of_default(contract),
            Expectation(
                "default_drift", "Loans in default do not all cure at once.", True, most=_drift.MOST_GONE
            ),
            _drift.default_drift,
        ),
        (
            steady and _drift.scaled_columns(contract),
            Expectation("scale_drift", "Each column of numbers keeps its unit.", True, most=0.89),
            _drift.scale_drift,
        ),
        (
            kind.has_exchange_rates,
            Expectation("rate_jumps", "No rate is upside down or in another unit.", True, most=0),
            _exchange_rates.rate_jumps,
        ),
    ):
        if applies and not (expectation.name in _GIVING_WAY and expectation.name in _own_rules(contract)):
            yield expectation, measurer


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
    accept = (
        f"\nIf the data is right, accept it in {subject.contract.label}, under customProperties:\n"
        f'  - {{property: checks, value: {{{name}: {{accepted: ["{month}"]}}}}}}'
    )
    stated = "" if name in _IN_MONTHS or not expectation.most else f"The limit is {limit}. "
    remedy = (stated + measure.remedy).replace(" \n", "\n")
    return replace(measure, remedy=remedy + (accept if expectation.blocking and measure.may_block else ""))
