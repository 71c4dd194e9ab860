"""Dagster's part in a run at the prompt. In a process of its own, it runs the job on each step's outcome."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from credit_pipeline.core.errors import TransientError
from credit_pipeline.core.side_process import SideProcess

if TYPE_CHECKING:
    import dagster as dg

    from credit_pipeline_assets.orchestration._shown import Made, Plan

RECORDED = "recorded"  # the folder of Dagster's home that says which runs the history holds

# The steps print nothing here, and to keep what they print would take four more processes.
_NO_LOGS = {
    "compute_logs": {
        "module": "dagster._core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    }
}


def _load() -> None:
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    import dagster._core.storage.sqlite_storage  # noqa: F401

    import credit_pipeline_assets.orchestration._assets  # noqa: F401

    _read_migrations_once()


def _read_migrations_once() -> None:
    """Alembic runs all of Dagster's migration scripts anew to stamp each database, and each run has one."""
    from alembic.script import ScriptDirectory

    scripts: Any = ScriptDirectory
    read, known = scripts.from_config, dict[object, ScriptDirectory]()
    scripts.from_config = lambda config: known.setdefault(
        (config.get_main_option("script_location"), config.get_main_option("version_locations")), read(config)
    )


DAGSTER = SideProcess("Dagster", _load)


def open_instance(home: Path) -> "dg.DagsterInstance":
    """`home` is what `path_for_dagster` gives."""
    import dagster as dg
    from dagster._core.instance.ref import InstanceRef
    from filelock import FileLock

    with FileLock(home / "setup.lock"):  # two first runs at once would both create Dagster's tables
        return dg.DagsterInstance.from_ref(InstanceRef.from_dir(str(home), overrides=_NO_LOGS))


def record(outcomes: Iterator[tuple[str, "Made | Exception"]], plan: "Plan", home: Path, month: str) -> None:
    """Each step waits for its outcome. They come in any order, and stop early if the run is interrupted."""
    import dagster as dg

    from credit_pipeline_assets.orchestration._assets import definitions
    from credit_pipeline_assets.orchestration._event_log import connections_kept_open
    from credit_pipeline_assets.orchestration._faults import PASSING
    from credit_pipeline_assets.orchestration._own_events import own_events_remembered
    from credit_pipeline_assets.orchestration._shown import JOB

    known: dict[str, Made | Exception] = {}

    def make(context: Any, name: str) -> "Made":
        while name not in known:
            if not (arrived := next(outcomes, None)):
                raise dg.DagsterExecutionInterruptedError("The run was interrupted.")
            known.update([arrived])
        if isinstance(outcome := known[name], TransientError):
            raise dg.Failure(str(outcome), {PASSING: True}, allow_retries=False)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    job = definitions(plan, make).resolve_job_def(JOB)
    with (
        open_instance(home) as instance,
        connections_kept_open(instance),
        own_events_remembered(instance, month),
    ):
        result = job.execute_in_process(
            partition_key=month,
            instance=instance,
            raise_on_error=False,
            run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
        )
    known.update(outcomes)
    if (
        not result.success
        and known.keys() == plan.steps.keys()
        and not any(isinstance(each, Exception) for each in known.values())
    ):
        errors = filter(None, (getattr(e.event_specific_data, "error", None) for e in result.all_events))
        raise RuntimeError(f"Dagster did not finish the run. {' '.join(map(str, errors))}")
