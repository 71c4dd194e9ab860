"""The published tables under their names, as Parquet files or as one DuckDB file, for BI tools."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from credit_pipeline.core.duck import Connection, connect, identifier, literal
from credit_pipeline.core.errors import DataError, UsageError, suggestion
from credit_pipeline.core.project import Project
from credit_pipeline.warehouse.disk import telling_of_full_disk
from credit_pipeline.warehouse.publication import Revision
from credit_pipeline.warehouse.query import require_intact, table_queries
from credit_pipeline.warehouse.store import Store, move_into_place

_FORMATS = ("parquet", "duckdb")
_DUCKDB_ENDINGS = (".duckdb", ".ddb", ".db")
#: An export lists its tables, in this file of its folder or in this table of its database.
_LIST_FILE, _LIST_SCHEMA, _LIST_TABLE = ".credit-pipeline-export.json", "credit_pipeline_export", "tables"


@dataclass(frozen=True)
class Export:
    path: Path
    format: str
    revisions: dict[str, int]  # by month
    rows: dict[str, int]  # by table


def export(project: Project, revisions: Sequence[Revision], target: Path, format: str | None) -> Export:
    """It is written beside the target and then renamed, so a failure leaves any earlier export whole."""
    format = format or ("duckdb" if target.suffix.lower() in _DUCKDB_ENDINGS else "parquet")
    if format not in _FORMATS:
        raise UsageError(f'There is no format "{format}". {suggestion(format, _FORMATS)}')
    store, target = Store(project.warehouse), target.resolve()
    _require_place(project, target)
    require_room = _require_room_for_files if format == "parquet" else _require_room_for_database
    require_room(target)
    for revision in revisions:
        require_intact(store, revision)
    queries = table_queries(store, revisions)
    target.parent.mkdir(parents=True, exist_ok=True)
    with (
        telling_of_full_disk(target.parent),
        TemporaryDirectory(prefix=".credit-pipeline-", dir=target.parent) as aside,
    ):
        new = Path(aside) / "new"
        with connect() as connection:
            rows = (_write_files if format == "parquet" else _write_database)(connection, queries, new)
        require_room(target)  # which may have changed in the meantime
        if format == "parquet":
            _swap_folders(new, target, Path(aside) / "old")
        else:
            move_into_place(new, target)
    return Export(target, format, {revision.month: revision.number for revision in revisions}, rows)


def _write_files(connection: Connection, queries: dict[str, str], folder: Path) -> dict[str, int]:
    folder.mkdir()
    rows = {}
    for name, query in queries.items():
        copy = f"COPY ({query}) TO {literal(str(folder / f'{name}.parquet'))} (FORMAT parquet)"
        [(rows[name],)] = connection.execute(copy).fetchall()
    (folder / _LIST_FILE).write_text(json.dumps({"tables": list(rows)}, indent=1), encoding="utf-8")
    return rows


def _write_database(connection: Connection, queries: dict[str, str], file: Path) -> dict[str, int]:
    connection.execute(f"ATTACH {literal(str(file))} AS export; USE export; BEGIN")
    rows = {}
    for name, query in queries.items():
        [(rows[name],)] = connection.execute(f"CREATE TABLE {identifier(name)} AS {query}").fetchall()
    connection.execute(f"CREATE SCHEMA {_LIST_SCHEMA}")
    connection.execute(f"CREATE TABLE {_LIST_SCHEMA}.{_LIST_TABLE} AS SELECT unnest(?) AS name", [list(rows)])
    connection.execute("COMMIT; CHECKPOINT export")
    return rows


def _swap_folders(new: Path, target: Path, old: Path) -> None:
    try:
        if target.exists():
            target.rename(old)
        new.rename(target)
    except BaseException:
        if old.exists() and not target.exists():
            old.rename(target)
        raise


def _require_place(project: Project, target: Path) -> None:
    for folder in (project.warehouse, project.inbox, project.contracts, project.root / "tables"):
        if target.is_relative_to(folder.resolve()):
            raise UsageError(f"{target} is in the project's {folder.name}. Export to another place.")
    if Path.cwd().is_relative_to(target):
        raise UsageError(f"An export replaces its folder, and you are in {target}. Name a folder inside it.")


def _require_room_for_files(folder: Path) -> None:
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    try:
        listed = json.loads((folder / _LIST_FILE).read_text(encoding="utf-8"))["tables"]
        ours = {_LIST_FILE, *(f"{name}.parquet" for name in listed)}
    except (OSError, ValueError, KeyError, TypeError):
        raise _not_an_export(folder, "Parquet files") from None
    _require_nothing_added(folder, {p.name for p in folder.iterdir() if p.name not in ours or p.is_dir()})


def _require_room_for_database(file: Path) -> None:
    if (log := file.with_name(f"{file.name}.wal")).exists():
        raise DataError(f"{file} has unsaved changes in {log.name}. Close what has it open, or name another.")
    if not file.exists():
        return
    with suppress(duckdb.CatalogException, duckdb.BinderException), connect() as connection:
        if file.is_file():
            try:
                connection.execute(f"ATTACH {literal(str(file))} AS earlier (TYPE duckdb, READ_ONLY)")
            except duckdb.Error as error:
                if "lock" in str(error).replace(str(file), ""):
                    raise DataError(f"{file} is open in another program. Close it there first.") from None
                raise _not_an_export(file, "a DuckDB file") from None
            added = connection.execute(f"""
                SELECT name FROM (
                    SELECT table_catalog, table_schema, table_name FROM information_schema.tables
                    UNION ALL SELECT database_name, schema_name, function_name FROM duckdb_functions()
                ) AS held (db, schema, name)
                WHERE db = 'earlier' AND (schema, name) <> ('{_LIST_SCHEMA}', '{_LIST_TABLE}')
                    AND NOT (schema = 'main' AND name IN (FROM earlier.{_LIST_SCHEMA}.{_LIST_TABLE}))
            """).fetchall()
            return _require_nothing_added(file, {name for (name,) in added})
    raise _not_an_export(file, "a DuckDB file")


def _require_nothing_added(target: Path, added: set[str]) -> None:
    if added:
        raise UsageError(
            f'{target} holds "{min(added)}", which no export wrote, so it was left alone. '
            "Move that out, or export to another place."
        )


def _not_an_export(target: Path, form: str) -> UsageError:
    return UsageError(f"{target} is not an earlier export as {form}, so it was left alone. Name a new place.")
