"""A whole month at the prompt, which Dagster records as it goes so that the UI shows it."""

import traceback
from collections.abc import Callable

from credit_pipeline.core.errors import DataError, PipelineError, TransientError
from credit_pipeline.core.faults import is_transient
from credit_pipeline.engine.graph import PUBLICATION, REPORT
from credit_pipeline.engine.refresh import Built, Published, Refresh
from credit_pipeline_assets.orchestration._lineage import plan_of
from credit_pipeline_assets.orchestration._metadata import Links, of_asset, of_headlines, of_publication
from credit_pipeline_assets.orchestration._shown import HEADLINES_STEP, Plan
from credit_pipeline_assets.orchestration.instance import (
    dagster_home,
    path_for_dagster,
    require_database,
    switch_off_statistics,
)
from credit_pipeline_assets.orchestration.recording import DAGSTER, RECORDED, record


def run_month(refresh: Refresh) -> Published:
    graph = refresh.graph
    home = dagster_home(graph.project, graph.settings.run_history)
    recorded = home / RECORDED / str(refresh.month)
    if recorded.exists() and refresh.is_built() and recorded.read_text() == refresh.chain.current(REPORT).key:
        refresh.build_all()  # there is nothing to do, and Dagster's history has this run
        return refresh.publish()
    recorded.unlink(missing_ok=True)
    require_database(graph.settings.run_history)
    switch_off_statistics()
    links = Links(graph.project, served=True)
    plan = plan_of(graph, links)
    published = None
    try:
        with DAGSTER.feeding(record, plan, path_for_dagster(home), str(refresh.month)) as send:
            published = _build_and_publish(refresh, plan, links, send)
    except Exception as error:
        if not published:
            raise
        raise DataError(
            f"Dagster could not record the run: {' '.join(str(error).split())[:300]}\n"
            f"Mend {home}, or delete it: it holds only Dagster's settings and its history of runs."
        ) from None
    recorded.parent.mkdir(exist_ok=True)
    recorded.write_text(refresh.chain.current(REPORT).key)
    return published


def _build_and_publish(
    refresh: Refresh, plan: Plan, links: Links, send: Callable[[object], None]
) -> Published:
    def tell(asset: str, ended: Built | Exception) -> None:
        made = (
            of_asset(refresh, plan.steps[asset], ended, links) if isinstance(ended, Built) else _plain(ended)
        )
        send((asset, made))

    refresh.build_all(tell)
    try:
        published = refresh.publish()
    except Exception as error:
        tell(PUBLICATION, error)
        raise
    send((PUBLICATION, of_publication(refresh, published, links)))
    if HEADLINES_STEP in plan.steps:
        send((HEADLINES_STEP, of_headlines(refresh, links)))
    return published


def _plain(error: Exception) -> Exception:
    """Of a class that the other process knows."""
    if is_transient(error):
        return TransientError(str(error) or repr(error))
    if isinstance(error, PipelineError):
        return DataError(str(error))
    return RuntimeError("".join(traceback.format_exception(error)))
