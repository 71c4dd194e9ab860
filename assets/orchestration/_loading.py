"""A table for an asset of the user's own."""

from pathlib import Path
from typing import Any

import dagster as dg
from pandas import DataFrame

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


def load_table(folder: str, context: dg.InputContext) -> DataFrame:
    project, table = Project.open(Path(folder)), context.asset_key.to_user_string()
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
