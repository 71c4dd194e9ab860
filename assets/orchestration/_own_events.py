"""Spares Dagster reading back what its run has just written.

For each table that a step reads, and for each check, it asks its history for the latest materialisation. That
was a quarter of a run. As in _event_log.py, the remedy is used only where the storage is as we know it.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import dagster as dg
from dagster._core.storage.event_log import base

from credit_pipeline_assets.orchestration._event_log import is_as_known

_MATERIALISATION = dg.DagsterEventType.ASSET_MATERIALIZATION
_KNOWN_METHODS = {
    "_store_asset_event": ["conn", "event", "event_id"],
    "get_asset_records": ["asset_keys"],
    "fetch_materializations": ["records_filter", "limit", "cursor", "ascending"],
}


class _Remembering:
    """Methods that stand in for the storage's own, to which they leave any other question."""

    def __init__(self, storage: Any, month: str) -> None:
        self._storage, self._stored, self._month = storage, type(storage), month
        self._made: dict[dg.AssetKey, dg.EventLogRecord] = {}

    def _store_asset_event(self, conn: Any, event: dg.EventLogEntry, event_id: int) -> None:
        self._stored._store_asset_event(self._storage, conn, event, event_id)
        if event.dagster_event_type == _MATERIALISATION and (made := event.asset_materialization):
            self._made[made.asset_key] = dg.EventLogRecord(event_id, event)

    def get_asset_records(self, asset_keys: Sequence[dg.AssetKey] | None = None) -> Any:
        if asset_keys is None or not self._made.keys() >= {*asset_keys}:
            return self._stored.get_asset_records(self._storage, asset_keys)
        entries = (
            base.AssetEntry(asset_key=k, last_materialization_record=self._made[k]) for k in asset_keys
        )
        return [base.AssetRecord(storage_id=0, asset_entry=entry) for entry in entries]

    def get_latest_tags_by_partition(self, key: dg.AssetKey, kind: Any, tags: list[str], **among: Any) -> Any:
        made = self._made[key].asset_materialization if key in self._made else None
        if made and made.tags and kind == _MATERIALISATION and among == {"asset_partitions": [self._month]}:
            return {self._month: {tag: made.tags[tag] for tag in tags}}
        return self._stored.get_latest_tags_by_partition(self._storage, key, kind, tags, **among)

    def fetch_materializations(
        self, wanted: Any, limit: int, cursor: Any = None, ascending: bool = False
    ) -> Any:
        key = getattr(wanted, "asset_key", None)
        is_latest = limit == 1 and cursor is None and not ascending
        if is_latest and key in self._made and wanted == dg.AssetRecordsFilter(key, [self._month]):
            return dg.EventRecordsResult([self._made[key]], cursor="", has_more=False)
        return self._stored.fetch_materializations(self._storage, wanted, limit, cursor, ascending)


@contextmanager
def own_events_remembered(instance: dg.DagsterInstance, month: str) -> Iterator[None]:
    """For an instance that serves one run, of this month."""
    storage = instance.event_log_storage
    with ExitStack() as restoring:
        if is_as_known(storage, _KNOWN_METHODS):
            remembering = _Remembering(storage, month)
            for name in (*_KNOWN_METHODS, "get_latest_tags_by_partition"):
                setattr(storage, name, getattr(remembering, name))
                restoring.callback(delattr, storage, name)
        yield
