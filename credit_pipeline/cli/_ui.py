"""credit-pipeline ui"""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import ProjectOption
from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.project import PROJECT_VARIABLE, SETTINGS_FILE, Project

if TYPE_CHECKING:
    from credit_pipeline.settings.operational import AutomationSettings

_HOST = "127.0.0.1"


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port, on this machine only.")] = 3000,
    project: ProjectOption = Path(),
) -> None:
    """Start Dagster's UI and daemon: lineage, checks, reruns, the schedule and the sensors."""
    from credit_pipeline.automation.notices import webhook_address
    from credit_pipeline.engine.cluster import require_dask
    from credit_pipeline_assets.orchestration.instance import (
        dagster_home,
        path_for_dagster,
        require_database,
        switch_off_statistics,
    )
    from credit_pipeline_assets.pipeline import load_graph

    opened = Project.open(project)
    # A mistake in the settings is better told here than in the browser.
    settings = load_graph(opened).settings
    require_dask(settings.cluster)
    require_database(settings.run_history)
    if settings.automation.webhook_env:
        webhook_address(settings.automation.webhook_env)
    _require_free(port)
    home = dagster_home(opened, settings.run_history)
    switch_off_statistics()
    environment = os.environ | {
        "DAGSTER_HOME": str(path_for_dagster(home)),
        PROJECT_VARIABLE: str(opened.root),
    }
    # The sensor reads each new delivery, which for a large one takes more than Dagster's usual minute.
    environment.setdefault("DAGSTER_SENSOR_GRPC_TIMEOUT_SECONDS", "3600")
    # Dagster's advice to use `dg dev` is not for our users.
    command = [
        sys.executable,
        "-W",
        "ignore:Function `dev_command`",
        "-m",
        "dagster",
        "dev",
        "--host",
        _HOST,
        "--port",
        str(port),
    ]
    command += ["--module-name", "credit_pipeline_assets.definitions", "--log-level", "warning"]
    say(f"Dagster is starting at http://{_HOST}:{port}/asset-groups. Ctrl-C stops it.")
    say(_what_runs(settings.automation))
    # Dagster imports from its working folder, so that must not be one which holds the user's scripts.
    # Nor can it be a home that it knows by a link, or it would warn of a dagster.yaml that is not its own.
    folder = home if path_for_dagster(home) == home else home / "empty"
    folder.mkdir(exist_ok=True)
    if os.name == "posix":
        # A script's background job ignores SIGINT, and Dagster would then ignore SIGTERM as well.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        sys.stdout.flush()
        os.chdir(folder)
        os.execve(sys.executable, command, environment)
    raise typer.Exit(subprocess.call(command, env=environment, cwd=folder))


def _what_runs(settings: "AutomationSettings") -> str:
    due = f"on day {settings.due_day} at {settings.due_hour:02d}:00 ({settings.time_zone})"
    starts = [
        text
        for on, text in ((settings.sensor, "when its files have arrived"), (settings.schedule, due))
        if on
    ]
    if not starts:
        return f"Nothing runs by itself. `automation` in {SETTINGS_FILE} switches that on."
    return f"A month is refreshed {', or else '.join(starts)}."


def _require_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise UsageError(
            f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. Choose another with --port."
        ) from None
