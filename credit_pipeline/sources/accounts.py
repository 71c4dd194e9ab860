"""Views over whole files, from which the reconciliation and the quarantine are made."""

from credit_pipeline.core.duck import literal
from credit_pipeline.sources.rows import Sources
from credit_pipeline.warehouse.carrying import aggregated
from credit_pipeline.warehouse.database import Table


def files_read(sources: Sources) -> Table:
    read = ", ".join(
        f"({literal(s.name)}, {len(s.cells)}, {sum(part.rows for part in s.cells)})" for s in sources
    )
    return sources.db.view("files_read", f"FROM (VALUES {read}) AS read (source, files, rows_read)")


def row_states(sources: Sources) -> Table:
    """The rows of each source in each state, counted and added up."""
    states = []
    for source in (each for each in sources if each.typed):
        amount = f"CAST({source.kind.amount or 'NULL'} AS DECIMAL(38, 4))"
        of_rows = f"""
            SELECT {literal(source.name)} AS source, _state, count(*) AS counted,
                sum(len(_unknown)) AS unknown, sum({amount}) AS amount,
                count(*) - count({amount}) AS without_amount
            FROM part_rows GROUP BY ALL
        """
        states.append(f"FROM {aggregated(sources.store, sources.db, source.typed, of_rows)}")
    nothing = (
        "SELECT '' AS source, '' AS _state, 0 AS counted, 0 AS unknown, 0::money AS amount, "
        "0 AS without_amount WHERE false"
    )
    return sources.db.view("row_states", " UNION ALL ".join([nothing, *states]))


def all_failures(sources: Sources) -> Table | None:
    selects = [
        f"SELECT {literal(s.name)} AS source, _file AS file, _row AS row_number, * "
        f"FROM {sources.store.relation([part for part in s.failures if part.rows] or s.failures[:1])}"
        for s in sources
        if s.failures
    ]
    return sources.db.view("failures", " UNION ALL BY NAME ".join(selects)) if selects else None
