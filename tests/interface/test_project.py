"""The Python interface, on a short chain and on the project that release 0.2.0 published."""

import json
import re
import runpy
import subprocess
import sys
import tarfile
from importlib import import_module
from pathlib import Path

import duckdb
import pandas
import pytest
from pytest import approx

import credit_pipeline
from credit_pipeline import DataError, UsageError, _runs, open_project, results
from credit_pipeline.python_terms import in_python_terms
from credit_pipeline.warehouse import export
from short_chain import MONTH, correct, published, shorten
from support import cli, refresh, snapshot, write_snapshots

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def archived(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archived")
    with tarfile.open(ROOT / "tests/warehouse/release_0_2_0.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return open_project(folder)


@pytest.fixture
def short(tmp_path, monkeypatch):
    """A published month with a balance of 20,000. Runs leave out Dagster's bookkeeping."""

    def build_and_publish(work):
        for asset in work.graph.built_assets:
            work.build(asset)
        return work.publish()

    shorten(monkeypatch)
    monkeypatch.setattr(_runs, "run_month", build_and_publish)
    (tmp_path / "bank").mkdir()
    return open_project(published(tmp_path / "bank"))


def test_a_month_is_drafted_restated_and_still_read_at_its_first_revision(short):
    first = short.month()
    signed, is_new = short.sign_off(MONTH, by="Risk")
    assert (signed.by, is_new) == ("Risk", True)
    correct(short.root)
    assert short.run(MONTH, draft=True).revision is None
    with pytest.raises(DataError, match=r'project\.run\("2024-01", reason="\.\.\."\)'):
        short.run(MONTH)
    steps = []
    done = short.run(MONTH, reason="Corrected", progress=steps.append)
    assert (done.month, done.revision, done.is_new) == (MONTH, 2, True)
    assert [step.number for step in steps] == list(range(1, steps[0].total + 1))
    months = (first, short.month(MONTH, revision=1), short.month(MONTH))
    assert [month.table("loans").balance.sum() for month in months] == [20_000, 20_000, 40_000]
    assert short.query("SELECT sum(balance) AS total FROM loans").total[0] == 40_000
    history = short.history().table
    assert (history.signed_off_by[0], history.reason[1]) == ("Risk", "Corrected")
    assert first.rebuild().identical


def test_a_backfill_goes_on_past_a_failed_month_and_then_raises(short):
    done = short.backfill("2023-12", MONTH, raise_failures=False)
    assert [(run.month, run.is_new) for run in done.runs] == [(MONTH, False)]
    assert list(done.failures.values()) == [["2023-12"]]
    with pytest.raises(DataError, match="2023-12 failed"):
        short.backfill("2023-12", MONTH)


def test_a_damaged_table_is_neither_read_nor_exported_until_it_is_repaired(short, tmp_path):
    stored = short.month()._stored
    path = stored.store.path(stored.revision.manifests["loans"].output.tables["loans"][0].content)
    path.unlink()
    for read in (lambda: short.month().table("loans"), lambda: short.export(tmp_path / "out")):
        with pytest.raises(DataError, match=r"project\.verify\(repair=True\)"):
            read()
    assert not short.verify().intact
    assert [fault.path for fault in short.verify(repair=True).repaired] == [path]
    assert len(short.month().table("loans")) == 20


def test_a_project_is_made_and_given_its_next_delivery(tmp_path):
    (file := tmp_path / "tape.csv").write_text(snapshot(20))
    with pytest.raises(UsageError, match="`as_of`"):
        credit_pipeline.create_project(tmp_path / "bank", file)
    project = credit_pipeline.create_project(tmp_path / "bank", file, as_of="2024-01")
    file.write_text(snapshot(21))
    added = project.add_source(file, as_of=pandas.Timestamp("2024-02-29"))
    assert (added.name, added.tally.kept, project.months) == ("tape", 21, [])


def test_answers_are_typed_and_take_dataframes(archived):
    month = archived.month()
    assert (month.month, month.revision) == ("2026-01", 2)
    loan = pandas.DataFrame({"exposure": [1000.0], "pd": 0.02, "lgd": 0.5})
    added = month.whatif(add=loan)
    assert isinstance(added, results.WhatIf)
    assert added.after["expected_loss"] - added.before["expected_loss"] == approx(10)
    file = archived.root / "inbox/statements/statements_2026-01-31.csv"
    pandas.testing.assert_frame_equal(month.score(pandas.read_csv(file)).table, month.score(file).table)


def test_diff_shows_the_remainder(archived):
    found = archived.diff("2025-12", archived.month("2026-01", revision=2))
    arguments = ("diff", "2025-12", "2026-01", "--project", archived.root)
    shown = {row["model"]: row["remainder"] for row in json.loads(cli(*arguments, "--json").stdout)["models"]}
    assert shown == approx(found.remainders.set_index("model").remainder.to_dict())
    assert re.search(r"^remainder +\S", cli(*arguments).stdout, re.M)


@pytest.mark.parametrize(
    ("call", "told"),
    [
        (lambda p: p.month("2020-01"), 'Run `project.run("2020-01")` first'),
        (lambda p: p.month().table("boook"), 'Did you mean "book"?'),
        (lambda p: p.month().price(exposure=1, lgd=0.4), "Give `pd`, or `borrower`"),
        (lambda p: p.month().whatif(pd_times=-1), "`pd_times`: "),
        (lambda p: p.run(draft=True, reason="Why"), "takes no `reason`"),
        (lambda p: p.add_source("a.csv", properties={"shet": 1}), '`properties`: "shet"'),
        (lambda p: open_project(p.root / "inbox"), "make one with `create_project`"),
    ],
)
def test_an_error_names_arguments_and_not_flags(archived, call, told):
    with pytest.raises((DataError, UsageError), match=re.escape(told)):
        call(archived)


def test_no_message_outside_the_commands_keeps_a_flag_in_python():
    left = []
    for path in (ROOT / "credit_pipeline").rglob("*.py"):
        if path.parent.name != "cli" and path.name not in ("python_terms.py", "capital.py"):
            for line in path.read_text("utf-8").splitlines():
                line = re.sub(r"""(?<!\S)f?"(?=--)""", "", line).replace(
                    "`credit-pipeline verify --repair`", ""
                )
                flags = re.findall(r"(?<!\S)--[a-z-]*[a-z]", in_python_terms(line))
                left += [f"{path.name}: {flag}" for flag in flags]
    assert left == []


def test_reading_a_table_imports_neither_dagster_nor_great_expectations(archived):
    script = """if True:
        import sys, credit_pipeline
        assert not {"pandas", "duckdb", "numpy"} & sys.modules.keys()
        project = credit_pipeline.open_project(sys.argv[1])
        assert len(project.month().table("book")) and len(project.query("FROM capital"))
        assert not {"dagster", "great_expectations", "credit_pipeline_assets"} & sys.modules.keys()
    """
    subprocess.run([sys.executable, "-c", script, archived.root], check=True)


def test_the_page_lists_just_what_is_exported():
    page = (ROOT / "docs/reference/python.md").read_text("utf-8")
    sections = dict(re.findall(r"^## `([\w.]+)`\n(.*?)(?=^## )", page, re.M | re.S))
    assert len(sections) == 7
    for name, text in sections.items():
        listed = re.findall(r"`(\w+)", " ".join(re.findall(r"^\| (.*?) \|", text, re.M)))
        if name.startswith("credit_pipeline"):
            module = import_module(name)
            exported = {each for each in module.__all__ if getattr(module, each)}
        else:
            exported = {each for each in vars(getattr(credit_pipeline, name)) if not each.startswith("_")}
        assert set(listed) == exported, name


def test_the_example_runs_and_exports_every_month(archived, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", str(archived.root), str(tmp_path / "risk.duckdb")])
    runpy.run_path(str(ROOT / "examples/monthly_review.py"))
    assert "The largest borrower in 2026-01 revision 2" in capsys.readouterr().out
    with duckdb.connect(tmp_path / "risk.duckdb", read_only=True) as exported:
        sql = "SELECT month, exposure FROM capital WHERE model = 'standardised' ORDER BY month"
        assert exported.sql(sql).fetchall() == [("2025-12", 7_214_053), ("2026-01", 8_143_047)]


def total(target, table="loans"):
    if target.is_dir():
        return pandas.read_parquet(target / f"{table}.parquet").balance.sum()
    with duckdb.connect(target, read_only=True) as exported:
        return exported.sql(f"SELECT sum(balance) FROM {table}").fetchall()[0][0]


@pytest.mark.parametrize("name", ["it's out", "it's out.duckdb"])
def test_an_export_has_own_tables_and_replaces_an_earlier_one_whole_or_not_at_all(
    short, tmp_path, monkeypatch, name
):
    target = tmp_path / name
    (short.root / "tables").mkdir()
    (short.root / "tables/halves.sql").write_text("SELECT loan_id, balance / 2 AS balance FROM loans")
    write_snapshots(short.root, {"2024-02.csv": snapshot(20)}, change_limit=1)
    refresh(short.root, "2024-02")
    assert short.export(target).revisions == {MONTH: 1, "2024-02": 1}
    assert (total(target), total(target, "halves")) == (60_000, 20_000)  # February has both snapshots
    with monkeypatch.context() as patch, pytest.raises(duckdb.Error):
        patch.setattr(export, "table_queries", lambda *_: {"loans": "SELECT 1", "b": "SELECT error('full')"})
        short.export(target)
    assert (total(target), {path.name for path in tmp_path.iterdir()}) == (60_000, {"bank", name})
    assert cli("export", target, "--month", MONTH, "--project", short.root).exit_code == 0
    assert total(target) == 20_000
    assert not (target / "halves.parquet").exists()


def test_an_export_leaves_alone_what_it_did_not_write(short, tmp_path):
    (tmp_path / "notes.duckdb").write_text("mine")
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/loans.parquet").write_text("mine")
    for name in ("added", "added.duckdb"):
        short.export(tmp_path / name)
    (tmp_path / "added/mine.txt").write_text("mine")
    for name in ("added.duckdb", "mine.duckdb"):
        with duckdb.connect(tmp_path / name) as database:
            database.execute("CREATE VIEW mine AS SELECT 1")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    for name in ("notes.duckdb", "folder", "added", "added.duckdb", "mine.duckdb", "bank", "bank/inbox/new"):
        for format in ("parquet", "duckdb"):
            with pytest.raises(UsageError, match=r"left alone|another place"):
                short.export(tmp_path / name, format=format)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_a_plain_run_warns_of_a_later_published_month(short, monkeypatch):
    assert short.run().warnings == []
    monkeypatch.setattr(_runs, "published_months", lambda store: [MONTH, "2024-12"])
    done = short.run()
    assert "2024-12 is still the latest published month" in done.warnings[-1] == done.brief_warnings[-1]
    assert short.run(MONTH).warnings == []
