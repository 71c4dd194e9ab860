"""Books in currencies with many digits, and amounts that cannot be read."""

from decimal import Decimal

import pytest

from support import Built, refresh, rows, write_settings, write_snapshots, write_source

WIDTH = "SELECT DISTINCT typeof(exposure) FROM book"


def tape(last, balance=500):
    return "\n".join(
        ["loan_id,balance,pd", *(f"L{n},{balance},0.01" for n in range(99)), f"last,{last},0.01"]
    )


def test_a_rupiah_book_is_published_beside_a_month_of_small_amounts(tmp_path):
    header = "loan_id,balance,pd,lgd,currency,annual_sales\n"
    files = {
        "2024-02.csv": header + "a,2500000000,0.004,0.35,IDR,9000\nb,1200000,0.018,0.45,USD,7000",
        "2024-03.csv": header + "a,2500000000,0.004,0.35,IDR,9000\nb,1200000,0.018,0.45,USD,7000000000",
    }
    write_settings(tmp_path, currency="IDR", regulatory={"currency_rate": 17000})
    write_snapshots(tmp_path, files)
    rates = "currency,date,rate\nUSD,2024-02-28,15850\nUSD,2024-03-28,15850"
    write_source(tmp_path, "fx", "fx_rates", {"fx.csv": rates}, as_of_from="date")
    for month in ("2024-02", "2024-03"):
        refresh(tmp_path, month)
    assert rows(
        tmp_path, "SELECT sum(exposure), max(annual_sales) FROM book GROUP BY month ORDER BY month"
    ) == [
        (21_520_000_000, 7000 * 15850),
        (21_520_000_000, 7_000_000_000 * 15850),
    ]


@pytest.mark.parametrize("cell", ["120000000000000.01", '"$120,000,000,000,000.01"', "1.2000000000000001e14"])
def test_a_balance_of_15_digits_is_read_to_the_cent(tmp_path, cell):
    built = Built(write_snapshots(tmp_path, {"2024-03.csv": tape(cell)}), None, "book", "reconciliation")
    exact = Decimal("120000000000000.01")
    assert built.db.table("book").value("[max(exposure), max(net_exposure)]") == [exact, exact]
    assert built.db.table("reconciliation").value("amount_kept") == exact + 99 * 500
    assert built.failed == {}


def test_an_ordinary_book_keeps_the_quick_type(tmp_path):
    built = Built(write_snapshots(tmp_path, {"2024-03.csv": tape("1234.5600000000001")}), None, "book")
    assert built.rows(WIDTH) == [("DECIMAL(18,4)",)]


@pytest.mark.parametrize(
    ("cell", "blocks"),
    [("1" * 20, True), ("1e30", True), ("90000.00 CR", True), ("2.5m", True), ("?", False)],
)
def test_an_unreadable_amount_counts_towards_the_money_in_quarantine(tmp_path, cell, blocks):
    built = Built(write_snapshots(tmp_path, {"2024-03.csv": tape(cell)}), None, "raw_tape")
    assert built.failed.get("quarantined_amount", False) == blocks
    assert "1 amount that cannot be read is estimated" in built.checks["quarantined_amount"].message
    assert ("at most 18 digits" in built.checks["balance_is_readable"].message) == cell.startswith("1")


def test_an_unreadable_amount_weighs_what_the_loan_last_showed(tmp_path):
    write_snapshots(tmp_path, {"2024-02.csv": tape(10_000), "2024-03.csv": tape("#VALUE!")})
    built = Built(tmp_path, None, "raw_tape")
    assert built.failed["quarantined_amount"]
    assert "10,000 of 59,500 in money" in built.checks["quarantined_amount"].message


@pytest.mark.parametrize(
    ("currency", "balance", "rate", "weight", "doubt"),
    [
        ("JPY", 8_000_000, 1, 1, "JPY"),
        ("JPY", 8_000_000, 163, 0.75, None),
        ("", 8_000_000, 1, 1, "8,000,000"),
        ("", 80_000, 1, 0.75, None),
        ("EUR", 8_000_000, 1, 1, None),
    ],
)
def test_euro_limits_at_a_rate_of_1_warn_where_the_book_is_not_in_euros(
    tmp_path, currency, balance, rate, weight, doubt
):
    write_settings(tmp_path, regulatory={"currency_rate": rate})
    write_snapshots(tmp_path, {"2024-03.csv": f"loan_id,balance,pd,currency\na,{balance},0.01,{currency}"})
    built = Built(tmp_path, None, "standardised_capital")
    assert built.rows("SELECT risk_weighted_assets FROM standardised_capital") == [(weight * balance,)]
    warning = built.note("currency_rate_in_doubt")
    assert doubt in warning if doubt else not warning


def test_a_file_in_millions_may_come_to_15_digits(tmp_path):
    write_snapshots(tmp_path, {"2024-03.csv": tape(120_000_000)}, amount_unit=1_000_000)
    assert Built(tmp_path, None, "loans").rows("SELECT max(balance) FROM loans") == [(1.2e14,)]
