"""The published tables: SQL over every month's latest revision, or one table of any revision."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING

import duckdb

from credit_pipeline.core.duck import Connection, connect, identifier, literal, session
from credit_pipeline.core.errors import DataError, UsageError, suggestion
from credit_pipeline.warehouse._months_read import months_read
from credit_pipeline.warehouse.catalogue import catalogue
from credit_pipeline.warehouse.publication import Revision, load_revision, published_months
from credit_pipeline.warehouse.store import Store
from credit_pipeline.warehouse.views import listed_tables, published_tables

if TYPE_CHECKING:
    from pandas import DataFrame

_LISTS_TABLES = {"show", "information_schema", "duckdb_views", "duckdb_columns"}
_IF_DAMAGED = "If the file is in the warehouse, run `credit-pipeline verify --repair`."
_NONE_PUBLISHED = "No month has been published yet. Run `credit-pipeline run` first."


class _PublishedTables:
    """The tables of every month's latest revision. A month in the catalogue is read only if it is needed."""

    def __init__(self, store: Store) -> None:
        if not (entries := catalogue(store)):
            raise DataError(_NONE_PUBLISHED)
        numbers = {month: entry.number if entry else None for month, entry in entries.items()}
        self._relations = cache(lambda month: _relations(store, load_revision(store, month, numbers[month])))
        # A month outside the catalogue counts as having layouts of its own.
        self._layouts = {
            month: entry.layouts if entry else dict.fromkeys(self._relations(month), month)
            for month, entry in entries.items()
        }
        self.months = set(entries)
        self.names = set[str]().union(*self._layouts.values())

    def select(self, name: str, months: set[str]) -> str:
        """SQL for a table's rows in these months, with the columns and types of all months together."""
        layouts = {month: each[name] for month, each in self._layouts.items() if name in each}
        with_rows = months & layouts.keys()
        firsts = {layout: month for month, layout in reversed(layouts.items())}
        examples = set() if with_rows and len(firsts) == 1 else set(firsts.values())
        return " UNION ALL BY NAME ".join(
            _with_month(month, self._relations(month)[name]()) + ("" if month in months else " WHERE false")
            for month in sorted(with_rows | examples)
        )


@contextmanager
def run_query(store: Store, sql: str) -> Iterator[Connection]:
    """A connection that holds the query's result. Rows are streamed, so fetching them can fail too."""
    tables = _PublishedTables(store)
    try:
        with connect() as connection:
            statements = connection.extract_statements(sql)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise UsageError("query takes one SELECT statement. The published tables cannot be changed.")
            for name, months in _needed(connection, sql, tables).items():
                connection.execute(f"CREATE VIEW {identifier(name)} AS {tables.select(name, months)}")
            yield connection.execute(sql)
    except duckdb.IOException as error:
        raise DataError(f"{error}\n{_IF_DAMAGED}") from None
    except duckdb.CatalogException as error:
        raise UsageError(
            f"{str(error).splitlines()[0]}\nThe tables are: {', '.join(sorted(tables.names))}."
        ) from None
    except duckdb.Error as error:
        if str(store.root / "objects") in str(error) or "TProtocolException" in str(error):
            raise DataError(f"{error}\n{_IF_DAMAGED}") from None
        raise UsageError(str(error)) from None


def _needed(connection: Connection, sql: str, tables: _PublishedTables) -> dict[str, set[str]]:
    """The months of each table that the query may need. Making a view opens each of its files."""
    words = set(re.findall(r"\w+", sql.lower()))
    named = tables.names if words & _LISTS_TABLES else words & tables.names
    if (read := months_read(connection, sql, tables.months)) is None:
        return dict.fromkeys(named, tables.months)
    return {name: read.get(name.lower(), set()) for name in named}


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
    for name, parts in published_tables(revision.manifests).items():
        if only in (None, name) and not all(store.holds(part.content) for part in parts):
            raise DataError(
                f"The stored table {name} of {revision.label} is changed or missing. "
                "Run `credit-pipeline verify --repair`."
            )


def latest_revisions(store: Store) -> list[Revision]:
    if not (months := published_months(store)):
        raise DataError(_NONE_PUBLISHED)
    return [load_revision(store, month) for month in months]


def table_queries(store: Store, revisions: Iterable[Revision]) -> dict[str, str]:
    """SQL for each table's rows in all these revisions, with their month."""
    selects = defaultdict(list)
    for revision in revisions:
        for name, relation in relations(store, revision).items():
            selects[name].append(_with_month(revision.month, relation))
    return {name: " UNION ALL BY NAME ".join(each) for name, each in selects.items()}


def relations(store: Store, revision: Revision) -> dict[str, str]:
    return {name: relation() for name, relation in _relations(store, revision).items()}


def _relations(store: Store, revision: Revision) -> dict[str, Callable[[], str]]:
    """What writes each table's SQL. Most queries need few of them."""
    stored = published_tables(revision.manifests)
    return {
        **{name: partial(store.relation, parts) for name, parts in stored.items() if parts},
        **{name: partial(_values, *table) for name, table in listed_tables(revision).items()},
    }


def _values(columns: str, rows: Iterable[Iterable[object]]) -> str:
    values = (", ".join(literal(v) if isinstance(v, str) else str(v) for v in row) for row in rows)
    return f"(VALUES ({'), ('.join(values)})) AS listed ({columns})"


def _with_month(month: str, relation: str) -> str:
    """The outer SELECT renames a delivered column that is also called month."""
    return f"FROM (SELECT {literal(month)} AS month, * FROM {relation})"
