"""Which faults may pass, how a run ended, and runs whose process is gone."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import dagster as dg
from filelock import FileLock, Timeout

from credit_pipeline.core.project import Project
from credit_pipeline_assets.orchestration._shown import JOB

if TYPE_CHECKING:
    from credit_pipeline.engine.graph import Graph

PASSING = "passing_fault"  # in the metadata of a step's failure

#: How long a run that holds no lock may be silent. It takes the lock once its process has started.
SILENCE_SECONDS = 180

_STATUS = dg.DagsterRunStatus
_UNDER_WAY = [_STATUS.QUEUED, _STATUS.STARTING, _STATUS.STARTED, _STATUS.CANCELING]


@dataclass(frozen=True)
class Failure:
    """Why a run failed, in our own names. It holds no text from the data."""

    assets: list[str]
    checks: list[str]
    passing: bool

    @classmethod
    def of(cls, instance: dg.DagsterInstance, run_id: str) -> "Failure":
        kinds = {dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.ASSET_CHECK_EVALUATION}
        assets, checks, passing = [], [], True  # a run that failed in no step was killed
        for entry in instance.all_logs(run_id, of_type=kinds):
            event = entry.get_dagster_event()
            if event.is_step_failure:
                failure = event.step_failure_data
                marked = failure.user_failure_data and PASSING in failure.user_failure_data.metadata
                stopped = failure.error and failure.error.cls_name == "DagsterExecutionInterruptedError"
                assets.append(event.step_key or "")
                passing &= bool(marked or stopped)
            else:
                check = event.asset_check_evaluation_data
                if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR:
                    checks.append(f"{check.asset_key.to_user_string()}.{check.check_name}")
        return cls(sorted(assets), sorted(checks), passing)


@contextmanager
def alive(project: Project, run_id: str) -> Iterator[None]:
    """Hold the run's lock, which the system lets go of however the process ends.

    Each process has its own, since a user's executor may give every step one.
    """
    path = project.dagster_home / "running" / f"{run_id}.{os.getpid()}.lock"
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(path, timeout=5, thread_local=False):
            yield
    finally:
        with suppress(OSError):
            path.unlink()


def is_own_home(instance: dg.DagsterInstance, project: Project) -> bool:
    """Whether this is the project's own instance, and not that of a user's Dagster deployment."""
    return (
        not instance.is_ephemeral
        and Path(instance.root_directory).resolve() == project.dagster_home.resolve()
    )


def is_ours(instance: dg.DagsterInstance, graph: "Graph", run: dg.DagsterRun) -> bool:
    """Whether the run is of this project alone. A user's other runs are not ours to wait for or to fail."""
    names = {key.to_user_string() for key in run.asset_selection or ()}
    only_ours = bool(names) and names <= {*graph.makers, *graph.inputs}
    return run.job_name == JOB or only_ours or is_own_home(instance, graph.project)


def runs_under_way(instance: dg.DagsterInstance, graph: "Graph") -> list[dg.DagsterRun]:
    """Those that died with their machine are marked as failed, or they would hold up the queue for ever."""
    runs = []
    for record in instance.get_run_records(dg.RunsFilter(statuses=_UNDER_WAY)):
        run = record.dagster_run
        if not is_ours(instance, graph, run):
            continue
        locks = graph.project.dagster_home.glob(f"running/{run.run_id}*.lock")
        if run.status == _STATUS.QUEUED or any(map(_is_held, locks)):
            runs.append(run)
            continue
        last = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records
        heard = max([record.update_timestamp.timestamp(), *(each.timestamp for each in last)])
        if time.time() - heard < SILENCE_SECONDS:
            runs.append(run)
        elif run.status == _STATUS.CANCELING:
            instance.report_run_canceled(run)
        else:
            instance.report_run_failed(run, "The run's process is gone.")
    return runs


def _is_held(path: Path) -> bool:
    try:
        with FileLock(path, timeout=0):
            return False
    except Timeout:
        return True
