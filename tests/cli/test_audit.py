"""backfill, history, sign-off, verify, rebuild, retrieve and prune."""

import json
import os
import shutil
import signal
import threading
import time
from dataclasses import replace

import pytest

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.core.tables import TableContract
from credit_pipeline.engine import graph as _graph
from credit_pipeline.engine import refresh as _refresh
from credit_pipeline.engine.asset import Asset
from credit_pipeline.engine.graph import PUBLICATION
from credit_pipeline.engine.running import under_way
from credit_pipeline.sources import deliveries
from credit_pipeline.warehouse import store as _store
from credit_pipeline.warehouse.code import Code
from credit_pipeline.warehouse.publication import load_revision, revision_numbers
from credit_pipeline.warehouse.store import Store
from credit_pipeline_assets import pipeline
from credit_pipeline_assets.pipeline import load_graph
from short_chain import MONTH, TOTAL, correct, published, shorten
from support import Built, cli, deliver, refresh, rows, snapshot, write_settings, write_snapshots


@pytest.fixture(autouse=True)
def short(monkeypatch):
    shorten(monkeypatch)


@pytest.fixture(scope="module")
def restated(tmp_path_factory):
    """Revision 2 has another file and another setting. The first file is overwritten."""
    with pytest.MonkeyPatch.context() as patch:
        shorten(patch)
        folder = published(tmp_path_factory.mktemp("restated"))
        correct(write_settings(folder, default={"days_past_due": 60}))
        refresh(folder, MONTH)
    return folder


@pytest.fixture
def project(restated, tmp_path):
    return shutil.copytree(restated, tmp_path / "it's a [copy]*")


def answer(project, *arguments, status=0):
    result = cli(*arguments, "--json", "--project", project)
    assert result.exit_code == status, result.stderr
    return json.loads(result.stdout)


def stored(project, what, number):
    store = Store(project / "warehouse")
    (content,) = (c for c, name in load_revision(store, MONTH, number).needs.items() if name == what)
    return store.path(content)


def flip(path):
    """One bit, with the file's size and mtime as they were."""
    state, content = path.stat(), bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(state.st_atime_ns, state.st_mtime_ns))


def contents(folder):
    return {
        path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and "locks" not in path.parts
    }


def test_a_backfill_goes_past_a_failed_month_reads_each_file_once_and_resumes(tmp_path, monkeypatch):
    write_snapshots(tmp_path, {"2024-01.csv": snapshot(20), "2024-02.csv": snapshot(20, balance=900)})
    read, read_cells = [], deliveries.read_cells
    monkeypatch.setattr(
        deliveries, "read_cells", lambda *a, **k: read.append(a[0].name) or read_cells(*a, **k)
    )
    result = cli("backfill", "2023-12", "2024-02", "--project", tmp_path)
    assert result.exit_code == 1
    assert "[1/3] 2023-12  failed: No loan is dated on or before 2023-12-31" in result.stdout
    assert "3 months: 2 published, 1 failed." in result.stdout
    assert result.stderr.startswith("2023-12 failed:\nNo loan")
    assert read == ["2024-01.csv", "2024-02.csv"]
    sql = "SELECT month, sum(balance) FROM loans WHERE starts_with(as_of_date::TEXT, month) GROUP BY 1"
    assert sorted(rows(tmp_path, sql)) == [("2024-01", 20_000), ("2024-02", 18_000)]
    again = cli("backfill", "2024-01", "2024-02", "--project", tmp_path)
    assert (again.exit_code, again.stdout.count("unchanged at revision 1: 0 computed")) == (0, 2)


def test_ctrl_c_ends_a_backfill_with_a_sentence(project, monkeypatch):
    over = threading.Event()

    def interrupted(*_):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        over.wait(60)
        raise TimeoutError

    correct(project, 3000)  # so that the first month has a file to read
    monkeypatch.setattr(_refresh, "ingest", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    result = cli("backfill", MONTH, "2024-02", "--project", project)
    signal.signal(signal.SIGINT, before)
    over.set()
    assert result.exit_code == 130
    assert f"Interrupted. {MONTH} was not published" in result.stderr and "2024-02" not in result.stdout


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("backfill", "2024-02", "2024-01"), 2, "Put the earlier month first"),
        (("backfill", "2024-01", "2999-01"), 2, "has not begun"),
        (("backfill", "1999-12", "2024-01"), 2, "before first_month"),
        (("run", "--reason", " "), 2, "blank"),
        (("history", "January"), 2, "is not a month"),
        (("history", "2024-05"), 1, "has not been published"),
        (("verify", "2024-05"), 1, "has not been published"),
        (("sign-off", "2024-05"), 1, "has not been published"),
        (("sign-off", MONTH, "--revision", 1), 1, "has been restated since revision 1"),
        (("rebuild", MONTH, "--revision", 3), 2, "It has 1, 2."),
        (("retrieve", MONTH, "."), 2, "not an empty folder"),
    ],
)
def test_a_wrong_request_is_told(restated, arguments, status, message):
    result = cli(*arguments, "--project", restated)
    assert (result.exit_code, message in result.stderr) == (status, True), result.stderr


