"""credit-pipeline backfill"""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from credit_pipeline.cli._console import say, status_line
from credit_pipeline.cli._options import ProjectOption, ReasonOption
from credit_pipeline.cli._published import warn_of_outdated
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.text import counted
from credit_pipeline.project import open_project

if TYPE_CHECKING:
    from credit_pipeline.results import Backfill, Run, Step


def backfill(
    first: Annotated[str, typer.Argument(metavar="FROM", help="The first month, like 2013-01.")],
    last: Annotated[str, typer.Argument(metavar="TO", help="The last month.")],
    reason: ReasonOption = None,
    project: ProjectOption = Path(),
) -> None:
    """Refresh and publish a range of months, oldest first. Run it again to resume."""
    months, opened = Month.parse(first).through(Month.parse(last)), open_project(project)
    with ExitStack() as status:
        lines = _Lines(lambda: opened.name, months, status)
        done = opened.backfill(
            first,
            last,
            reason=reason,
            raise_failures=False,
            begin=lines.begin,
            progress=lines.progress,
            finished=lines.finished,
        )
    warn_of_outdated(done.outdated)
    _conclude(done, len(months))


class _Lines:
    """A line for each month, with a guess at the time that is left."""

    def __init__(self, lender: Callable[[], str], months: list[Month], status: ExitStack) -> None:
        self._lender, self._months, self._status = lender, months, status
        self._seconds: list[float] = []  # of each month that computed something

    def begin(self, month: str) -> None:
        if month == str(self._months[0]):
            say(f"{self._lender()}, {self._months[0].in_words} to {self._months[-1].in_words}", "bold")
        self._show = self._status.enter_context(status_line())

    def progress(self, step: "Step") -> None:
        self._show(f"{self._place(Month.parse(step.month))}  {step.number} of {step.total} assets")

    def finished(self, name: str, run: "Run | DataError") -> None:
        self._status.close()
        month = Month.parse(name)
        if isinstance(run, DataError):
            say(f"{self._place(month)}  failed: {str(run).splitlines()[0]}", "red")
            return
        line = (
            f"{self._place(month)}  {'published as' if run.is_new else 'unchanged at'} revision "
            f"{run.revision}: {run.computed} computed, {run.reused} reused, "
            f"in {run.seconds:.1f} s."
        )
        if run.computed:
            self._seconds.append(run.seconds)
            # The first month also pays for the imports, and for reading the files.
            if (usual := self._seconds[1:]) and (left := self._months[-1].number - month.number):
                line += f" About {_duration(sum(usual) / len(usual) * left)} left."
        say(line, None if run.is_new else "dim")

    def _place(self, month: Month) -> str:
        total = str(len(self._months))
        return f"  [{self._months.index(month) + 1:>{len(total)}}/{total}] {month}"


def _conclude(done: "Backfill", months: int) -> None:
    new = sum(run.is_new for run in done.runs)
    counts = {
        "published": new,
        "unchanged": len(done.runs) - new,
        "failed": sum(map(len, done.failures.values())),
    }
    counts["not tried"] = months - sum(counts.values())
    told = ", ".join(f"{number:,} {what}" for what, number in counts.items() if number)
    say(f"\n{counted(months, 'month')}: {told}.", "bold")
    done.raise_failures()


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
