"""How far a month has come, by group of assets. A terminal sees it move, and a log gets it at the end."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from rich.live import Live
from rich.text import Text

from credit_pipeline.cli._console import console, say
from credit_pipeline.core.text import counted

if TYPE_CHECKING:
    from credit_pipeline.results import Step

_BAR = 20


class _Groups:
    def __init__(self, *, with_bars: bool) -> None:
        self._steps: list[Step] = []
        self._bar = with_bars and "utf" in console().encoding
        self._started = time.perf_counter()
        self.is_running = True

    def add(self, step: "Step") -> None:
        self._steps.append(step)

    def __rich__(self) -> Text:
        steps = list(self._steps)
        lines = [
            self._line(group, total, [step for step in steps if step.group == group])
            for group, total in (steps[0].groups if steps else {}).items()
        ]
        if self.is_running:
            lines.append(Text(f"  {time.perf_counter() - self._started:.0f} s", "dim"))
        return Text("\n").join(lines)

    def _line(self, group: str, total: int, steps: list["Step"]) -> Text:
        line = Text(f"  {group:<13}", no_wrap=True)
        if self._bar:
            filled = _BAR * len(steps) // total
            line.append("━" * filled, "green").append("─" * (_BAR - filled) + "  ", "dim")
        line.append(f"{len(steps):>2} of {total:<2}")
        counts = Counter("computed" if step.computed else "reused" for step in steps)
        if counts["reused"]:
            line.append("  reused" if not counts["computed"] else f"  {counts['reused']} reused", "dim")
        if blocked := [step.asset for step in steps if step.blocked]:
            line.append(f"  blocked: {', '.join(blocked)}", "red")
        elif failed := sum(step.failed_checks for step in steps):
            line.append(f"  {counted(failed, 'failed check')}", "yellow")
        line.rstrip()
        return line

    def __bool__(self) -> bool:
        return bool(self._steps)


@contextmanager
def showing_progress(*, verbose: bool) -> Iterator[Callable[["Step"], None]]:
    if verbose:
        yield lambda step: say(_asset_line(step), None if step.computed else "dim")
        return
    shown = console()
    groups = _Groups(with_bars=shown.is_terminal)
    try:
        with Live(groups, console=shown, transient=True) if shown.is_terminal else nullcontext():
            yield groups.add
    finally:
        groups.is_running = False
        if groups:
            shown.print(groups, soft_wrap=True)


def _asset_line(step: "Step") -> str:
    rows = "" if step.rows is None else counted(step.rows, "row")
    failed = counted(step.failed_checks, "failed check") if step.failed_checks else ""
    state = f"computed {step.seconds:5.1f} s" if step.computed else "reused"
    return f"  {step.asset:<24} {state:<17}{rows:>15}  {'blocked' if step.blocked else failed}".rstrip()
