"""SQL over the published tables: every month's latest revision."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from credit_pipeline.core.duck import Connection, connect, identifier, literal
from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.warehouse.publication import Revision, load_revision, published_months
from credit_pipeline.warehouse.store import Store
from credit_pipeline.warehouse.views import stored_tables

_LISTS_TABLES = {"show", "information_schema", "duckdb_views", "duckdb_columns"}
_IF_DAMAGED = "If the file is in the warehouse, run `credit-pipeline verify --repair`."


@contextmanager
def run_query(store: Store, sql: str) -> Iterator[Connection]:
    """A connection that holds the query's result. Rows are streamed, so fetching them can fail too."""
    selects = _published_tables(store)
    if not selects:
        raise DataError("No month has been published yet. Run `credit-pipeline run` first.")
    try:
        with connect() as connection:
            statements = connection.extract_statements(sql)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise UsageError("query takes one SELECT statement. The published tables cannot be changed.")
            # Making a view opens each of its files, so only those that the query may need are made.
            words = set(re.findall(r"\w+", sql.lower()))
            for name in selects if words & _LISTS_TABLES else words & selects.keys():
                union = " UNION ALL BY NAME ".join(selects[name])
                connection.execute(f"CREATE VIEW {identifier(name)} AS {union}")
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


def _published_tables(store: Store) -> dict[str, list[str]]:
    selects = defaultdict(list)
    for month in published_months(store):
        for name, relation in _relations(store, load_revision(store, month)):
            selects[name].append(f"SELECT {literal(month)} AS month, * FROM {relation}")
    return selects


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
