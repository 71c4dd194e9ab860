"""Whether an asset's tables hold to their contracts. It stops a wrong figure of our own making."""

import operator
from collections.abc import Iterator
from typing import Any

from credit_pipeline.core.duck import Connection, identifier
from credit_pipeline.core.tables import Column, TableContract
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check, Part
from credit_pipeline.warehouse.store import Store

MATCHES_CONTRACT = "matches_contract"

_OUTSIDE = {
    "minimum": ("<", operator.lt),
    "exclusiveMinimum": ("<=", operator.le),
    "maximum": (">", operator.gt),
    "exclusiveMaximum": (">=", operator.ge),
}


class CheckedTables:
    """Stores an asset's tables, and holds each to its contract.

    The rows are screened as they are written. Only a table that fails the screen is read back, to count its
    faults.
    """

    def __init__(self, connection: Connection, store: Store) -> None:
        self._connection, self._store = connection, store
        self._rows = 0
        self._problems: list[str] = []

    def keep(self, contract: TableContract, query: str) -> Part:
        screen = _Screen(contract)
        part = self._store.keep_rows(self._connection, query, watch=screen.look_at)
        self._rows += part.rows
        if not screen.is_clear:
            self._problems += breaches(self._connection, contract, self._store.relation([part]))
        return part

    @property
    def check(self) -> Check:
        if not self._rows:
            return Check(MATCHES_CONTRACT, True, True, f"{NOT_TESTED} There are no rows.", tested=False)
        message = " ".join(self._problems) or "Every row holds to the contract."
        return Check(MATCHES_CONTRACT, not self._problems, True, message)


def breaches(connection: Connection, contract: TableContract, rows: str) -> list[str]:
    """A sentence for each way in which the rows break the contract."""
    faults = dict(_faults(contract))
    [(_, *counts)] = connection.execute(
        f"SELECT {', '.join(['count(*)', *faults.values()])} FROM {rows}"
    ).fetchall()
    return [f"{n:,} rows of {contract.name} {fault}." for fault, n in zip(faults, counts, strict=True) if n]


def _faults(contract: TableContract) -> Iterator[tuple[str, str]]:
    if contract.key:
        yield "repeat a key", f"count(*) - count(DISTINCT row({', '.join(map(identifier, contract.key))}))"
    for column in contract.columns:
        value = identifier(column.name)
        if column.required:
            yield f"have no {column.name}", f"count(*) - count({value})"
        bounds = column.spec.get("logicalTypeOptions", {})
        tests = [f"{value} {_OUTSIDE[option][0]} {bound}" for option, bound in bounds.items()]
        if column.type == "DOUBLE":
            tests.append(f"NOT isfinite({value})")
        if tests:
            yield f"have {column.name} out of range", f"count(*) FILTER ({' OR '.join(tests)})"


class _Screen:
    """Clears a table whose values are all in range, and whose keys rise from row to row and so are unique."""

    def __init__(self, contract: TableContract) -> None:
        self._contract, self.is_clear = contract, True
        self._last_key: Any = None

    def look_at(self, rows: Any) -> None:
        import pyarrow as pa

        keys = rows.select(self._contract.key)
        keys = keys if self._last_key is None else pa.concat_tables([self._last_key, keys])
        self._last_key = keys.slice(max(len(keys) - 1, 0))
        in_range = (_is_in_range(column, rows[column.name]) for column in self._contract.columns)
        self.is_clear = self.is_clear and all(in_range) and _rises(keys)


def _is_in_range(column: Column, values: Any) -> bool:
    import pyarrow.compute as pc

    if column.required and values.null_count:
        return False
    if values.null_count == len(values):
        return True
    if column.type == "DOUBLE" and not pc.all(pc.is_finite(values)).as_py():
        return False
    bounds = column.spec.get("logicalTypeOptions", {})
    ends = pc.min_max(values).as_py().values() if bounds else ()
    return not any(_OUTSIDE[option][1](end, bound) for option, bound in bounds.items() for end in ends)


def _rises(keys: Any) -> bool:
    """Whether each row comes after the one before it, with nulls last."""
    import pyarrow.compute as pc

    if not keys.num_columns or len(keys) < 2:
        return True
    rises = False
    for column in reversed(keys.columns):
        before, after = column[:-1], column[1:]
        less, same = pc.less(before, after), pc.equal(before, after)
        if column.null_count:
            less = pc.coalesce(less, pc.and_(before.is_valid(), after.is_null()))
            same = pc.coalesce(same, pc.and_(before.is_null(), after.is_null()))
        rises = pc.or_(less, pc.and_(same, rises))
    return bool(pc.all(rises).as_py())
