"""Each check passes on sound data, and fails as a warning or a blocker on the fault that it is for."""

import re

import pytest

from credit_pipeline.core.errors import DataError
from credit_pipeline.sources.checks.expectations import Expectation, Measure, judge
from support import Built, snapshot, write_snapshots, write_source

BLOCKS, WARNS = True, False
LIFE = "loan_id,origination_date,term_months,original_amount,default_date"


def march(folder, text, **terms):
    return Built(
        write_snapshots(folder, {"2024-02.csv": snapshot(), "2024-03.csv": text}, **terms), None, "raw_tape"
    )


@pytest.mark.parametrize(
    ("text", "failed"),
    [
        (snapshot(105, balance=980), {}),
        (snapshot(50), {"row_drift": BLOCKS, "amount_drift": BLOCKS, "lost_loans": WARNS}),
        (snapshot(balance=1), {"amount_drift": BLOCKS}),
        (snapshot(balance=1_000_000), {"amount_drift": BLOCKS}),
        (snapshot().replace(",0.4,", ",,", 40), {"empty_cell_drift": WARNS}),
        (snapshot(rating="AAAB"), {"category_drift": WARNS}),
        (snapshot().replace(",1000,", ",x,", 2), {"balance_is_readable": WARNS}),
        # Too few to block by the whole history, but not by the month.
        (
            snapshot().replace(",1000,", ",,", 7),
            {"balance_is_given": WARNS, "quarantined_rows": BLOCKS, "quarantined_amount": BLOCKS},
        ),
        (snapshot().replace("L001", "L000"), {"key_is_unique": WARNS}),
        (
            snapshot().replace(",0.4,", ",40,"),
            {
                "lgd_is_allowed": WARNS,
                "unknown_values": BLOCKS,
                "empty_cell_drift": WARNS,
                "scale_drift": BLOCKS,
            },
        ),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, dict) else "",
)
def test_a_faulty_month_fails_its_own_checks_and_no_others(tmp_path, text, failed):
    assert march(tmp_path, text).failed == failed


def test_a_column_that_is_wrong_this_month_is_not_hidden_by_a_clean_history(tmp_path):
    files = {f"2024-0{month}.csv": snapshot() for month in range(1, 9)}
    write_snapshots(tmp_path, files | {"2024-09.csv": snapshot().replace(",0.02,", ",2,")})
    assert Built(tmp_path, None, "raw_tape").failed["unknown_values"] == BLOCKS


@pytest.mark.parametrize(
    ("threshold", "failed"),
    [
        ({"limit": 0.6}, {}),
        ({"severity": "warning"}, {"amount_drift": WARNS}),
        ({"accepted": ["2024-03"]}, {"amount_drift": WARNS}),
        ({"accepted": ["2024-02"]}, {"amount_drift": BLOCKS}),
    ],
)
def test_a_contract_changes_a_checks_limit_or_severity(tmp_path, threshold, failed):
    assert march(tmp_path, snapshot(balance=500), checks={"amount_drift": threshold}).failed == failed


def test_a_full_tape_is_compared_with_the_delivery_before(tmp_path):
    loans = [f"{n},2023-01-05,60,100," for n in range(100)]
    new = [f"new{n},2024-03-05,60,100," for n in range(100)]
    for delivered, failed in (
        (loans + new, {}),
        (loans[:50] + new, {"row_drift": BLOCKS, "amount_drift": BLOCKS, "lost_loans": WARNS}),
    ):
        files = {"2024-02.csv": "\n".join([LIFE, *loans]), "2024-03.csv": "\n".join([LIFE, *delivered])}
        assert (
            Built(write_source(tmp_path, "tape", "loans", files, shape="life"), None, "raw_tape").failed
            == failed
        )


@pytest.mark.parametrize(
    ("ledger", "failed"), [(100_000, {}), (100_050, {}), (101_000, {"ledger_total": BLOCKS})]
)
def test_the_money_reconciles_with_the_ledger(tmp_path, ledger, failed):
    built = march(tmp_path, snapshot(), ledger_totals={"2024-03": ledger})
    assert built.failed == failed
    assert f"100,000.00, and the ledger has {ledger:,}.00" in built.checks["ledger_total"].message


def test_a_life_tapes_ledger_total_takes_each_loan_in_its_latest_delivery(tmp_path):
    header = "loan_id,origination_date,term_months,original_amount,balance"
    files = {
        "2024-01.csv": f"{header}\na,2023-01-05,60,100,90\nb,2023-01-05,60,100,90",
        "2024-02.csv": f"{header}\nb,2023-01-05,60,100,50",
    }
    write_source(
        tmp_path, "tape", "loans", files, shape="life", delivery="increment", ledger_totals={"2024-02": 140}
    )
    assert "a difference of 0.00" in Built(tmp_path, None, "raw_tape").checks["ledger_total"].message


