"""A project's graph as Dagster definitions."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any

import dagster as dg

from credit_pipeline.automation.arrivals import require_settled
from credit_pipeline.core.errors import PipelineError
from credit_pipeline.core.faults import is_transient
from credit_pipeline.engine.graph import PUBLICATION, REPORT, REPORT_FILE, Graph
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.sources.checks.catalogue import source_checks
from credit_pipeline.warehouse.manifest import Check
from credit_pipeline_assets.orchestration._event_log import connections_kept_open, pool_connections
from credit_pipeline_assets.orchestration._faults import PASSING, alive
from credit_pipeline_assets.orchestration._metadata import (
    COLUMN_SCHEMA,
    as_markdown,
    source_schema,
    table_schema,
    version_metadata,
)

JOB = "monthly_refresh"
REASON = "reason"  # the tag of a run that the schedule or the sensor started
RESTATEMENT = "restatement_reason"  # the tag by which a person states what --reason does

_ALIVE = "sign_of_life"

RefreshFor = Callable[[dg.AssetExecutionContext], Refresh]


def build_definitions(graph: Graph, refresh_for: RefreshFor, *, retries: int = 0) -> dg.Definitions:
    """An asset that meets a transient fault is tried again so many times. At the prompt, the user decides."""
    # A lender closes a month on its last working day, so the month under way has a partition too.
    months = dg.MonthlyPartitionsDefinition(graph.settings.first_month, fmt="%Y-%m", end_offset=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.PreviewWarning)
        assets = [_definition(graph, name, months, refresh_for, retries) for name in graph.inputs]
    # The check on timeliness is left out: a run that failed would skip it, just when it should fail.
    job = dg.define_asset_job(
        JOB,
        dg.AssetSelection.all().without_checks() | dg.AssetSelection.checks(*assets),
        description="Refresh a month, from its deliveries to its published report.",
    )

    @dg.resource(description="The run's connections, and a lock that shows that its process is alive.")
    def sign_of_life(context: dg.InitResourceContext) -> Iterator[None]:
        assert context.run and context.instance
        if graph.settings.run_history.host:
            pool_connections(context.instance)
        # A run at the prompt has no origin, and has kept them open from its first event.
        kept_open = (
            connections_kept_open(context.instance) if context.run.remote_job_origin else nullcontext()
        )
        with alive(graph.project, context.run.run_id), kept_open:
            yield

    # A process for each asset would pay for the imports each time.
    return dg.Definitions(
        assets=assets, jobs=[job], executor=dg.in_process_executor, resources={_ALIVE: sign_of_life}
    )


def _definition(
    graph: Graph, name: str, months: dg.PartitionsDefinition[str], refresh_for: RefreshFor, retries: int
) -> dg.AssetsDefinition:
    checks: Mapping[str, tuple[str, bool]] = {}
    shown: dict[str, Any]
    if contract := graph.sources.get(name):
        checks = {e.name: (as_markdown(e.description), e.blocking) for e in source_checks(contract)}
        shown = {
            "group_name": "ingest",
            "description": as_markdown(
                f"{contract.purpose} Read from {contract.origin}, and kept as delivered."
            ),
            "metadata": {COLUMN_SCHEMA: source_schema(contract), "contract": contract.label},
            "kinds": {"postgres" if contract.postgres else "duckdb", "greatexpectations"},
        }
    elif asset := graph.assets.get(name):
        checks = {check: (as_markdown(description), True) for check, description in asset.checks.items()}
        shown = {
            "group_name": asset.group,
            "description": as_markdown(asset.description) if name in graph.own else asset.description,
            "metadata": {} if name in graph.own else {COLUMN_SCHEMA: table_schema(name)},
            "kinds": {"duckdb"},
        }
    elif name == REPORT:
        shown = {"group_name": "report", "description": "The month's report, as one HTML page."}
    else:
        description = (
            "Publishes the month in one step, if its assets form one chain and every blocking check passed."
        )
        shown = {"group_name": "report", "description": description}

    @dg.asset(  # type: ignore[untyped-decorator]
        name=name,
        deps=graph.inputs[name],
        partitions_def=months,
        required_resource_keys={_ALIVE},
        check_specs=[
            dg.AssetCheckSpec(check, asset=name, description=text, blocking=blocking, partitions_def=months)
            for check, (text, blocking) in checks.items()
        ],
        **shown,
    )
    def materialise(context: dg.AssetExecutionContext) -> dg.MaterializeResult:  # type: ignore[type-arg]
        settings, unwatched = graph.settings.automation, name in graph.sources and REASON in context.run.tags
        wait = max(settings.retry_seconds * 2**context.retry_number, unwatched * settings.settle_seconds)
        with _as_failure(retries if context.retry_number < retries else 0, wait):
            refresh = refresh_for(context)
            if unwatched:
                require_settled(refresh.graph)
            refresh.cause = context.run.tags.get(REASON)
            refresh.reason = refresh.reason or context.run.tags.get(RESTATEMENT, "").strip() or None
            return _publish(refresh) if name == PUBLICATION else _build(refresh, name)

    return materialise


def _build(refresh: Refresh, name: str) -> dg.MaterializeResult[None]:
    manifest, computed = refresh.build(name)
    metadata = version_metadata(refresh.store, manifest, computed=computed)
    for source in manifest.output.pages:
        page = refresh.graph.project.data_docs / str(refresh.month) / f"{source}.html"
        metadata["data_docs"] = dg.MetadataValue.path(page)
    return dg.MaterializeResult(
        metadata=metadata,
        check_results=[_result(check) for check in manifest.output.checks],
        data_version=dg.DataVersion(manifest.output.content),
    )


def _publish(refresh: Refresh) -> dg.MaterializeResult[None]:
    published = refresh.publish()
    return dg.MaterializeResult(
        metadata={
            "revision": published.revision.number,
            "new_revision": published.is_new,
            "report": dg.MetadataValue.path(refresh.graph.project.reports(refresh.month) / REPORT_FILE),
        },
        data_version=dg.DataVersion(published.revision.content),
    )


def _result(check: Check) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        check_name=check.name,
        passed=check.passed,
        severity=dg.AssetCheckSeverity.ERROR if check.blocking else dg.AssetCheckSeverity.WARN,
        metadata={"outcome": check.outcome, "finding": dg.MetadataValue.text(check.message)},
    )


@contextmanager
def _as_failure(retries: int, wait_seconds: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if is_transient(error) and retries:
            raise dg.RetryRequested(retries, wait_seconds) from error
        if is_transient(error):
            raise dg.Failure(str(error) or repr(error), {PASSING: True}, allow_retries=False) from None
        if isinstance(error, PipelineError):
            raise dg.Failure(str(error), allow_retries=False) from None
        raise
