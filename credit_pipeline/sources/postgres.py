"""A table or query in PostgreSQL, extracted to a file so that it is kept and read like any delivery."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from credit_pipeline.core.duck import connect, identifier, literal, path_literal
from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.sources import _extracts
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.warehouse.store import Store

_FRACTIONAL = ("numeric", "float4", "float8")


@dataclass(frozen=True, kw_only=True)
class Postgres(_extracts.DatabaseTable):
    host: str
    port: int
    database: str

    @property
    def place(self) -> str:
        return f"postgresql/{self.database}"


def extract(store: Store, server: Postgres, options: ReadOptions, contract: str, time_zone: str) -> str:
    """Store the rows as Parquet, and give its hash. The same rows give the same hash, in whatever order.

    A timestamptz is written in `time_zone`, whatever the server's is, and that decides its day.
    """
    with store.scratch() as text, connect() as connection:
        columns = _extracts.once_unlocked(partial(_copy_out, server, text, options, contract, time_zone))
        _extracts.check_names([name for name, _ in columns], server.label, contract)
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
            raise _extracts.no_rows(server.label, contract)
        return store.keep_rows(connection, f"SELECT {cells} FROM {rows} ORDER BY ALL").content


def error_type(error: Exception) -> type[DataError]:
    """A server that is down or busy may come back. A wrong login, name or query stays wrong."""
    import psycopg

    # A failure to connect has no code, only its words.
    refused = re.search("authentication|password|does not exist|pg_hba|permi(ssion|tted)", str(error))
    return TransientError if isinstance(error, psycopg.OperationalError) and not refused else DataError


def _copy_out(
    server: Postgres, out: Path, options: ReadOptions, contract: str, time_zone: str
) -> list[tuple[str, bool]]:
    """Write the rows as CSV. Gives each column's name, and whether it holds numbers with decimals."""
    import psycopg
    from psycopg import sql

    password = _extracts.password_in(server.password_env, contract)
    table = sql.Identifier(*filter(None, (server.schema, server.table or "query")))
    select = sql.SQL(server.query.strip().rstrip(";")) if server.query else sql.SQL("TABLE {}").format(table)
    try:
        with psycopg.connect(
            host=server.host,
            port=server.port,
            dbname=server.database,
            user=server.user,
            password=password,
            connect_timeout=_extracts.CONNECT_SECONDS,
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
                [f"{_extracts.LOCK_SECONDS}s"],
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
                    _extracts.check_size(file.tell(), server.label, options, contract)
    except psycopg.errors.LockNotAvailable:
        raise _extracts.LockedError.on(f"{server.label} on {server.host}") from None
    except psycopg.Error as error:
        reason = " ".join(str(error).partition("\nLINE")[0].split())
        raise error_type(error)(
            f"{server.label} on {server.host} could not be read: "
            f"{reason.replace(password, '***') if password else reason}\n"
            f"Check the server, the user and the table or query in {contract}."
        ) from None
    return columns