def as_another_release(monkeypatch):
    monkeypatch.setattr(_graph, "code_behind", lambda *definitions: Code("another release", frozenset()))
    code_of = Asset.code.fget
    monkeypatch.setattr(
        Asset, "code", property(lambda asset: replace(code_of(asset), hash="another release"))
    )


def test_history_says_what_differs_from_the_revision_before(project, monkeypatch):
    as_another_release(monkeypatch)
    (project / "inbox" / "tape" / f"{MONTH}.csv").unlink()
    refresh(write_settings(project, name="Renamed", default={"days_past_due": 60}), MONTH)
    first, second, third = answer(project, "history")["revisions"]
    assert (first["changes"], first["latest"], third["latest"]) == (None, False, True)
    assert second["changes"]["settings"] == [{"name": "default.days_past_due", "before": 90, "after": 60}]
    assert [change["name"] for change in second["changes"]["inputs"]] == [f"inbox/tape/{MONTH}.csv"]
    assert (second["changes"]["code"], second["changes"]["contracts"]) == ([], [])
    assert "loans" in second["changes"]["tables"]
    told = cli("history", MONTH, "--project", project).stdout.partition("Revision 3")[2]
    for line in (
        "read from its kept copy",
        'name: "Test" to "Renamed"',
        "changed in 7 assets",
        "No table changed",
    ):
        assert line in told


def test_a_month_that_is_signed_off_is_restated_only_with_a_reason(project):
    assert cli("sign-off", MONTH, "--by", "Risk", "--note", "Item 4", "--project", project).exit_code == 0
    assert "already, by Risk" in cli("sign-off", MONTH, "--by", "Finance", "--project", project).stdout
    assert refresh(project, MONTH) == []  # a run that changes nothing needs none
    page = (project / "reports" / MONTH / "report.html").read_bytes()
    correct(project, 3000)
    with pytest.raises(DataError, match=r"(?s)signed off at revision 2 by Risk.*Input changed.*--reason"):
        refresh(project, MONTH)
    assert rows(project, TOTAL) == [(40_000,)]
    assert (project / "reports" / MONTH / "report.html").read_bytes() == page

    assert cli("backfill", MONTH, MONTH, "--reason", "Late fees", "--project", project).exit_code == 0
    assert rows(project, TOTAL) == [(60_000,)]
    _, second, third = answer(project, "history")["revisions"]
    assert (second["sign_off"]["by"], second["sign_off"]["note"]) == ("Risk", "Item 4")
    assert (third["reason"], third["sign_off"]) == ("Late fees", None)
    with pytest.raises(DataError, match="signed off"):  # it stays locked
        refresh(write_settings(project, name="Renamed"), MONTH)


def test_the_sensors_cause_unlocks_nothing_and_a_persons_tag_does(project):
    from credit_pipeline_assets.orchestration.job import JOB, REASON, RESTATEMENT, build_definitions

    cli("sign-off", MONTH, "--by", "Risk", "--project", project)
    graph = load_graph(
        Project.open(write_settings(project, name="Renamed", automation={"settle_seconds": 0}))
    )

    def succeeds(tags):
        work = _refresh.Refresh(graph, Month.parse(MONTH))
        job = build_definitions(graph, lambda context: work).resolve_job_def(JOB)
        return job.execute_in_process(partition_key=MONTH, tags=tags, raise_on_error=False).success

    assert not succeeds({REASON: "correction"})
    assert succeeds({REASON: "correction", RESTATEMENT: "A new name"})
    told = cli("history", "--project", project).stdout.partition("Revision 3")[2]
    assert "Reason: A new name\n    Started automatically: correction" in told


def test_a_damaged_revision_cannot_be_signed_off_or_retrieved(project):
    flip(stored(project, "report.html", 2))
    for arguments in (("sign-off", MONTH), ("retrieve", MONTH, project / "out")):
        result = cli(*arguments, "--project", project)
        assert (result.exit_code, "credit-pipeline verify" in result.stderr) == (1, True)


