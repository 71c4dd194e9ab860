"""Private firms from listed ones, and betas, on synthetic firms with known truth."""

import numpy as np
from pandas import DataFrame, Timestamp, date_range
from pytest import approx

from credit_pipeline.models.market._comparables import Comparables, pools
from credit_pipeline.models.market.shocks import equity_betas


def market(count=3000, returns=2):
    rng, day = np.random.default_rng(0), Timestamp("2020-12-31")
    book, steel = rng.lognormal(17, 1.5, count), rng.random(count) < 0.4
    points = DataFrame(
        {
            "borrower_id": [f"F{n:04d}" for n in range(count)],
            "industry": np.where(steel, "Steel", "Software"),
            "total_assets": book,
            "ebitda": book * rng.lognormal(-2.3, 0.4, count),
        }
    ).assign(date=day, known_on=day, basis="prices", financial=False)
    volatility = np.where(steel, 0.2, 0.4) * (book / 1e7) ** -0.1
    seen = volatility * np.sqrt(rng.chisquare(returns, count) / returns)
    value = points.ebitda.to_numpy() * np.where(steel, 6, 12)
    return points, Comparables(points, seen, np.full(count, returns)), volatility, value, rng


def test_two_returns_a_firm_give_an_unbiased_prior_by_size_and_industry():
    points, comparables, volatility, *_ = market()
    [pool] = pools(points, np.ones(len(points), bool))
    errors = np.log(comparables.volatility(pool) / volatility)
    assert errors.mean() == approx(0, abs=0.035)
    assert errors.std() < 0.05


def test_a_private_firm_gets_its_industrys_multiple_unless_it_is_out_of_scope():
    points, _, volatility, value, rng = market()
    points.loc[0, "financial"], points.loc[1, "ebitda"] = True, -1.0
    listed = np.arange(len(points)) >= 500
    assets = np.where(listed, value * rng.lognormal(0, 0.3, len(value)), np.nan)
    comparables = Comparables(points, volatility, np.full(len(points), 252))
    found, *_ = comparables.values(assets, pools(points, listed), ~listed)
    assert np.isnan(found[:2]).all()
    assert found[2:500] == approx(value[2:500], rel=0.06)


def test_a_listed_firms_own_value_is_withheld_from_its_private_estimate():
    points, comparables, _, value, _ = market(100)
    everyone = np.ones(100, bool)
    before, after = (
        comparables.values(value * np.r_[times, np.ones(99)], pools(points, everyone), everyone)[0]
        for times in (1, 1000)
    )
    assert after[0] == before[0]
    assert (after != before).sum() > 60


def test_betas_are_found_against_the_index_and_drawn_toward_one():
    rng, months = np.random.default_rng(0), date_range("2021-01", periods=36, freq="ME")
    index = rng.normal(0, 0.05, 36)
    series = {"index": index, "exact": 2 * index, "noisy": 3 * index + rng.normal(0, 0.5, 36)}
    rows = [(name, *pair) for name, moves in series.items() for pair in zip(months, moves, strict=True)]
    rows += [("young", month, 0.01) for month in months[:5]]
    betas = equity_betas(DataFrame(rows, columns=["borrower_id", "month_end", "log_return"]), "index")
    assert betas["exact"] == approx(2)
    assert betas["noisy"] == approx(1, abs=0.5)
    assert "young" not in betas
