"""Asset value and volatility from equity: by the paper's two equations, or by iterating on the prices."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.market.distances import lognormal_distance, simple_distance
from credit_pipeline.models.threads import in_threads

_BLOCK = 200_000  # days for a thread to take at a time
_MOST_ROUNDS = 60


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
    return _solve_each(firms, np.asarray(volatility, float), pricing)[0]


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
    given = np.asarray(equity_volatility, float)

    def implied(rows: Integers, sigma: Floats) -> Floats:
        assets, slope = _solve_each(firms[rows], sigma, pricing)
        return given[rows] * firms[rows, 0] / (assets * slope)

    return _fixed_point(implied, firms, given, tolerance=1e-10)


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
    growth, equity = np.exp(returns), equity_volatility(returns, windows, spans)

    def implied(rows: Integers, sigma: Floats) -> Floats:
        return np.sqrt(_delever(days, growth, windows[rows], sigma, pricing)[:, 2] / spans[rows])

    return _fixed_point(implied, days[windows[:, 1] - 1], equity, tolerance=1e-6)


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


def _fixed_point(
    implied: Callable[[Integers, Floats], Floats], firms: Floats, equity_volatility: Floats, tolerance: float
) -> Floats:
    """The asset volatilities that give themselves back, or NaN. `implied` takes some rows and their trials.

    Plain iteration crawls near default, so this takes secant steps in the logarithm, inside what is known to
    hold the answer.
    """
    found, rows = np.full(len(firms), np.nan), np.arange(len(firms))
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high = np.full(len(firms), -np.inf), np.log(equity_volatility)
        trial = high + np.log(firms[:, 0] / (firms[:, 0] + firms[:, 1]))
        earlier = earlier_gap = np.full(len(firms), np.nan)
        for _ in range(_MOST_ROUNDS):
            if not len(rows):
                break
            gap = np.log(implied(rows, np.exp(trial))) - trial
            low, high = np.where(gap > 0, trial, low), np.where(gap > 0, high, trial)
            step = np.where(np.isnan(earlier), gap, gap * (trial - earlier) / (earlier_gap - gap))
            inside = (low < trial + step) & (trial + step <= high)
            # A secant step leaves an error of less than its product with the step before.
            is_near = inside & (np.abs(step) * np.maximum(np.abs(trial - earlier), np.abs(step)) < tolerance)
            is_done = is_near | (np.abs(gap) < tolerance)
            found[rows[is_done]] = np.exp(trial + np.where(is_near, step, gap))[is_done]
            after = np.where(inside, trial + step, np.where(low > -np.inf, (low + high) / 2, trial + gap))
            going = ~is_done & np.isfinite(gap)
            rows, low, high, earlier, earlier_gap, trial = (
                each[going] for each in (rows, low, high, trial, gap, after)
            )
    return found


def _solve_each(firms: Floats, sigma: Floats, pricing: Pricing) -> tuple[Floats, Floats]:
    """Each row's assets, and equity's slope in them."""
    rows = np.arange(len(firms))
    found = _delever(firms, np.ones(len(firms)), np.c_[rows, rows + 1], sigma, pricing)
    return found[:, 0], found[:, 1]


def _delever(firms: Floats, growth: Floats, windows: Integers, sigma: Floats, pricing: Pricing) -> Floats:
    from credit_pipeline.models.market import _kernel

    found, windows, sigma = (
        np.empty((len(windows), 3)),
        np.array(windows, np.int64, order="C"),
        np.array(sigma),
    )
    terms, days = (float(pricing.rate), float(pricing.years)), np.diff(windows).cumsum()
    ends = np.flatnonzero(np.diff(days // _BLOCK, append=-1)) + 1

    def solve(part: slice) -> None:
        _kernel.delever(firms, growth, windows[part], sigma[part], *terms, found[part])

    in_threads(solve, map(slice, [0, *ends[:-1]], ends))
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
