"""What runs by itself: with the real daemon once, and then each decision of the sensors on its own."""

import errno
import json
import os
import shutil
import sys
import threading
import time
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import dagster as dg
import duckdb
import psycopg
import pytest
from dagster._core.definitions.run_request import InstigatorType
from dagster._core.remote_origin import (
    RegisteredCodeLocationOrigin,
    RemoteInstigatorOrigin,
    RemoteRepositoryOrigin,
)
from dagster._core.scheduler.instigation import InstigatorState, InstigatorStatus, ScheduleInstigatorData

from credit_pipeline.automation import _corrections as corrections
from credit_pipeline.automation import agenda
from credit_pipeline.automation.agenda import Agenda, Try, remembered
from credit_pipeline.automation.arrivals import freshness
from credit_pipeline.automation.notices import send_notice
from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.warehouse.earlier import Earlier
from credit_pipeline.warehouse.publication import published_months, revision_numbers
from credit_pipeline.warehouse.store import Store
from credit_pipeline_assets.orchestration import _faults, sensors
from credit_pipeline_assets.orchestration.instance import dagster_home
from credit_pipeline_assets.orchestration.job import JOB, build_definitions
from credit_pipeline_assets.orchestration.sensors import ON_TIME, build_automation
from credit_pipeline_assets.pipeline import load_graph
from short_chain import shorten
from support import cli, deliver, refresh, rows, snapshot, write_settings, write_snapshots, write_source

ZONE = "Pacific/Auckland"
LAST = Month.of(datetime.now(ZoneInfo(ZONE))).plus(-1)
FIRST, SECOND = LAST.plus(-2), LAST.plus(-1)
AT_ONCE = {"sensor": True, "settle_seconds": 0, "retry_seconds": 0, "time_zone": ZONE}


def load(folder):
    return load_graph(Project.open(folder))


def revisions(folder):
    store = Store(folder / "warehouse")
    return {Month.parse(month): revision_numbers(store, month)[-1] for month in published_months(store)}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = write_snapshots(
        tmp_path_factory.mktemp("bank"), {f"{m}.csv": snapshot() for m in (FIRST, SECOND)}
    )
    write_settings(folder, automation=AT_ONCE, simulation={"scenarios": 100})
    for month in (FIRST, SECOND):
        refresh(folder, str(month))
    return folder


@pytest.fixture
def bank(published, tmp_path):
    return shutil.copytree(published, tmp_path / "bank")


def automate(folder, **automation):
    write_settings(folder, automation=AT_ONCE | automation, simulation={"scenarios": 100})


@pytest.fixture
def webhook(monkeypatch):
    """It answers with each of its `statuses` in turn, and then takes notices."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = server.statuses.pop(0) if server.statuses else 200
            if status == 200:
                server.notices.append(notice)
            self.send_response(status)
            self.send_header("Location", "/moved")
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.notices, server.statuses = [], []
        monkeypatch.setenv("HOOK", f"http://127.0.0.1:{server.server_port}/s3cret-path")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield server
        server.shutdown()


_ON_IMPORT = """
import sys
from importlib.machinery import PathFinder


class Shortening:
    def find_spec(self, name, path, target=None):
        if name != "credit_pipeline_assets.definitions":
            return None
        import pytest, short_chain

        short_chain.shorten(pytest.MonkeyPatch(), checks=True)
        return PathFinder.find_spec(name, path)


sys.meta_path.insert(0, Shortening())
"""


@pytest.fixture
def short_runs(tmp_path, monkeypatch):
    """The daemon's runs have few assets. test_browser.py has it run them all."""
    (folder := tmp_path / "site").mkdir()
    (folder / "sitecustomize.py").write_text(_ON_IMPORT)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, (folder, Path(__file__).parents[1]))))


