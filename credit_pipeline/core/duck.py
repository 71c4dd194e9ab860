"""DuckDB connections that reach no network, and quoting that keeps users' text as text."""

import atexit
import glob
import os
import tempfile
import threading
import uuid
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection

_STARTING = threading.Lock()


def connect() -> Connection:
    """A database in memory. It holds no file open and never downloads an extension."""
    # DuckDB makes this folder when it first spills, and removes it on closing.
    spill = Path(tempfile.gettempdir()) / f"credit-pipeline-{uuid.uuid4().hex}"
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "temp_directory": str(spill),
        }
    )
    connection.execute("SET enable_progress_bar = false")
    return connection


def session() -> Connection:
    """A connection whose tables, views, macros and variables are its own.

    Starting a database takes longer than most assets' work, so the sessions of a process share one. The
    others would see anything that is not created as TEMP, so that is refused.
    """
    with _STARTING:
        connection = _shared(os.getpid()).cursor()
    connection.execute("SET enable_progress_bar = false; SET search_path = 'temp.main'")
    return connection


@cache
def _shared(process: int) -> Connection:
    """One for each process, since a forked one has none of its parent's threads."""
    database = connect()
    # Otherwise it would hold on to every file that a session has read.
    database.execute("SET enable_external_file_cache = false")
    atexit.register(database.close)
    return database


def streamed_rows(result: Connection) -> Iterator[tuple[Any, ...]]:
    """The rows of the query that was last executed, without holding them all."""
    while rows := result.fetchmany(10_000):
        yield from rows


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    quoted = "'" + text.replace("'", "''") + "'"
    # A zero byte would end the statement.
    return "(" + quoted.replace("\0", "' || chr(0) || '") + ")" if "\0" in text else quoted


def path_literal(path: Path) -> str:
    """A path for DuckDB to read, which would otherwise take `*`, `?` and `[` as a pattern."""
    return literal(glob.escape(str(path)))


def read_parquet(paths: Iterable[Path], *, path_as: str | None = None, alike: bool = False) -> str:
    """SQL for the rows of these files, as one relation. `path_as` names a column for each row's file.

    Unless their columns are known to be `alike`, each file is opened whenever a statement names them.
    """
    named = f", filename = {literal(path_as)}" if path_as else ""
    listed = list(map(path_literal, paths))
    if len(listed) == 1:  # which takes half as long to plan
        return f"read_parquet({listed[0]}, hive_partitioning = false{named})"
    by_name = "" if alike else " union_by_name = true,"
    return f"read_parquet([{', '.join(listed)}],{by_name} hive_partitioning = false{named})"
