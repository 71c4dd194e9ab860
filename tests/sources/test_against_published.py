"""A delivery is held against what was published, and a run that is out of date publishes nothing."""

import re

import pytest

from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.graph import PUBLICATION
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.warehouse.publication import revision_numbers
from credit_pipeline.warehouse.store import Store
from credit_pipeline_assets.pipeline import load_graph
from short_chain import shorten
from support import cli, deliver, refresh, rows, snapshot, write_settings, write_snapshots, write_source

MARCH = "2024-03"


@pytest.fixture(autouse=True)
def short(monkeypatch):
    shorten(monkeypatch)


def life(loans=100, *, amount=1000, balance=800):
    """Ten loans in each month from June 2023."""
    lines = (f"L{n},{Month(2023, 6).plus(n // 10).end},60,{amount},{balance}" for n in range(loans))
    return "\n".join(["loan_id,origination_date,term_months,original_amount,balance", *lines])


def write_life(folder, files, **terms):
    return write_source(folder, "tape", "loans", files, shape="life", **terms)


def revisions(folder, month=MARCH):
    return revision_numbers(Store(folder / "warehouse"), month)


def blocked(folder, finding, month=MARCH):
    """The codes that would accept it. The reports stay as they were."""
    reports = {path: path.read_bytes() for path in folder.glob("reports/*/*")}
    with pytest.raises(DataError, match=finding) as stop:
        refresh(folder, month)
    assert {path: path.read_bytes() for path in folder.glob("reports/*/*")} == reports
    return re.findall(r'"(\w+-[0-9a-f]{8})"', str(stop.value))


@pytest.mark.parametrize(
    ("write", "whole", "faulty", "finding"),
    [
        (write_life, life(), life(50), "rows is 50 in .* 2024-03 revision 1, which had 100"),
        (write_life, life(), life(80), "rows is 80"),
        (write_life, life(), life(amount=1), "original_amount is 100 "),
        (write_life, life(), life(balance=0.8), "balance is 80 "),
        (write_snapshots, snapshot(), snapshot(50), "rows is 50 in tape's snapshot of 2024-03"),
        (write_snapshots, snapshot(6), snapshot(3), "rows is 3"),
        (write_snapshots, snapshot(6), snapshot(6, balance=1), "balance is 6 "),
    ],
    ids=["half", "a fifth", "thousands", "balances", "snapshot", "small book", "small thousands"],
)
def test_a_published_file_that_is_overwritten_with_a_faulty_one_blocks(
    tmp_path, write, whole, faulty, finding
):
    refresh(write(tmp_path, {"2024-03.csv": whole}))
    blocked(write(tmp_path, {"2024-03.csv": faulty}), finding)
    assert refresh(write(tmp_path, {"2024-03.csv": whole})) == []
    assert revisions(tmp_path) == [1]


def test_a_small_correction_needs_no_acceptance(tmp_path):
    refresh(write_life(tmp_path, {"2024-03.csv": life()}))
    refresh(write_life(tmp_path, {"2024-03.csv": life(97, balance=850)}))
    assert revisions(tmp_path) == [1, 2]


def test_an_acceptance_is_for_one_file_and_the_month_then_reruns_and_rebuilds(tmp_path):
    refresh(write_life(tmp_path, {"2024-03.csv": life()}))
    files, replaces = {"fixed_2024-03.csv": life(50)}, {"fixed_2024-03.csv": "2024-03.csv"}
    codes = blocked(write_life(tmp_path, files, replaces=replaces), "rows is 50")
    terms = {"replaces": replaces, "accepted_changes": codes}
    blocked(write_life(tmp_path, {"fixed_2024-03.csv": life(49)}, **terms), "rows is 49")
    refresh(write_life(tmp_path, files, **terms))
    assert rows(tmp_path, "SELECT count(*) FROM loans") == [(50,)]
    assert (refresh(tmp_path), revisions(tmp_path)) == ([], [1, 2])
    assert cli("rebuild", MARCH, "--project", tmp_path).exit_code == 0
    blocked(write_life(tmp_path, {"fixed_2024-03.csv": life(20)}, **terms), "rows is 20 .* which had 50")


