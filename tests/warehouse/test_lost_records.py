"""A lost record is never passed over, and each mend that an error offers works."""

import json
import shutil

import pytest

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline_assets.pipeline import load_graph
from short_chain import MONTH, TOTAL, correct, published, shorten
from support import cli, deliver, refresh, rows, snapshot

BY_MONTH = "SELECT as_of_date::TEXT, sum(balance) FROM loans WHERE month = '2024-02' GROUP BY 1 ORDER BY 1"


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Revision 1 has a balance of 20,000, and revision 2 of 40,000."""
    shorten(monkeypatch)
    correct(published(tmp_path))
    refresh(tmp_path, MONTH)
    return tmp_path


def record(project, number):
    return project / "warehouse" / "published" / MONTH / f"{number:04d}.json"


def verified(project, *arguments):
    return json.loads(cli("verify", *arguments, "--json", "--project", project).stdout)


@pytest.mark.parametrize("lost", [[2], [1, 2]], ids=["the latest", "all"])
def test_every_reader_refuses_a_month_whose_latest_record_is_lost(project, lost):
    for number in lost:
        record(project, number).unlink()
    for arguments in (
        ("query", TOTAL),
        ("explain", "L001"),
        ("history",),
        ("history", MONTH),
        ("sign-off", MONTH, "--by", "Risk"),
        ("rebuild", MONTH),
        ("retrieve", MONTH, project / "out"),
        ("diff", MONTH, MONTH),
        ("market",),
    ):
        result = cli(*arguments, "--project", project)
        assert result.exit_code == 1, arguments
        assert f"The record of {MONTH} revision 2 is lost" in result.stderr, arguments
        assert result.stderr.endswith(f"credit-pipeline run --month {MONTH}\n")
    refresh(project, MONTH)
    assert rows(project, TOTAL) == [(40_000,)]
    told = cli("history", "--project", project)
    assert (told.exit_code, "Revision 2: its record is lost\n  Revision 3," in told.stdout) == (0, True)


def test_the_revision_before_can_be_named_but_not_signed_off_and_a_backup_mends_it(project):
    backup = record(project, 2).rename(project / "backup")
    assert cli("retrieve", MONTH, project / "out", "--revision", 1, "--project", project).exit_code == 0
    assert "is lost" in cli("sign-off", MONTH, "--revision", 1, "--by", "Risk", "--project", project).stderr
    backup.rename(record(project, 2))
    assert rows(project, TOTAL) == [(40_000,)]


def test_a_run_that_equals_the_revision_before_the_lost_one_is_still_published(project):
    record(project, 2).unlink()
    correct(project, 1000)
    refresh(project, MONTH)
    assert record(project, 3).exists()
    assert rows(project, TOTAL) == [(20_000,)]


@pytest.mark.parametrize("also_lost", [[], ["sign_offs"], ["sign_offs", "published"], ["receipts"]])
def test_no_loss_unlocks_a_month_that_is_signed_off(project, also_lost):
    cli("sign-off", MONTH, "--by", "Risk", "--project", project)
    record(project, 2).unlink()
    for folder in also_lost:
        shutil.rmtree(project / "warehouse" / folder)
    assert f'run --month {MONTH} --reason "..."' in cli("query", TOTAL, "--project", project).stderr
    with pytest.raises(DataError, match=r"signed off|sign_offs.* is missing"):
        refresh(project, MONTH)
    work = Refresh(load_graph(Project.open(project)), Month.parse(MONTH))
    work.reason = "A lost record"
    work.publish()
    assert rows(project, TOTAL) == [(40_000,)]


@pytest.mark.parametrize("lost", ["the correction's", "the first file's", "both"])
def test_a_delivery_lost_with_its_record_is_found_stays_in_the_history_and_is_repaired(project, lost):
    first, correction = sorted(
        project.glob("warehouse/deliveries/tape/*"), key=lambda p: json.loads(p.read_text())["published_ns"]
    )
    gone = {"the correction's": [correction], "the first file's": [first], "both": [first, correction]}[lost]
    for path in *gone, project / "inbox" / "tape" / f"{MONTH}.csv":
        path.unlink()
    faults = verified(project)["faults"]
    assert faults == verified(project, MONTH)["faults"]
    assert {project / fault["file"] for fault in faults} == set(gone)
    assert {fault["what"] for fault in faults} == {f"the record of the delivery inbox/tape/{MONTH}.csv"}

    deliver(project, "tape", {"2024-02.csv": snapshot(20, balance=1900)})
    refresh(project, "2024-02")
    assert rows(project, BY_MONTH) == [("2024-01-31", 40_000), ("2024-02-29", 38_000)]
    mended = verified(project, "--repair")
    assert (mended["intact"], len(mended["repaired"])) == (True, len(gone))
    assert refresh(project, "2024-02") == []


def test_a_damaged_record_of_a_delivery_stops_the_run_until_it_is_repaired(project):
    for path in project.glob("warehouse/deliveries/tape/*"):
        path.write_text("{")
    with pytest.raises(DataError, match=r"is damaged\. Run `credit-pipeline verify --repair`"):
        refresh(project, MONTH)
    assert verified(project, "--repair")["intact"]
    assert refresh(project, MONTH) == []


def test_a_delivery_that_is_nowhere_stops_the_run(project):
    shutil.rmtree(project / "warehouse" / "deliveries")
    tape = project / "inbox" / "tape" / f"{MONTH}.csv"
    (copy,) = (p for p in project.glob("warehouse/objects/*/*") if p.read_bytes() == tape.read_bytes())
    tape.unlink()
    copy.unlink()
    deliver(project, "tape", {"2024-02.csv": snapshot(20)})
    with pytest.raises(DataError, match="copy is changed or missing"):
        refresh(project, "2024-02")
