"""credit-pipeline backfill"""

import time
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from credit_pipeline.cli._console import say, status_line
from credit_pipeline.cli._options import ProjectOption, ReasonOption
from credit_pipeline.cli._published import warn_of_outdated
from credit_pipeline.cli._run import NOT_PUBLISHED, execute, under_way
from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.core.text import counted

if TYPE_CHECKING:
    from credit_pipeline.engine.graph import Graph
    from credit_pipeline.engine.refresh import Inbox
    from credit_pipeline.warehouse.manifest import Manifest


def backfill(
    first: Annotated[str, typer.Argument(metavar="FROM", help="The first month, like 2013-01.")],
    last: Annotated[str, typer.Argument(metavar="TO", help="The last month.")],
    reason: ReasonOption = None,
    project: ProjectOption = Path(),
) -> None:
    """Refresh and publish a range of months, oldest first. Run it again to resume."""
    from credit_pipeline.warehouse.disk import NOT_WRITTEN
    from credit_pipeline.warehouse.restatements import outdated_months
    from credit_pipeline.warehouse.store import Store
    from credit_pipeline_assets.pipeline import load_graph

    months = _months(Month.parse(first), Month.parse(last))
    opened = Project.open(project)
    graph = load_graph(opened)
    graph.require_sources()
    say(f"{graph.settings.name}, {months[0].in_words} to {months[-1].in_words}", "bold")
    work = _Backfill(graph, months, reason)
    with under_way(opened):
        for month in months:
            work.refresh(month)
            if NOT_WRITTEN in work.failures.get(month, ""):
                break
    warn_of_outdated(outdated_months(Store(opened.warehouse), [str(month) for month in months]))
    work.conclude()


def _months(first: Month, last: Month) -> list[Month]:
    if first > last:
        raise UsageError(f"{first} is after {last}. Put the earlier month first.")
    if last > Month.of(date.today()):
        raise UsageError(f"{last} has not begun. End with an earlier month.")
    return first.through(last)


class _Backfill:
    def __init__(self, graph: "Graph", months: list[Month], reason: str | None) -> None:
        self.graph, self.months, self.reason = graph, months, reason
        self.failures: dict[Month, str] = {}
        self._is_new: list[bool] = []
        self._seconds: list[float] = []  # of each month that computed something
        self._inbox: Inbox | None = None  # shared, so that no file is hashed or extracted twice

    def refresh(self, month: Month) -> None:
        from credit_pipeline.engine.refresh import Inbox, Refresh

        started, total = time.perf_counter(), len(self.months)
        done = self.months.index(month) + 1
        place = f"  [{done:>{len(str(total))}}/{total}] {month}"
        computed: list[bool] = []

        def progress(manifest: "Manifest", is_new: bool, seconds: float) -> None:
            computed.append(is_new)
            show(f"{place}  {len(computed)} of {len(self.graph.inputs) - 1} assets")

        self._inbox = self._inbox or Inbox(self.graph)
        run = Refresh(self.graph, month, files=self._inbox, progress=progress, in_steps=False)
        try:
            with status_line() as show:
                published = execute(run, self.reason)
        except DataError as error:
            self.failures[month] = str(error)
            say(f"{place}  failed: {str(error).splitlines()[0]}", "red")
            return
        seconds = time.perf_counter() - started
        self._is_new.append(published.is_new)
        line = (
            f"{place}  {'published as' if published.is_new else 'unchanged at'} revision "
            f"{published.revision.number}: {sum(computed)} computed, {computed.count(False)} reused, "
            f"in {seconds:.1f} s."
        )
        if any(computed):
            self._seconds.append(seconds)
            # The first month also pays for the imports, and for reading the files.
            if (usual := self._seconds[1:]) and done < total:
                line += f" About {_duration(sum(usual) / len(usual) * (total - done))} left."
        say(line, None if published.is_new else "dim")

    def conclude(self) -> None:
        counts = {
            "published": sum(self._is_new),
            "unchanged": self._is_new.count(False),
            "failed": len(self.failures),
            "not tried": len(self.months) - len(self._is_new) - len(self.failures),
        }
        told = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
        say(f"\n{counted(len(self.months), 'month')}: {told}.", "bold")
        if not self.failures:
            return
        by_cause: dict[str, list[str]] = {}
        for month, message in self.failures.items():
            by_cause.setdefault(message.removesuffix(f"\n\n{month} {NOT_PUBLISHED}."), []).append(str(month))
        causes = [f"{', '.join(months)} failed:\n{cause}" for cause, months in by_cause.items()]
        remedy = "Any earlier revision stands. Mend that, and run the same command: finished work is reused."
        raise DataError("\n\n".join([*causes, remedy]))


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
