"""A project's graph as Dagster definitions."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any

import dagster as dg

from credit_pipeline.automation.arrivals import require_settled
from credit_pipeline.core.errors import DataError, PipelineError
from credit_pipeline.core.faults import is_transient
from credit_pipeline.engine.graph import PUBLICATION, REPORT_FILE, Graph
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.settings.capital import HEADLINES
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check, digest
from credit_pipeline.warehouse.publication import load_revision
from credit_pipeline_assets.orchestration._event_log import connections_kept_open, pool_connections
from credit_pipeline_assets.orchestration._faults import JOB, PASSING, alive, is_own_home
from credit_pipeline_assets.orchestration._lineage import (
    HEADLINES_STEP,
    USABLE,
    Step,
    headline_key,
    months_of,
    steps,
)
from credit_pipeline_assets.orchestration._metadata import (
    Links,
    headline_metadata,
    headline_rows,
    table_version,
    version_metadata,
)
from credit_pipeline_assets.orchestration.resources import IO_MANAGER, CreditPipelineIOManager

__all__ = ["JOB", "REASON", "RESTATEMENT", "build_definitions"]

REASON = "reason"  # the tag of a run that the schedule or the sensor started
RESTATEMENT = "restatement_reason"  # the tag by which a person states what --reason does

_ALIVE = "credit_pipeline_run"

RefreshFor = Callable[[dg.AssetExecutionContext], Refresh]
Made = tuple[list[dg.MaterializeResult[None]], list[Check]]


def build_definitions(
    graph: Graph, refresh_for: RefreshFor, *, retries: int = 0, served: bool = True
) -> dg.Definitions:
    """An asset that meets a transient fault is tried again so many times. At the prompt, the user decides.

    `served` says whether links may lead to the pages that `ui` serves.
    """
    months, links = months_of(graph), Links(graph.project, served)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.PreviewWarning)
        warnings.simplefilter("ignore", dg.BetaWarning)
        assets = [
            _definition(graph, name, step, months, links, refresh_for, retries)
            for name, step in steps(graph, links).items()
        ]
    job = dg.define_asset_job(
        JOB,
        # The check on timeliness is left out: a run that failed would skip it, just when it should fail.
        dg.AssetSelection.assets(*assets).without_checks() | dg.AssetSelection.checks(*assets),
        description="Refresh a month, from its deliveries to its published report.",
        executor_def=dg.in_process_executor,  # a process for each asset would pay for the imports each time
    )

    @dg.resource(description="The run's connections, and a lock that shows that its process is alive.")
    def sign_of_life(context: dg.InitResourceContext) -> Iterator[None]:
        assert context.run and context.instance
        own_home = is_own_home(context.instance, graph.project)
        if own_home and graph.settings.run_history.host:
            pool_connections(context.instance)
        # A run at the prompt has no origin, and has kept them open from its first event.
        keep_open = own_home and context.run.remote_job_origin
        with (
            alive(graph.project, context.run.run_id),
            connections_kept_open(context.instance) if keep_open else nullcontext(),
        ):
            yield

    resources = {_ALIVE: sign_of_life, IO_MANAGER: CreditPipelineIOManager(project=str(graph.project.root))}
    return dg.Definitions(assets=assets, jobs=[job], resources=resources)


def _definition(
    graph: Graph,
    name: str,
    step: Step,
    months: dg.PartitionsDefinition[str],
    links: Links,
    refresh_for: RefreshFor,
    retries: int,
) -> dg.AssetsDefinition:
    def make(context: dg.AssetExecutionContext) -> Made:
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
                return [_publish(refresh, links)], []
            if name == HEADLINES_STEP:
                return _headlines(refresh, links), []
            return _build(refresh, name, [spec.key for spec in step.specs], links)

    @dg.multi_asset(
        name=name,
        specs=step.specs,
        can_subset=True,
        partitions_def=months,
        required_resource_keys={_ALIVE},
        check_specs=[
            dg.AssetCheckSpec(check, asset=name, description=text, blocking=blocking, partitions_def=months)
            for check, (text, blocking) in step.checks.items()
        ],
    )
    def materialise(context: dg.AssetExecutionContext) -> Iterator[Any]:
        try:
            results, checks = make(context)
            checks = [Check(USABLE, True, True, "It was read."), *checks]
            stop = "\n".join(check.message for check in checks if check.blocking and not check.passed)
        except PipelineError as error:
            results, checks, stop = [], [Check(USABLE, False, True, str(error))], str(error)
        yield from (result for result in results if result.asset_key in context.selected_asset_keys)
        judged = {dg.AssetCheckKey(dg.AssetKey(name), check.name): check for check in checks}
        yield from (_result(key, c) for key, c in judged.items() if key in context.selected_asset_check_keys)
        if stop:
            yield from _not_tested(context, name, judged)
            raise dg.Failure(stop, allow_retries=False)

    return materialise


def _build(refresh: Refresh, name: str, keys: list[dg.AssetKey], links: Links) -> Made:
    manifest, computed = refresh.build(name)
    results: list[dg.MaterializeResult[None]] = []
    for key in keys:
        table = key.to_user_string()
        metadata = version_metadata(refresh.store, manifest, table, computed=computed)
        for source in manifest.output.pages:
            page = refresh.graph.project.data_docs / str(refresh.month) / f"{source}.html"
            metadata["data_docs"] = links.page(page)
        version = dg.DataVersion(table_version(manifest, table))
        results.append(dg.MaterializeResult(asset_key=key, metadata=metadata, data_version=version))
    return results, manifest.output.checks


def _publish(refresh: Refresh, links: Links) -> dg.MaterializeResult[None]:
    published = refresh.publish()
    return dg.MaterializeResult(
        asset_key=PUBLICATION,
        metadata={
            "report": links.page(refresh.graph.project.reports(refresh.month) / REPORT_FILE),
            "revision": published.revision.number,
            "new_revision": published.is_new,
            "data_version": dg.MetadataValue.text(published.revision.content),
        },
        data_version=dg.DataVersion(published.revision.content),
    )


def _headlines(refresh: Refresh, links: Links) -> list[dg.MaterializeResult[None]]:
    revision = load_revision(refresh.store, str(refresh.month))
    rows = {row["headline"]: row for row in headline_rows(refresh.store, revision.manifests["capital"])}
    published = {
        "report": links.page(refresh.graph.project.reports(refresh.month) / REPORT_FILE),
        "published_as": dg.MetadataValue.text(revision.label),
    }
    return [
        dg.MaterializeResult(
            asset_key=headline_key(headline),
            metadata=headline_metadata(rows.get(headline)) | published,
            data_version=dg.DataVersion(digest(rows.get(headline))),
        )
        for headline in HEADLINES
    ]


def _result(key: dg.AssetCheckKey, check: Check) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=key.asset_key,
        check_name=key.name,
        passed=check.passed,
        severity=dg.AssetCheckSeverity.ERROR if check.blocking else dg.AssetCheckSeverity.WARN,
        metadata={"outcome": check.outcome, "finding": dg.MetadataValue.text(check.message)},
    )


def _not_tested(
    context: dg.AssetExecutionContext, name: str, judged: Mapping[dg.AssetCheckKey, Check]
) -> Iterator[dg.AssetCheckEvaluation]:
    """Our checks that a stop keeps from running. Dagster would show each as failed, and so hide the cause."""
    assets = context.job_def.asset_layer.asset_graph
    stopped = dg.AssetSelection.assets(*context.selected_asset_keys).downstream().resolve(assets)
    planned = {key for key in assets.asset_check_keys if key.asset_key in stopped}
    finding = dg.MetadataValue.text(f"{NOT_TESTED} The run stopped at {name}.")
    for key in sorted((planned | context.selected_asset_check_keys) - judged.keys(), key=str):
        if _ALIVE in assets.assets_def_for_key(key).required_resource_keys:
            yield dg.AssetCheckEvaluation(
                key.asset_key,
                key.name,
                passed=True,
                metadata={"outcome": dg.MetadataValue.text("not tested"), "finding": finding},
                severity=dg.AssetCheckSeverity.WARN,
                partition=context.partition_key,
            )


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
