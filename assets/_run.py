"""A whole month, run through Dagster in this process so that the UI shows it."""

import time
from collections.abc import Callable
from datetime import date

from credit_pipeline._errors import DataError, PipelineError, UsageError
from credit_pipeline._months import Month
from credit_pipeline.warehouse._chain import require_passed
from credit_pipeline.warehouse._manifest import Manifest
from credit_pipeline_assets._graph import PUBLICATION, REPORT, Graph
from credit_pipeline_assets._instance import (
    RECORDED,
    dagster_home,
    path_for_dagster,
    require_database,
    switch_off_statistics,
)
from credit_pipeline_assets._refresh import Published
from credit_pipeline_assets._spread import SpreadRefresh

Progress = Callable[[Manifest, bool, float], None]  # an asset's version, whether it was computed, and seconds


class Run(SpreadRefresh):
    def __init__(self, graph: Graph, month: Month | None, progress: Progress) -> None:
        super().__init__(graph, month)
        if self.month > Month.of(date.today()):
            raise UsageError(
                f"{self.month} has not begun. Name an earlier month with --month"
                + ("." if month else ", and look for a wrong date in the deliveries.")
            )
        self._progress = progress
        self._failures: list[Exception] = []
        self._published: Published | None = None

    def execute(self) -> Published:
        # Loading Dagster is most of a run that has nothing to do. It is skipped if its history has this one.
        recorded = (
            dagster_home(self.graph.project, self.graph.settings.run_history) / RECORDED / str(self.month)
        )
        if recorded.exists() and self.is_built() and recorded.read_text() == self.chain.current(REPORT).key:
            for asset in self.graph.inputs:
                if asset != PUBLICATION:
                    self.build(asset)
            return self.publish()
        recorded.unlink(missing_ok=True)
        published = self._through_dagster()
        recorded.parent.mkdir(exist_ok=True)
        recorded.write_text(self.chain.current(REPORT).key)
        return published

    def build(self, asset: str) -> tuple[Manifest, bool]:
        started = time.perf_counter()
        try:
            manifest, computed = super().build(asset)
        except Exception as error:
            self._failures.append(error)
            raise
        self._progress(manifest, computed, time.perf_counter() - started)
        try:
            require_passed({asset: manifest})
        except DataError as error:  # Dagster stops on the failed check itself, once it has recorded it
            self._failures.append(error)
        return manifest, computed

    def publish(self) -> Published:
        try:
            self._published = super().publish()
        except Exception as error:
            self._failures.append(error)
            raise
        return self._published

    def _through_dagster(self) -> Published:
        require_database(self.graph.settings.run_history)
        switch_off_statistics()
        import dagster as dg
        from filelock import FileLock

        from credit_pipeline_assets._dagster import JOB, build_definitions
        from credit_pipeline_assets._event_log import connections_kept_open

        job = build_definitions(self.graph, lambda context: self).resolve_job_def(JOB)
        home = dagster_home(self.graph.project, self.graph.settings.run_history)
        with FileLock(home / "setup.lock"):  # two first runs at once would both create Dagster's tables
            instance = dg.DagsterInstance.from_config(str(path_for_dagster(home)))
        with instance, connections_kept_open(instance):
            result = job.execute_in_process(
                partition_key=str(self.month),
                instance=instance,
                raise_on_error=False,
                run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
            )
        for failure in self._failures:
            if not isinstance(failure, PipelineError):
                raise failure
        if self._failures:
            raise DataError("\n\n".join(dict.fromkeys(map(str, self._failures))))
        if self._published is None:
            errors = filter(None, (getattr(e.event_specific_data, "error", None) for e in result.all_events))
            raise RuntimeError(f"Dagster did not finish the run. {' '.join(map(str, errors))}")
        return self._published
