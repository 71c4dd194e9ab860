"""Synthetic balances and losses below 0, charge-offs that nothing else shows, and recoveries of one day."""

import re

import pytest

from credit_pipeline.core.errors import DataError
from short_chain import shorten
from support import Built, write_settings, write_snapshots, write_source

LOSSES = "SELECT loan_id, loss FROM defaults"


@pytest.fixture
def short(monkeypatch):
    shorten(monkeypatch)


def csv(rows):
    return "\n".join([",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)])


def book(*changes, **columns):
    """A hundred loans of 1,000, the first of which have these changes."""
    changes = [*changes, *[{}] * (100 - len(changes))]
    return [{"loan_id": f"L{n}", "balance": 1000} | columns | own for n, own in enumerate(changes)]


def snapshots(folder, *months, **more):
    return write_snapshots(folder, {f"2024-0{n}.csv": csv(rows) for n, rows in enumerate(months, 1)}, **more)


def life_tape(folder, *changes, **more):
    terms = {"origination_date": "2020-01-15", "term_months": 120, "original_amount": 1000}
    files = {"2024-03.csv": csv(book(*changes, **terms, default_date="", loss=""))}
    return write_source(folder, "tape", "loans", files, shape="life", **more)


def ledger(folder, *months, header="loan_id,default_date,loss", **more):
    files = {f"2024-0{n}.csv": "\n".join([header, *rows]) for n, rows in enumerate(months, 1)}
    return write_source(folder, "ledger", "defaults", files, delivery="increment", **more)


def remedies(folder, column):
    """The run stops. Gives each change to the contract that its message offers."""
    with pytest.raises(DataError, match=r"(?s)csv, row \d+.*header as physicalName") as stop:
        Built(folder, None, "loans")
    offered = re.findall(r"`transformLogic: (.*?)`", str(stop.value))
    return [{column: {"physicalName": column, "transformLogic": logic}} for logic in offered]


def test_losses_written_as_credits_stop_a_tape_until_a_remedy_is_followed(tmp_path, short):
    lost = [{"default_date": "2022-02-10", "loss": loss} for loss in (-400, -400, -400, 10, "")]
    turned, kept = remedies(life_tape(tmp_path, *lost), "loss")
    for remedy, right in (turned, [400, 400, 400, 0, None]), (kept, [0, 0, 0, 10, None]):
        built = Built(life_tape(tmp_path, *lost, properties=remedy), None, "defaults")
        assert [loss for _, loss in built.rows(LOSSES)] == right


def test_snapshots_whose_losses_turn_negative_stop(tmp_path, short):
    assert remedies(snapshots(tmp_path, *(book(*[{"loss": x}] * 3, loss=0) for x in (400, -400))), "loss")


@pytest.mark.parametrize("exposure", ["", 1000])
def test_a_ledger_with_its_signs_turned_stops_until_the_remedy_is_followed(tmp_path, short, exposure):
    rows = [f"L{n},2024-01-10,-400,{exposure}" for n in range(3)]
    rows += [f"L0,2024-01-{day},10," for day in range(20, 25)]
    header = "loan_id,default_date,loss,exposure_at_default"
    [turned] = remedies(ledger(tmp_path, rows, header=header), "loss")  # even with no tape
    assert remedies(snapshots(tmp_path, book()), "loss") == [turned]
    built = Built(ledger(tmp_path, rows, header=header, properties=turned), None, "defaults")
    assert built.rows(LOSSES) == [("L0", 350), ("L1", 400), ("L2", 400)]


def test_a_ledger_of_nothing_but_recoveries_lessens_the_tapes_losses(tmp_path, short):
    life_tape(tmp_path, *[{"default_date": "2022-02-10", "loss": 400}] * 3)
    built = Built(ledger(tmp_path, [f"L{n},2024-01-10,-150" for n in range(3)]), None, "defaults")
    assert built.rows(LOSSES) == [("L0", 250), ("L1", 250), ("L2", 250)]
    assert not built.note("loss_sign_in_doubt")


def test_a_lone_negative_loss_is_warned_of(tmp_path, short):
    built = Built(life_tape(tmp_path, {"default_date": "2022-02-10", "loss": -400}), None, "loans")
    assert "row 2" in built.note("loss_sign_in_doubt")


@pytest.mark.parametrize(
    ("left", "columns", "loss"), [(0, {}, 1000), (400, {}, 600), (400, {"closed": False}, None)]
)
def test_a_charge_off_is_a_default_on_what_was_owed_before_it(tmp_path, short, left, columns, loss):
    columns = columns | {"days_past_due": 0, "loss": 0}
    charged = book({"balance": left, "loss": 1000 - left}, **columns)
    snapshots(tmp_path, book({"days_past_due": 20}, **columns), charged, charged[1:])
    found = Built(tmp_path, None, "defaults").rows(
        "SELECT default_date, cause, exposure_at_default, loss FROM defaults"
    )
    assert found == [("2024-02-29", "written_off", 1000, loss)]


@pytest.mark.parametrize(("least", "days"), [(0, ["2024-03-31"]), (100, ["2024-04-30"]), (500, [])])
def test_a_write_off_is_a_default_once_it_is_large_enough(tmp_path, short, least, days):
    write_settings(tmp_path, default={"min_amount_past_due": least})
    snapshots(tmp_path, *(book({"loss": loss}, loss=0) for loss in (0, 0.35, 50, 400)))
    built = Built(tmp_path, None, "defaults")
    assert [day for (day,) in built.rows("SELECT default_date FROM defaults")] == days
    assert bool(built.note("small_write_off")) == (not days)
    assert not built.note("loss_in_first_snapshot")


def test_the_last_cents_of_a_loan_are_written_off_with_no_default(tmp_path, short):
    changes = {}, {"balance": 0.35}, {"balance": 0, "loss": 0.35}
    snapshots(tmp_path / "snapshots", *(book(change, loss=0) for change in changes))
    life_tape(tmp_path / "life", changes[-1])
    for folder in tmp_path.iterdir():
        built = Built(folder, None, "defaults")
        assert built.rows(LOSSES) == []
        assert built.note("small_write_off").startswith("1 loan ")


def test_a_loss_that_is_there_from_the_first_snapshot_is_warned_of(tmp_path, short):
    snapshots(tmp_path, *[book({"loss": 600}, loss=0)] * 2)
    assert Built(tmp_path, None, "defaults").note("loss_in_first_snapshot").startswith("1 loan ")


def ledger_after_20_losses(folder, loans, loss):
    snapshots(folder, book(), book())
    first = [f"L{n},2024-01-10,400" for n in range(20)]
    return ledger(folder, first, [f"{loans}{n},2024-02-10,{loss}" for n in range(5)])


def test_a_later_file_that_turns_its_sign_stops(tmp_path, short):
    with pytest.raises(DataError, match=r"negative loss on 5 loans, of 2,000 .*2024-02\.csv"):
        Built(ledger_after_20_losses(tmp_path, "L2", -400), None, "loans")


@pytest.mark.parametrize(("loans", "loss"), [("L1", -400), ("gone", -400), ("L2", -20)])
def test_a_month_of_nothing_but_recoveries_passes(tmp_path, short, loans, loss):
    built = Built(ledger_after_20_losses(tmp_path, loans, loss), None, "defaults")
    assert len(built.rows(LOSSES)) == 20


def test_a_loss_that_goes_back_to_0_is_warned_of(tmp_path, short):
    snapshots(tmp_path, book(loss=0), book({"loss": 600}, loss=0), book(loss=0))
    assert Built(tmp_path, None, "defaults").note("charge_off_undone").startswith("1 loan ")


def test_a_loss_with_no_date_on_a_life_tape_is_a_default_by_the_tapes_date(tmp_path, short):
    life_tape(tmp_path, {"loss": 600})
    assert Built(tmp_path, None, "defaults").rows("SELECT loan_id FROM defaults") == [("L0",)]
    assert Built(tmp_path, "2023-12", "defaults").rows("FROM defaults") == []


def test_a_reused_id_with_no_borrower_does_not_inherit_the_default(tmp_path):
    columns = {"origination_date": "2020-01-15", "days_past_due": 0}
    late, new = {"days_past_due": 120}, {"origination_date": "2024-03-10", "balance": 5000}
    snapshots(tmp_path, book(late, **columns), book(**columns)[1:], book(new, **columns))
    performing = "SELECT count(*), sum(exposure) FROM exposures WHERE status = 'performing'"
    assert Built(tmp_path, None, "exposures").rows(performing) == [(100, 104_000)]


@pytest.mark.parametrize("unit", [1, 16_000])
def test_small_overpayments_pass_in_any_currency_with_no_limit(tmp_path, unit):
    rows = book(*[{"balance": -250 * unit}] * 6, balance=100_000 * unit, undrawn_amount=0)
    built = Built(snapshots(tmp_path, rows), None, "loans")
    assert (built.failed, built.note("balance_sign_in_doubt")) == ({}, "")
    assert built.note("overpaid").startswith("6 loans ")


@pytest.mark.parametrize("limit", [5000, ""])
def test_a_large_credit_stops_the_month_or_in_a_large_book_is_warned_of(tmp_path, short, limit):
    line = {"balance": -4500, "credit_limit": limit}
    assert remedies(snapshots(tmp_path, book(line, credit_limit=1000)), "balance")
    built = Built(snapshots(tmp_path, book(line, balance=20_000, credit_limit=20_000)), None, "loans")
    assert "row 2" in built.note("balance_sign_in_doubt")


@pytest.mark.parametrize("limit", [2000, 50_000, ""])
def test_debts_written_as_negative_stop_until_a_remedy_is_followed(tmp_path, short, limit):
    rows = book(balance=-1000, credit_limit=limit)
    turned, kept = remedies(snapshots(tmp_path, rows), "balance")
    for remedy, right in (turned, 100_000), (kept, 0):
        built = Built(snapshots(tmp_path, rows, properties=remedy), None, "loans")
        assert built.rows("SELECT count(*), sum(balance) FROM loans") == [(100, right)]


def test_a_recovery_under_the_defaults_own_date_leaves_the_default(tmp_path, short):
    snapshots(tmp_path, book(), book(), book())
    months = ["L1,2024-01-10,500"], ["L1,2024-01-10,-50"], ["L1,2024-01-10,-30"]
    assert Built(ledger(tmp_path, *months[:2]), None, "defaults").rows(LOSSES) == [("L1", 450)]
    built = Built(ledger(tmp_path, *months), None, "defaults")
    assert built.rows(LOSSES) == [("L1", 420)]
    assert built.note("recoveries_of_one_day").startswith("1 recovery row ")


@pytest.mark.parametrize("day", ["2024-01-10", "2024-01-20"])
def test_recoveries_of_one_day_are_added_up(tmp_path, day):
    ledger(snapshots(tmp_path, book()), ["L1,2024-01-10,500", f"L1,{day},-50", f"L1,{day},-30"])
    built = Built(tmp_path, None, "defaults")
    assert (built.rows(LOSSES), built.failed) == ([("L1", 420)], {})
