"""Views over whole files, from which the reconciliation and the quarantine are made."""

from credit_pipeline.core.duck import literal
from credit_pipeline.sources.rows import Sources
from credit_pipeline.warehouse.database import Table


def files_read(sources: Sources) -> Table:
    read = ", ".join(
        f"({literal(s.name)}, {len(s.cells)}, {sum(part.rows for part in s.cells)})" for s in sources
    )
    return sources.db.view("files_read", f"FROM (VALUES {read}) AS read (source, files, rows_read)")


def row_states(sources: Sources) -> Table:
    states = [
        f"SELECT {literal(s.name)} AS source, _state, _unknown, "
        f"CAST({s.kind.amount or 'NULL'} AS money) AS amount FROM {sources.store.relation(s.typed)}"
        for s in sources
        if s.typed
    ]
    nothing = "SELECT '' AS source, '' AS _state, [''] AS _unknown, 0::money AS amount WHERE false"
    return sources.db.view("row_states", " UNION ALL ".join([nothing, *states]))


def all_failures(sources: Sources) -> Table | None:
    selects = [
        f"SELECT {literal(s.name)} AS source, _file AS file, _row AS row_number, * "
        f"FROM {sources.store.relation(s.failures)}"
        for s in sources
        if s.failures
    ]
    return sources.db.view("failures", " UNION ALL BY NAME ".join(selects)) if selects else None
