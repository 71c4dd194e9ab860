"""Whether an asset's tables hold to their contracts. It stops a wrong figure of our own making."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from credit_pipeline.core.duck import Connection, identifier
from credit_pipeline.core.tables import TableContract, table_contracts
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check, Part
from credit_pipeline.warehouse.store import Store

MATCHES_CONTRACT = "matches_contract"

_MANY_ROWS = 20_000
_OUTSIDE = {"minimum": "<", "exclusiveMinimum": "<=", "maximum": ">", "exclusiveMaximum": ">="}


def conformity(db: Database, store: Store, tables: Mapping[str, list[Part]]) -> Check:
    filled = {name: parts for name, parts in tables.items() if any(part.rows for part in parts)}
    if not filled:
        return Check(MATCHES_CONTRACT, True, True, f"{NOT_TESTED} There are no rows.", tested=False)
    contracts = table_contracts()
    problems = []
    for name, parts in filled.items():
        contract, rows = contracts[name], store.relation(parts)
        if sum(part.rows for part in parts) > _MANY_ROWS and _hashes_differ(
            db.connection, contract.key, rows
        ):
            contract = replace(contract, key=())
        problems += breaches(db.connection, contract, rows)
    return Check(
        MATCHES_CONTRACT, not problems, True, " ".join(problems) or "Every row holds to the contract."
    )


def breaches(connection: Connection, contract: TableContract, rows: str) -> list[str]:
    """A sentence for each way in which the rows break the contract."""
    faults = dict(_faults(contract))
    [(_, *counts)] = connection.execute(
        f"SELECT {', '.join(['count(*)', *faults.values()])} FROM {rows}"
    ).fetchall()
    return [f"{n:,} rows of {contract.name} {fault}." for fault, n in zip(faults, counts, strict=True) if n]


def _hashes_differ(connection: Connection, key: tuple[str, ...], rows: str) -> bool:
    """If they do, so do the keys. Sorting numbers is quicker than counting distinct texts, and smaller."""
    hashed = connection.sql(f"SELECT hash({', '.join(map(identifier, key))}) AS hashed FROM {rows}")
    hashes = hashed.to_arrow_table()["hashed"].to_numpy().copy()
    hashes.sort()
    return bool((hashes[1:] != hashes[:-1]).all())


def _faults(contract: TableContract) -> Iterator[tuple[str, str]]:
    if contract.key:
        yield "repeat a key", f"count(*) - count(DISTINCT row({', '.join(map(identifier, contract.key))}))"
    for column in contract.columns:
        value = identifier(column.name)
        if column.required:
            yield f"have no {column.name}", f"count(*) - count({value})"
        bounds = column.spec.get("logicalTypeOptions", {})
        tests = [f"{value} {_OUTSIDE[option]} {bound}" for option, bound in bounds.items()]
        if column.type == "DOUBLE":
            tests.append(f"NOT isfinite({value})")
        if tests:
            yield f"have {column.name} out of range", f"count(*) FILTER ({' OR '.join(tests)})"
