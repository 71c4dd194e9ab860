"""How the benchmarks time a call or a command."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Collection
from statistics import median
from typing import Any, NamedTuple

# A child's peak memory starts from its parent's, so a small process stands between them. It also adds up
# the memory of the processes that the child starts.
_WATCH = """
import itertools, os, psutil, resource, sys, threading, time
if int(sys.argv[2]):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(sys.argv[2])])
started, peak = time.perf_counter(), 0
child = psutil.Popen(sys.argv[3:])

def sample():
    global peak
    family = [child]
    for turn in itertools.count():
        time.sleep(0.2)
        try:
            if not turn % 10:  # finding them takes time from what is timed
                family = [child, *child.children(True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        except psutil.Error:
            pass

threading.Thread(target=sample, daemon=True).start()
status = child.wait()
largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - started, max(peak, largest), file=file)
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


def python(*arguments: object, environment: dict[str, str] | None = None, cores: int | None = None) -> Cost:
    """One Python process, from start to end."""
    with tempfile.NamedTemporaryFile("r") as noted:
        watched = [sys.executable, "-c", _WATCH, noted.name, cores or 0, sys.executable, *arguments]
        done = subprocess.run(
            list(map(str, watched)),
            env=os.environ | (environment or {}),
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            sys.exit(done.stdout + done.stderr)
        seconds, peak = map(float, noted.read().split())
    return Cost(seconds, peak / 1e6, done.stdout)


def command(*arguments: object) -> Cost:
    return python("-m", "credit_pipeline", *arguments)
