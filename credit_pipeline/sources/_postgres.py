"""A table or query in PostgreSQL, extracted to a file so that it is kept and read like any delivery."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from credit_pipeline._duck import connect, identifier, literal, path_literal
from credit_pipeline._errors import DataError, PassingError
from credit_pipeline.sources.reading._delivery import MEGABYTE
from credit_pipeline.sources.reading._options import ReadOptions
from credit_pipeline.warehouse._store import Store

_FRACTIONAL = ("numeric", "float4", "float8")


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


def extract(store: Store, server: Postgres, options: ReadOptions, contract: str) -> str:
    """Store the rows as Parquet, and give its hash. The same rows give the same hash, in whatever order."""
    with store.scratch() as text, connect() as connection:
        columns = _copy_out(server, text, options, contract)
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
    return PassingError if isinstance(error, psycopg.OperationalError) and not refused else DataError


def _copy_out(server: Postgres, out: Path, options: ReadOptions, contract: str) -> list[tuple[str, bool]]:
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
            client_encoding="utf8",
            application_name="credit-pipeline",
        ) as connection:
            connection.read_only = True
            cursor = connection.cursor()
            cursor.execute("SET LOCAL DateStyle = 'ISO'; SET LOCAL extra_float_digits = 1")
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
    except psycopg.Error as error:
        reason = " ".join(str(error).partition("\nLINE")[0].split())
        raise error_type(error)(
            f"{server.label} on {server.host} could not be read: "
            f"{reason.replace(password, '***') if password else reason}\n"
            f"Check the server, the user and the table or query in {contract}."
        ) from None
    return columns
