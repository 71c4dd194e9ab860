"""A month that rests on an earlier one as it was before a restatement says so, until it is run again."""

import json

import pytest
import yaml

from credit_pipeline.cli import _run
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.warehouse.earlier import Earlier
from credit_pipeline.warehouse.manifest import Manifest, Output, Part
from credit_pipeline.warehouse.publication import latest_revision, publish
from credit_pipeline.warehouse.restatements import Outdated, outdated_months
from credit_pipeline.warehouse.store import Store
from credit_pipeline_assets.pipeline import load_graph
from credit_pipeline_assets.report.review import trend
from short_chain import shorten
from support import cli, deliver, refresh, snapshot, write_snapshots

NOVEMBER, DECEMBER = "2023-11", "2023-12"
WARNING = (
    "Warning: 2023-12 (signed off) rests on the old 2023-11, which has since been restated as revision 2. "
    'To take that in: credit-pipeline run --month 2023-12 --reason "..."'
)


@pytest.fixture
def project(tmp_path, monkeypatch):
    shorten(monkeypatch)
    monkeypatch.setattr(_run, "_summary", lambda *_: None)  # the short chain has no capital
    write_snapshots(tmp_path, {f"{NOVEMBER}.csv": snapshot(20), f"{DECEMBER}.csv": snapshot(20, balance=990)})
    refresh(tmp_path, NOVEMBER)
    refresh(tmp_path, DECEMBER)
    cli("sign-off", DECEMBER, "--by", "Risk", "--project", tmp_path)
    return tmp_path


def test_four_commands_say_that_december_rests_on_the_old_november_until_it_is_restated(project):
    deliver(project, "tape", {f"{NOVEMBER}.csv": snapshot(20, balance=1010)})
    for arguments in (
        ("run", "--month", NOVEMBER),
        ("backfill", NOVEMBER, NOVEMBER),
        ("history",),
        ("history", DECEMBER),
        ("verify",),
        ("verify", DECEMBER),
    ):
        result = cli(*arguments, "--project", project)
        assert (result.exit_code, WARNING in result.stdout) == (0, True), (arguments, result)
    for command in "history", "verify":
        assert json.loads(cli(command, "--json", "--project", project).stdout)["outdated"] == [
            {"month": DECEMBER, "revision": 1, "locked": True, "earlier_month": NOVEMBER, "earlier_latest": 2}
        ]
    assert (
        "rests on" not in cli("run", "--month", DECEMBER, "--reason", "November", "--project", project).stdout
    )
    assert outdated_months(Store(project / "warehouse")) == []


def test_a_restatement_that_changes_nothing_that_december_took_is_not_told(project):
    settings = project / "credit-pipeline.yaml"
    settings.write_text(yaml.safe_dump(yaml.safe_load(settings.read_text()) | {"name": "Renamed"}))
    refresh(project, NOVEMBER)
    store = Store(project / "warehouse")
    assert (latest_revision(store, NOVEMBER).number, outdated_months(store)) == (2, [])


def publish_book(store, month, book):
    """A month of one table, which reads November's if it is later. Says whether the revision is new."""
    before = [latest_revision(store, NOVEMBER)] if month > NOVEMBER else []
    reads = {"earlier": Earlier.of(store, before, ["book"]).months}
    output = Output(tables={"book": [Part(store.keep_text(book), 1)]})
    manifests = {"report": Manifest("report", month, {}, reads, "code", output)}
    documents = {"credit-pipeline.yaml": "settings"}
    return publish(store, month, manifests, documents=documents, reports=store.root / "reports")[1]


def test_a_table_that_was_read_counts_and_a_rerun_with_the_same_result_settles_it(tmp_path):
    store = Store(tmp_path)
    for month, book in (NOVEMBER, "first"), (DECEMBER, "December's"), (NOVEMBER, "second"):
        publish_book(store, month, book)
    assert outdated_months(store) == [Outdated(DECEMBER, 1, False, NOVEMBER, 2)]
    assert not publish_book(store, DECEMBER, "December's")
    assert outdated_months(store) == []
    publish_book(store, NOVEMBER, "third")
    assert outdated_months(store) == [Outdated(DECEMBER, 1, False, NOVEMBER, 3)]


def test_a_run_does_not_read_the_revision_before_an_earlier_months_lost_one(project):
    (project / "warehouse" / "published" / NOVEMBER / "0001.json").unlink()
    with pytest.raises(DataError, match=f"(?s)is lost.*run --month {NOVEMBER}"):
        Refresh(load_graph(Project.open(project)), Month.parse(DECEMBER))._earlier(trend)
