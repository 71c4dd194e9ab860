"""Dagster's history of runs, written through connections that stay open for the run.

Its SQLite storage makes a new engine for each statement, and so compiles each statement afresh. With some
2,000 statements in a month, that took longer than the assets. The remedy reaches into what Dagster keeps
private, so it is used only where that is as we know it. Anywhere else a run is only slower.
"""

import inspect
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from threading import Lock
from typing import Any

import dagster as dg
import sqlalchemy

_KNOWN_SERIES = "1.13."
_KNOWN_METHODS = {"_connect": ["shard"], "conn_string_for_shard": ["shard_name"], "has_table": ["table_name"]}
_BUSY_SECONDS = 60


def is_as_known(storage: object, methods: dict[str, list[str]]) -> bool:
    return (
        dg.__version__.startswith(_KNOWN_SERIES)
        and type(storage).__name__ == "SqliteEventLogStorage"
        and all(
            inspect.ismethod(method := getattr(storage, name, None))
            and list(inspect.signature(method).parameters) == parameters
            for name, parameters in methods.items()
        )
    )


@contextmanager
def connections_kept_open(instance: dg.DagsterInstance) -> Iterator[None]:
    storage: Any = instance.event_log_storage
    if not is_as_known(storage, _KNOWN_METHODS):
        yield
        return
    set_up, lock = storage._connect, Lock()

    @cache
    def opened(shard: str) -> sqlalchemy.Connection:
        with set_up(shard):  # which makes the shard's tables
            pass
        engine = sqlalchemy.create_engine(
            storage.conn_string_for_shard(shard),
            poolclass=sqlalchemy.NullPool,
            connect_args={"timeout": _BUSY_SECONDS, "check_same_thread": False},
        )
        connection = closing.enter_context(engine.connect())
        # A power cut may lose the last events, but damages nothing. An open UI sees them at a checkpoint.
        connection.exec_driver_sql("PRAGMA synchronous = NORMAL")
        connection.exec_driver_sql("PRAGMA wal_autocheckpoint = 200")
        connection.commit()
        return connection

    @contextmanager
    def transaction(shard: str) -> Iterator[sqlalchemy.Connection]:
        with lock, opened(shard).begin():
            yield opened(shard)

    with ExitStack() as closing:
        storage._connect = transaction
        closing.callback(delattr, storage, "_connect")
        # This is asked for each check, through an engine of its own.
        storage.has_table = cache(storage.has_table)
        closing.callback(delattr, storage, "has_table")
        yield


def pool_connections(instance: dg.DagsterInstance) -> None:
    """For PostgreSQL, to which Dagster would log in afresh for each statement."""
    # A connection is renewed often, since a firewall may drop one that is idle during a long asset.
    with suppress(AttributeError, TypeError):  # in a release that has changed this private method
        instance.optimize_for_webserver(statement_timeout=0, pool_recycle=20, max_overflow=10)
