"""Assets on threads, and libraries in processes of their own."""

import os
import signal
import subprocess
import sys
import threading

import psutil
import pytest

from credit_pipeline.core.code_memory import CodeMemory
from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.core.months import Month
from credit_pipeline.core.side_process import SideProcess
from credit_pipeline.engine._ahead import Ahead, Built
from credit_pipeline.sources.checks import judging
from credit_pipeline.warehouse.manifest import Check, Manifest, Output

DIAMOND = {"tape": (), "pd": ("tape",), "lgd": ("tape",), "capital": ("pd", "lgd")}


def built(asset, *checks):
    return Built(Manifest(asset, "2024-01", {}, {}, "", Output(checks=list(checks))), True, 0.0)


def test_independent_assets_run_at_once_and_the_others_after_their_inputs():
    both, order = threading.Barrier(2, timeout=60), []

    def build(asset):
        if asset in ("pd", "lgd"):
            both.wait()
        order.append(asset)
        return built(asset)

    ended = dict(Ahead(DIAMOND, build, at_once=2).as_they_end())
    assert all(isinstance(each, Built) for each in ended.values())
    assert (order[0], {*order[1:3]}, order[3:]) == ("tape", {"pd", "lgd"}, ["capital"])


@pytest.mark.parametrize("is_blocked", [False, True])
def test_nothing_is_built_on_an_asset_that_failed_or_is_blocked(is_blocked):
    def build(asset):
        if asset == "pd" and not is_blocked:
            raise DataError("No PD.")
        return built(asset, Check("in_range", asset != "pd", True, ""))

    assert dict(Ahead(DIAMOND, build, at_once=1).as_they_end()).keys() == {"tape", "pd", "lgd"}


def test_an_asset_that_waits_to_be_asked_is_built_on_the_askers_thread():
    threads = {}

    def build(asset):
        threads[asset] = threading.current_thread()
        return built(asset)

    assert len(list(Ahead(DIAMOND, build, at_once=2, when_asked={"pd"}).as_they_end())) == 4
    assert [asset for asset, thread in threads.items() if thread is threading.current_thread()] == ["pd"]


def test_to_ask_again_for_a_failed_asset_tries_it_again():
    tried = []

    def build(asset):
        tried.append(asset)
        if asset == "pd" and tried.count("pd") == 1:
            raise TransientError("Busy.")
        return built(asset)

    ahead = Ahead(DIAMOND, build, at_once=2)
    ahead.result("tape")
    with pytest.raises(TransientError):
        ahead.result("pd")
    assert [ahead.result(asset).manifest.asset for asset in DIAMOND] == list(DIAMOND)
    assert sorted(tried) == ["capital", "lgd", "pd", "pd", "tape"]


@pytest.fixture
def side():
    process = SideProcess("the library", os.getpid)
    yield process
    process.end()


def test_a_side_process_answers_raises_and_starts_again_after_a_kill(side, monkeypatch):
    first = side.call(os.getpid)
    monkeypatch.setenv("SET_AFTER_IT_STARTED", "yes")
    assert first != os.getpid() and side.call(os.getenv, "SET_AFTER_IT_STARTED") == "yes"
    assert side.call(print, "which must not get into the pipe") is None
    with pytest.raises(ValueError, match="invalid literal"):
        side.call(int, "x")
    with pytest.raises(TransientError, match="the library ended early"):
        side.call(os.kill, first, signal.SIGKILL)
    assert side.call(os.getpid) != first


def test_the_feeders_error_comes_out_and_the_process_goes_on(side):
    with pytest.raises(DataError), side.feeding(sum) as send:
        send(1)
        raise DataError("Blocked.")
    with pytest.raises(TypeError), side.feeding(sum) as send:
        send("no number")
        send(2)
    assert side.call(abs, -3) == 3


def test_a_side_process_ends_when_ours_is_killed():
    script = (
        "import os; from credit_pipeline.core.side_process import SideProcess\n"
        "print(SideProcess('it', os.getpid).call(os.getpid), flush=True); os.kill(os.getpid(), 9)"
    )
    # Its standard error is ours, so this returns only once it has gone.
    left = int(subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120).stdout)
    assert (
        not psutil.pid_exists(left)
        or not psutil.wait_procs([psutil.Process(left)], 10)[1]
        or (psutil.Process(left).status() == psutil.STATUS_ZOMBIE)
    )


def test_great_expectations_judges_and_renders_alike_when_it_is_imported_whole(side):
    tests = {
        "below": (0.5, {"min_value": 1}, True),
        "at_the_limit": (1.0, {"max_value": 1}, False),
        "strictly": (1.0, {"max_value": 1, "strict_max": True}, False),
    }
    rows = [(name, "warning", "<claim>", "finding") for name in tests]
    shown = {"source": "tape", "month": Month(2024, 1), "passed": 1, "judged": 3, "unmeasured": {}}
    pages = []
    for process in (judging.GREAT_EXPECTATIONS, side):
        failed, results = process.call(judging.validate, "tape", tests)
        assert failed == {"below", "strictly"}
        pages.append(process.call(judging.render, results, rows, shown))
    assert pages[0] == pages[1]


def test_what_was_read_off_the_source_is_forgotten_when_a_byte_changes(tmp_path):
    (source := tmp_path / "model.py").write_text("rate = 1")

    def read():
        memory = CodeMemory([tmp_path])
        found = memory.described("model.rate", lambda name: (readings.append(name) or source.read_text(), ()))
        memory.keep()
        return found[0]

    readings = []
    assert (read(), read(), len(readings)) == ("rate = 1", "rate = 1", 1)
    stamp = source.stat()
    source.write_text("rate = 2")
    os.utime(source, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert read() == "rate = 2"