def test_the_daemon_runs_what_is_due_tells_of_a_failure_and_restates_in_order(
    bank, webhook, run_history, serve, short_runs
):
    automation = AT_ONCE | {"schedule": True, "due_day": 1, "due_hour": 0, "webhook_env": "HOOK"}
    automation |= {"poll_seconds": 2, "settle_seconds": 1}
    write_settings(bank, automation=automation, simulation={"scenarios": 100}, run_history=run_history)
    webhook.statuses.append(503)
    graph = load(bank)
    with dg.DagsterInstance.from_config(
        str(dagster_home(graph.project, graph.settings.run_history))
    ) as instance:
        # As if the daemon had been down since before the month fell due.
        place = RemoteRepositoryOrigin(
            RegisteredCodeLocationOrigin("credit_pipeline_assets.definitions"), "__repository__"
        )
        instance.add_instigator_state(
            InstigatorState(
                RemoteInstigatorOrigin(place, "month_due"),
                InstigatorType.SCHEDULE,
                InstigatorStatus.DECLARED_IN_CODE,
                ScheduleInstigatorData("0 0 1 * *", start_timestamp=time.time() - 40 * 86400),
            )
        )
        server = serve(sys.executable, "-m", "credit_pipeline", "ui", "--project", bank)

        def told(event):
            return [notice for notice in webhook.notices if notice["event"] == event]

        def runs():
            found = instance.get_runs(ascending=True)
            return [(run.tags["dagster/partition"], run.tags["reason"], run.status.value) for run in found]

        def on_time():
            record = instance.get_latest_asset_check_evaluation_record(ON_TIME)
            return record and record.status.value

        [notice] = server.wait_for(lambda: told("run_failed"))
        assert notice == {
            "text": f"Test: The refresh of {LAST} is blocked by raw_tape.freshness. Any earlier revision "
            f"stands. Run {notice['run_id'][:8]} in the UI says more.",
            "project": "Test",
            "event": "run_failed",
            "month": str(LAST),
            "run_id": instance.get_runs()[0].run_id,
            "assets": ["raw_tape"],
            "checks": ["raw_tape.freshness"],
            "passing": False,
        }
        if not freshness(graph, datetime.now(UTC).astimezone(ZoneInfo(ZONE)))[
            0
        ]:  # but in a month's first hour
            assert [notice["month"] for notice in server.wait_for(lambda: told("month_overdue"))] == [
                str(LAST)
            ]
            server.wait_for(lambda: on_time() == "FAILED")

        deliver(
            bank, "tape", {f"{SECOND}.csv": snapshot(balance=1100), f"{LAST}.csv": snapshot(balance=1200)}
        )
        server.wait_for(lambda: [status for *_, status in runs()].count("SUCCESS") == 2)
        assert runs() == [
            (str(LAST), "month due", "FAILURE"),
            (str(SECOND), "correction", "SUCCESS"),
            (str(LAST), "new month", "SUCCESS"),
        ]
        server.wait_for(lambda: on_time() == "SUCCEEDED")
    assert revisions(bank) == {FIRST: 1, SECOND: 2, LAST: 1}
    exposures = rows(
        bank,
        "SELECT sum(balance) FROM loans WHERE as_of_date = last_day(CAST(month || '-01' AS DATE)) GROUP BY "
        "month ORDER BY month",
    )
    assert exposures == [(100_000,), (110_000,), (120_000,)]
    assert len(told("run_failed")) == 1
    files = [server.log, *(file for file in bank.rglob("*") if file.is_file())]
    assert [f for f in files if any(secret in f.read_bytes() for secret in (b"s3cret", b"/likely"))] == []


class Sensor:
    """The sensor's decisions, with runs whose outcome the test gives."""

    def __init__(self, folder):
        self.folder, self.tries = folder, {}

    def look(self):
        with remembered(Project(self.folder)) as memory:
            self.found = Agenda(load(self.folder), memory, lambda cause: self.tries.get(cause, [])).next()
        return self.found if isinstance(self.found, str) else (self.found.month, self.found.reason)

    def ends(self, outcome):
        self.tries.setdefault(self.found.cause, []).append(Try(self.found.state, outcome, time.time()))


