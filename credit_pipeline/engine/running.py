"""A month, or a range of months, run from start to finish."""

import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from credit_pipeline.core.errors import INTERRUPTED, DataError, PipelineError, UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.draft import write_draft
from credit_pipeline.engine.graph import REPORT_FILE, Graph
from credit_pipeline.engine.refresh import Inbox, Progress, Published, Refresh
from credit_pipeline.sources.adding.needs import require_source_of_pds
from credit_pipeline.warehouse.disk import NOT_WRITTEN, telling_of_full_disk
from credit_pipeline.warehouse.locks import at_work
from credit_pipeline.warehouse.manifest import Manifest
from credit_pipeline.warehouse.publication import revision_numbers
from credit_pipeline.warehouse.store import Store

#: Builds every asset of a month, and publishes it.
Runner = Callable[[Refresh], Published]

_NOT_PUBLISHED = "was not published, and any earlier revision stands"
# Ctrl-C comes wrapped by Dagster or by DuckDB, if it finds one of them at work.
_INTERRUPTS = ("KeyboardInterrupt", "DagsterExecutionInterruptedError", "Query interrupted")


class InterruptedRunError(PipelineError):
    exit_status = INTERRUPTED


@dataclass(frozen=True)
class MonthRun:
    month: Month
    published: Published | None  # None for a draft
    manifests: dict[str, Manifest]
    report: Path
    computed: int  # assets
    reused: int
    seconds: float


@dataclass(frozen=True)
class Backfill:
    """The months after one that found the disk full are not tried, and are in neither."""

    runs: list[MonthRun]
    failures: dict[str, list[Month]]  # by their cause


def _unwatched(manifest: Manifest, computed: bool, seconds: float) -> None:
    pass


def run(
    graph: Graph,
    month: Month | None,
    runner: Runner,
    *,
    reason: str | None = None,
    draft: bool = False,
    inbox: Inbox | None = None,
    begin: Callable[[Month], None] = lambda month: None,
    progress: Progress = _unwatched,
) -> MonthRun:
    """Refresh a month, by default the last whole one that the data covers.

    Args:
        reason: Why the month is restated, which it needs once it is signed off.
        draft: Write the report for review, and publish nothing.
        inbox: For months that share one. Their caller holds `under_way` for them all.
        begin: Told which month it is, before any asset is built.
    """
    started, were_computed = time.perf_counter(), []

    def counting(manifest: Manifest, computed: bool, seconds: float) -> None:
        were_computed.append(computed)
        progress(manifest, computed, seconds)

    with nullcontext() if inbox else under_way(graph.project):
        # The lock of `under_way` covers the time between steps, and unlike a pause it ends with a kill.
        refresh = Refresh(graph, month, files=inbox, progress=counting, in_steps=False)
        if refresh.month > Month.of(date.today()):
            raise UsageError(
                f"{refresh.month} has not begun. Name an earlier month with --month"
                + ("." if month else ", and look for a wrong date in the deliveries.")
            )
        if "borrower_pd" in graph.assets:
            require_source_of_pds(graph.settings, list(graph.sources.values()), refresh.deliveries)
        begin(refresh.month)
        refresh.reason, published = reason, None
        if draft:
            try:
                manifests, report = write_draft(refresh)
            except KeyboardInterrupt:
                raise InterruptedRunError(
                    "Interrupted. No draft was written. Run the same command to resume."
                ) from None
        else:
            published = _saying_what_stands(runner, refresh)
            manifests, report = (
                published.revision.manifests,
                graph.project.reports(refresh.month) / REPORT_FILE,
            )
    counts = were_computed.count(True), were_computed.count(False)
    return MonthRun(refresh.month, published, manifests, report, *counts, time.perf_counter() - started)


def months_to_backfill(first: Month, last: Month) -> list[Month]:
    if first > last:
        raise UsageError(f"{first} is after {last}. Put the earlier month first.")
    if last > Month.of(date.today()):
        raise UsageError(f"{last} has not begun. End with an earlier month.")
    return first.through(last)


def backfill(
    graph: Graph,
    months: Sequence[Month],
    runner: Runner,
    *,
    reason: str | None = None,
    watch: Callable[[Month], AbstractContextManager[Progress]] = lambda month: nullcontext(_unwatched),
    finished: Callable[[Month, MonthRun | DataError], None] = lambda month, outcome: None,
) -> Backfill:
    """Publish each month in turn, and go on past one that fails.

    Args:
        watch: Entered while a month runs. What it gives is told of each asset.
        finished: Told how each month ended.
    """
    runs: list[MonthRun] = []
    failures: dict[str, list[Month]] = {}
    with under_way(graph.project):
        inbox = Inbox(graph)  # shared, so that no file is hashed or extracted twice
        for month in months:
            try:
                with watch(month) as progress:
                    runs.append(run(graph, month, runner, reason=reason, inbox=inbox, progress=progress))
            except DataError as error:
                cause = str(error).removesuffix(f"\n\n{month} {_NOT_PUBLISHED}.")
                failures.setdefault(cause, []).append(month)
                finished(month, error)
                if NOT_WRITTEN in cause:
                    break
            else:
                finished(month, runs[-1])
    return Backfill(runs, failures)


@contextmanager
def under_way(project: Project) -> Iterator[None]:
    """Clear up after runs that were killed, and keep `prune` away from this one."""
    with telling_of_full_disk(project.root):
        Store(project.warehouse).sweep()
        with at_work(project.warehouse):
            yield


def _saying_what_stands(runner: Runner, refresh: Refresh) -> Published:
    """Run the month. An error ends by saying which revision stands."""
    month = str(refresh.month)
    before = revision_numbers(refresh.store, month)
    try:
        with telling_of_full_disk(refresh.graph.project.root):
            return runner(refresh)
    except BaseException as error:
        told = "".join(traceback.format_exception(error))
        interrupted = any(sign in told for sign in _INTERRUPTS)
        if not interrupted and not isinstance(error, DataError):
            raise
        stands = _NOT_PUBLISHED
        if (now := revision_numbers(refresh.store, month)) != before:
            stands = f"stands whole at revision {now[-1]}, but this run did not finish"
        if interrupted:
            raise InterruptedRunError(
                f"Interrupted. {month} {stands}. Run the same command to resume."
            ) from None
        raise DataError(f"{error}\n\n{month} {stands}.") from None
