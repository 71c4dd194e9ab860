"""The Dagster definitions of the project that CREDIT_PIPELINE_PROJECT names, or else of the demo."""

import gc
import os
from pathlib import Path

import dagster as dg

from credit_pipeline._months import Month
from credit_pipeline._project import PROJECT_VARIABLE, Project
from credit_pipeline.demo._project import DEFAULT_FOLDER, open_demo
from credit_pipeline_assets._automation import build_automation
from credit_pipeline_assets._dagster import build_definitions
from credit_pipeline_assets._graph import Graph
from credit_pipeline_assets._instance import switch_off_statistics
from credit_pipeline_assets._refresh import Refresh
from credit_pipeline_assets._spread import SpreadRefresh

# As at the prompt: searching the libraries' many lasting objects for garbage would cost each run seconds.
gc.set_threshold(100_000)
switch_off_statistics()

_named = os.environ.get(PROJECT_VARIABLE)
_project = Project.open(Path(_named)) if _named else open_demo(DEFAULT_FOLDER)
_graph = Graph.load(_project)
_of_run: dict[str, Refresh] = {}


def _refresh(context: dg.AssetExecutionContext) -> Refresh:
    """Each run reads the settings and contracts afresh, and its assets share them."""
    run = context.run
    # A source that is tried again may have other files by now.
    if run.run_id not in _of_run or (context.retry_number and context.asset_key.path[0] in _graph.sources):
        selected = run.step_keys_to_execute or [key.path[0] for key in run.asset_selection or ()] or None
        _of_run.clear()
        _of_run[run.run_id] = SpreadRefresh(
            Graph.load(_project), Month.parse(context.partition_key), selected
        )
    return _of_run[run.run_id]


defs = dg.Definitions.merge(
    build_definitions(_graph, _refresh, retries=_graph.settings.automation.retries), build_automation(_graph)
)
