"""The compiled loops of both solvers. Numba is slow to import, so import this module where it is used.

Every tolerance is relative, so the currency's unit does not matter.
`years` is the life of the call that equity is, and is infinite for the perpetual barrier model. A row of
`firms` holds the columns below. A value that could not be found is NaN.
"""

import math

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.compiling import IN_KERNEL, KERNEL, compiled

EQUITY, CLAIMS, BARRIER, PAYOUTS, CONVERTIBLE, CONVERSION = range(6)

_MOST_STEPS = 200
_ROOT_HALF, _DENSITY_AT_0 = math.sqrt(0.5), 1 / math.sqrt(2 * math.pi)


@compiled(**IN_KERNEL)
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
        drift = rate - payouts / (equity + claims) - sigma * sigma / 2
        root = math.sqrt(drift * drift + 2 * sigma * sigma * rate)
        power = (drift + root) / (sigma * sigma) if drift > 0 else 2 * rate / (root - drift)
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
            bend = power * (power + 1) * spared / (assets * assets)
        else:
            upper = math.log(assets / claims) / spread + spread / 2
            slope = math.erfc(-upper * _ROOT_HALF) / 2
            worth = assets * slope - claims * math.erfc((spread - upper) * _ROOT_HALF) / 2
            bend = math.exp(-upper * upper / 2) * _DENSITY_AT_0 / (assets * spread)
        step = (worth - equity) / slope
        if abs(worth - equity) <= 1e-3 * equity:  # a step that allows for the bend leaves about its cube
            return assets - step * (1 + step * bend / (2 * slope)), slope - step * bend
        assets -= step
        if not barrier < assets < most:
            assets = most
    return math.nan, math.nan


@compiled(**IN_KERNEL)
def _assets(
    firms: Floats, row: int, equity: float, sigma: float, rate: float, years: float, guess: float
) -> tuple[float, float]:
    """The convertibles' holders take the better of their debt and their share, which leaves equity least."""
    claims, barrier, payouts = firms[row, CLAIMS], firms[row, BARRIER], firms[row, PAYOUTS]
    convertible, kept = firms[row, CONVERTIBLE], 1 - firms[row, CONVERSION]
    assets, slope = _invert(equity, claims, barrier, payouts, sigma, rate, years, guess)
    if kept < 1 and convertible > 0:
        rest = claims - convertible
        lower = min(max(barrier - convertible / 2, 0.0), rest)
        other, steep = _invert(equity / kept, rest, lower, payouts, sigma, rate, years, guess)
        if other > assets:
            return other, steep * kept
    return assets, slope


@compiled(**KERNEL)
def delever(
    firms: Floats, growth: Floats, windows: Integers, sigmas: Floats, rate: float, years: float, found: Floats
) -> None:
    """For each window: the assets on its last day, equity's slope there, and the sum of the squared returns.

    Both ends of a return have the liabilities of its start.
    """
    for each in range(len(found)):
        sigma, last = sigmas[each], windows[each, 1] - 1
        squares, assets, slope, is_solved = 0.0, math.nan, math.nan, False
        for day in range(windows[each, 0], last + 1):
            equity = firms[day, EQUITY]
            if not is_solved:
                assets, slope = _assets(firms, day, equity, sigma, rate, years, assets)
            if day == last:  # one more step brings it to the machine's precision
                grown = equity
            else:
                grown = equity * growth[day + 1]
                is_solved = abs(firms[day + 1, EQUITY] - grown) <= 1e-9 * grown
                for column in range(CLAIMS, CONVERSION + 1):
                    is_solved &= firms[day + 1, column] == firms[day, column]
            before = assets
            assets, slope = _assets(firms, day, grown, sigma, rate, years, before + (grown - equity) / slope)
            change = math.log(assets / before)
            squares += change * change
        found[each, 0], found[each, 1], found[each, 2] = assets, slope, squares
