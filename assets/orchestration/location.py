"""A project as a Dagster code location, for the UI and the daemon."""

import gc

import dagster as dg

from credit_pipeline.core.months import Month
from credit_pipeline.engine.graph import Graph
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline_assets.orchestration.instance import switch_off_statistics
from credit_pipeline_assets.orchestration.job import build_definitions
from credit_pipeline_assets.orchestration.sensors import build_automation


def code_location(graph: Graph) -> dg.Definitions:
    # As at the prompt: searching the libraries' many lasting objects for garbage would cost each run seconds.
    gc.set_threshold(100_000)
    switch_off_statistics()
    of_run: dict[str, Refresh] = {}

    def refresh_for(context: dg.AssetExecutionContext) -> Refresh:
        """Each run reads the settings and contracts afresh, and its assets share them."""
        run = context.run
        # A source that is tried again may have other files by now.
        if run.run_id not in of_run or (context.retry_number and context.asset_key.path[0] in graph.sources):
            selected = run.step_keys_to_execute or [key.path[0] for key in run.asset_selection or ()] or None
            of_run.clear()
            of_run[run.run_id] = Refresh(
                graph.reloaded(), Month.parse(context.partition_key), selected=selected
            )
        return of_run[run.run_id]

    job = build_definitions(graph, refresh_for, retries=graph.settings.automation.retries)
    return dg.Definitions.merge(job, build_automation(graph))
