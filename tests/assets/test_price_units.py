"""One synthetic path of prices, delivered with slips of unit, and with true crashes."""

import numpy as np
import pytest
from pytest import approx

from support import Built, write_settings, write_source

DAYS = np.busday_offset("2023-12-29", np.arange(-299, 1))
STEP = np.arange(len(DAYS))
PRICE = 300 * np.exp(np.random.default_rng(0).normal(0, 0.02, len(DAYS)).cumsum())


def times(factor, first, last=STEP[-1]):
    return np.where((first <= STEP) & (last >= STEP), factor, 1)


def quotes(price=PRICE, shares=1e4, value=np.nan):
    return np.column_stack(np.broadcast_arrays(price, shares, value))


def values(factor):
    return quotes(np.nan, np.nan, 1e4 * PRICE * factor)


JUMPS = ("price_unit_restored", "price_unit_changed", "price_split_suspected", "price_leap")
#: Each with the day that its warning must name.
MENDED = {
    "spike": (quotes(PRICE * times(100, 150, 150)), 150),
    "late_spike": (quotes(PRICE * times(1000, 290, 290)), 290),
    "block": (quotes(PRICE * times(0.01, 100, 108)), 100),
    "decimal_point": (quotes(PRICE * times(10, 280, 280)), 280),
    "first_day": (quotes(PRICE * times(100, 0, 0)), 1),
    "two_slips": (quotes(PRICE * times(100, 90, 91) * times(0.001, 200, 200)), 200),
    "value": (values(times(0.001, 120, 160)), 120),
    "value_beside_price": (quotes(value=1e4 * PRICE * times(1e6, 120, 120)), 120),
    "shares": (quotes(shares=1e4 * times(0.001, 200, 260)), 200),
}
REFUSED = {
    "switch": (quotes(PRICE * times(0.01, 100)), 100),
    "last_day": (quotes(PRICE * times(100, 299)), 299),
    "value_switch": (values(times(1000, 250)), 250),
    "shares_switch": (quotes(shares=1e4 * times(0.001, 40)), 40),
    "mostly_wrong": (quotes(PRICE * times(100, 10, 290)), 10),
}
TRUE = {
    "clean": quotes(),
    "crash": quotes(PRICE * times(0.14, 290)),
    "old_crash": quotes(PRICE * times(0.1, 100)),
    "wipe_out": values(times(0.03, 299)),
    "reverse_split": quotes(PRICE * times(100, 200), 1e4 * times(0.01, 200)),
    "late_reverse_split": quotes(PRICE * times(100, 200), 1e4 * times(0.01, 210)),
}


def build(folder, firms, **settings):
    write_settings(folder, **settings)
    sheets = [f"{firm},2022-12-31,2023-03-31,9000000,6000000" for firm in firms]
    header = "borrower_id,period_end,filed_date,total_assets,total_liabilities"
    write_source(folder, "sheets", "statements", {"2023-12-31.csv": "\n".join([header, *sheets])})
    lines = [
        f"{firm},{day}," + ",".join("" if np.isnan(cell) else f"{cell:.8f}" for cell in row)
        for firm, rows in firms.items()
        for day, row in zip(DAYS, rows, strict=True)
    ]
    text = "\n".join(["borrower_id,date,price,shares,market_value", *lines])
    write_source(folder, "prices", "prices", {"2023-12-31.csv": text})
    return Built(folder, "2023-12", "market_pd")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    slips = {name: rows for name, (rows, _) in (MENDED | REFUSED).items()}
    return build(tmp_path_factory.mktemp("units"), TRUE | slips)


def valued(built, firm):
    [row] = built.db.rows(f"FROM market_pd WHERE borrower_id = '{firm}'")
    return row


def warning_on(built, firm, codes=JUMPS):
    texts = [built.note(code).partition(f'"{firm}" on ')[2] for code in codes]
    return "".join(text.partition(";")[0] for text in texts)


@pytest.mark.parametrize("firm", MENDED)
def test_a_passing_slip_of_unit_changes_no_pd_and_its_day_is_named(built, firm):
    for figure in "equity", "equity_volatility", "pd_1y":
        assert valued(built, firm)[figure] == approx(valued(built, "clean")[figure], rel=1e-6)
    assert str(DAYS[MENDED[firm][1]]) in warning_on(built, firm, ["price_unit_restored"])


@pytest.mark.parametrize("firm", REFUSED)
def test_a_lasting_switch_of_unit_gives_no_pd_and_its_day_is_named(built, firm):
    assert (valued(built, firm)["status"], valued(built, firm)["pd_1y"]) == ("suspected_unit", None)
    assert str(DAYS[REFUSED[firm][1]]) in warning_on(built, firm, ["price_unit_changed"])


@pytest.mark.parametrize("firm", TRUE)
def test_a_true_crash_raises_the_pd_and_a_reverse_split_does_not(built, firm):
    ratio = valued(built, firm)["pd_1y"] / valued(built, "clean")["pd_1y"]
    assert ratio == approx(1, rel=0.01) if firm == "clean" or "split" in firm else ratio > 3
    assert not warning_on(built, firm)


def test_a_slip_in_the_index_moves_no_beta_and_a_leap_is_named(tmp_path):
    firms = {
        "index": quotes(PRICE * times(100, 150, 190), np.nan),
        "firm": quotes(),
        "leap": quotes(PRICE * times(37, 150, 150)),
    }
    built = build(tmp_path, firms, market={"index": "index"})
    assert valued(built, "firm")["beta"] == approx(1)
    for firm in "index", "leap":
        assert str(DAYS[150]) in warning_on(built, firm)