def test_verify_names_the_revisions_that_a_file_harms_and_repair_puts_every_byte_back(project):
    assert answer(project, "verify")["intact"]
    before = contents(project)
    flip(stored(project, "the table loans", 1))
    flip(stored(project, "the copy of data_contracts/tape.yaml", 1))
    stored(project, "report.html", 1).unlink()
    stored(project, f"the copy of inbox/tape/{MONTH}.csv", 2).unlink()
    flip(project / "reports" / MONTH / "report.html")
    faults = answer(project, "verify", status=1)["faults"]
    assert {(f["what"], f["state"], *(each["revision"] for each in f["harms"])) for f in faults} == {
        ("the table loans", "changed", 1),
        ("the copy of data_contracts/tape.yaml", "changed", 1, 2),
        ("report.html", "missing", 1),
        (f"the copy of inbox/tape/{MONTH}.csv", "missing", 2),
        ("the copy of report.html that people read", "changed", 2),
    }
    told = cli("verify", "--project", project).stdout
    assert f"harms {MONTH} revision 1, {MONTH} revision 2.\n  Run `credit-pipeline verify --repair`" in told
    assert len(answer(project, "verify", "--repair")["repaired"]) == 5
    assert before.items() <= contents(project).items()
    assert len(list((project / "warehouse" / "damaged").iterdir())) == 3


def test_an_input_that_is_nowhere_else_needs_its_original_back(project):
    stored(project, f"the copy of inbox/tape/{MONTH}.csv", 1).unlink()
    assert "changed or missing" in cli("rebuild", MONTH, "--revision", 1, "--project", project).stderr
    (fault,) = answer(project, "verify", "--repair", status=1)["faults"]
    assert "put the original back" in fault["remedy"]
    deliver(project, "tape", {"from the archive.csv": snapshot(20)})
    assert answer(project, "verify", "--repair")["intact"]


@pytest.mark.parametrize("always_hashed", [0, 1 << 20], ids=["large", "small"])
def test_a_run_does_not_trust_a_changed_file_and_replaces_it(project, monkeypatch, always_hashed):
    monkeypatch.setattr(_store, "_ALWAYS_HASHED_BYTES", always_hashed)
    assert refresh(project, MONTH) == []
    flip(stored(project, "the table loans", 2))
    assert refresh(project, MONTH) == ["loans"]
    assert answer(project, "verify") == answer(project, "verify", MONTH) | {"intact": True, "revisions": 2}


def test_a_damaged_manifest_is_computed_again(project):
    for path in project.glob("warehouse/manifests/loans/*"):
        path.write_text(path.read_text().replace('"rows": 20', '"rows": 21'))
    assert [fault["harms"] for fault in answer(project, "verify", status=1)["faults"]] == [[], []]
    assert refresh(project, MONTH) == ["loans"]
    assert answer(project, "verify", "--repair")["intact"]


def test_a_lost_copy_of_a_deleted_snapshot_stops_the_run_and_is_not_passed_over(project):
    (project / "inbox" / "tape" / f"{MONTH}.csv").unlink()
    deliver(project, "tape", {"2024-02.csv": snapshot(20)})
    stored(project, f"the copy of inbox/tape/{MONTH}.csv", 2).unlink()
    with pytest.raises(DataError, match="copy is changed or missing"):
        refresh(project, "2024-02")


@pytest.mark.parametrize("damage", ["edited", "cut short", "first lost", "last lost"])
def test_verify_finds_a_revisions_record_that_is_edited_or_lost(project, damage):
    cli("sign-off", MONTH, "--by", "Risk", "--project", project)
    path = (
        project / "warehouse" / "published" / MONTH / ("0002.json" if damage == "last lost" else "0001.json")
    )
    text = path.read_text()
    path.unlink()
    if "lost" not in damage:
        path.write_text(
            text.replace('"reason": null', '"reason": "None"') if damage == "edited" else text[:99]
        )
        assert "is damaged" in cli("prune", "--project", project).stderr
    faults = answer(project, "verify", status=1)["faults"]
    assert project / faults[0]["file"] == path and "backup" in faults[0]["remedy"]
    path.write_text(text)
    assert answer(project, "verify")["intact"]


@pytest.mark.parametrize("lost", ["0002.json", "*"], ids=["the last", "all"])
def test_the_loss_of_records_that_nobody_signed_is_found_and_nothing_is_pruned(project, lost):
    records = sorted((project / "warehouse" / "published" / MONTH).glob(lost))
    for path in records:
        path.unlink()
    faults = answer(project, "verify", status=1)["faults"]
    assert [(project / f["file"], f["state"]) for f in faults] == [(path, "missing") for path in records]
    before = contents(project)
    assert "is missing. Restore it" in cli("prune", "--project", project).stderr
    assert contents(project) == before
    refresh(project, MONTH)
    assert revision_numbers(Store(project / "warehouse"), MONTH)[-1] == 3


