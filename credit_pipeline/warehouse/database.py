"""The DuckDB session in which one asset does its set work."""

import re
from collections.abc import Container
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, cast

from credit_pipeline.core.duck import Connection, connect, identifier, session
from credit_pipeline.warehouse.manifest import Part
from credit_pipeline.warehouse.sql_files import sql_file, sql_paths, without_comments

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Table:
    """A relation in a session. Its rows stay in DuckDB until they are asked for."""

    connection: Connection
    name: str
    #: Whether its rows come in the order of their contract's key, so that storing them needs no sort.
    is_sorted: bool = False
    #: Its stored files, if it is an asset's parameter.
    parts: tuple[Part, ...] = ()

    def __str__(self) -> str:
        return identifier(self.name)

    def frame(self) -> "DataFrame":
        return self.connection.execute(f"FROM {self}").df()

    def types(self) -> dict[str, str]:
        """Each column's SQL type, in their order."""
        return {name: kind for name, kind, *_ in self.connection.execute(f"DESCRIBE {self}").fetchall()}

    def count(self, where: str = "true") -> int:
        # Unlike a FILTER, a WHERE skips the files whose statistics rule it out.
        return int(self.connection.execute(f"SELECT count(*) FROM {self} WHERE {where}").fetchall()[0][0])

    def value(self, aggregate: str) -> Any:
        return self.connection.execute(f"SELECT {aggregate} FROM {self}").fetchall()[0][0]


class _OpeningOnUse:
    """A connection that makes a view when some SQL first names it. An asset reads few of those it could."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.waiting: dict[str, str] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._connection, name)

    def execute(self, query: str, *parameters: Any) -> Any:
        return self._connection.execute(self._opened(query), *parameters)

    def sql(self, query: str, **options: Any) -> Any:
        return self._connection.sql(self._opened(query), **options)

    def _opened(self, query: str) -> str:
        for name in self.waiting.keys() & re.findall(r"\w+", without_comments(query)) if self.waiting else ():
            self._connection.execute(f"CREATE TEMP VIEW {identifier(name)} AS {self.waiting.pop(name)}")
        return query


class Database:
    def __init__(self, *, sql_files: Container[str] | None = None, one_thread: bool = False) -> None:
        """An asset's session runs only the `sql_files` that are in its key."""
        self._opening = _OpeningOnUse(connect() if one_thread else session())
        self.connection = cast(Connection, self._opening)
        if one_thread:  # which a shared database cannot be
            self.connection.execute("SET threads = 1; SET TimeZone = 'UTC'")
        self._sql_files = sql_paths() if sql_files is None else sql_files

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.connection.close()

    def table(self, name: str) -> Table:
        return Table(self.connection, name)

    def view(self, name: str, query: str) -> Table:
        self.connection.execute(f"CREATE OR REPLACE TEMP VIEW {identifier(name)} AS {query}")
        return self.table(name)

    def offer(self, name: str, query: str) -> None:
        """The same for one of our tables, at no cost unless it is used."""
        self._opening.waiting[name] = query

    def load(self, name: str, frame: object) -> Table:
        """Make a pandas or Arrow frame available to SQL."""
        self._opening.waiting.pop(name, None)
        self.connection.register(name, frame)
        return self.table(name)

    def make(self, file: str, /, **given: object) -> Table:
        """Run a file of sql/, such as capital/book, into a table with the last part of that name.

        `given` are the tables that the file declares as given, and the values of its `$name`s.
        """
        return self._create("TABLE", file, given)

    def make_view(self, file: str, /, **given: object) -> Table:
        """The same as a view, for rows too many to copy. What it was given must then stay as it is."""
        return self._create("VIEW", file, given)

    def _create(self, kind: str, file: str, given: dict[str, object]) -> Table:
        table = self.table(sql_file(file).table)
        self.connection.execute(f"CREATE OR REPLACE TEMP {kind} {table} AS {self._query(file, given)}")
        return table

    def _query(self, file: str, given: dict[str, object]) -> str:
        if file not in self._sql_files:
            raise TypeError(f'sql/{file}.sql is not in the asset\'s key. Write its name out whole: "{file}".')
        sql = sql_file(file)
        if differing := given.keys() ^ sql.parameters:
            raise TypeError(
                f"sql/{file}.sql must be given {sorted(sql.parameters)}. Look at {sorted(differing)}."
            )
        for macro in sql.macros:
            self.connection.execute(sql_file(macro).query)
        for name, value in given.items():
            if not isinstance(value, Table):
                self.connection.execute(f"SET VARIABLE {name} = ?", [value])
            elif value.name != name:
                self.view(name, f"FROM {value}")
        return sql.query

    def arrow(self, query: str) -> Any:
        """The result as an Arrow table."""
        return self.connection.sql(query).to_arrow_table()

    def rows(self, query: str) -> list[dict[str, Any]]:
        result = self.connection.execute(query)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]
