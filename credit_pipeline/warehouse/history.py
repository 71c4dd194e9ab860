"""A month's revisions: what differs from the one before, and who signed each off."""

from dataclasses import dataclass

from credit_pipeline.warehouse.changes import Changes
from credit_pipeline.warehouse.publication import Revision, load_revision, numbers_given_out, revision_numbers
from credit_pipeline.warehouse.sign_offs import SignOff, sign_offs
from credit_pipeline.warehouse.store import Store


@dataclass(frozen=True)
class Entry:
    number: int
    revision: Revision | None  # None if its record is lost
    changes: Changes | None  # from the last one before it that has a record
    sign_off: SignOff | None


def history(store: Store, month: str) -> list[Entry]:
    """Oldest first. It is empty if the month was never published."""
    signed, kept = sign_offs(store, month), revision_numbers(store, month)
    entries: list[Entry] = []
    earlier: Revision | None = None
    for number in numbers_given_out(store, month):
        revision = load_revision(store, month, number) if number in kept else None
        changes = revision.changes_from(earlier) if revision and earlier else None
        entries.append(Entry(number, revision, changes, signed.get(number)))
        earlier = revision or earlier
    return entries