def test_a_month_waits_for_every_source_that_is_due_and_for_files_being_written(bank):
    rates = "currency,date,rate\nEUR,{},1.1"
    write_source(bank, "rates", "fx_rates", {f"{SECOND}.csv": rates.format(SECOND.end)}, delivery="period")
    write_source(bank, "index", "cpi", {f"{SECOND}.csv": f"period,cpi\n{SECOND.end},100"})  # which may lag
    sensor = Sensor(bank)
    assert sensor.look() == f"Waiting for the files of {LAST}."
    deliver(bank, "tape", {f"{LAST}.csv": snapshot()})
    assert sensor.look() == f"{LAST} is waiting for rates."
    deliver(bank, "rates", {f"{LAST}.csv.part": rates.format(LAST.end)})
    assert "is still arriving" in sensor.look()
    (bank / f"inbox/rates/{LAST}.csv.part").rename(bank / f"inbox/rates/{LAST}.csv")
    for file in bank.glob("inbox/*/*"):
        os.utime(file, (0, 0))  # as a copy that keeps the original's time does
    automate(bank, settle_seconds=600)
    assert "may still be arriving" in sensor.look()
    automate(bank)
    assert sensor.look() == (LAST, "new month")


def test_a_table_has_arrived_when_two_readings_agree(tmp_path, run_history, monkeypatch):
    login = {key: run_history[key] for key in ("host", "port", "database")}
    write_snapshots(
        tmp_path,
        {},
        server={"type": "postgresql"} | login,
        table="tape",
        properties={name: {} for name in ("as_of_date", "loan_id", "balance")},
        as_of_from="as_of_date",
        user=run_history["user"],
        password_env=run_history["password_env"],
    )
    automate(tmp_path, table_poll_seconds=1)
    sensor, login["dbname"] = Sensor(tmp_path), login.pop("database")
    clock = iter(range(0, 10**6, 2))
    monkeypatch.setattr(agenda, "time", SimpleNamespace(time=lambda: next(clock), monotonic=time.monotonic))
    password = os.environ["HISTORY_PASSWORD"]
    with psycopg.connect(**login, user=run_history["user"], password=password, autocommit=True) as database:
        database.execute("CREATE TABLE tape (as_of_date date, loan_id text, balance numeric)")
        for loan in "AB":
            database.execute("INSERT INTO tape VALUES (%s, %s, 1000)", [LAST.end, loan])
            assert "tape may still be loading" in sensor.look()
    assert sensor.look() == (LAST, "new month")


def test_a_signed_off_month_is_tried_once_and_holds_up_no_later_month(bank):
    assert cli("sign-off", SECOND, "--by", "Risk", "--project", bank).exit_code == 0
    deliver(bank, "tape", {f"{SECOND}.csv": snapshot(balance=1100)})
    graph = load(bank)
    work, automation = Refresh(graph, SECOND), build_automation(graph)
    definitions = dg.Definitions.merge(build_definitions(graph, lambda context: work), automation)
    with dg.DagsterInstance.ephemeral() as instance:
        context, sensor = dg.build_sensor_context(instance), automation.sensors[0]
        request = sensor(context)
        assert (request.partition_key, request.tags["reason"]) == (str(SECOND), "correction")
        for asset in list(graph.inputs)[:-1]:
            work.build(asset)
        result = definitions.resolve_job_def(JOB).execute_in_process(
            partition_key=str(SECOND),
            tags=request.tags,
            asset_selection=[dg.AssetKey("publication")],
            instance=instance,
            raise_on_error=False,
        )
        assert not result.success
        assert f"{SECOND} has a correction" in sensor(context).skip_message
        deliver(bank, "tape", {f"{LAST}.csv": snapshot()})
        assert sensor(context).partition_key == str(LAST)
    assert revisions(bank) == {FIRST: 1, SECOND: 1}


def test_bad_data_is_tried_once_and_holds_up_later_months_until_it_is_mended(bank):
    sensor = Sensor(bank)
    deliver(bank, "tape", {f"{SECOND} again.csv": snapshot(99), f"{LAST}.csv": snapshot()})
    assert sensor.look() == (LAST, "unreadable delivery")
    sensor.ends("failed")
    assert "cannot be used" in sensor.look()
    (bank / f"inbox/tape/{SECOND} again.csv").unlink()
    deliver(bank, "tape", {f"{SECOND}.csv": snapshot(10)})
    assert sensor.look() == (SECOND, "correction")
    sensor.ends("failed")
    assert sensor.look().startswith(f"{SECOND} stopped")
    deliver(bank, "tape", {f"{SECOND}.csv": snapshot()})
    assert sensor.look() == (LAST, "new month")
    for _ in range(4):
        assert sensor.look() == (LAST, "new month")
        sensor.ends("passing")
    assert sensor.look().startswith(f"{LAST} stopped")


