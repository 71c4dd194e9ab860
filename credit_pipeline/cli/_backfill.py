"""credit-pipeline backfill"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from credit_pipeline.cli._console import say, status_line
from credit_pipeline.cli._options import ProjectOption, ReasonOption
from credit_pipeline.cli._published import warn_of_outdated
from credit_pipeline.cli._run import in_dagster
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.core.text import counted

if TYPE_CHECKING:
    from credit_pipeline.engine.refresh import Progress
    from credit_pipeline.engine.running import Backfill, MonthRun


def backfill(
    first: Annotated[str, typer.Argument(metavar="FROM", help="The first month, like 2013-01.")],
    last: Annotated[str, typer.Argument(metavar="TO", help="The last month.")],
    reason: ReasonOption = None,
    project: ProjectOption = Path(),
) -> None:
    """Refresh and publish a range of months, oldest first. Run it again to resume."""
    from credit_pipeline.engine.running import backfill, months_to_backfill
    from credit_pipeline.warehouse.restatements import outdated_months
    from credit_pipeline.warehouse.store import Store
    from credit_pipeline_assets.pipeline import load_graph

    months = months_to_backfill(Month.parse(first), Month.parse(last))
    graph = load_graph(Project.open(project))
    graph.require_sources()
    say(f"{graph.settings.name}, {months[0].in_words} to {months[-1].in_words}", "bold")
    lines = _Lines(months, len(graph.built_assets))
    done = backfill(graph, months, in_dagster, reason=reason, watch=lines.watch, finished=lines.finished)
    warn_of_outdated(outdated_months(Store(graph.project.warehouse), [str(month) for month in months]))
    _conclude(done, len(months))


class _Lines:
    """A line for each month, with a guess at the time that is left."""

    def __init__(self, months: list[Month], assets: int) -> None:
        self._months, self._assets = months, assets
        self._seconds: list[float] = []  # of each month that computed something

    @contextmanager
    def watch(self, month: Month) -> Iterator["Progress"]:
        built = count(1)
        with status_line() as show:
            yield lambda *_: show(f"{self._place(month)}  {next(built)} of {self._assets} assets")

    def finished(self, month: Month, run: "MonthRun | DataError") -> None:
        if isinstance(run, DataError):
            say(f"{self._place(month)}  failed: {str(run).splitlines()[0]}", "red")
            return
        assert run.published, "A backfill makes no draft."
        line = (
            f"{self._place(month)}  {'published as' if run.published.is_new else 'unchanged at'} revision "
            f"{run.published.revision.number}: {run.computed} computed, {run.reused} reused, "
            f"in {run.seconds:.1f} s."
        )
        if run.computed:
            self._seconds.append(run.seconds)
            # The first month also pays for the imports, and for reading the files.
            if (usual := self._seconds[1:]) and (left := self._months[-1].number - month.number):
                line += f" About {_duration(sum(usual) / len(usual) * left)} left."
        say(line, None if run.published.is_new else "dim")

    def _place(self, month: Month) -> str:
        total = str(len(self._months))
        return f"  [{self._months.index(month) + 1:>{len(total)}}/{total}] {month}"


def _conclude(done: "Backfill", months: int) -> None:
    new = sum(run.published.is_new for run in done.runs if run.published)
    counts = {
        "published": new,
        "unchanged": len(done.runs) - new,
        "failed": sum(map(len, done.failures.values())),
    }
    counts["not tried"] = months - sum(counts.values())
    told = ", ".join(f"{number:,} {what}" for what, number in counts.items() if number)
    say(f"\n{counted(months, 'month')}: {told}.", "bold")
    if done.failures:
        causes = [
            f"{', '.join(map(str, failed))} failed:\n{cause}" for cause, failed in done.failures.items()
        ]
        remedy = "Any earlier revision stands. Mend that, and run the same command: finished work is reused."
        raise DataError("\n\n".join([*causes, remedy]))


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
