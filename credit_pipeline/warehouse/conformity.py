"""Whether an asset's tables hold to their contracts. It stops a wrong figure of our own making."""

from collections.abc import Iterator, Mapping

from credit_pipeline.core.duck import identifier
from credit_pipeline.core.tables import TableContract, table_contracts
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check, Part
from credit_pipeline.warehouse.store import Store

MATCHES_CONTRACT = "matches_contract"

_OUTSIDE = {"minimum": "<", "exclusiveMinimum": "<=", "maximum": ">", "exclusiveMaximum": ">="}


def conformity(db: Database, store: Store, tables: Mapping[str, list[Part]]) -> Check:
    filled = {name: parts for name, parts in tables.items() if any(part.rows for part in parts)}
    if not filled:
        return Check(MATCHES_CONTRACT, True, True, f"{NOT_TESTED} There are no rows.", tested=False)
    problems = []
    for name, parts in filled.items():
        faults = dict(_faults(table_contracts()[name]))
        [counts] = db.connection.execute(
            f"SELECT {', '.join(faults.values())} FROM {store.relation(parts)}"
        ).fetchall()
        problems += [
            f"{count:,} rows of {name} {fault}." for fault, count in zip(faults, counts, strict=True) if count
        ]
    return Check(
        MATCHES_CONTRACT, not problems, True, " ".join(problems) or "Every row holds to the contract."
    )


def _faults(contract: TableContract) -> Iterator[tuple[str, str]]:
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