def test_a_new_full_history_or_a_new_setting_restates_only_months_whose_rows_changed(tmp_path):
    def tape(*loans):
        lines = (f"{name},{month.end},{amount},120,0.02,0.4" for name, month, amount in loans)
        return "\n".join(["loan_id,origination_date,original_amount,term_months,pd,lgd", *lines])

    old = [(f"L{n}", FIRST, 1000) for n in range(20)]
    bank = write_source(
        tmp_path, "tape", "loans", {f"{SECOND}.csv": tape(*old)}, shape="life", assumed_interest_rate=0.05
    )
    automate(bank)
    refresh(bank)
    write_settings(bank, automation=AT_ONCE, currency="USD", capital={"confidence": 0.99})
    deliver(bank, "tape", {f"{LAST}.csv": tape(("new", LAST, 1000), *reversed(old))})
    assert Sensor(bank).look() == (LAST, "new month")
    deliver(bank, "tape", {f"{LAST}.csv": tape(("late", SECOND, 1000), *old)})
    assert Sensor(bank).look() == (SECOND, "correction")


def test_a_month_follows_a_change_in_the_published_month_before_it(bank):
    sensor = Sensor(bank)
    # With its receipts too, the first month is as if never published, and not lost.
    aside = {bank / name: bank / "warehouse" / name / str(FIRST) for name in ("published", "receipts")}
    for place, folder in aside.items():
        folder.rename(place)
    assert sensor.look() == f"Waiting for the files of {LAST}."
    for place, folder in aside.items():
        place.rename(folder)
    assert sensor.look() == (SECOND, "month before restated")
    sensor.ends("done")
    assert sensor.look() == f"Waiting for the files of {LAST}."


def test_a_correction_reaches_each_month_whose_trend_shows_it_and_goes_no_further(tmp_path, monkeypatch):
    @monthly_asset(group="report", earlier=("loans",), months=3)
    def trend(earlier: Earlier) -> None:
        return None

    def tape(balance):  # whose balances serve only the month of its delivery
        loans = (f"L{n},2020-01-15,2000,120,{balance}" for n in range(20))
        return "\n".join(["loan_id,origination_date,original_amount,term_months,balance", *loans])

    shorten(monkeypatch, trend)
    monkeypatch.setattr(corrections, "input_tables", lambda graph: ["loans"])
    months = [LAST.plus(step) for step in range(-4, 1)]
    files = {f"{month}.csv": tape(1000) for month in months}
    automate(write_source(tmp_path, "tape", "loans", files, shape="life", assumed_interest_rate=0.05))
    for month in months:
        refresh(tmp_path, str(month))
    sensor = Sensor(tmp_path)
    assert sensor.look().startswith("Waiting for")
    deliver(tmp_path, "tape", {f"{months[0]}.csv": tape(1100)})
    reasons = ["correction", "month before restated", *["earlier month restated"] * 2]
    for month, reason in zip(months[:-1], reasons, strict=True):
        assert sensor.look() == (month, reason)
        refresh(tmp_path, str(month))
        sensor.ends("done")
    assert sensor.look().startswith("Waiting for")


def test_a_run_that_hangs_does_not_keep_an_overdue_month_quiet(tmp_path, webhook, monkeypatch):
    graph = load(write_settings(tmp_path, automation=AT_ONCE | {"webhook_env": "HOOK"}))
    with dg.DagsterInstance.ephemeral() as instance:
        run = instance.add_run(dg.DagsterRun(JOB, status=dg.DagsterRunStatus.STARTED))
        context, notices = dg.build_sensor_context(instance), build_automation(graph).sensors[-1]
        with _faults.alive(graph.project, run.run_id):
            notices(context)
            assert notices(context).skip_message == "There is nothing to tell."
            monkeypatch.setattr(sensors, "time", SimpleNamespace(time=lambda: time.time() + 3700))
            notices(context)
    assert [notice["event"] for notice in webhook.notices] == ["month_overdue"]


