"""A project's job as Dagster launches it: a step builds its asset, and retries after a passing fault."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import dagster as dg

from credit_pipeline.automation.arrivals import require_settled
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.faults import is_transient
from credit_pipeline.engine.graph import PUBLICATION, Graph
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline_assets.orchestration._assets import definitions
from credit_pipeline_assets.orchestration._faults import PASSING
from credit_pipeline_assets.orchestration._lineage import plan_of
from credit_pipeline_assets.orchestration._metadata import Links, of_asset, of_headlines, of_publication
from credit_pipeline_assets.orchestration._shown import HEADLINES_STEP, JOB, Made

__all__ = ["JOB", "REASON", "RESTATEMENT", "build_definitions"]

REASON = "reason"  # the tag of a run that the schedule or the sensor started
RESTATEMENT = "restatement_reason"  # the tag by which a person states what --reason does

RefreshFor = Callable[[dg.AssetExecutionContext], Refresh]


def build_definitions(
    graph: Graph,
    refresh_for: RefreshFor,
    *,
    retries: int = 0,
    served: bool = True,
    finish: Callable[[], None] = lambda: None,
) -> dg.Definitions:
    """An asset that meets a transient fault is tried again so many times.

    `served` says whether links may lead to the pages that `ui` serves. `finish` is called when a run ends.
    """
    links = Links(graph.project, served)
    plan = plan_of(graph, links)

    def make(context: dg.AssetExecutionContext, name: str) -> Made:
        if name in graph.faults:
            raise DataError(graph.faults[name])
        settings, unwatched = graph.settings.automation, name in graph.sources and REASON in context.run.tags
        wait = max(settings.retry_seconds * 2**context.retry_number, unwatched * settings.settle_seconds)
        with _trying_again(retries if context.retry_number < retries else 0, wait):
            refresh = refresh_for(context)
            if unwatched:
                require_settled(refresh.graph)
            refresh.cause = context.run.tags.get(REASON)
            refresh.reason = refresh.reason or context.run.tags.get(RESTATEMENT, "").strip() or None
            if name == PUBLICATION:
                return of_publication(refresh, refresh.publish(), links)
            if name == HEADLINES_STEP:
                return of_headlines(refresh, links)
            return of_asset(refresh, plan.steps[name], refresh.build(name), links)

    return definitions(plan, make, finish)


@contextmanager
def _trying_again(retries: int, wait_seconds: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if is_transient(error) and retries:
            raise dg.RetryRequested(retries, wait_seconds) from error
        if is_transient(error):
            raise dg.Failure(str(error) or repr(error), {PASSING: True}, allow_retries=False) from None
        raise
