"""A table or query in PostgreSQL, extracted to a file so that it is kept and read like any delivery."""

import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from credit_pipeline.core.duck import connect, identifier, literal, path_literal
from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.sources.reading.delivery import MEGABYTE
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.warehouse.store import Store

_FRACTIONAL = ("numeric", "float4", "float8")
#: How long a reading waits for a lock, unless the server, the role or PGOPTIONS sets a lock_timeout.
_LOCK_SECONDS = 10
#: The pauses before it tries again. Leaving the lock's queue lets those behind it through.
_RETRY_SECONDS = (1, 4)


class _LockedError(TransientError):
    """Another session holds a lock that keeps readers out."""


@dataclass(frozen=True)
class Postgres:
    host: str
    port: int
    database: str
    schema: str | None
    table: str | None
    query: str | None
    user: str | None
    password_env: str | None

    @property
    def label(self) -> str:
        return f"postgresql/{self.database}/{'query' if self.query else self.table}"


def extract(store: Store, server: Postgres, options: ReadOptions, contract: str, time_zone: str) -> str:
    """Store the rows as Parquet, and give its hash. The same rows give the same hash, in whatever order.

    A timestamptz is written in `time_zone`, whatever the server's is, and that decides its day.
    """
    with store.scratch() as text, connect() as connection:
        columns = _once_unlocked(partial(_copy_out, server, text, options, contract, time_zone))
        if len({name.lower() for name, _ in columns}) < len(columns):
            raise DataError(f"{server.label} has two columns of one name. Rename one in {contract}'s query.")
        # 1.234 becomes 1.2340, which the reader cannot take for a thousand and more.
        cells = ", ".join(
            (rf"regexp_replace(c{i}, '^(-?[1-9]\d?\d?\.\d\d\d)$', '\10')" if fractional else f"c{i}")
            + f" AS {identifier(name)}"
            for i, (name, fractional) in enumerate(columns)
        )
        types = ", ".join(f"{literal(f'c{i}')}: 'VARCHAR'" for i in range(len(columns)))
        rows = (
            f"read_csv({path_literal(text)}, columns = {{{types}}}, auto_detect = false, header = false, "
            "delim = ',', quote = '\"', escape = '\"', new_line = '\\n', hive_partitioning = false)"
        )
        if not text.stat().st_size:
            raise DataError(f"{server.label} has no rows. Load the table, or change {contract}.")
        return store.keep_rows(connection, f"SELECT {cells} FROM {rows} ORDER BY ALL").content


def error_type(error: Exception) -> type[DataError]:
    """A server that is down or busy may come back. A wrong login, name or query stays wrong."""
    import psycopg

    # A failure to connect has no code, only its words.
    refused = re.search("authentication|password|does not exist|pg_hba|permi(ssion|tted)", str(error))
    return TransientError if isinstance(error, psycopg.OperationalError) and not refused else DataError


def _once_unlocked(read: Callable[[], list[tuple[str, bool]]]) -> list[tuple[str, bool]]:
    for pause in _RETRY_SECONDS:
        try:
            return read()
        except _LockedError:
            time.sleep(pause)
    return read()


def _copy_out(
    server: Postgres, out: Path, options: ReadOptions, contract: str, time_zone: str
) -> list[tuple[str, bool]]:
    """Write the rows as CSV. Gives each column's name, and whether it holds numbers with decimals."""
    import psycopg
    from psycopg import sql

    password = None
    if server.password_env and (password := os.environ.get(server.password_env)) is None:
        raise DataError(
            f"{contract} takes its password from the variable that password_env names, which is not set. "
            "Set it in the environment of this command."
        )
    table = sql.Identifier(*filter(None, (server.schema, server.table or "query")))
    select = sql.SQL(server.query.strip().rstrip(";")) if server.query else sql.SQL("TABLE {}").format(table)
    try:
        with psycopg.connect(
            host=server.host,
            port=server.port,
            dbname=server.database,
            user=server.user,
            password=password,
            connect_timeout=15,
            # A server that vanishes during the reading is noticed in two minutes, and not in two hours.
            keepalives_idle=60,
            keepalives_interval=10,
            keepalives_count=6,
            client_encoding="utf8",
            application_name="credit-pipeline",
        ) as connection:
            connection.read_only = True
            cursor = connection.cursor()
            cursor.execute("SET LOCAL DateStyle = 'ISO'; SET LOCAL extra_float_digits = 1")
            cursor.execute("SELECT set_config('TimeZone', %s, true)", [time_zone])
            cursor.execute(
                "SELECT set_config('lock_timeout', %s, true) WHERE current_setting('lock_timeout') = '0'",
                [f"{_LOCK_SECONDS}s"],
            )
            if server.query and server.schema:
                cursor.execute(sql.SQL("SET LOCAL search_path = {}").format(sql.Identifier(server.schema)))
            # Preparing it refuses a text that holds more than one statement.
            cursor.execute(
                sql.SQL("SELECT * FROM (\n{}\n) AS delivered LIMIT 0").format(select), prepare=True
            )
            columns = [(c.name, c.type_display.startswith(_FRACTIONAL)) for c in cursor.description or ()]
            copy_out = sql.SQL("COPY (\n{}\n) TO STDOUT (FORMAT csv, FORCE_QUOTE *)").format(select)
            with out.open("wb") as file, cursor.copy(copy_out) as copy:
                for block in copy:
                    file.write(block)
                    if file.tell() > options.max_unpacked_mb * MEGABYTE:
                        raise DataError(
                            f"{server.label} is larger than the limit of {options.max_unpacked_mb:,g} MB. "
                            f"Select fewer rows, or raise max_unpacked_mb in {contract}."
                        )
    except psycopg.errors.LockNotAvailable:
        raise _LockedError(
            f"{server.label} on {server.host} is locked by another session, and still was after "
            f"{len(_RETRY_SECONDS) + 1} tries.\nRun again when its load or maintenance has finished."
        ) from None
    except psycopg.Error as error:
        reason = " ".join(str(error).partition("\nLINE")[0].split())
        raise error_type(error)(
            f"{server.label} on {server.host} could not be read: "
            f"{reason.replace(password, '***') if password else reason}\n"
            f"Check the server, the user and the table or query in {contract}."
        ) from None
    return columns
