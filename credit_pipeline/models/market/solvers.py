"""Asset value and volatility from equity: by the paper's two equations, or by iterating on the prices."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.market import _kernel
from credit_pipeline.models.market.distances import lognormal_distance, simple_distance
from credit_pipeline.models.threads import in_threads

_BLOCK = 256  # windows for a thread to take at a time


@dataclass(frozen=True)
class Pricing:
    """Equity is a call that ends in so many years. With no end, it is the perpetual barrier model."""

    rate: float
    years: float = math.inf


def capital_structure(
    equity: ArrayLike,
    claims: ArrayLike,
    *,
    barrier: ArrayLike | None = None,
    payouts: ArrayLike = 0,
    convertible: ArrayLike = 0,
    conversion_share: ArrayLike = 0,
) -> Floats:
    """A row for each firm or day, as the solvers take it.

    `claims` is all that ranks before common equity, and `barrier` the default point, by default the same.
    `payouts` is a year's interest and dividends. `convertible` is the part of the claims that can be
    exchanged for `conversion_share` of the equity.
    """
    columns = (equity, claims, claims if barrier is None else barrier, payouts, convertible, conversion_share)
    return np.column_stack(np.broadcast_arrays(*(np.atleast_1d(np.asarray(c, float)) for c in columns)))


def asset_value(firms: Floats, volatility: Floats, pricing: Pricing) -> Floats:
    """At a known asset volatility. NaN where there is no solution to the machine's precision."""
    found = np.empty(len(firms))
    if len(firms):
        _kernel.asset_values(firms, np.array(volatility, float), pricing.rate, pricing.years, found)
    return found


def volatility_by_equations(firms: Floats, equity_volatility: Floats, pricing: Pricing) -> Floats:
    """Eq. 1 and 3, from one day's equity and its volatility. NaN where they do not converge."""
    rows, ones = np.arange(len(firms)), np.ones(len(firms))
    return _volatilities(firms, ones, np.c_[rows, rows + 1], ones, equity_volatility, pricing)


def volatility_by_iteration(
    days: Floats, returns: Floats, windows: Integers, spans: Floats, pricing: Pricing
) -> Floats:
    """The volatility of the asset returns that it implies itself. NaN where that does not converge.

    `days` holds each firm's days one after another, and `returns` equity's log return up to each. A row of
    `windows` is the first day of one estimate and the day after its last, which are `spans` years apart.
    """
    equity = equity_volatility(returns, windows, spans)
    return _volatilities(days, np.exp(returns), windows, spans, equity, pricing)


def equity_volatility(returns: Floats, windows: Integers, spans: Floats) -> Floats:
    """Squared returns over the time that they cover, which suits any spacing. No mean is taken out."""
    squares = np.r_[np.square(returns), 0]
    return np.sqrt(np.add.reduceat(squares, (windows + np.array([1, 0])).ravel())[::2] / spans)


def _volatilities(
    firms: Floats, growth: Floats, windows: Integers, spans: Floats, equity: Floats, pricing: Pricing
) -> Floats:
    found, windows = np.empty(len(windows)), np.ascontiguousarray(windows, np.int64)
    spans, equity = np.array(spans, float), np.array(equity, float)

    def solve(first: int) -> None:
        part = slice(first, first + _BLOCK)
        _kernel.volatilities(
            firms, growth, windows[part], spans[part], equity[part], pricing.rate, pricing.years, found[part]
        )

    in_threads(solve, range(0, len(found), _BLOCK))
    return found


@dataclass(frozen=True)
class Merton:
    asset_value: Floats
    asset_volatility: Floats
    distance_to_default: Floats
    simple_distance: Floats
    pd: Floats  # by the normal distribution (eq. 8)


def solve_assets(
    *,
    equity: ArrayLike,
    equity_volatility: ArrayLike,
    debt: ArrayLike,
    rate: float,
    years: float = 1,
    drift: float | None = None,
    payout_rate: float = 0,
) -> Merton:
    """The paper's simple firm, with one debt. The assets drift at the riskless rate, unless told."""
    equity, given, debt = np.broadcast_arrays(*map(np.atleast_1d, (equity, equity_volatility, debt)))
    firms, pricing = capital_structure(equity, debt), Pricing(float(rate), float(years))
    sigma = volatility_by_equations(firms, given, pricing)
    assets = asset_value(firms, sigma, pricing)
    growth = (rate if drift is None else drift) - payout_rate
    distance = lognormal_distance(assets, debt, sigma, growth=growth, years=years)
    return Merton(assets, sigma, distance, simple_distance(assets, debt, sigma, years=years), ndtr(-distance))
