"""A whole month, run through Dagster in this process so that the UI shows it."""

from credit_pipeline.core.errors import DataError, PipelineError
from credit_pipeline.engine.graph import REPORT
from credit_pipeline.engine.refresh import Published, Refresh
from credit_pipeline_assets.orchestration.instance import (
    RECORDED,
    dagster_home,
    open_instance,
    require_database,
    switch_off_statistics,
)


def run_month(refresh: Refresh) -> Published:
    # Loading Dagster is most of a run that has nothing to do. It is skipped if its history has this one.
    graph = refresh.graph
    recorded = dagster_home(graph.project, graph.settings.run_history) / RECORDED / str(refresh.month)
    if recorded.exists() and refresh.is_built() and recorded.read_text() == refresh.chain.current(REPORT).key:
        for asset in graph.built_assets:
            refresh.build(asset)
        return refresh.publish()
    recorded.unlink(missing_ok=True)
    published = _through_dagster(refresh)
    recorded.parent.mkdir(exist_ok=True)
    recorded.write_text(refresh.chain.current(REPORT).key)
    return published


def _through_dagster(refresh: Refresh) -> Published:
    require_database(refresh.graph.settings.run_history)
    switch_off_statistics()
    from credit_pipeline_assets.orchestration._event_log import connections_kept_open
    from credit_pipeline_assets.orchestration.job import JOB, build_definitions

    job = build_definitions(refresh.graph, lambda context: refresh).resolve_job_def(JOB)
    home = dagster_home(refresh.graph.project, refresh.graph.settings.run_history)
    with open_instance(home) as instance, connections_kept_open(instance):
        result = job.execute_in_process(
            partition_key=str(refresh.month),
            instance=instance,
            raise_on_error=False,
            run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
        )
    for failure in refresh.failures:
        if not isinstance(failure, PipelineError):
            raise failure
    if refresh.failures:
        raise DataError("\n\n".join(dict.fromkeys(map(str, refresh.failures))))
    if refresh.published is None:
        errors = filter(None, (getattr(e.event_specific_data, "error", None) for e in result.all_events))
        raise RuntimeError(f"Dagster did not finish the run. {' '.join(map(str, errors))}")
    return refresh.published
