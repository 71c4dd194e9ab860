"""A plan as Dagster's assets and job. It knows nothing of how a step is made."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import dagster as dg

from credit_pipeline.core.errors import PipelineError
from credit_pipeline.core.project import Project
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check
from credit_pipeline_assets.orchestration._event_log import connections_kept_open, pool_connections
from credit_pipeline_assets.orchestration._faults import alive, is_own_home
from credit_pipeline_assets.orchestration._shown import (
    IO_MANAGER,
    JOB,
    USABLE,
    Columns,
    Made,
    Metadata,
    Places,
    Plan,
    Rows,
    Spec,
    Url,
    Value,
)
from credit_pipeline_assets.orchestration.resources import CreditPipelineIOManager

_ALIVE = "credit_pipeline_run"

Make = Callable[[dg.AssetExecutionContext, str], Made]


def months_from(first: str) -> dg.MonthlyPartitionsDefinition:
    # A lender closes a month on its last working day, so the month under way has a partition too.
    return dg.MonthlyPartitionsDefinition(first, fmt="%Y-%m", end_offset=1)


def definitions(plan: Plan, make: Make, finish: Callable[[], None] = lambda: None) -> dg.Definitions:
    """`finish` is called when a run ends."""
    months, project = months_from(plan.first_month), Project(plan.root)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.PreviewWarning)
        warnings.simplefilter("ignore", dg.BetaWarning)
        assets = [_definition(plan, name, months, make) for name in plan.steps]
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
        own_home = is_own_home(context.instance, project)
        if own_home and plan.has_history_server:
            pool_connections(context.instance)
        # A run at the prompt has no origin, and has kept them open from its first event.
        keep_open = own_home and context.run.remote_job_origin
        with (
            alive(project, context.run.run_id),
            connections_kept_open(context.instance) if keep_open else nullcontext(),
        ):
            try:
                yield
            finally:
                finish()

    resources = {_ALIVE: sign_of_life, IO_MANAGER: CreditPipelineIOManager(project=str(plan.root))}
    return dg.Definitions(assets=assets, jobs=[job], resources=resources)


def _definition(
    plan: Plan, name: str, months: dg.PartitionsDefinition[str], make: Make
) -> dg.AssetsDefinition:
    step = plan.steps[name]

    @dg.multi_asset(
        name=name,
        specs=list(map(_spec, step.specs)),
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
            made = make(context, name)
            versions, checks = made.versions, [Check(USABLE, True, True, "It was read."), *made.checks]
            stop = "\n".join(check.message for check in checks if check.blocking and not check.passed)
        except PipelineError as error:
            versions, checks, stop = [], [Check(USABLE, False, True, str(error))], str(error)
        for version in versions:
            if (key := dg.AssetKey.from_user_string(version.key)) in context.selected_asset_keys:
                yield dg.MaterializeResult(
                    asset_key=key,
                    metadata=_metadata(version.metadata),
                    data_version=dg.DataVersion(version.data_version),
                )
        judged = {dg.AssetCheckKey(dg.AssetKey(name), check.name): check for check in checks}
        yield from (_result(key, c) for key, c in judged.items() if key in context.selected_asset_check_keys)
        if stop:
            yield from _not_tested(context, name, judged)
            raise dg.Failure(stop, allow_retries=False)

    return materialise


def _spec(spec: Spec) -> dg.AssetSpec:
    return dg.AssetSpec(
        dg.AssetKey.from_user_string(spec.key),
        skippable=True,
        deps=spec.deps,
        group_name=spec.group,
        description=spec.description,
        metadata=_metadata(spec.metadata),
        kinds=spec.kinds,
        code_version=spec.code_version,
    ).with_io_manager_key(IO_MANAGER)


def _metadata(metadata: Metadata) -> dict[str, Any]:
    return {name: _value(value) for name, value in metadata.items()}


def _value(value: Value) -> Any:
    match value:
        case Path():
            return dg.MetadataValue.path(value)
        case Url(address):
            return dg.MetadataValue.url(address)
        case Rows(rows):
            schema = dg.TableSchema([dg.TableColumn(name) for name in rows[0]])
            return dg.MetadataValue.table([dg.TableRecord(row) for row in rows], schema)
        case Columns(columns):
            return dg.TableSchema([dg.TableColumn(*column) for column in columns])
        case Places(lines):
            references = [
                dg.LocalFileCodeReference(file_path=str(file), line_number=line, label=file.name)
                for file, line in lines
            ]
            return dg.CodeReferencesMetadataValue(code_references=[*references])
    return value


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