def test_rows_and_money_read_are_those_kept_plus_those_quarantined(tmp_path):
    tape = snapshot().replace("L001,1000", ",700").replace("L002,1000,0.02", "L002,1000,7")
    built = Built(write_snapshots(tmp_path, {"2024-03.csv": tape}), None, "reconciliation", "quarantine")
    assert built.rows("FROM reconciliation") == [("tape", 1, 100, 99, 1, 1, 99_700, 99_000, 700, 0)]
    assert built.rows("SELECT file, row_number, column_name, rule FROM quarantine") == [
        ("inbox/tape/2024-03.csv", 3, "loan_id", "loan_id_is_given")
    ]


def test_bad_rows_dated_after_the_month_do_not_block_it(tmp_path):
    tape = "\n".join([LIFE, "a,2023-01-05,60,100,", "b,2024-02-05,60,-1,"])
    write_source(tmp_path, "tape", "loans", {"2024-03.csv": tape}, shape="life")
    assert Built(tmp_path, "2024-01", "raw_tape").failed == {}
    with pytest.raises(DataError, match="quarantined_rows"):
        Built(tmp_path, "2024-02", "loans")


def test_dates_must_be_in_order(tmp_path):
    tape = "\n".join(
        [LIFE, "a,2023-01-05,60,100,2022-01-01", *(f"{n},2023-01-05,60,100,2023-09-01" for n in range(9))]
    )
    built = Built(
        write_source(tmp_path, "tape", "loans", {"2024-03.csv": tape}, shape="life"), None, "defaults"
    )
    assert built.failed == {"default_follows_origination": WARNS}
    assert built.rows("SELECT default_date FROM defaults WHERE loan_id = 'a'") == [(None,)]


def test_allowed_values_and_table_rules_come_from_the_contract(tmp_path):
    built = march(
        tmp_path,
        snapshot().replace(",A", ",Z", 1),
        properties={"rating": {"enum": [{"value": "A"}, {"value": "B"}]}},
        quality=[{"metric": "rowCount", "mustBeGreaterThan": 200, "severity": "error"}],
    )
    assert built.failed == {"rating_is_allowed": WARNS, "row_count": BLOCKS}


def test_a_stale_source_of_another_kind_warns(tmp_path):
    write_source(tmp_path, "cpi", "cpi", {"cpi.csv": "period,cpi\n2023-11,300"}, as_of_from="period")
    assert Built(tmp_path, "2024-02", "raw_cpi").failed == {}
    assert Built(tmp_path, "2024-03", "raw_cpi").failed == {"freshness": WARNS}


def test_unknown_references_block_where_the_contract_says_so(tmp_path):
    write_snapshots(tmp_path, {"2024-03.csv": snapshot()})
    files = {"2024-03.csv": "borrower_id,date,price\nL001,2024-03-28,5\nstranger,2024-03-28,5"}
    write_source(tmp_path, "prices", "prices", files, checks={"references": {"severity": "error"}})
    built = Built(tmp_path, None, "source_references")
    assert built.failed == {"prices_refer_to_known_ids": BLOCKS}
    assert built.rows("FROM source_references") == [("prices", "prices", 2, 1, "stranger")]


def test_data_docs_show_a_blocked_month_and_load_nothing_from_elsewhere(tmp_path, caplog):
    march(tmp_path, snapshot(50))
    page = (tmp_path / "data_docs" / "2024-03" / "tape.html").read_text()
    assert "The number of rows went from 100 in 2024-02 to 50" in page
    assert page.count("fa-times") == 3
    assert not re.search(r"https?:|<script|<link", page)
    assert 'href="2024-03/tape.html"' in (tmp_path / "data_docs" / "index.html").read_text()
    assert [record for record in caplog.records if record.levelname == "ERROR"] == []


def test_an_expectation_that_raises_is_not_taken_for_one_that_fails():
    with pytest.raises(RuntimeError, match="could not judge"):
        judge("suite", {Expectation("broken", "", True, most="2024-01-01"): Measure(1, "")})


@pytest.mark.parametrize(
    ("accepted", "failed"), [([], {"earlier_drift": WARNS}), (["2024-02", "2024-03"], {})]
)
def test_half_a_snapshot_is_seen_in_a_history_that_is_loaded_at_once(tmp_path, accepted, failed):
    files = {f"2024-0{month}.csv": snapshot(30 if month == 2 else 100) for month in (1, 2, 3, 4)}
    write_snapshots(tmp_path, files, checks={"earlier_drift": {"accepted": accepted}})
    assert Built(tmp_path, None, "raw_tape").failed == failed


def test_a_shifted_rows_cell_is_not_taken_for_its_amount(tmp_path):
    write_snapshots(tmp_path, {"2024-03.csv": snapshot() + "\nbig,2,500,000.00,0.02,0.4,A"})
    built = Built(tmp_path, None, "reconciliation")
    assert built.rows("SELECT amount_quarantined, rows_without_amount FROM reconciliation") == [(0, 1)]
    assert "1 row in quarantine with no amount that can be read" in built.notes
