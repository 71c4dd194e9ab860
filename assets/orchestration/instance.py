"""Dagster's home inside a project, and its history of runs. That can be deleted without loss."""

import atexit
import os
import re
import shutil
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml

from credit_pipeline.core.documents import parse_yaml, read_text
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import SETTINGS_FILE, Project
from credit_pipeline.settings.operational import RunHistorySettings, secret
from credit_pipeline.sources.postgres import error_type
from credit_pipeline_assets.orchestration.recording import RECORDED

_DEFAULTS = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    "concurrency": {"runs": {"max_concurrent_runs": 2}},
    # A sensor that finds nothing to do leaves a record each minute.
    "retention": {"sensor": {"purge_after_days": {"skipped": 7}}},
}
#: Dagster takes its home's path for a pattern when it looks for dagster.yaml, and for a URL to open SQLite.
_MISREAD = re.compile(r"[\[*?%]")
_APPLICATION = "credit-pipeline"
_CONNECT_SECONDS = 15


def dagster_home(project: Project, history: RunHistorySettings) -> Path:
    """Makes it, and keeps the storage in dagster.yaml as the settings say. The rest is the user's."""
    home = project.dagster_home
    home.mkdir(exist_ok=True)
    file = home / "dagster.yaml"
    label = project.label(file)
    found = parse_yaml(read_text(file, label), label) if file.exists() and file.stat().st_size else {}
    wanted = {"telemetry": _DEFAULTS["telemetry"], **(found or _DEFAULTS)}
    if history.host:
        wanted["storage"] = _storage(history)
    elif _is_ours(wanted.get("storage")):
        del wanted["storage"]
    if wanted != found:
        shutil.rmtree(home / RECORDED, ignore_errors=True)
        unfinished = home / f"dagster.yaml.{os.getpid()}"
        unfinished.write_text(yaml.safe_dump(wanted, sort_keys=False), encoding="utf-8")
        unfinished.replace(file)
    return home


def switch_off_statistics() -> None:
    """For this process and those that it starts, whatever becomes of dagster.yaml."""
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"


@cache
def path_for_dagster(home: Path) -> Path:
    """Its own path, or a link to it from the temporary folder if Dagster would misread that."""
    if not _MISREAD.search(str(home)):
        return home
    if _MISREAD.search(tempfile.gettempdir()):
        raise DataError(
            f"Dagster cannot work under {home} or {tempfile.gettempdir()}, for a [, *, ? or % in their "
            "names.\nSet TMPDIR to a folder with none of those."
        )
    link = Path(tempfile.mkdtemp(prefix="credit-pipeline-")) / "dagster"
    atexit.register(shutil.rmtree, link.parent, ignore_errors=True)  # which does not follow the link
    if sys.platform == "win32":  # where a symbolic link takes a privilege
        import _winapi

        _winapi.CreateJunction(str(home), str(link))
    else:
        link.symlink_to(home)
    return link


def _storage(history: RunHistorySettings) -> dict[str, Any]:
    return {
        "postgres": {
            "postgres_db": {
                "scheme": "postgresql+psycopg2",
                "hostname": history.host,
                "port": history.port,
                "db_name": history.database,
                "username": history.user,
                "password": {"env": history.password_env} if history.password_env else "",
                "params": {"application_name": _APPLICATION, "connect_timeout": _CONNECT_SECONDS},
            }
        }
    }


def _is_ours(storage: Any) -> bool:
    try:
        return storage["postgres"]["postgres_db"]["params"]["application_name"] == _APPLICATION
    except (KeyError, TypeError):
        return False


def require_database(history: RunHistorySettings) -> None:
    """Dagster would try for a minute, and end in a traceback."""
    if not history.host:
        return
    if not (find_spec("dagster_postgres") and find_spec("psycopg2")):
        raise DataError(
            f"{SETTINGS_FILE} names run_history.host, and dagster-postgres is not installed.\n"
            'Install the extra with `pip install -c constraints.txt ".[postgres]"`, or set it to null.'
        )
    import psycopg

    password = secret(history.password_env, "run_history.password_env") if history.password_env else None
    place = f"The database {history.database} on {history.host}:{history.port}, for the history of runs,"
    try:
        with psycopg.connect(
            host=history.host,
            port=history.port,
            dbname=history.database,
            user=history.user,
            password=password,
            connect_timeout=_CONNECT_SECONDS,
        ) as connection:
            usable = connection.execute(
                "SELECT to_regclass('runs') IS NOT NULL OR has_schema_privilege(current_schema(), 'CREATE')"
            ).fetchall()[0][0]
    except psycopg.Error as error:
        reason = " ".join(str(error).split())
        raise error_type(error)(
            f"{place} could not be opened: {reason}\nCheck the server, and run_history in {SETTINGS_FILE}."
        ) from None
    if not usable:
        raise DataError(f"{place} does not let {history.user} make tables. Make that role its owner.")
