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
    """Lay out firms' equity and liabilities as the solvers take them.

    Each argument is a number or has shape (rows,), with a row for each firm or day. Amounts are in one money.

    Args:
        equity: The market value of common equity, above 0.
        claims: All that ranks before it, 0 or more.
        barrier: The default point. With None it is the claims.
        payouts: A year's interest and dividends.
        convertible: The part of the claims that can be exchanged for shares.
        conversion_share: The share of the equity that it would get, in [0, 1).

    Returns:
        Shape (rows, 6). The arguments as columns, in this order.
    """
    columns = (equity, claims, claims if barrier is None else barrier, payouts, convertible, conversion_share)
    return np.column_stack(np.broadcast_arrays(*(np.atleast_1d(np.asarray(c, float)) for c in columns)))


def asset_value(firms: Floats, volatility: Floats, pricing: Pricing) -> Floats:
    """The market value of the assets at which equity is worth what the market pays for it.

    As a call, equity is V Φ(d₁) − claims × exp(−rate × years) × Φ(d₂). As a perpetual claim it is V − claims
    + (claims − barrier) × (V / barrier)^−k, whose last term is the worth of walking away at the barrier.
    (V / barrier)^−k is the value today of 1 paid on the day that the assets reach the barrier.
    Holders of convertibles take the better of their debt and their share.

    Args:
        firms: Shape (firms, 6), from `capital_structure`.
        volatility: Shape (firms,). The yearly volatility of the assets, as a fraction above 0.
        pricing: The riskless rate, and the life of the call or none.

    Returns:
        Shape (firms,). The asset value V, or NaN where there is no solution to the machine's precision.

    Source:
        Crosbie (1999), eq. 2, whose plus sign is a misprint. It prints no formula for perpetual equity, which
        is after Leland (1994).
    """
    found = np.empty(len(firms))
    if len(firms):
        _kernel.asset_values(firms, np.array(volatility, float), pricing.rate, pricing.years, found)
    return found


def volatility_by_equations(firms: Floats, equity_volatility: Floats, pricing: Pricing) -> Floats:
    """Asset volatility from one day's equity and its volatility, by the two equations.

    One prices equity on the assets. The other says that equity's volatility is the assets' × (assets /
    equity) × equity's slope in the assets.

    Args:
        firms: Shape (firms, 6), from `capital_structure`.
        equity_volatility: Shape (firms,). The yearly volatility of equity, as a fraction above 0.
        pricing: The riskless rate, and the life of the call or none.

    Returns:
        Shape (firms,). The yearly asset volatility, or NaN where the solver does not converge.

    Source:
        Crosbie (1999), eqs. 2 and 3. The second misprints the value of equity as V_C.
    """
    rows, ones = np.arange(len(firms)), np.ones(len(firms))
    return _volatilities(firms, ones, np.c_[rows, rows + 1], ones, equity_volatility, pricing)


def volatility_by_iteration(
    days: Floats, returns: Floats, windows: Integers, spans: Floats, pricing: Pricing
) -> Floats:
    """Asset volatility from a history of prices: the one whose implied asset returns have that volatility.

    Both ends of a return are valued with the liabilities of its start, so new debt is not taken for a return.

    Args:
        days: Shape (days, 6), from `capital_structure`. Each firm's days in order, one firm after another.
        returns: Shape (days,). Equity's log return up to each day, with no NaN.
        windows: Shape (estimates, 2). The row of an estimate's first day, and the row after its last.
        spans: Shape (estimates,). The years from each window's first day to its last, above 0.
        pricing: The riskless rate, and the life of the call or none.

    Returns:
        Shape (estimates,). The yearly asset volatility, or NaN where the iteration does not converge.

    Source:
        The iterative procedure that Crosbie (1999) describes, and prefers to the two equations.
    """
    equity = equity_volatility(returns, windows, spans)
    return _volatilities(days, np.exp(returns), windows, spans, equity, pricing)


def equity_volatility(returns: Floats, windows: Integers, spans: Floats) -> Floats:
    """The root of the squared returns over the time that they cover, which suits any spacing of prices.

    Args:
        returns: Shape (days,). Equity's log return up to each day, with no NaN.
        windows: Shape (estimates, 2). The row of an estimate's first day, and the row after its last.
        spans: Shape (estimates,). The years from each window's first day to its last, above 0.

    Returns:
        Shape (estimates,). The yearly volatility of equity. No mean is taken out.
    """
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
    """Merton's model of a firm with one debt: its assets, their volatility and its distance to default.

    The first three arguments are numbers or have shape (firms,).

    Args:
        equity: The market value of equity, above 0.
        equity_volatility: Its yearly volatility, as a fraction above 0.
        debt: The book value of the liabilities, all due at the horizon. It is also the default point.
        rate: The riskless rate, continuously compounded.
        years: The horizon, above 0.
        drift: The assets' expected return. None is the riskless rate.
        payout_rate: The share of the assets paid out in a year. It lowers the drift, and not the price of
            equity.

    Returns:
        Arrays of shape (firms,), with NaN where there is no solution. The PD is the normal distribution's,
        which is far below the default rates seen at large distances.

    Source:
        Crosbie (1999), eqs. 2, 3, 8 and 9. Its worked example states a drift of 7% and computes with 5%.
    """
    equity, given, debt = np.broadcast_arrays(*map(np.atleast_1d, (equity, equity_volatility, debt)))
    firms, pricing = capital_structure(equity, debt), Pricing(float(rate), float(years))
    sigma = volatility_by_equations(firms, given, pricing)
    assets = asset_value(firms, sigma, pricing)
    growth = (rate if drift is None else drift) - payout_rate
    distance = lognormal_distance(assets, debt, sigma, growth=growth, years=years)
    return Merton(assets, sigma, distance, simple_distance(assets, debt, sigma, years=years), ndtr(-distance))
