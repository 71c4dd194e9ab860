"""The tables in docs/reference/benchmarks.md, and how a run changes them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference" / "benchmarks.md"
HEADER = (
    "| name | job | ours, s | peak MB | peer | its s | ours ÷ peer | also measured |\n"
    "|---|---|--:|--:|---|--:|--:|---|\n"
)


class Row(NamedTuple):
    job: str
    seconds: float
    peer: str = ""
    peer_seconds: float | None = None
    peak_mb: float | None = None
    also: str = ""

    def line(self, name: str) -> str:
        peak = "" if self.peak_mb is None else f"{self.peak_mb:,.0f}"
        theirs = ratio = ""
        if self.peer_seconds is not None:
            theirs, share = _seconds(self.peer_seconds), self.seconds / self.peer_seconds
            ratio = f"{share:.2f}" if share >= 0.05 else f"1/{1 / share:,.0f}"
        cells = f"`{name}`", self.job, _seconds(self.seconds), peak, self.peer, theirs, ratio, self.also
        return f"| {' | '.join(cells)} |\n"


class Found(NamedTuple):
    rows: list[Row]


def _seconds(seconds: float) -> str:
    return f"{seconds:,.0f}" if seconds >= 100 else f"{seconds:.3g}"


def rewritten(page: str, name: str, found: Found, order: Sequence[str]) -> str:
    """The page with new rows for one benchmark, and all else as it was."""
    before, table, after = re.split(rf"{re.escape(HEADER)}((?:\|.*\n)*)", page)
    lines = [line for line in table.splitlines(keepends=True) if line.split("`")[1] != name]
    lines += [row.line(name) for row in found.rows]
    lines.sort(key=lambda line: order.index(line.split("`")[1]))
    return before + HEADER + "".join(lines) + after
