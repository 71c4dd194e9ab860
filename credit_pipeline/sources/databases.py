"""A table or query in any database that SQLAlchemy reaches, extracted so that it is kept like a delivery."""

import re
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from zoneinfo import ZoneInfo

from credit_pipeline.core.duck import connect, read_parquet
from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.sources import _extracts, postgres
from credit_pipeline.sources._extracts import DatabaseTable, LockedError
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.warehouse.store import Store

__all__ = ["DatabaseTable", "UrlDatabase", "extract"]

_URL = re.compile(r"(?P<backend>\w+)(?:\+\w+)?://(?P<server>[^/?]*)/?(?P<database>[^?]*)(?:\?.*)?")
_PASSWORD = re.compile(r"(?i)^[^/]*//[^/:]*:.*@|[?&;=]\s*\w*(?:pwd|passw(?:or)?d|secret|token)\s*=")
_MYSQL = ("mysql", "mariadb")
_MYSQL_TIMESTAMP, _MYSQL_BIT = 7, 16
# Down, gone away, lost, full, shutting down, a deadlock, and killed
_MYSQL_PASSING = (2002, 2003, 2006, 2013, 1040, 1203, 1053, 1213, 1927)
_LOCKED = re.compile(r"(?i)lock wait timeout|database (table )?is locked|lock request time out")
_PASSING = re.compile(r"(?i)timed? ?out|connection (refused|reset)|unavailable|no listener|link failure")
#: How long a MySQL server may send nothing, unless the URL gives a read_timeout.
_SILENT_SECONDS = 600
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True, kw_only=True)
class UrlDatabase(DatabaseTable):
    url: str

    @property
    def place(self) -> str:
        parts = _URL.fullmatch(self.url)
        assert parts
        name = re.split(r"[/\\]", parts["database"])[-1] or "database"
        return f"{parts['backend']}/{name}"

    def check(self, contract: str) -> "UrlDatabase":
        """No message repeats the URL, which may hold a password."""
        if _PASSWORD.search(unquote(self.url)):
            raise DataError(
                f"{contract}: the url holds a password, and a contract is kept with each month. Take it out, "
                "put it in an environment variable, and name that variable in password_env."
            )
        if not _URL.fullmatch(self.url):
            raise DataError(f"{contract}: write the url like mysql+pymysql://reader@host:3306/bank.")
        if self.url.startswith("postgres"):
            raise DataError(f'{contract}: for PostgreSQL, give the server "type: postgresql" and no url.')
        if bool(self.table) == bool(self.query):
            raise DataError(
                f"{contract}: a database source needs either the table as the physicalName of the schema or "
                'the custom property "query".'
            )
        return self


def extract(
    store: Store,
    server: DatabaseTable,
    options: ReadOptions,
    contract: str,
    time_zone: str,
    root: Path,
) -> str:
    """Store the rows as Parquet, and give its hash. The same rows give the same hash, in whatever order.

    A moment in time is written in `time_zone`, which decides its day. A SQLite file's path starts at `root`.
    """
    if isinstance(server, postgres.Postgres):
        return postgres.extract(store, server, options, contract, time_zone)
    assert isinstance(server, UrlDatabase)
    with store.scratch() as cells, connect() as connection:
        _extracts.once_unlocked(partial(_copy_out, server, cells, options, contract, time_zone, root))
        return store.keep_rows(connection, f"FROM {read_parquet([cells])} ORDER BY ALL").content


def _copy_out(
    server: UrlDatabase, out: Path, options: ReadOptions, contract: str, time_zone: str, root: Path
) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    password = _extracts.password_in(server.password_env, contract)
    engine = _engine(server, password, contract, root)
    from sqlalchemy.exc import SQLAlchemyError

    is_mysql, size = engine.dialect.name in _MYSQL, 0
    try:
        # Nothing is committed, so a query that writes where the database allows it is rolled back.
        with engine.connect() as connection:
            if is_mysql:
                connection.exec_driver_sql("SET SESSION TRANSACTION READ ONLY")
                connection.exec_driver_sql(
                    f"SET time_zone = '+00:00', lock_wait_timeout = {_extracts.LOCK_SECONDS}"
                )
            streaming = connection.execution_options(stream_results=True, no_parameters=True)
            with closing(streaming.exec_driver_sql(_select(server, engine))) as result:
                names = list(result.keys())
                _extracts.check_names(names, server.label, contract)
                zone = ZoneInfo(time_zone)
                spellings = [
                    _spelling(each[1] if is_mysql else None, zone) for each in result.cursor.description
                ]
                schema = pa.schema([(name, pa.string()) for name in names])
                with pq.ParquetWriter(out, schema) as writer:
                    while rows := result.fetchmany(_ROWS_AT_ONCE):
                        columns = [
                            pa.array(
                                [None if value is None else spelt(value) for value in column], pa.string()
                            )
                            for spelt, column in zip(spellings, zip(*rows, strict=True), strict=True)
                        ]
                        size += sum(column.nbytes for column in columns)
                        _extracts.check_size(size, server.label, options, contract)
                        writer.write_batch(pa.RecordBatch.from_arrays(columns, schema=schema))
    # A driver raises TypeError or ValueError for an option in the URL that it does not know.
    except (SQLAlchemyError, TypeError, ValueError, OSError) as error:
        raise _failure(error, server, password, contract) from None
    if not size:
        raise _extracts.no_rows(server.label, contract)


