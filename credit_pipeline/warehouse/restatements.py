"""Published months that rest on an earlier month as it stood before it was restated."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import groupby
from typing import Any

from credit_pipeline.core.errors import DataError
from credit_pipeline.warehouse.catalogue import Delivery, catalogue, deliveries, replaced_deliveries
from credit_pipeline.warehouse.changes import some
from credit_pipeline.warehouse.publication import (
    Revision,
    confirmation_path,
    load_revision,
    numbers_given_out,
)
from credit_pipeline.warehouse.sign_offs import sign_off_paths
from credit_pipeline.warehouse.store import Store, read_json
from credit_pipeline.warehouse.views import stored_tables


@dataclass(frozen=True)
class Outdated:
    """A month whose latest revision took tables or files from a superseded revision of an earlier one."""

    month: str
    revision: int
    locked: bool  # by a sign-off
    earlier_month: str
    earlier_latest: int  # the revision that it has not taken in


def outdated_months(store: Store, involving: Collection[str] | None = None) -> list[Outdated]:
    """By the earlier month. One whose record is lost or damaged is left to `verify`, which tells of that."""
    load, entries, found = cache(partial(load_revision, store)), catalogue(store), []
    files = cache(lambda month: deliveries(load(month)))

    @cache
    def replaced(month: str) -> set[Delivery]:
        return entry.replaced if (entry := entries[month]) else replaced_deliveries(store, load(month))

    for earlier, entry in entries.items():
        if (latest := entry.number if entry else len(numbers_given_out(store, earlier))) < 2:
            continue
        for month in entries:
            if month <= earlier or (involving is not None and not {earlier, month} & {*involving}):
                continue
            with suppress(DataError):
                revision = load(month)
                has_read = any(earlier in months for months in revision.earlier_reads.values())
                if replaced(earlier) & files(month) or (
                    has_read and _read_old_tables(store, revision, load(earlier))
                ):
                    locked = bool(sign_off_paths(store, month))
                    found.append(Outdated(month, revision.number, locked, earlier, latest))
    return found


def outdated_warnings(outdated: list[Outdated]) -> Iterator[str]:
    """One for each restated month, with the command that brings the later ones up to date."""
    for (earlier, latest), group in groupby(outdated, lambda each: (each.earlier_month, each.earlier_latest)):
        later = list(group)
        names = some([each.month + (" (signed off)" if each.locked else "") for each in later], 12)
        first, last = later[0].month, later[-1].month
        command = f"run --month {first}" if first == last else f"backfill {first} {last}"
        reason = ' --reason "..."' if any(each.locked for each in later) else ""
        yield (
            f"{names} {'rests' if first == last else 'rest'} on the old {earlier}, which has since been "
            f"restated as revision {latest}. To take that in: credit-pipeline {command}{reason}"
        )


def _read_old_tables(store: Store, revision: Revision, restated: Revision) -> bool:
    if _agrees(revision.earlier_reads, restated):
        return False
    path = confirmation_path(store, revision.month, revision.number)
    with suppress(FileNotFoundError, DataError):
        return not _agrees(read_json(path)["earlier"], restated)
    return True


def _agrees(reads: Mapping[str, Any], restated: Revision) -> bool:
    """Whether every table that was read of that month is the one that it has today."""
    stored = stored_tables(restated.manifests)
    return all(
        [part["content"] for part in parts] == [part.content for part in stored.get(name, ())]
        for months in reads.values()
        for name, parts in months.get(restated.month, {}).get("tables", {}).items()
    )