def test_the_loss_of_a_sign_off_is_found_and_unlocks_nothing(project):
    cli("sign-off", MONTH, "--by", "Risk", "--project", project)
    (project / "warehouse" / "sign_offs" / MONTH / "0002.json").unlink()
    (fault,) = answer(project, "verify", status=1)["faults"]
    assert (fault["what"], fault["state"]) == ("the sign-off", "missing")
    with pytest.raises(DataError, match=r"sign_offs.* is missing"):
        refresh(write_settings(project, name="Renamed"), MONTH)
    (project / "warehouse" / "receipts" / MONTH / "0002.signed").unlink()  # as the error offers
    assert refresh(project, MONTH) == []


def test_a_past_revision_is_rebuilt_from_what_it_kept_and_nothing_is_written(project):
    shutil.rmtree(project / "inbox")
    shutil.rmtree(project / "data_contracts")
    (project / "credit-pipeline.yaml").write_text("not: [settings")
    before = contents(project)
    rebuilt = answer(project, "rebuild", MONTH, "--revision", 1)
    assert (rebuilt["identical"], rebuilt["changed_code"]) == (True, [])
    assert {"table": "loans", "outcome": "identical", "rows": 20, "detail": ""} in rebuilt["tables"]
    assert all(report["identical"] for report in rebuilt["reports"])
    assert contents(project) == before


def test_a_rebuild_by_other_code_says_so_and_says_which_figures_differ(restated, monkeypatch):
    select = TableContract.select

    def otherwise(contract, relation, **order):
        raised = "if(loan_id = 'L003', 1.25, 1) * balance AS balance"
        return select(
            contract,
            f"(SELECT * REPLACE ({raised}) FROM {relation})" if contract.name == "loans" else relation,
            **order,
        )

    monkeypatch.setattr(TableContract, "select", otherwise)
    as_another_release(monkeypatch)
    result = cli("rebuild", MONTH, "--project", restated)
    assert result.exit_code == 1
    assert "different    1 row, in balance. The largest relative difference is 0.2." in result.stdout
    assert "The code or libraries differ from those that made the revision" in result.stdout
    assert "The figures are not identical" in result.stdout


def test_an_earlier_revisions_report_and_inputs_are_retrieved(restated, tmp_path):
    assert cli("retrieve", MONTH, tmp_path, "--revision", 1, "--inputs", "--project", restated).exit_code == 0
    page = (tmp_path / "report.html").read_bytes()
    assert (
        page
        == stored(restated, "report.html", 1).read_bytes()
        != stored(restated, "report.html", 2).read_bytes()
    )
    assert (tmp_path / "inputs" / "inbox" / "tape" / f"{MONTH}.csv").read_text() == snapshot(20) + "\n"
    assert "days_past_due" not in (tmp_path / "inputs" / "credit-pipeline.yaml").read_text()


def test_a_report_file_that_the_new_revision_lacks_does_not_stay_beside_it(project, monkeypatch):
    report = pipeline.PIPELINE.report

    def shorter(*arguments, **more):
        (output := report(*arguments, **more)).files.pop("appendix.txt")
        return output

    monkeypatch.setattr(pipeline, "PIPELINE", replace(pipeline.PIPELINE, report=shorter))
    refresh(write_settings(project, name="Renamed"), MONTH)
    assert [path.name for path in (project / "reports" / MONTH).iterdir()] == ["report.html"]


def test_prune_removes_unpublished_work_and_all_revisions_can_still_be_rebuilt(project):
    deliver(project, "tape", {"2024-02.csv": snapshot(20, balance=7)})  # seen by revision 3, and not used
    refresh(write_settings(project, name="Renamed"), MONTH)
    correct(project, 2005)
    unpublished = Built(project, MONTH, "loans").manifests["loans"].output.tables["loans"][0].content
    for path in project.glob("warehouse/locks/paused/*"):
        os.utime(path, (time.time() - 601,) * 2)
    before = contents(project)
    planned = answer(project, "prune", "--dry-run")
    assert contents(project) == before
    assert any(name.endswith(unpublished) for name in planned["files"])
    assert answer(project, "prune") == planned | {"dry_run": False}
    assert before.keys() - contents(project).keys() == {project / name for name in planned["files"]}
    assert answer(project, "prune")["files"] == []
    assert answer(project, "verify")["intact"]
    assert answer(project, "rebuild", MONTH)["left_out"] == []
    assert "loans" in refresh(project, MONTH)


def test_prune_removes_nothing_during_a_run_or_between_its_steps(project):
    correct(project, 2005)
    with under_way(Project.open(project)):
        assert "A run is under way" in cli("prune", "--project", project).stderr
    work = _refresh.Refresh(load_graph(Project.open(project)), Month.parse(MONTH))
    for asset in work.graph.inputs:
        if asset != PUBLICATION:
            work.build(asset)
            assert "has not published, so nothing was removed" in cli("prune", "--project", project).stderr
    work.publish()
    assert revision_numbers(work.store, MONTH) == [1, 2, 3]
    assert cli("prune", "--project", project).exit_code == 0