def _engine(server: UrlDatabase, password: str | None, contract: str, root: Path) -> Any:
    install = "Run: pip install 'credit-pipeline[databases]'"
    try:
        import sqlalchemy
    except ImportError:
        raise DataError(f"{contract} has a url, which needs SQLAlchemy.\n{install}.") from None
    try:
        url = sqlalchemy.make_url(server.url).set(username=server.user, password=password)
        given: dict[str, Any] = {}
        if url.get_backend_name() == "sqlite":
            given["creator"] = partial(_open_sqlite, root / (url.database or ""), server, contract)
        elif url.get_backend_name() in _MYSQL:
            if "+" not in url.drivername:
                url = url.set(drivername=f"{url.drivername}+pymysql")
            limits = {"connect_timeout": _extracts.CONNECT_SECONDS, "read_timeout": _SILENT_SECONDS}
            given["connect_args"] = {key: value for key, value in limits.items() if key not in url.query}
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, **given)
    except ImportError as error:
        remedy = install if error.name == "pymysql" else "Install it with pip"
        raise DataError(f"{contract}: the url needs the driver {error.name}.\n{remedy}.") from None
    except sqlalchemy.exc.NoSuchModuleError:
        raise DataError(
            f'{contract}: SQLAlchemy knows no database "{server.url.partition(":")[0]}".\n'
            "Correct the start of the url, or install that database's dialect."
        ) from None
    except (sqlalchemy.exc.SQLAlchemyError, ValueError, TypeError) as error:
        raise _failure(error, server, password, contract) from None


def _open_sqlite(path: Path, server: UrlDatabase, contract: str) -> Any:
    """To read only. SQLite would otherwise make an empty file for a wrong path."""
    import sqlite3

    if not path.is_file():
        raise DataError(f"{server.label}: there is no file {path}. Correct the url in {contract}.")
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, timeout=_extracts.LOCK_SECONDS)


def _select(server: UrlDatabase, engine: Any) -> str:
    if server.query:
        # Only a SELECT can stand in brackets.
        return f"SELECT * FROM (\n{server.query.strip().rstrip(';')}\n) delivered"
    names = (engine.dialect.identifier_preparer.quote(name) for name in (server.schema, server.table) if name)
    quoted = ".".join(names)
    # It doubles a percent sign for the driver's parameters, and there are none.
    return f"SELECT * FROM {quoted.replace('%%', '%') if 'format' in engine.dialect.paramstyle else quoted}"


def _spelling(mysql_type: object, zone: ZoneInfo) -> Callable[[Any], str]:
    def spelt(value: Any) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, Decimal | float):
            text = f"{value:f}" if isinstance(value, Decimal) else repr(value).removesuffix(".0")
            # 1.234 becomes 1.2340, which the reader cannot take for a thousand and more.
            return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text
        if isinstance(value, datetime):
            moment = value.replace(tzinfo=UTC) if mysql_type == _MYSQL_TIMESTAMP else value
            return str(moment.astimezone(zone).replace(tzinfo=None) if moment.tzinfo else moment)
        if isinstance(value, bytes):
            return str(int.from_bytes(value)) if mysql_type == _MYSQL_BIT else value.hex()
        return str(value)

    return spelt


def _failure(error: Exception, server: UrlDatabase, password: str | None, contract: str) -> DataError:
    """A server that is down or busy may come back. A wrong login, name or query stays wrong."""
    cause = getattr(error, "orig", None) or error
    code = next((each for each in cause.args if isinstance(each, int)), None)
    reason = " ".join(str(cause.args[-1] if code and len(cause.args) == 2 else cause).split())
    if _LOCKED.search(reason):
        return LockedError.on(server.label)
    if server.url.startswith(_MYSQL):
        may_pass = code in _MYSQL_PASSING
    else:
        is_lost = getattr(error, "connection_invalidated", False)
        may_pass = is_lost or (not server.url.startswith("sqlite") and bool(_PASSING.search(reason)))
    return (TransientError if may_pass else DataError)(
        f"{server.label} could not be read: {reason.replace(password, '***') if password else reason}\n"
        f"Check the url, the user and the table or query in {contract}."
    )
