"""A project as Dagster definitions: to merge with a user's own, or as the whole code location of `ui`."""

import gc
import os
from pathlib import Path
from typing import Protocol

import dagster as dg

from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.graph import Graph
from credit_pipeline.engine.outline import load_outline
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline_assets import pipeline
from credit_pipeline_assets.orchestration import job
from credit_pipeline_assets.orchestration._assets import months_from
from credit_pipeline_assets.orchestration.instance import switch_off_statistics
from credit_pipeline_assets.orchestration.pages import PORT_VARIABLE
from credit_pipeline_assets.orchestration.resources import RESOURCE, CreditPipelineResource
from credit_pipeline_assets.orchestration.sensors import build_automation


class Opened(Protocol):
    @property
    def root(self) -> Path: ...


def build_definitions(project: str | os.PathLike[str] | Opened) -> dg.Definitions:
    """The project's assets, checks, job, schedule, sensors and resources, for `Definitions.merge`.

    `project` is its folder, or what `credit_pipeline.open_project` gives. No data is read.
    """
    graph = _outline(project)
    of_run: dict[str, Refresh] = {}

    def finish() -> None:
        while of_run:
            of_run.popitem()[1].stop()

    def refresh_for(context: dg.AssetExecutionContext) -> Refresh:
        """Each run reads the settings and contracts afresh, and its assets share them."""
        run = context.run
        # A source that is tried again may have other files by now.
        if run.run_id not in of_run or (context.retry_number and context.op_def.name in graph.sources):
            tables = (key.to_user_string() for key in run.asset_selection or ())
            selected = run.step_keys_to_execute or [graph.makers.get(name, name) for name in tables] or None
            finish()
            # Under any other executor, each step has a process of its own.
            in_one_process = context.job_def.executor_def.name == dg.in_process_executor.name
            of_run[run.run_id] = Refresh(
                _outline(graph.project),
                Month.parse(context.partition_key),
                selected=selected,
                ahead=in_one_process,
            )
        return of_run[run.run_id]

    retries, served = graph.settings.automation.retries, PORT_VARIABLE in os.environ
    return dg.Definitions.merge(
        job.build_definitions(graph, refresh_for, retries=retries, served=served, finish=finish),
        build_automation(graph),
        dg.Definitions(resources={RESOURCE: CreditPipelineResource(project=str(graph.project.root))}),
    )


def monthly_partitions(project: str | os.PathLike[str] | Opened) -> dg.MonthlyPartitionsDefinition:
    """The partitions of the project's assets, with keys such as 2025-12."""
    return months_from(_outline(project).settings.first_month)


def code_location(project: Project) -> dg.Definitions:
    # As at the prompt: searching the libraries' many lasting objects for garbage would cost each run seconds.
    gc.set_threshold(100_000)
    switch_off_statistics()
    # This one is for assets that are materialised by hand, outside the job.
    return dg.Definitions.merge(build_definitions(project), dg.Definitions(executor=dg.in_process_executor))


def _outline(project: str | os.PathLike[str] | Opened) -> Graph:
    folder = Path(project) if isinstance(project, str | os.PathLike) else project.root
    return load_outline(pipeline.PIPELINE, Project.open(folder))
