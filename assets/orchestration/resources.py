"""How a user's own assets read a project's tables."""

from pathlib import Path
from typing import Any

import dagster as dg
from pandas import DataFrame

import credit_pipeline
from credit_pipeline.core.duck import literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Manifest, Part
from credit_pipeline.warehouse.publication import latest_revision, load_revision, published_months
from credit_pipeline.warehouse.store import Store
from credit_pipeline_assets.pipeline import load_graph

# Not "io_manager", which is the user's own.
IO_MANAGER = "credit_pipeline_io_manager"
RESOURCE = "credit_pipeline"


class CreditPipelineResource(dg.ConfigurableResource):  # type: ignore[type-arg]
    """A credit-pipeline project, for questions of its published months."""

    project: str

    def open(self) -> Any:
        """The project, as `credit_pipeline.open_project` gives it."""
        return credit_pipeline.open_project(self.project)


class CreditPipelineIOManager(dg.ConfigurableIOManager):
    """Gives a table of a credit-pipeline project to an asset that names it, as a DataFrame."""

    project: str

    def handle_output(self, context: dg.OutputContext, obj: object) -> None:
        raise TypeError("Only credit-pipeline writes its warehouse. Give your asset another IO manager.")

    def load_input(self, context: dg.InputContext) -> DataFrame:
        project, table = Project.open(Path(self.project)), context.asset_key.to_user_string()
        store, months = Store(project.warehouse), context.asset_partition_keys
        if context.has_partition_key and len(months) == 1:
            query = f"FROM {store.relation(_of_month(project, table, months[0], context))}"
        else:
            query = _of_published(store, table, months)
            if context.has_partition_key and (lacking := sorted({*months} - {*published_months(store)})):
                context.log.warning(f"{table} leaves out {', '.join(lacking)}, which nobody has published.")
        with Database() as db:
            return db.view("rows", query).frame()


def _of_month(project: Project, table: str, month: str, context: dg.InputContext) -> list[Part]:
    """The version that follows from the present files and settings, or else the published one."""
    try:
        graph = load_graph(project)
        manifests = [Refresh(graph, Month.parse(month)).chain.current(graph.makers.get(table, "report"))]
    except DataError as error:
        if not (revision := latest_revision(Store(project.warehouse), month)):
            raise
        context.log.warning(f"{table} is read from {revision.label}, as published. {error}")
        manifests = list(revision.manifests.values())
    if not (parts := _parts(manifests, table)):
        raise DataError(f"{month} has no table {table}. To wait for an asset that is none, name it in deps.")
    return parts


def _of_published(store: Store, table: str, months: Any) -> str:
    selects = [
        f"SELECT {literal(month)} AS month, * FROM {store.relation(parts)}"
        for month in sorted({*published_months(store)} & {*months})
        if (parts := _parts(list(load_revision(store, month).manifests.values()), table))
    ]
    if not selects:
        raise DataError(f"No published month has a table {table}. Run a month first.")
    return " UNION ALL BY NAME ".join(selects)


def _parts(manifests: list[Manifest], table: str) -> list[Part]:
    return [part for m in manifests for part in (m.output.tables | m.output.provenance).get(table, ())]
