"""credit-pipeline ui"""

import os
import socket
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import ProjectOption
from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.project import SETTINGS_FILE, Project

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
    from credit_pipeline.engine.outline import load_outline
    from credit_pipeline_assets.orchestration.instance import (
        dagster_home,
        require_database,
        switch_off_statistics,
    )
    from credit_pipeline_assets.orchestration.pages import LATEST_REPORT, page_address, serving_pages
    from credit_pipeline_assets.orchestration.service import serve
    from credit_pipeline_assets.pipeline import PIPELINE

    opened = Project.open(project)
    # A mistake in the settings is better told here than in the browser.
    graph = load_outline(PIPELINE, opened)
    settings = graph.settings
    require_dask(settings.cluster)
    require_database(settings.run_history)
    if settings.automation.webhook_env:
        webhook_address(settings.automation.webhook_env)
    _require_free(port)
    home = dagster_home(opened, settings.run_history)
    switch_off_statistics()
    with serving_pages(opened):
        say(f"Dagster is starting at http://{_HOST}:{port}/asset-groups. Ctrl-C stops it.")
        say(f"The latest report is at {page_address(opened, LATEST_REPORT)}.")
        say(_what_runs(settings.automation))
        for fault in graph.faults.values():
            say(f"Warning: No month can be run yet. {fault}", "yellow")
        sys.stdout.flush()
        serve(opened, home, port)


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
