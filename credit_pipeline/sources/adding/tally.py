"""What became of the rows of some deliveries under a contract."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from credit_pipeline.core.duck import Connection, connect, identifier
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.deliveries import Delivery
from credit_pipeline.sources.reading.delivery import example
from credit_pipeline.warehouse.store import Store

_EXAMPLES = 3
_MOST_NEW_CODES = 20


@dataclass(frozen=True)
class Failure:
    rule: str
    action: str
    rows: int
    examples: tuple[str, ...]


@dataclass(frozen=True)
class Tally:
    as_of: date
    first_day: date | None
    kept: int
    quarantined: int
    excluded: int
    failures: tuple[Failure, ...]
    notes: tuple[str, ...]
    #: For each mapped column, its values in the first kept rows.
    preview: dict[str, list[str]]
    #: For each column that can be segmented by, its number of different values.
    segments: dict[str, int]
    months: int  # in which its rows are dated
    pds: int  # rows with the lender's own
    defaults: int
    #: The column, code and number of rows of each type or status of collateral or posting that is not mapped.
    new_codes: tuple[tuple[str, str, int], ...] = ()

    @property
    def read(self) -> int:
        return self.kept + self.quarantined + self.excluded


@contextmanager
def scratch_store() -> Iterator[Store]:
    """A warehouse outside the project, so that a trial leaves nothing behind."""
    with tempfile.TemporaryDirectory(prefix="credit-pipeline-") as folder:
        yield Store(Path(folder))


def tally(store: Store, contract: SourceContract, deliveries: Sequence[Delivery]) -> Tally:
    def relation(table: str) -> str:
        return store.relation(part for delivery in deliveries for part in delivery.output.tables[table])

    kept = f"(FROM {relation('rows')} WHERE _state = 'kept')"
    with connect() as connection:
        states = connection.execute(f"SELECT _state, count(*) FROM {relation('rows')} GROUP BY 1").fetchall()
        distinct = "".join(f", count(DISTINCT {identifier(name)})" for name in contract.segments)
        kind = contract.kind
        [(first_day, months, pds, defaults, *counts)] = connection.execute(f"""
            SELECT min(_dated), count(DISTINCT last_day(_dated)),
                {"count(pd)" if "pd" in kind.columns else 0},
                coalesce(sum(CAST({kind.defaults} AS BIGINT)), 0){distinct}
            FROM {kept}
        """).fetchall()
        return Tally(
            as_of=max(delivery.as_of for delivery in deliveries),
            first_day=first_day,
            kept=dict(states).get("kept", 0),
            quarantined=dict(states).get("quarantined", 0),
            excluded=dict(states).get("excluded", 0),
            failures=tuple(_failures(connection, relation("failures"))),
            notes=tuple(note.text for delivery in deliveries for note in delivery.output.notes),
            preview=_preview(connection, contract, kept),
            segments=dict(zip(contract.segments, counts, strict=True)),
            months=months,
            pds=pds,
            defaults=defaults,
            new_codes=_new_codes(connection, relation("failures")),
        )


def _failures(connection: Connection, failures: str) -> Iterator[Failure]:
    found = connection.execute(f"""
        SELECT rule, action, count(*) AS rows,
            min_by((_file, _row, column_name, value, reason), (_file, _row), {_EXAMPLES})
        FROM {failures} GROUP BY rule, action
        ORDER BY action <> 'quarantine', rows DESC, rule NOT LIKE 'row_is_%', rule
    """).fetchall()
    for rule, action, rows, examples in found:
        yield Failure(
            rule, action, rows, tuple(example(file.rpartition("/")[2], *rest) for file, *rest in examples)
        )


def _new_codes(connection: Connection, failures: str) -> tuple[tuple[str, str, int], ...]:
    found = connection.execute(f"""
        SELECT field, trim(value), count(*) FROM {failures}
        WHERE value IS NOT NULL AND rule IN (
            'collateral_type_is_allowed', 'posting_type_is_allowed',
            'pledge_status_is_known', 'posting_status_is_known'
        )
        GROUP BY ALL ORDER BY 3 DESC, 2 LIMIT {_MOST_NEW_CODES}
    """)
    return tuple(found.fetchall())


def _preview(connection: Connection, contract: SourceContract, kept: str) -> dict[str, list[str]]:
    names = [n for n, field in contract.fields.items() if n in contract.kind.columns or field.attribute]
    values = ", ".join(f"CAST({identifier(name)} AS VARCHAR)" for name in names)
    rows = connection.execute(
        f"SELECT {values} FROM {kept} ORDER BY _file, _row LIMIT {_EXAMPLES}"
    ).fetchall()
    preview = {name: [row[index] or "" for row in rows] for index, name in enumerate(names)}
    for name in names:
        if contract.fields[name].type in ("money", "number"):
            preview[name] = [value and f"{float(value):.15g}" for value in preview[name]]
    return preview
