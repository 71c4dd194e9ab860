"""How the benchmarks time a call or a command."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Collection
from statistics import median
from typing import Any, NamedTuple

# A child's peak memory starts from its parent's, so a small process stands between them.
_WATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[2:])
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=file)
sys.exit(status)
"""


class Effort(NamedTuple):
    small: bool  # tiny sizes, which show only that a benchmark works
    rounds: int


class Cost(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


def in_turns(
    jobs: dict[str, Callable[[], Any]], rounds: int, *, once: Collection[str] = ()
) -> tuple[dict[str, float], dict[str, Any]]:
    """Each job's median seconds, and its last result. The jobs in `once` are too slow to repeat."""
    seconds, results = {name: [] for name in jobs}, {}
    for turn in range(rounds):
        for name, job in jobs.items():
            if not (turn and name in once):
                started = time.perf_counter()
                results[name] = job()
                seconds[name].append(time.perf_counter() - started)
    return {name: median(each) for name, each in seconds.items()}, results


def python(*arguments: object) -> Cost:
    """One Python process, from start to end."""
    with tempfile.NamedTemporaryFile("r") as noted:
        watched = [sys.executable, "-S", "-c", _WATCH, noted.name, sys.executable, *map(str, arguments)]
        done = subprocess.run(watched, capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(done.stdout + done.stderr)
        seconds, peak = map(float, noted.read().split())
    return Cost(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), done.stdout)


def command(*arguments: object) -> Cost:
    return python("-m", "credit_pipeline", *arguments)


def compile_kernels(effort: Effort) -> None:
    """Run a small demo, so that no timed run pays for compiling."""
    if not effort.small:
        with tempfile.TemporaryDirectory() as folder:
            command("demo", f"{folder}/demo", "--loans", 1000)
