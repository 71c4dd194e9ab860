"""A source in one month: its deliveries kept, typed and judged."""

from collections.abc import Iterator
from typing import Any

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.raw_assets import failures_table, typed_table
from credit_pipeline.sources.checks.catalogue import source_checks
from credit_pipeline.sources.checks.data_docs import validation_page
from credit_pipeline.sources.checks.expectations import judge
from credit_pipeline.sources.checks.holding import Holding, accepted_changes
from credit_pipeline.sources.checks.subject import Subject
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.deliveries import Delivery, absent_from_all, read_deliveries
from credit_pipeline.sources.inbox import DeliveredFile
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Note, Output, Part
from credit_pipeline.warehouse.store import Store

_TERMS_USED_LATER = {
    "history_complete_from",
    "grace_months",
    "assumed_interest_rate",
    "losses",
    "checks",
    "joins_on",
    "negative_postings",
    "types_by_product",
    "ledger_totals",
}


def ingest(store: Store, contract: SourceContract, files: list[DeliveredFile], month: Month) -> Output:
    with Database() as db:
        subject = Subject(store, db, contract, month, read_deliveries(store, contract, files))
        _require_own_snapshot(subject)
        measured = {expectation: measure(subject) for expectation, measure in source_checks(contract).items()}
    verdict = judge(contract.name, measured)
    used = subject.used

    def parts(table: str) -> list[Part]:
        return [part for delivery in used for part in delivery.output.tables[table]]

    return Output(
        tables={
            contract.asset: parts("cells"),
            typed_table(contract.name): parts("rows"),
            failures_table(contract.name): parts("failures"),
        },
        files={delivery.file.label: delivery.file.content for delivery in used},
        facts=_facts(contract, used),
        checks=verdict.checks,
        notes=[*_notes(contract, used), *accepted_changes(Holding.of_deliveries(store, contract, used))],
        pages={contract.name: store.keep_text(validation_page(contract.name, month, measured, verdict))},
    )


def _require_own_snapshot(subject: Subject) -> None:
    """Files of one month each, taken for full histories, leave an earlier month with nothing."""
    contract, month = subject.contract, subject.month
    if not contract.kind.is_snapshot or contract.terms.delivery != "full" or subject.months:
        return
    for unused in (each for each in subject.deliveries if month in each.months and each not in subject.used):
        raise DataError(
            f"{subject.used[-1].file.label} has no snapshot of {month}. It is used in place of "
            f"{unused.file.label}, since {contract.label} says that each file holds the full history.\n"
            "If each file holds only its own months, set delivery to period there. Otherwise deliver the "
            "whole history again."
        )


def _facts(contract: SourceContract, used: list[Delivery]) -> dict[str, Any]:
    """All that later assets know of the contract, so that no other change to it recomputes them."""
    return {
        "as_of": {delivery.file.label: str(delivery.as_of) for delivery in used},
        "first_month": {delivery.file.label: str(delivery.months[0]) for delivery in used},
        "kind": contract.kind.name,
        "shape": contract.kind.shape,
        "delivery": contract.terms.delivery,
        "as_of_from": contract.terms.as_of_from,
        "fields": sorted(contract.fields.keys() - absent_from_all(contract, used)),
        "attributes": sorted(name for name, field in contract.fields.items() if field.attribute),
        "shadowed": contract.shadowed,
        "terms": contract.terms.model_dump(mode="json", include=_TERMS_USED_LATER),
        "references": contract.terms.checks.references.model_dump(mode="json"),
    }


def _notes(contract: SourceContract, used: list[Delivery]) -> Iterator[Note]:
    terms = contract.terms
    yield from (Note("caveat", caveat, "caveat") for caveat in terms.caveats)
    if terms.filing_lag_days is not None:
        yield Note(
            "note",
            f"A statement with no filing date counts from {terms.filing_lag_days} days after its end.",
            "filing_lag",
        )
    if terms.early_snapshots == "month_before":
        yield Note(
            "note",
            "A snapshot dated in a month's first days is the book at the end of the month before.",
            "early_snapshot",
        )
    if terms.amount_unit != 1:
        yield Note("note", f"Amounts are multiplied by {terms.amount_unit:,f}.", "amount_unit")
    for delivery in used:
        file = delivery.file
        if file.kept and f"/kept-{file.content[:8]}/" not in file.label and not contract.database:
            yield Note(
                "warning",
                f"{file.label} is no longer there, so its kept copy is used. "
                f"To stop using it, list it under withdrawn in {contract.label}.",
                "kept_copy_used",
            )
        yield from delivery.output.notes
    if ended := [name for name in used[-1].absent if any(name not in d.absent for d in used)] if used else []:
        yield Note(
            "warning",
            f"{used[-1].file.label} has no column for {', '.join(ended)}, as its contract allows. "
            "Earlier files have, so the months are not alike.",
            "column_ended",
        )
