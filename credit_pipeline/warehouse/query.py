"""The published tables: SQL over every month's latest revision, or one table of any revision."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import duckdb

from credit_pipeline.core.duck import Connection, connect, identifier, literal, session
from credit_pipeline.core.errors import DataError, UsageError, suggestion
from credit_pipeline.warehouse.publication import Revision, load_revision, published_months
from credit_pipeline.warehouse.store import Store
from credit_pipeline.warehouse.views import stored_tables

if TYPE_CHECKING:
    from pandas import DataFrame

_LISTS_TABLES = {"show", "information_schema", "duckdb_views", "duckdb_columns"}
_IF_DAMAGED = "If the file is in the warehouse, run `credit-pipeline verify --repair`."


@contextmanager
def run_query(store: Store, sql: str) -> Iterator[Connection]:
    """A connection that holds the query's result. Rows are streamed, so fetching them can fail too."""
    selects = table_queries(store, latest_revisions(store))
    try:
        with connect() as connection:
            statements = connection.extract_statements(sql)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise UsageError("query takes one SELECT statement. The published tables cannot be changed.")
            # Making a view opens each of its files, so only those that the query may need are made.
            words = set(re.findall(r"\w+", sql.lower()))
            for name in selects if words & _LISTS_TABLES else words & selects.keys():
                connection.execute(f"CREATE VIEW {identifier(name)} AS {selects[name]}")
            yield connection.execute(sql)
    except duckdb.IOException as error:
        raise DataError(f"{error}\n{_IF_DAMAGED}") from None
    except duckdb.CatalogException as error:
        raise UsageError(
            f"{str(error).splitlines()[0]}\nThe tables are: {', '.join(sorted(selects))}."
        ) from None
    except duckdb.Error as error:
        if str(store.root / "objects") in str(error) or "TProtocolException" in str(error):
            raise DataError(f"{error}\n{_IF_DAMAGED}") from None
        raise UsageError(str(error)) from None


def read_table(store: Store, revision: Revision, name: str) -> "DataFrame":
    if name not in (known := relations(store, revision)):
        if (made := revision.manifests.get(name)) and (
            failed := [c for c in made.output.checks if not c.passed]
        ):
            raise DataError(f"{name} failed in {revision.label}. {failed[0].message}")
        raise UsageError(f'{revision.label} has no table "{name}". {suggestion(str(name), known)}')
    require_intact(store, revision, name)
    with session() as connection:
        return connection.execute(f"FROM {known[name]}").df()


def require_intact(store: Store, revision: Revision, only: str | None = None) -> None:
    """The revision's tables, or only one, must have the hashes that it recorded."""
    for name, parts in stored_tables(revision.manifests).items():
        if only in (None, name) and not all(store.holds(part.content) for part in parts):
            raise DataError(
                f"The stored table {name} of {revision.label} is changed or missing. "
                "Run `credit-pipeline verify --repair`."
            )


def latest_revisions(store: Store) -> list[Revision]:
    if not (months := published_months(store)):
        raise DataError("No month has been published yet. Run `credit-pipeline run` first.")
    return [load_revision(store, month) for month in months]


def table_queries(store: Store, revisions: Iterable[Revision]) -> dict[str, str]:
    """SQL for each table's rows in all these revisions, with their month."""
    selects = defaultdict(list)
    for revision in revisions:
        for name, relation in relations(store, revision).items():
            # The outer SELECT renames a delivered column that is also called month.
            selects[name].append(f"FROM (SELECT {literal(revision.month)} AS month, * FROM {relation})")
    return {name: " UNION ALL BY NAME ".join(each) for name, each in selects.items()}


def relations(store: Store, revision: Revision) -> dict[str, str]:
    return dict(_relations(store, revision))


def _relations(store: Store, revision: Revision) -> Iterator[tuple[str, str]]:
    for name, parts in stored_tables(revision.manifests).items():
        if parts:
            yield name, store.relation(parts)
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
    for name, (columns, rows) in listed.items():
        if rows:
            values = (", ".join(literal(v) if isinstance(v, str) else str(v) for v in row) for row in rows)
            yield name, f"(VALUES ({'), ('.join(values)})) AS listed ({columns})"
