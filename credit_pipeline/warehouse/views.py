"""Stored tables as views, also those that an earlier release wrote."""

from collections.abc import Mapping

from credit_pipeline.core.tables import table_contracts
from credit_pipeline.warehouse.manifest import Manifest, Part
from credit_pipeline.warehouse.store import Store


def stored_tables(manifests: Mapping[str, Manifest]) -> dict[str, list[Part]]:
    outputs = [manifest.output for manifest in manifests.values()]
    return {name: parts for each in outputs for name, parts in (each.tables | each.provenance).items()}


def relation(store: Store, tables: Mapping[str, list[Part]], name: str) -> str:
    """SQL for a table with today's columns. What a release did not store is empty."""
    empty = table_contracts()[name].empty
    if parts := tables.get(name):
        return f"(({empty}) UNION ALL BY NAME FROM {store.relation(parts)})"
    return f"({empty})"
