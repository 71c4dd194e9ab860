import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.special import ndtr

from credit_pipeline.models.market.solvers import (
    Pricing,
    asset_value,
    capital_structure,
    volatility_by_equations,
    volatility_by_iteration,
)

RATE = 0.04
CALL, PERPETUAL = Pricing(RATE, 1), Pricing(RATE)


def call(assets, debt, sigma):
    upper = (np.log(assets / debt) + RATE) / sigma + sigma / 2
    return assets * ndtr(upper) - debt * np.exp(-RATE) * ndtr(upper - sigma)


def perpetual(assets, debt, barrier, sigma):
    drift = RATE - sigma**2 / 2
    power = (drift + np.sqrt(drift**2 + 2 * sigma**2 * RATE)) / sigma**2
    barrier = np.maximum(barrier, debt * power / (1 + power))
    return assets - debt + (debt - barrier) * (assets / barrier) ** -power


def paths(firms, days, sigma, step=1 / 252):
    moves = np.random.default_rng(1).normal(0, sigma * math.sqrt(step), (firms, days))
    return 100 * np.exp(moves.cumsum(axis=1) - moves.sum(axis=1, keepdims=True))  # each ends at 100


def iterate(equity, debt, pricing, step=1 / 252, **more):
    firms, days = equity.shape
    returns = np.diff(np.log(equity), prepend=np.log(equity[:, :1])).ravel()
    windows = np.c_[np.arange(firms), np.arange(firms) + 1] * days
    rows = capital_structure(equity.ravel(), np.broadcast_to(debt, equity.shape).ravel(), **more)
    return volatility_by_iteration(rows, returns, windows, np.full(firms, (days - 1) * step), pricing)


@pytest.mark.parametrize("sigma", [0.08, 0.25, 0.6])
@pytest.mark.parametrize("leverage", [0.05, 0.5, 0.9, 1.0, 1.1])
def test_iteration_recovers_volatility_from_low_leverage_to_past_the_debt(sigma, leverage):
    found = iterate(call(paths(300, 253, sigma), 100 * leverage, sigma), 100 * leverage, CALL)
    assert np.isfinite(found).all()
    assert found.mean() == approx(sigma, rel=0.02)


@pytest.mark.parametrize("nearness", [0.1, 0.6, 0.98])
def test_so_it_does_under_the_barrier_model_up_to_the_barrier(nearness):
    assets = paths(300, 253, 0.3)
    barrier = nearness * assets.min(axis=1, keepdims=True)
    equity = perpetual(assets, barrier / 0.7, barrier, 0.3)
    found = iterate(equity, barrier / 0.7, PERPETUAL, barrier=np.repeat(barrier, 253))
    assert found.mean() == approx(0.3, rel=0.02)


def test_monthly_prices_do_too():
    found = iterate(call(paths(1000, 61, 0.25, 1 / 12), 60, 0.25), 60, CALL, 1 / 12)
    assert found.mean() == approx(0.25, rel=0.02)


def test_iteration_agrees_with_the_papers_plain_procedure():
    equity, sigma = call(paths(1, 60, 0.3), 85, 0.3), 0.5
    for _ in range(60):
        assets = [brentq(lambda v, e=e, s=sigma: call(v, 85, s) - e, 1, 500) for e in equity[0]]
        sigma = math.sqrt(np.mean(np.diff(np.log(assets)) ** 2) * 252)
    assert iterate(equity, 85, CALL) == approx([sigma], rel=1e-5)


def test_new_debt_is_not_an_asset_return():
    steady = np.full((1, 253), 40.0) * np.exp(0.001 * (np.arange(253) % 2))
    assert iterate(steady, np.where(np.arange(253) < 100, 10, 200), CALL) < 0.001 * math.sqrt(252)


def test_a_price_that_never_moves_has_no_solution_and_spoils_no_other():
    equity = call(paths(3, 50, 0.3), 50, 0.3)
    equity[1] = 7
    assert np.isnan(iterate(equity, 50, CALL)).tolist() == [False, True, False]


def test_the_barrier_model_prices_equity_as_a_simulation_of_its_cash_flows_does():
    # Shareholders pay the coupon until the assets, which pay nothing out, touch the barrier.
    rng, step, sigma = np.random.default_rng(2), 0.05, 0.3
    above, alive, touch = np.full(40_000, math.log(100 / 55)), np.ones(40_000), 0.0
    for time in np.arange(step / 2, 100, step):
        after = above + rng.normal((RATE - sigma**2 / 2) * step, sigma * math.sqrt(step), len(above))
        crossed = np.exp(-2 * np.maximum(above, 0) * np.maximum(after, 0) / (sigma**2 * step))
        touch += math.exp(-RATE * time) * (alive * crossed).sum() / 40_000
        above, alive = after[after > 0], (alive * (1 - crossed))[after > 0]
    equity = 100 - (70 * (1 - touch) + 55 * touch)
    assert asset_value(capital_structure(equity, 70, barrier=55), [sigma], PERPETUAL) == approx(100, abs=0.1)


def test_the_two_equations_hold_under_the_barrier_model():
    equity = perpetual(100, 70, 55, 0.3)
    slope = (perpetual(100.001, 70, 55, 0.3) - perpetual(99.999, 70, 55, 0.3)) / 0.002
    firm = capital_structure(equity, 70, barrier=55)
    assert volatility_by_equations(firm, [0.3 * slope * 100 / equity], PERPETUAL) == approx(0.3)


def test_convertibles_are_debt_until_their_share_is_worth_more():
    def assets(equity, **more):
        return asset_value(capital_structure(equity, 50, **more), [0.01], Pricing(0, 1))[0]

    assert assets(20, convertible=10, conversion_share=0.2) == approx(70)
    assert assets(400, convertible=10, conversion_share=0.2) == approx(400 / 0.8 + 40)
