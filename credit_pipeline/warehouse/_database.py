"""The DuckDB session in which one asset does its set work."""

import re
from contextlib import ExitStack
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Self

from credit_pipeline._duck import Connection, identifier, literal, read_parquet, session

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Table:
    """A relation in a session. Its rows stay in DuckDB until they are asked for."""

    connection: Connection
    name: str

    def __str__(self) -> str:
        return identifier(self.name)

    def frame(self) -> "DataFrame":
        return self.connection.execute(f"FROM {self}").df()

    def count(self, where: str = "true") -> int:
        return self.value(f"count(*) FILTER ({where})")

    def value(self, aggregate: str) -> Any:
        return self.connection.execute(f"SELECT {aggregate} FROM {self}").fetchall()[0][0]


class Database:
    def __init__(self) -> None:
        self.connection = session()
        self._files = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.connection.close()
        self._files.close()

    def table(self, name: str) -> Table:
        return Table(self.connection, name)

    def view(self, name: str, query: str) -> Table:
        self.connection.execute(f"CREATE OR REPLACE TEMP VIEW {identifier(name)} AS {query}")
        return self.table(name)

    def load(self, name: str, frame: object) -> Table:
        """Make a pandas or Arrow frame available to SQL."""
        self.connection.register(name, frame)
        return self.table(name)

    def make(self, name: str, **parameters: object) -> Table:
        """Run sql/<name>.sql into a table of that name. `$name` in the file stands for a parameter."""
        return self._create("TABLE", name, parameters)

    def make_view(self, name: str, **parameters: object) -> Table:
        """The same as a view, for rows too many to copy. Its parameters must then stay as they are."""
        return self._create("VIEW", name, parameters)

    def make_on_disk(self, name: str, **parameters: object) -> Table:
        """The same in a temporary file, in no order, for many rows that are slow to make."""
        file = Path(self._files.enter_context(TemporaryDirectory(prefix="credit-pipeline-"))) / name
        query = self._query(name, parameters)
        self.connection.execute(
            f"COPY ({query}) TO {literal(str(file))} (FORMAT parquet, PRESERVE_ORDER false)"
        )
        return self.view(name, f"FROM {read_parquet([file])}")

    def _create(self, kind: str, name: str, parameters: dict[str, object]) -> Table:
        self.connection.execute(
            f"CREATE OR REPLACE TEMP {kind} {identifier(name)} AS {self._query(name, parameters)}"
        )
        return self.table(name)

    def _query(self, name: str, parameters: dict[str, object]) -> str:
        for parameter, value in parameters.items():
            self.connection.execute(f"SET VARIABLE {parameter} = ?", [value])
        # Variables, unlike bound parameters, are allowed wherever a constant is.
        return re.sub(r"\$(\w+)", lambda match: _variable(match[1], parameters), _sql(name))

    def define(self, macro: str) -> None:
        """Run sql/<macro>.sql, which defines a macro of that name."""
        self.connection.execute(_sql(macro))

    def rows(self, query: str) -> list[dict[str, Any]]:
        result = self.connection.execute(query)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def _sql(name: str) -> str:
    return (files("credit_pipeline_sql") / f"{name}.sql").read_text(encoding="utf-8")


def _variable(name: str, parameters: dict[str, object]) -> str:
    if name not in parameters:
        raise TypeError(f"The SQL parameter {name} was not given.")
    return f"getvariable('{name}')"
