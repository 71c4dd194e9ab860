"""A side file that holds less than the one before is noticed, and a ledger's files add up."""

import pytest

from credit_pipeline.core.errors import DataError
from support import Built, write_snapshots, write_source

CHECK = "side_files_match_loans"
HEADER = "loan_id,posting_date,posting_type,amount"
HISTORY = f"{HEADER}\nL0,2024-01-10,charge_off,60\nL0,2024-02-10,charge_off,30"


def lines(header, row, count):
    return "\n".join([header, *(row.format(n=n) for n in range(count))])


@pytest.fixture
def bank(tmp_path):
    tape = {
        f"2024-0{m}.csv": lines("loan_id,borrower_id,balance", "L{n},B{n},100", n)
        for m, n in ((1, 60), (2, 60), (3, 58))
    }
    return write_snapshots(tmp_path, tape)


def test_files_that_are_cut_short_count_the_open_loans_that_they_lack(bank):
    def deliver(name, kind, header, row, count, **terms):
        files = {"2024-02.csv": lines(header, row, 60), "2024-03.csv": lines(header, row, count)}
        write_source(bank, name, kind, files, delivery="period", **terms)

    items = (
        "items",
        "collateral",
        "collateral_id,loan_id,collateral_type,collateral_value",
        "K{n},L{n},cash,9",
    )
    deliver("customers", "borrowers", "borrower_id,state", "B{n},OH", 30)
    assert Built(bank, "2024-03", "raw_customers").failed["row_drift"]

    deliver("customers", "borrowers", "borrower_id,state", "B{n},OH", 50)
    deliver(*items, 48)
    built = Built(bank, "2024-03", "source_references")
    assert built.failed[CHECK]
    assert "lacks 8 borrowers with an open loan" in built.checks[CHECK].message
    assert "10 of 58 open loans (17.24%) that had collateral on 2024-02-29" in built.checks[CHECK].message
    assert "They owe 1,000.00" in built.checks[CHECK].message

    deliver(*items, 48, checks={"references": {"accepted": ["2024-03"]}})
    assert Built(bank, "2024-03", "source_references").failed[CHECK] is False


@pytest.mark.parametrize(("last", "finding"), [("", "lacks 10 items of collateral"), ("Y", None)])
def test_items_that_vanish_are_counted_unless_the_file_shows_them_released(bank, last, finding):
    def items(mark):
        rows = ["collateral_id,loan_id,collateral_type,collateral_value,released"]
        rows += [f"K{n},L{n},equipment,40,{mark if mark and n < 6 else 'N'}" for n in range(58)]
        return "\n".join([*rows, *(f"P{n},L{n},commercial,20,{mark}" for n in range(10) if mark)])

    rule = {"name": "in_force", "type": "custom", "engine": "credit-pipeline"}
    write_source(
        bank,
        "items",
        "collateral",
        {"2024-02.csv": items("N"), "2024-03.csv": items(last)},
        properties={"released": {"logicalType": "boolean", "tags": ["helper"]}},
        quality=[rule | {"implementation": {"holds": "NOT released", "action": "exclude"}}],
        delivery="period",
    )
    check = Built(bank, "2024-03", "source_references").checks[CHECK]
    assert check.passed if finding is None else check.blocking and finding in check.message


@pytest.mark.parametrize(
    ("later", "loss", "is_warned"),
    [
        (f"{HEADER}\nL0,2024-03-10,recovery,20", 70, False),
        (f"{HISTORY}\nL0,2024-03-10,recovery,20", 70, False),
        (f"{HEADER}\nL0,2024-01-10,charge_off,60\nL0,2024-03-10,recovery,20", 70, True),
        (HEADER, 90, False),
    ],
    ids=["monthly", "cumulative", "one left out", "only a header"],
)
def test_a_back_history_and_the_next_file_add_up(bank, later, loss, is_warned):
    files = {"2024-02.csv": HISTORY, "2024-03.csv": later}
    built = Built(
        write_source(bank, "ledger", "postings", files, delivery="increment"), "2024-03", "defaults"
    )
    assert built.rows("SELECT loss FROM defaults") == [(loss,)]
    assert ("that a later file lacks" in built.notes) == is_warned
    assert not built.failed


def test_a_journal_with_both_sides_of_each_entry_stops_the_run(bank):
    rows = (f"L{n},2024-02-10,charge_off,{amount}" for n in range(3) for amount in (40, -40))
    write_source(bank, "ledger", "postings", {"2024-03.csv": "\n".join([HEADER, *rows])})
    with pytest.raises(DataError, match="3 of 3 loans are wholly reversed"):
        Built(bank, "2024-03", "defaults")


@pytest.mark.parametrize("as_of_from", ["file_name", "posting_date"])
def test_a_month_with_no_postings_passes(bank, as_of_from):
    files = {"2024-02.csv": HISTORY, "2024-03.csv": HEADER}
    write_source(bank, "ledger", "postings", files, delivery="period", as_of_from=as_of_from)
    assert not Built(bank, "2024-03", "raw_ledger").failed


def test_a_month_taken_for_the_whole_history_is_not_offered_acceptance(bank):
    files = {"2024-02.csv": HISTORY, "2024-03.csv": f"{HEADER}\nL0,2024-03-10,recovery,20"}
    built = Built(write_source(bank, "ledger", "postings", files), "2024-03", "raw_ledger")
    assert built.failed == {"row_drift": True}
    assert "Set delivery to increment" in built.checks["row_drift"].message
    assert "accept" not in built.checks["row_drift"].message
