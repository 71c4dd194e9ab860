"""Runs in processes of their own, forked from this one so that the imports are paid for once.

`python faulty_runs.py FOLDER` prints what a reader saw, as JSON, for test_faults.py to judge.
"""

import json
import os
import resource
import signal
import sys
import time
import traceback
from pathlib import Path

import filelock  # noqa: F401
import jinja2  # noqa: F401
import pyarrow.compute
import pyarrow.dataset
import pyarrow.parquet  # noqa: F401
import pytest

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import Project
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.engine.running import under_way
from credit_pipeline.sources.ingest import ingest
from credit_pipeline.warehouse.code import code_behind
from credit_pipeline.warehouse.verification import verify
from credit_pipeline_assets import pipeline
from short_chain import MONTH, TOTAL, correct, published, shorten
from support import refresh, rows


def start(work, *arguments):
    """Gives a function that waits for the process, and gives its result, or None if it was killed."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            os.write(writing, json.dumps(work(*arguments)).encode())
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
    os.close(writing)

    def result():
        with os.fdopen(reading) as pipe:
            answer = pipe.read()
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return json.loads(answer) if status == 0 else None

    return result


def run(folder):
    with under_way(Project.open(folder)):
        return refresh(folder, MONTH)


def seen(folder):
    return {"total": rows(folder, TOTAL)[0][0], "faults": [f.kind for f in verify(Project(folder)).faults]}


def killed_at_the_next_point(folder, log):
    """Each file has two points: half written, and just renamed. Each run gets one further than the last."""
    passed = [json.loads(line) for line in log.read_text().splitlines()]
    if passed:
        passed[-1] |= seen(folder)
    points, rename = {each["point"] for each in passed}, os.replace

    def die_if_new(point, source=None):
        if point not in points:
            if source:
                os.truncate(source, Path(source).stat().st_size // 2)
            log.write_text("".join(json.dumps(each) + "\n" for each in [*passed, {"point": point}]))
            os.kill(os.getpid(), signal.SIGKILL)

    def replace(source, target):
        name = Path(target).relative_to(folder).as_posix()
        die_if_new(f"writing {name}", source)
        rename(source, target)
        die_if_new(f"renamed {name}")

    os.replace = replace
    run(folder)
    return passed


def kills(folder):
    correct(folder)
    (log := folder / "kills.jsonl").touch()
    while (passed := start(killed_at_the_next_point, folder, log)()) is None:
        pass
    unfinished = [path.name for path in (folder / "warehouse" / "scratch").iterdir()]
    return {"points": passed, "end": start(seen, folder)(), "unfinished": unfinished}


def limited(folder, size):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        run(folder)
    except DataError as error:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        return {"error": str(error)} | seen(folder)


def refused_writes(folder):
    correct(folder, 3000)
    stops = [start(limited, folder, size)() for size in (0, 1000, 4000)]
    start(run, folder)()
    return {"stops": stops, "end": start(seen, folder)()}


def read_until(folder, done):
    sql = f"SELECT ({TOTAL}), (SELECT max(revision) FROM publication)"
    try:
        answers = rows(folder, sql)
    finally:
        (folder / "reading").touch()
    while not done.exists():
        answers += rows(folder, sql)
    return sorted({*answers, *rows(folder, sql)})


def two_runs(folder):
    correct(folder, 4000)
    reader = start(read_until, folder, done := folder / "done")
    try:
        while not (folder / "reading").exists():
            time.sleep(0.01)
        runs = [wait() for wait in [start(run, folder), start(run, folder)]]
    finally:
        done.touch()
    return {"runs": runs, "read": reader(), "end": start(seen, folder)()}


if __name__ == "__main__":
    shorten(pytest.MonkeyPatch())
    table_contracts()
    for code in (*(asset.code for asset in pipeline.PIPELINE.assets.values()), code_behind(ingest)):
        assert code.hash  # each fork would read the source again
    project = Path(sys.argv[1]).resolve()
    start(lambda: str(published(project)))()
    print(json.dumps({fault.__name__: fault(project) for fault in (kills, refused_writes, two_runs)}))
