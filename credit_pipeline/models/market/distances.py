"""The default point, and how many standard deviations the assets are above it."""

import numpy as np

from credit_pipeline.models.arrays import Floats


def default_point(short_term: Floats, long_term: Floats, *, years: float = 1) -> Floats:
    """The asset value at which a firm defaults, which lies between its current and its total liabilities.

    Half of the long-term liabilities count at one year, and half of what is left in each year after.

    Args:
        short_term: Shape (firms,). Current liabilities, 0 or more.
        long_term: Shape (firms,). All other liabilities, 0 or more.
        years: The horizon, above 0.

    Returns:
        Shape (firms,). The default point, in the liabilities' money.

    Source:
        Crosbie (1999), "Modeling Default Risk", sets those bounds and gives no formula. The weights are our
        choice.
    """
    return short_term + long_term * (1 - 0.5**years)


def simple_distance(assets: Floats, point: Floats, volatility: Floats, *, years: float = 1) -> Floats:
    """Distance to default, as market net worth over one standard deviation of the assets.

        (assets − point) / (assets × volatility × √years)

    Args:
        assets: Shape (firms,). The market value of the assets, above 0.
        point: Shape (firms,). The default point, 0 or more, in the same money.
        volatility: Shape (firms,). The yearly volatility of the assets, as a fraction above 0.
        years: The horizon, above 0.

    Returns:
        Shape (firms,). A number of standard deviations, which is negative below the default point.

    Source:
        Crosbie (1999), the unnumbered formula for the distance to default, which is for one year.
    """
    return (assets - point) / (assets * volatility * np.sqrt(years))


def lognormal_distance(
    assets: Floats, point: Floats, volatility: Floats, *, growth: Floats | float, years: float = 1
) -> Floats:
    """Distance to default, where the assets follow a geometric Brownian motion.

        (ln(assets / point) + (growth − volatility² / 2) × years) / (volatility × √years)

    Args:
        assets: Shape (firms,). The market value of the assets, above 0.
        point: Shape (firms,). The default point, 0 or more, in the same money.
        volatility: Shape (firms,). The yearly volatility of the assets, as a fraction above 0.
        growth: The assets' yearly expected return, less their payouts. A number, or shape (firms,).
        years: The horizon, above 0.

    Returns:
        Shape (firms,). A number of standard deviations. With no debt it is infinite.

    Source:
        Crosbie (1999), eq. 9.
    """
    with np.errstate(divide="ignore"):
        return (np.log(assets / point) + (growth - volatility**2 / 2) * years) / (volatility * np.sqrt(years))
