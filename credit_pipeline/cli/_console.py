"""Printing in which users' text stays text: no markup, and no control character reaches the terminal."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: str = "", style: str | None = None, *, stderr: bool = False) -> None:
    console(stderr=stderr).print(printable(text), style=style, soft_wrap=True)


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """A line that a terminal shows until the work is done, and that a log does not get."""
    from rich.live import Live

    if not sys.stdout.isatty() or not sys.stderr.isatty():
        yield lambda text: None
        return
    with Live(
        console=console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
    ) as live:
        yield lambda text: live.update(printable(text), refresh=True)
