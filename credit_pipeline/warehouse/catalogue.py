"""What readers need to know of every month without reading its record, which takes 10 ms.

It is only a shortcut. A month whose latest record is not the one described is read in full.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import duckdb

from credit_pipeline.core.duck import path_literal, session
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.raw_assets import is_raw
from credit_pipeline.warehouse.manifest import digest
from credit_pipeline.warehouse.publication import (
    Revision,
    load_revision,
    numbers_given_out,
    published_months,
    revision_numbers,
    revision_path,
)
from credit_pipeline.warehouse.store import Store, file_hash, has_content, read_json
from credit_pipeline.warehouse.views import listed_tables, published_tables

Delivery = tuple[str, str, str]  # a source, an as-of date and the file's hash

_FILE = "catalogue.json"


@dataclass(frozen=True)
class Entry:
    """Of a month's latest revision."""

    number: int
    record_hash: str
    record_state: list[int]  # while that stays, the record need not be hashed
    layouts: dict[str, str]  # by table, a hash of the names and types of its columns
    replaced: set[Delivery]


def catalogue(store: Store) -> dict[str, Entry | None]:
    """Every published month, oldest first, with its entry if that still holds."""
    stored, entries = _read(store), {}
    for month in published_months(store):
        entry = stored.get(month)
        entries[month] = _confirmed(store, month, entry) if entry else None
    return entries


def update_catalogue(store: Store) -> None:
    """Describe the months that lack an entry. One that is damaged stays without, and so its readers tell."""
    entries = {}
    for month, entry in catalogue(store).items():
        with suppress(DataError, OSError, duckdb.Error):
            entries[month] = entry or _describe(store, month)
    if entries != _read(store):
        with suppress(OSError):
            _write(store, entries)


def deliveries(revision: Revision) -> set[Delivery]:
    return {
        (asset, manifest.output.facts["as_of"][label], content)
        for asset, manifest in revision.manifests.items()
        if is_raw(asset)
        for label, content in manifest.output.files.items()
    }


def replaced_deliveries(store: Store, latest: Revision) -> set[Delivery]:
    """Those of the month's earlier revisions that gave way to another file of the same date.

    A later full history is no correction. A record that is lost or damaged is left to `verify`.
    """
    files, superseded = deliveries(latest), set()
    for number in set(revision_numbers(store, latest.month)) - {latest.number}:
        with suppress(DataError):
            superseded |= deliveries(load_revision(store, latest.month, number))
    dates = {(source, as_of) for source, as_of, _ in files}
    return {file for file in superseded - files if file[:2] in dates}


def _confirmed(store: Store, month: str, entry: Entry) -> Entry | None:
    path = revision_path(store, month, entry.number)
    with suppress(OSError):
        if entry.number == len(numbers_given_out(store, month)):
            if (state := _state(path)) == entry.record_state:
                return entry
            if has_content(path, entry.record_hash):  # as in a copy of the project
                return replace(entry, record_state=state)
    return None


def _state(path: Path) -> list[int]:
    state = path.stat()
    return [state.st_size, state.st_mtime_ns, state.st_ctime_ns]


def _describe(store: Store, month: str) -> Entry:
    number = len(numbers_given_out(store, month))
    path = revision_path(store, month, number)
    state, content = _state(path), file_hash(path)  # first, so that a change while it is read shows later
    revision = load_revision(store, month, number)
    return Entry(number, content, state, _layouts(store, revision), replaced_deliveries(store, revision))


def _layouts(store: Store, revision: Revision) -> dict[str, str]:
    tables = {name: parts for name, parts in published_tables(revision.manifests).items() if parts}
    paths = {store.path(part.content) for parts in tables.values() for part in parts}
    columns = defaultdict(list)
    with session() as connection:
        found = connection.execute(f"""
            SELECT file_name, name, type, num_children, repetition_type, converted_type, logical_type,
                precision, scale
            FROM parquet_schema([{", ".join(map(path_literal, paths))}])
        """).fetchall()
    for file, *column in found:
        columns[file].append(column)
    hashes = {Path(file).name: digest(each) for file, each in columns.items()}
    layouts = {
        name: digest(list(dict.fromkeys((hashes[part.content], part.file is None) for part in parts)))[:16]
        for name, parts in tables.items()
    }
    return layouts | dict.fromkeys(listed_tables(revision), "listed")


def _read(store: Store) -> dict[str, Entry]:
    with suppress(OSError, DataError, LookupError, TypeError, ValueError):
        record = read_json(store.root / _FILE)
        return {
            month: Entry(number, content, state, record["layouts"][layouts], set(map(tuple, replaced)))
            for month, (number, content, state, layouts, replaced) in record["months"].items()
        }
    return {}


def _write(store: Store, entries: dict[str, Entry]) -> None:
    """Most months have the same layouts, which are written once."""
    layouts: list[dict[str, str]] = []
    months = {}
    for month, each in entries.items():
        if each.layouts not in layouts:
            layouts.append(each.layouts)
        place = layouts.index(each.layouts)
        months[month] = [each.number, each.record_hash, each.record_state, place, sorted(each.replaced)]
    store.write_json(store.root / _FILE, {"layouts": layouts, "months": months})
