"""The compiled loops of both solvers. Every tolerance is relative, so the currency's unit does not matter.

`years` is the life of the call that equity is, and is infinite for the perpetual barrier model. A row of
`firms` holds the columns below. A value that could not be found is NaN.
"""

import math

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.compiling import compiled

EQUITY, CLAIMS, BARRIER, PAYOUTS, CONVERTIBLE, CONVERSION = range(6)

_MOST_STEPS = 200
_MOST_ROUNDS = 60


@compiled()
def _normal(x: float) -> float:
    return 0.5 * math.erfc(-x * 0.7071067811865476)


@compiled()
def _invert(
    equity: float,
    claims: float,
    barrier: float,
    payouts: float,
    sigma: float,
    rate: float,
    years: float,
    guess: float,
) -> tuple[float, float]:
    """The assets at which equity has this value, and equity's slope there.

    Equity is convex in the assets, so Newton's method cannot fail from above. A guess of NaN starts there.
    """
    if claims <= 0:
        return equity, 1.0
    perpetual, power, spread = math.isinf(years), 0.0, 0.0
    if perpetual:
        drift = rate - payouts / (equity + claims) - sigma**2 / 2
        root = math.sqrt(drift**2 + 2 * sigma**2 * rate)
        power = (drift + root) / sigma**2 if drift > 0 else 2 * rate / (root - drift)
        # Shareholders walk away at Leland's barrier, if the default point would let them go on below it.
        barrier = max(barrier, claims * power / (1 + power))
    else:
        claims, barrier, spread = claims * math.exp(-rate * years), 0.0, sigma * math.sqrt(years)
    most = equity + claims
    assets = guess if barrier < guess < most else most
    for _ in range(_MOST_STEPS):
        if perpetual:
            spared = (claims - barrier) * (assets / barrier) ** -power
            worth, slope = assets - claims + spared, 1 - power * spared / assets
        else:
            upper = math.log(assets / claims) / spread + spread / 2
            slope = _normal(upper)
            worth = assets * slope - claims * _normal(upper - spread)
        step = (worth - equity) / slope
        assets -= step
        if abs(worth - equity) <= 1e-6 * equity:  # the step just taken leaves about the square of this
            return assets, slope
        if not barrier < assets < most:
            assets = most
    return math.nan, math.nan


@compiled()
def _assets(
    firm: Floats, equity: float, sigma: float, rate: float, years: float, guess: float
) -> tuple[float, float]:
    """The convertibles' holders take the better of their debt and their share, which leaves equity least."""
    claims, barrier, payouts = firm[CLAIMS], firm[BARRIER], firm[PAYOUTS]
    assets, slope = _invert(equity, claims, barrier, payouts, sigma, rate, years, guess)
    if firm[CONVERSION] > 0 and firm[CONVERTIBLE] > 0:
        kept, rest = 1 - firm[CONVERSION], claims - firm[CONVERTIBLE]
        lower = min(max(barrier - firm[CONVERTIBLE] / 2, 0.0), rest)
        other, steep = _invert(equity / kept, rest, lower, payouts, sigma, rate, years, guess)
        if other > assets:
            return other, steep * kept
    return assets, slope


@compiled()
def _delevered(firms: Floats, growth: Floats, sigma: float, rate: float, years: float) -> float:
    """The sum of the squared asset returns. Both ends of a return have the liabilities of its start."""
    squares = 0.0
    assets, slope = _assets(firms[0], firms[0, EQUITY], sigma, rate, years, math.nan)
    for day in range(1, len(firms)):
        before, now = firms[day - 1], firms[day]
        grown = before[EQUITY] * growth[day]
        after, slope = _assets(before, grown, sigma, rate, years, assets + (grown - before[EQUITY]) / slope)
        squares += math.log(after / assets) ** 2
        same = abs(now[EQUITY] - grown) <= 1e-9 * grown
        for column in range(CLAIMS, CONVERSION + 1):
            same &= now[column] == before[column]
        assets = after
        if not same:
            assets, slope = _assets(now, now[EQUITY], sigma, rate, years, after)
    return squares


@compiled()
def _volatility(
    firms: Floats, growth: Floats, span: float, equity_volatility: float, rate: float, years: float
) -> float:
    """The asset volatility that gives itself back: from a history, or with one row by the two equations.

    Plain iteration crawls near default, so this takes secant steps, inside what is known to hold the answer.
    """
    last = firms[-1]
    low, high = -math.inf, math.log(equity_volatility)
    trial = high + math.log(last[EQUITY] / (last[EQUITY] + last[CLAIMS]))
    earlier = earlier_gap = math.nan
    for _ in range(_MOST_ROUNDS):
        sigma = math.exp(trial)
        if len(firms) > 1:
            implied = math.sqrt(_delevered(firms, growth, sigma, rate, years) / span)
        else:
            assets, _ = _assets(last, last[EQUITY], sigma, rate, years, math.nan)
            # The slope that comes with a solution is from the step before it, so take one more.
            assets, slope = _assets(last, last[EQUITY], sigma, rate, years, assets)
            implied = equity_volatility * last[EQUITY] / (assets * slope)
        gap = math.log(implied) - trial
        if not math.isfinite(gap):
            break
        if abs(gap) < (1e-6 if len(firms) > 1 else 1e-10):
            return implied
        if gap > 0:
            low = trial
        else:
            high = trial
        step = gap if math.isnan(earlier) else gap * (trial - earlier) / (earlier_gap - gap)
        earlier, earlier_gap = trial, gap
        if low < trial + step <= high:
            trial += step
        else:
            trial = (low + high) / 2 if low > -math.inf else trial + gap
    return math.nan


@compiled()
def volatilities(
    firms: Floats,
    growth: Floats,
    windows: Integers,
    spans: Floats,
    equity_volatility: Floats,
    rate: float,
    years: float,
    found: Floats,
) -> None:
    for each in range(len(found)):
        first, end = windows[each]
        found[each] = _volatility(
            firms[first:end], growth[first:end], spans[each], equity_volatility[each], rate, years
        )


@compiled()
def asset_values(firms: Floats, sigma: Floats, rate: float, years: float, found: Floats) -> None:
    for each in range(len(found)):
        found[each] = _assets(firms[each], firms[each, EQUITY], sigma[each], rate, years, math.nan)[0]