def test_a_replaced_file_is_compared_though_it_was_never_published(tmp_path):
    files = {"2024-03.csv": snapshot(), "fixed_2024-03.csv": snapshot(50)}
    write_snapshots(tmp_path, files, replaces={"fixed_2024-03.csv": "2024-03.csv"})
    blocked(tmp_path, "rows is 50 in inbox/tape/fixed_2024-03.csv, against inbox/tape/2024-03.csv")
    refresh(write_snapshots(tmp_path, files, replaces={"2024-03.csv": "fixed_2024-03.csv"}))


def test_half_an_earlier_snapshot_blocks_a_new_month_and_one_acceptance_serves_all(tmp_path):
    files = {f"2024-0{month}.csv": snapshot() for month in (1, 2, 3)}
    refresh(write_snapshots(tmp_path, files))
    files |= {"2024-01.csv": snapshot(50), "2024-04.csv": snapshot()}
    codes = blocked(write_snapshots(tmp_path, files), "50 in tape's snapshot of 2024-01", "2024-04")
    write_snapshots(tmp_path, files, accepted_changes=codes)
    for month in ("2024-01", MARCH, "2024-04"):
        refresh(tmp_path, month)
    assert revisions(tmp_path) == [1, 2]


def test_a_cut_that_moves_the_files_date_does_not_publish_an_earlier_month(tmp_path):
    terms = {"as_of_from": "origination_date"}
    refresh(write_life(tmp_path, {"tape.csv": life()}, **terms))
    blocked(write_life(tmp_path, {"tape.csv": life(50)}, **terms), "reach only to 2023-10", None)
    header, *loans = life().splitlines()
    blocked(
        write_life(tmp_path, {"tape.csv": "\n".join([header, *loans[:50:2]])}, **terms), "is 25", "2023-10"
    )


def test_a_contract_that_drops_most_rows_blocks(tmp_path):
    refresh(write_snapshots(tmp_path, {"2024-03.csv": snapshot()}))
    rule = {"name": "few", "type": "custom", "engine": "credit-pipeline"}
    rule["implementation"] = {"holds": "loan_id < 'L010'", "action": "exclude"}
    blocked(write_snapshots(tmp_path, {"2024-03.csv": snapshot()}, quality=[rule]), "rows is 10")


def test_a_removed_source_blocks_and_a_renamed_one_does_not(tmp_path):
    write_snapshots(tmp_path, {"2024-03.csv": snapshot().replace("L0", "M0")}, name="leases")
    refresh(write_snapshots(tmp_path, {"2024-03.csv": snapshot()}))
    (tmp_path / "data_contracts/leases.yaml").rename(tmp_path / "data_contracts/hire.yaml")
    refresh(tmp_path)
    (tmp_path / "data_contracts/hire.yaml").unlink()
    codes = blocked(tmp_path, "published with hire, a source of loans, and its contract is gone")
    refresh(write_snapshots(tmp_path, {"2024-03.csv": snapshot()}, accepted_changes=codes))
    assert rows(tmp_path, "SELECT count(*) FROM loans") == [(100,)]


def test_a_history_of_defaults_may_grow_and_move_but_not_shrink(tmp_path):
    def events(numbers):
        return "\n".join(["loan_id,default_date", *(f"L{n:03d},2023-06-15" for n in numbers)])

    write_snapshots(tmp_path, {f"2024-0{month}.csv": snapshot() for month in (3, 4)})
    refresh(write_source(tmp_path, "events", "defaults", {"2024-03.csv": events(range(20))}), MARCH)
    deliver(tmp_path, "events", {"2024-04.csv": events(range(10))})
    blocked(tmp_path, "rows is 10 in events, against 2024-03 revision 1, which had 20", "2024-04")
    deliver(tmp_path, "events", {"2024-04.csv": events(range(3, 60))})
    refresh(tmp_path, "2024-04")


def test_a_book_with_no_history_is_held_against_the_last_published_one(tmp_path):
    refresh(write_snapshots(tmp_path, {"2024-03.csv": snapshot()}, delivery="full"))
    files = {"2024-04.csv": snapshot(balance=1)}
    blocked(write_snapshots(tmp_path, files, delivery="full"), "balance is 100 ", "2024-04")
    refresh(
        write_snapshots(tmp_path, files, delivery="full", checks={"amount_drift": {"accepted": ["2024-04"]}})
    )


