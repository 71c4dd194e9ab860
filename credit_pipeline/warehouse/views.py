"""Stored tables as views, also those that an earlier release wrote."""

from collections.abc import Mapping

from credit_pipeline.core.tables import table_contracts
from credit_pipeline.warehouse.manifest import Manifest, Part
from credit_pipeline.warehouse.own_tables import OWN, own_name, shared_names, standard_name
from credit_pipeline.warehouse.publication import Revision
from credit_pipeline.warehouse.store import Store


def stored_tables(manifests: Mapping[str, Manifest]) -> dict[str, list[Part]]:
    """Each table's parts. A name in our contracts is always our table, and never a project's own."""
    outputs = [manifest.output for manifest in manifests.values()]
    return {
        own_name(name) if OWN in each.facts and name in table_contracts() else name: parts
        for each in outputs
        for name, parts in (each.tables | each.provenance).items()
    }


def published_tables(manifests: Mapping[str, Manifest]) -> dict[str, list[Part]]:
    """The same under the names that the project knows them by."""
    known_as = shared_names(manifests)
    known_as |= {name: standard_name(name) for name in known_as.values()}
    return {known_as.get(name, name): parts for name, parts in stored_tables(manifests).items()}


def relation(store: Store, tables: Mapping[str, list[Part]], name: str) -> str:
    """SQL for a table with today's columns. What a release did not store is empty."""
    empty = table_contracts()[name].empty
    if parts := tables.get(name):
        return f"(({empty}) UNION ALL BY NAME FROM {store.relation(parts)})"
    return f"({empty})"


def listed_tables(revision: Revision) -> dict[str, tuple[str, list[tuple[object, ...]]]]:
    """The columns and rows of each table that is made from the revision's own record, if it has rows."""
    outputs = {asset: manifest.output for asset, manifest in revision.manifests.items()}
    listed: dict[str, tuple[str, list[tuple[object, ...]]]] = {
        "publication": (
            "revision, published_at, asset, key, data_version",
            [
                (revision.number, revision.published_at, a, m.key, outputs[a].content)
                for a, m in revision.manifests.items()
            ],
        ),
        "report": ("file, sha256", list(outputs["report"].files.items())),
        "checks": (
            "asset, name, passed, blocking, message, outcome",
            [
                (a, c.name, c.passed, c.blocking, c.message, c.outcome)
                for a, o in outputs.items()
                for c in o.checks
            ],
        ),
        "notes": (
            "asset, level, text, code",
            [(a, n.level, n.text, n.code) for a, o in outputs.items() for n in o.notes],
        ),
    }
    return {name: (columns, rows) for name, (columns, rows) in listed.items() if rows}
