"""The schedule, the sensors and the freshness check. Each is stopped unless the settings switch it on."""

import json
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial

import dagster as dg

from credit_pipeline.automation.agenda import Agenda, Try, remembered
from credit_pipeline.automation.arrivals import TIME_TO_RUN, freshness, local_time
from credit_pipeline.automation.notices import send_notice
from credit_pipeline.core.errors import PipelineError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.engine.graph import PUBLICATION, Graph
from credit_pipeline.warehouse.publication import revision_numbers
from credit_pipeline.warehouse.store import Store
from credit_pipeline_assets.orchestration._faults import Failure, is_ours, runs_under_way
from credit_pipeline_assets.orchestration.job import JOB, REASON

ON_TIME = dg.AssetCheckKey(dg.AssetKey(PUBLICATION), "published_on_time")

_PARTITION = "dagster/partition"
# The UI hides tags with this prefix.
_CAUSE, _STATE, _NOTIFIED = (f".dagster/credit_pipeline_{name}" for name in ("cause", "state", "notified"))
# The UI keeps every event. The service's log would get some hundreds of lines for each run.
_QUIET = {"loggers": {"console": {"config": {"log_level": "WARNING"}}}}
_OLDEST_NOTICE_SECONDS = 7 * 24 * 3600


def build_automation(graph: Graph) -> dg.Definitions:
    settings = graph.settings.automation
    automatic = settings.sensor or settings.schedule

    def status(on: object) -> dg.DefaultSensorStatus:
        return dg.DefaultSensorStatus.RUNNING if on else dg.DefaultSensorStatus.STOPPED

    @dg.schedule(
        job_name=JOB,
        cron_schedule=f"0 {settings.due_hour} {settings.due_day} * *",
        execution_timezone=settings.time_zone,
        default_status=dg.DefaultScheduleStatus.RUNNING
        if settings.schedule
        else dg.DefaultScheduleStatus.STOPPED,
        description="Refreshes last month when it is due, with the files there are, unless it is published.",
    )
    def month_due(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        return _when_due(graph, context)

    @dg.sensor(
        job_name=JOB,
        minimum_interval_seconds=settings.poll_seconds,
        default_status=status(settings.sensor),
        description="Refreshes a month once its files have arrived, and restates corrected months.",
    )
    def files_arrived(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        return _when_arrived(graph, context)

    @dg.sensor(
        minimum_interval_seconds=settings.poll_seconds,
        default_status=status(automatic),
        description=f"Keeps the check {ON_TIME.name} up to date, also when nothing runs.",
    )
    def month_overdue(context: dg.SensorEvaluationContext) -> dg.SensorResult | dg.SkipReason:
        if not automatic:
            return _switched_off("sensor or automation.schedule")
        passed, _, finding = freshness(graph, local_time(settings))
        if finding == context.cursor and _is_shown(context.instance):
            return dg.SkipReason(finding)
        evaluation = dg.AssetCheckEvaluation(
            ON_TIME.asset_key,
            ON_TIME.name,
            passed,
            metadata={"finding": dg.MetadataValue.text(finding)},
            severity=dg.AssetCheckSeverity.WARN,
        )
        return dg.SensorResult(asset_events=[evaluation], cursor=finding)

    @dg.sensor(
        minimum_interval_seconds=settings.poll_seconds,
        default_status=status(settings.webhook_env),
        description="Tells the webhook of each failed run, and of a month that is overdue.",
    )
    def failure_notices(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        return _notify(graph, context) if settings.webhook_env else _switched_off("webhook_env")

    @dg.asset_check(
        asset=PUBLICATION, name=ON_TIME.name, description="The last month that is due is published."
    )
    def on_time() -> dg.AssetCheckResult:
        passed, _, finding = freshness(graph, local_time(settings))
        return dg.AssetCheckResult(
            passed=passed,
            severity=dg.AssetCheckSeverity.WARN,
            metadata={"finding": dg.MetadataValue.text(finding)},
        )

    return dg.Definitions(
        schedules=[month_due],
        sensors=[files_arrived, month_overdue, failure_notices],
        asset_checks=[on_time] if automatic else [],
    )


def _is_shown(instance: dg.DagsterInstance) -> bool:
    """The UI drops the check's result at each publication, and when a run that takes it in fails."""
    result = instance.get_latest_asset_check_evaluation_record(ON_TIME)
    if not result or result.status.value == "PLANNED":
        return False
    published = instance.get_latest_materialization_event(ON_TIME.asset_key)
    return not published or published.timestamp < result.create_timestamp


def _switched_off(setting: str) -> dg.SkipReason:
    return dg.SkipReason(f"Set automation.{setting} in {SETTINGS_FILE}, and restart `credit-pipeline ui`.")


def _when_due(loaded: Graph, context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    try:
        graph = loaded.reloaded()
    except PipelineError:
        graph = loaded  # the run will fail, and say why
    if not graph.settings.automation.schedule:
        return _switched_off("schedule")
    month = Month.of(context.scheduled_execution_time).plus(-1)
    if month < Month.parse(graph.settings.first_month):
        return dg.SkipReason(f"{month} is before first_month.")
    if revision_numbers(Store(graph.project.warehouse), str(month)):
        return dg.SkipReason(f"{month} is already published.")
    if any(run.tags.get(_PARTITION) == str(month) for run in runs_under_way(context.instance, graph)):
        return dg.SkipReason(f"{month} is already running.")
    return dg.RunRequest(run_config=_QUIET, partition_key=str(month), tags={REASON: "month due"})


def _when_arrived(loaded: Graph, context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    try:
        graph = loaded.reloaded()
        if not graph.settings.automation.sensor:
            return _switched_off("sensor")
        if graph.sources.keys() != loaded.sources.keys():
            return dg.SkipReason("A source was added or removed. Press Reload definitions.")
        if runs_under_way(context.instance, graph):
            return dg.SkipReason("A run is under way.")
        with remembered(graph.project) as memory:
            found = Agenda(graph, memory, partial(_tries, context.instance)).next()
    except PipelineError as error:
        raise dg.Failure(str(error)) from None
    # The sensor's page shows the cursor at its top, so it says how things stand.
    context.update_cursor(found if isinstance(found, str) else f"Started {found.month}: {found.reason}.")
    if isinstance(found, str):
        return dg.SkipReason(found)
    return dg.RunRequest(
        run_config=_QUIET,
        partition_key=str(found.month),
        tags={REASON: found.reason, _CAUSE: found.cause, _STATE: found.state},
    )


def _tries(instance: dg.DagsterInstance, cause: str) -> list[Try]:
    tries = []
    for record in instance.get_run_records(dg.RunsFilter(tags={_CAUSE: cause}), ascending=True):
        run = record.dagster_run
        tried = partial(Try, run.tags[_STATE], ended=record.end_time or record.update_timestamp.timestamp())
        if run.status in (dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.CANCELED):
            tries.append(tried("done"))
        elif (failure := Failure.of(instance, run.run_id)).passing:
            tries.append(tried("passing"))
        else:
            tries.append(tried("refused" if failure.assets == [PUBLICATION] else "failed"))
    return tries


def _notify(graph: Graph, context: dg.SensorEvaluationContext) -> dg.SkipReason:
    settings, instance, now = graph.settings, context.instance, time.time()
    # Each look overlaps the last, and a tag keeps a run from being told of twice.
    cursor = {"since": now - 60, "overdue": None}
    if not context.cursor:
        context.update_cursor(json.dumps(cursor))
        return dg.SkipReason("Watching from now on.")
    last, sent = json.loads(context.cursor), 0
    running = {run.run_id for run in runs_under_way(instance, graph)}
    # A run that hangs must not keep an overdue month quiet.
    lately = dg.RunsFilter(created_after=datetime.fromtimestamp(now, UTC) - TIME_TO_RUN)
    may_publish = running.intersection(instance.get_run_ids(lately))
    try:
        for run in _untold(instance, graph, max(last["since"], now - _OLDEST_NOTICE_SECONDS)):
            failure, month = Failure.of(instance, run.run_id), run.tags.get(_PARTITION)
            send_notice(
                settings,
                f"The refresh of {month or 'a month'} {_in_words(failure)} Any earlier revision stands. "
                f"Run {run.run_id[:8]} in the UI says more.",
                event="run_failed",
                month=month,
                run_id=run.run_id,
                assets=failure.assets,
                checks=failure.checks,
                passing=failure.passing,
            )
            instance.add_run_tags(run.run_id, {_NOTIFIED: "true"})
            sent += 1
        overdue = last["overdue"]
        if (settings.automation.sensor or settings.automation.schedule) and not may_publish:
            on_time, due, finding = freshness(graph, local_time(settings.automation))
            if not on_time and overdue != str(due):
                send_notice(settings, finding, event="month_overdue", month=(overdue := str(due)))
                sent += 1
    except PipelineError as error:
        raise dg.Failure(str(error)) from None
    context.update_cursor(json.dumps(cursor | {"overdue": overdue}))
    return dg.SkipReason(f"Notices sent: {sent}." if sent else "There is nothing to tell.")


def _untold(instance: dg.DagsterInstance, graph: Graph, since: float) -> Iterator[dg.DagsterRun]:
    failed = dg.RunsFilter(
        statuses=[dg.DagsterRunStatus.FAILURE], updated_after=datetime.fromtimestamp(since, UTC)
    )
    for run in instance.get_runs(failed, ascending=True):
        # A run at the prompt has no origin, and has told its user.
        unwatched = run.remote_job_origin or REASON in run.tags
        if unwatched and _NOTIFIED not in run.tags and is_ours(instance, graph, run):
            yield run


def _in_words(failure: Failure) -> str:
    if not failure.assets:
        return "was cut off."
    if failure.checks:
        return f"is blocked by {', '.join(failure.checks)}."
    return f"stopped at {', '.join(failure.assets)}{', on a fault that may pass' if failure.passing else ''}."