@pytest.mark.parametrize(
    ("errors", "calls", "passing"),
    [
        ([TransientError("no answer"), OSError(errno.ESTALE, "stale")], 3, None),
        ([ConnectionResetError()] * 3, 3, True),
        (
            [duckdb.IOException(f"Cannot read: {os.strerror(errno.EIO)}"), duckdb.OutOfMemoryException()],
            3,
            None,
        ),
        ([duckdb.IOException("No files found")], 1, False),
        ([DataError("bad cell")], 1, False),
        ([PermissionError(errno.EACCES, "denied")], 1, False),
    ],
)
def test_only_passing_faults_are_retried(bank, errors, calls, passing):
    graph, asked = load(bank), []

    def refresh_for(context):
        asked.append(context.retry_number)
        if len(asked) <= len(errors):
            raise errors[len(asked) - 1]
        return Refresh(graph, SECOND)

    job = build_definitions(graph, refresh_for, retries=2).resolve_job_def(JOB)
    with dg.DagsterInstance.ephemeral() as instance:
        result = job.execute_in_process(
            partition_key=str(SECOND),
            asset_selection=[dg.AssetKey("book")],
            instance=instance,
            raise_on_error=False,
        )
        assert (len(asked), result.success) == (calls, passing is None)
        assert passing is None or _faults.Failure.of(instance, result.run_id).passing == passing


def test_a_run_whose_process_is_gone_is_failed_as_a_passing_fault(tmp_path, monkeypatch):
    monkeypatch.setattr(_faults, "SILENCE_SECONDS", -5)
    graph = load(write_settings(tmp_path))
    with dg.DagsterInstance.ephemeral() as instance:
        run = instance.add_run(dg.DagsterRun(JOB, status=dg.DagsterRunStatus.STARTED))
        users = instance.add_run(dg.DagsterRun("another_job", status=dg.DagsterRunStatus.STARTED))
        with _faults.alive(Project(tmp_path), run.run_id):
            assert len(_faults.runs_under_way(instance, graph)) == 1
        assert _faults.runs_under_way(instance, graph) == []
        assert instance.get_run_by_id(run.run_id).is_failure
        assert not instance.get_run_by_id(users.run_id).is_finished
        assert _faults.Failure.of(instance, run.run_id).passing


def test_nothing_runs_unless_the_settings_switch_it_on(tmp_path):
    definitions = build_automation(load(write_snapshots(tmp_path, {f"{LAST}.csv": snapshot()})))
    assert {each.default_status.value for each in (*definitions.schedules, *definitions.sensors)} == {
        "STOPPED"
    }
    for sensor in definitions.sensors:  # even if it is started in the UI
        assert "Set automation." in sensor(dg.build_sensor_context()).skip_message


def test_a_month_falls_due_in_the_projects_time_zone(tmp_path):
    graph = load(write_settings(tmp_path, automation={"time_zone": ZONE, "due_day": 1, "due_hour": 6}))
    [schedule] = build_automation(graph).schedules
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("0 6 1 * *", ZONE)
    for hour, month in ((17, Month(2023, 12)), (18, Month(2024, 1))):  # an hour is left for the run
        now = datetime(2024, 1, 31, hour, 30, tzinfo=UTC).astimezone(ZoneInfo(ZONE))
        assert freshness(graph, now)[:2] == (False, month)
    with pytest.raises(DataError, match="Name a time zone"):
        load(write_settings(tmp_path, automation={"time_zone": "Auckland"}))


def test_a_redirect_is_not_a_delivered_notice_and_no_error_shows_the_address(tmp_path, webhook, monkeypatch):
    settings = load(write_settings(tmp_path, automation={"webhook_env": "HOOK"})).settings
    webhook.statuses.append(302)
    with pytest.raises(TransientError, match=r"^The webhook answered with status 302\. The notice will be"):
        send_notice(settings, "text")
    monkeypatch.setenv("HOOK", "s3cret")
    with pytest.raises(DataError, match="must hold an address") as raised:
        send_notice(settings, "text")
    assert "s3cret" not in str(raised.value)
