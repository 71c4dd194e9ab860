"""Adding a table or a query in a database as a source. It is drafted from an extract, as a file is."""

import re
import shutil
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding._naming import source_name
from credit_pipeline.sources.adding._new_sources import make_sources
from credit_pipeline.sources.adding.added import Added
from credit_pipeline.sources.adding.questions import User
from credit_pipeline.sources.adding.request import Request, Table, read_options_among
from credit_pipeline.sources.adding.tally import scratch_store
from credit_pipeline.sources.contracts import contract_paths
from credit_pipeline.sources.databases import DatabaseTable, UrlDatabase, extract
from credit_pipeline.sources.postgres import Postgres
from credit_pipeline.sources.time_zone import project_time_zone

_HERE = "this command's --set"


def is_url(text: str) -> bool:
    return bool(re.match(r"\w{2,}(\+\w+)?://", text))


def add_database(
    project: Project,
    url: str,
    table: str | None,
    *,
    name: str | None,
    kind: str | None,
    properties: dict[str, Any],
    user: User | None,
) -> Added:
    """`table` may start with its schema and a dot. A query is among the `properties`."""
    if bool(table) == ("query" in properties) or not (table or name):
        raise UsageError("Give the table with --table, or else --set query='SELECT ...' and a --name.")
    schema, _, bare = (table or "").rpartition(".")
    name = source_name(Path(bare.replace("/", "_")), name)
    if any(path.stem == name for path in contract_paths(project)):
        raise UsageError(f"There is a source {name} already. Give this one another --name.")
    server, written, terms = _server(url, schema or None, bare or None, properties)
    options = read_options_among(properties)
    with scratch_store() as store:
        zone = options.time_zone or project_time_zone(project)
        content = extract(store, server, options, _HERE, zone, project.root)
        with tempfile.TemporaryDirectory(prefix="credit-pipeline-") as folder:
            file = Path(shutil.copyfile(store.path(content), Path(folder) / "extract"))
            where = Table(server.label, {"server": "database", **written}, bare or None)
            request = Request(file, name, kind, properties=properties | terms, table=where)
            return make_sources(project, {name: [request]}, user)[0]


def _server(
    url: str, schema: str | None, table: str | None, properties: dict[str, Any]
) -> tuple[DatabaseTable, dict[str, object], dict[str, object]]:
    """What to read, its server as the contract has it, and the terms that the URL gives."""
    query, login, password_env = (properties.get(name) for name in ("query", "user", "password_env"))
    in_schema: dict[str, object] = {"schema": schema} if schema else {}
    # The check refuses a password, whatever the database.
    found = UrlDatabase(schema, table, query, login, password_env, url=re.sub("^postgres", "sql", url))
    found.check(_HERE)
    if not url.startswith("postgres"):
        return found, {"type": "custom", **in_schema}, {"url": url}
    try:
        parts = urlsplit(url)
        host, port, database = parts.hostname, parts.port or 5432, unquote(parts.path.lstrip("/"))
    except ValueError:
        host = None
    if not (host and database) or parts.query:
        raise UsageError("Write the URL like postgresql://reader@host:5432/bank, with no options.")
    login = login or (parts.username and unquote(parts.username))
    written = {
        "type": "postgresql",
        "host": host,
        "port": port,
        "database": database,
        "schema": schema or "public",
    }
    server = Postgres(
        host=host,
        port=port,
        database=database,
        schema=schema,
        table=table,
        query=query,
        user=login,
        password_env=password_env,
    )
    return server, written, {"user": login} if login else {}
