"""The demo's price file, read back with nothing but its statements and truth.json."""

import json

import numpy as np
import pytest
from pandas import DataFrame, merge_asof, read_csv, to_datetime
from pytest import approx

from credit_pipeline.demo.project import write_demo


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return write_demo(tmp_path_factory.mktemp("demo"), loans=6000, seed=0).root


@pytest.fixture(scope="module")
def firms(root):
    return DataFrame(json.loads((root / "truth.json").read_text())["listed"]).T.infer_objects()


def source(root, name, **options):
    [path] = (root / "inbox" / name).iterdir()
    return read_csv(path, **options)


@pytest.fixture(scope="module")
def prices(root):
    return source(root, "prices", header=0, names=["borrower_id", "date", "price", "shares"], parse_dates=[1])


def test_the_last_price_is_the_barrier_models_on_the_true_assets(root, firms, prices):
    statements = source(root, "statements", parse_dates=["filed_date"])
    last = prices.groupby("borrower_id").tail(1).sort_values("date")
    last = merge_asof(last, statements, left_on="date", right_on="filed_date", by="borrower_id")
    last = last.join(firms, on="borrower_id")
    equity, debt, variance = last.price * last.shares, last.total_liabilities, last.asset_volatility**2
    m = 0.03 - last.interest_expense / (equity + debt) - variance / 2
    g = (m + np.sqrt(m**2 + 2 * variance * 0.03)) / variance
    barrier = np.maximum((last.current_liabilities + debt) / 2, debt * g / (1 + g))
    cover = last.asset_value / barrier
    assert len(last) == 50
    assert list(last.asset_value - debt + (debt - barrier) * cover**-g) == approx(list(equity), rel=1e-3)
    assert cover.min() > 1
    assert cover[last.defaulted].max() < 1.4 < 2 < cover[~last.defaulted].median()


def test_a_defaulters_prices_stop_at_its_default(root, firms, prices):
    defaults = to_datetime(source(root, "loans_tape").set_index("Customer ID")["Default date"]).dropna()
    waited = (defaults.groupby(level=0).min() - prices.groupby("borrower_id").date.max()).dropna()
    assert list(waited.index) == list(firms.index[firms.defaulted])
    assert len(waited) == 6
    assert waited.dt.days.between(0, 2).all()


def test_splits_and_issues_change_the_shares_and_only_a_split_the_price(firms, prices):
    changes = (
        prices.set_index("date").groupby("borrower_id")[["price", "shares"]].apply(lambda x: x / x.shift())
    )
    with_events = firms.dropna(subset="event")
    assert len(with_events) == 7
    for name, firm in with_events.iterrows():
        after = changes.loc[name].loc[firm.event_date :]
        days_late = (after.index[after.shares != 1] - after.index[0]).days
        if firm.event == "trading halt":
            assert (after.index[0] - to_datetime(firm.event_date)).days >= 21
            continue
        assert list(days_late) == [approx(28 if "late" in firm.event else 0, abs=3)]
        split = after.shares.prod() if "split" in firm.event else 1
        assert after.price.iloc[0] * split == approx(1, abs=0.1)