def unfinished(folder):
    """A run of March with only its publication left."""
    work = Refresh(load_graph(Project.open(folder)), Month.parse(MARCH))
    for asset in work.graph.inputs:
        if asset != PUBLICATION:
            work.build(asset)
    return work


def test_a_run_that_read_a_wrong_file_stops_once_the_right_one_is_back(tmp_path):
    slow = unfinished(write_snapshots(tmp_path, {"2024-03.csv": snapshot(balance=1100)}))
    refresh(write_snapshots(tmp_path, {"2024-03.csv": snapshot()}))
    with pytest.raises(TransientError, match="inbox/tape changed during the run"):
        slow.publish()
    assert (revisions(tmp_path), rows(tmp_path, "SELECT sum(balance) FROM loans")) == ([1], [(100_000,)])


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda folder: write_settings(folder, name="Other"), "credit-pipeline.yaml"),
        (lambda folder: write_snapshots(folder, {"2024-03.csv": snapshot()}, amount_unit=10), "tape.yaml"),
        (lambda folder: deliver(folder, "tape", {"2024-02.csv": snapshot()}), "inbox/tape"),
    ],
)
def test_a_run_stops_if_what_it_read_changes_before_it_publishes(tmp_path, change, named):
    slow = unfinished(write_snapshots(tmp_path, {"2024-03.csv": snapshot()}))
    change(tmp_path)
    with pytest.raises(TransientError, match=f"{named} changed"):
        slow.publish()


@pytest.mark.parametrize("delivery", ["period", "full"])
def test_a_later_months_file_does_not_stop_a_run_even_if_it_is_half_written(tmp_path, delivery):
    slow = unfinished(write_snapshots(tmp_path, {"2024-03.csv": snapshot()}, delivery=delivery))
    deliver(tmp_path, "tape", {"2024-04.csv": "loan_id,bal"})
    assert slow.publish().is_new


def test_a_file_that_is_overwritten_with_the_next_months_does_not_stop_a_run(tmp_path):
    tape = "as_of_date,loan_id,balance\n{},a,100"
    slow = unfinished(
        write_snapshots(tmp_path, {"tape.csv": tape.format("2024-03-31")}, as_of_from="as_of_date")
    )
    deliver(tmp_path, "tape", {"tape.csv": tape.format("2024-04-30")})
    assert slow.publish().is_new


def test_source_add_and_check_tell_of_half_a_file_before_the_run_does(tmp_path):
    refresh(write_life(tmp_path, {"2024-03.csv": life()}))
    (half := tmp_path / "half_2024-03.csv").write_text(life(50))
    added = cli("source", "add", half, "--name", "tape", "--replace", "--project", tmp_path)
    assert "It has 50 rows where that had 100" in added.stdout
    [code] = blocked(tmp_path, "rows is 50")
    checked = cli("source", "check", "tape", "--project", tmp_path)
    assert (checked.exit_code, code in checked.stdout) == (1, True)


@pytest.mark.parametrize("month", [MARCH, "2024-04"])
def test_a_tape_that_loses_its_defaults_blocks(tmp_path, month):
    def tape(day):
        header, *loans = life().splitlines()
        return "\n".join(
            [f"{header},default_date", *(f"{loan},{day if n < 8 else ''}" for n, loan in enumerate(loans))]
        )

    refresh(write_life(tmp_path, {"2024-03.csv": tape("2024-01-15")}))
    blocked(write_life(tmp_path, {f"{month}.csv": tape("")}), "defaults is 0 .* which had 8", month)


def test_a_table_is_read_again_only_if_another_run_has_published(tmp_path, monkeypatch):
    table = {"balance": 100}

    def extract(store, *_, **__):
        return store.keep_text(f"as_of_date,loan_id,balance\n2024-03-31,a,{table['balance']}\n")

    monkeypatch.setattr("credit_pipeline.sources.inbox.extract", extract)
    server = {"type": "postgresql", "host": "127.0.0.1", "database": "bank"}
    columns = {name: {} for name in ("as_of_date", "loan_id", "balance")}
    write_snapshots(tmp_path, {}, properties=columns, server=server, table="loans", as_of_from="as_of_date")
    slow = unfinished(tmp_path)
    table["balance"] = 110
    quick = unfinished(tmp_path)
    table["balance"] = 120
    assert quick.publish().is_new
    with pytest.raises(TransientError, match="changed during the run"):
        slow.publish()
