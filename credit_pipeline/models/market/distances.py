"""The default point, and how many standard deviations the assets are above it."""

import numpy as np

from credit_pipeline.models.arrays import Floats


def default_point(short_term: Floats, long_term: Floats, *, years: float = 1) -> Floats:
    """Half of the long-term liabilities count at one year, and half of what is left in each year after."""
    return short_term + long_term * (1 - 0.5**years)


def simple_distance(assets: Floats, point: Floats, volatility: Floats, *, years: float = 1) -> Floats:
    """Market net worth over one standard deviation of the assets."""
    return (assets - point) / (assets * volatility * np.sqrt(years))


def lognormal_distance(
    assets: Floats, point: Floats, volatility: Floats, *, growth: Floats | float, years: float = 1
) -> Floats:
    """Eq. 9. `growth` is the assets' expected return less their payouts. With no debt it is infinite."""
    with np.errstate(divide="ignore"):
        return (np.log(assets / point) + (growth - volatility**2 / 2) * years) / (volatility * np.sqrt(years))
