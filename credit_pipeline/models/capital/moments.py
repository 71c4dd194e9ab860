"""The deviation, skewness and kurtosis of a year's loss (Haddad Tables 6.1 and 6.4)."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_TAIL_NODES, _TAIL_WEIGHTS = np.polynomial.laguerre.laggauss(4)
_MOST_BEND = 40
#: A moment is given if the levels fix it to within this share of itself.
_MOST_DOUBT = 0.3


class Moments(NamedTuple):
    """What is not known is NaN."""

    standard_deviation: float
    skewness: float
    excess_kurtosis: float

    @classmethod
    def of(cls, second: float, third: float, fourth: float) -> "Moments":
        """From the central moments. A loss that is certain has no shape."""
        if not second > 0:
            return cls(second, np.nan, np.nan)
        return cls(float(np.sqrt(second)), third / second**1.5, fourth / second**2 - 3)


def moments_from_levels(levels: Floats, var: Floats, shortfall: Floats, *, mean: float) -> Moments:
    """The moments of any model's loss, from its VaR and expected shortfall at each level.

    Between two levels, VaR gives the least and the greatest loss, and the shortfalls give the mean. A smooth
    curve is drawn through those three. Beyond the last level the loss is exponential, with the known mean.

    Args:
        levels: Shape (levels,), rising, in (0, 1). They should run from about 1% to 99.99%.
        var: Shape (levels,). The loss at each.
        shortfall: Shape (levels,). The mean loss beyond each.
        mean: The expected loss.

    Returns:
        The moments. One is NaN if it turns on what happens between the levels or beyond the last, as where
        a huge loan defaults once in thousands of years.

    Source:
        Haddad (2012), Tables 6.1 and 6.4, print these moments of simulated losses. The interpolation is ours.
    """
    if shortfall[-1] - var[0] <= 1e-9 * mean:
        return Moments(0.0, np.nan, np.nan)
    low, high, chances = var[:-1], var[1:], np.diff(levels)
    means = np.clip(-np.diff((1 - levels) * shortfall) / chances, low, high)
    fill = (means - low) / np.where(high > low, high - low, 1)
    steps, weights = _curves(levels, fill)
    between = low[:, None] + (high - low)[:, None] * steps, chances[:, None] * weights
    beyond = var[-1] + (shortfall[-1] - var[-1]) * _TAIL_NODES, (1 - levels[-1]) * _TAIL_WEIGHTS
    below = _best_years(levels, var)
    # An exponential tail is as wide beyond every level. One that keeps widening hides more than it would.
    width = shortfall - var
    widening = max(width[-1] / max(np.interp(1 - 10 * (1 - levels[-1]), levels, width), 1e-9 * mean), 1)

    def about_mean(power: int, *parts: tuple[Floats, Floats]) -> float:
        return float(sum((shares * (losses - mean) ** power).sum() for losses, shares in parts))

    def known(power: int) -> float:
        """Within a band a moment is least with every loss at the mean, and most with all at the two ends."""
        found = about_mean(power, below, between, beyond)
        if power % 2:
            return found
        at_ends = about_mean(power, (low, chances * (1 - fill)), (high, chances * fill))
        doubt = at_ends - about_mean(power, (means, chances))
        doubt += widening**2 * (
            about_mean(power, beyond) - about_mean(power, (shortfall[-1:], 1 - levels[-1:]))
        )
        return found if doubt <= _MOST_DOUBT * found else np.nan

    second, third, fourth = known(2), known(3), known(4)
    return Moments.of(second, np.nan if np.isnan(fourth) else third, fourth)


def _curves(levels: Floats, fill: Floats) -> tuple[Floats, Floats]:
    """For each band, a curve from 0 to 1 with the mean `fill`, at some points, and the points' weights.

    It is exponential in the level's normal score, which is exact for a normal or a lognormal loss.
    """
    scores, along = ndtri(levels)[:, None], (_NODES + 1) / 2
    weights = _WEIGHTS * np.exp(-((scores[:-1] + along * np.diff(scores, axis=0)) ** 2) / 2)
    weights /= weights.sum(axis=1, keepdims=True)
    least, most = np.full(len(fill), -_MOST_BEND - 0.1), np.full(len(fill), float(_MOST_BEND))
    for _ in range(30):
        bend = (least + most) / 2
        steps = np.expm1(bend[:, None] * along) / np.expm1(bend)[:, None]
        too_full = (weights * steps).sum(axis=1) > fill
        least, most = np.where(too_full, bend, least), np.where(too_full, most, bend)
    return steps, weights


def _best_years(levels: Floats, var: Floats) -> tuple[Floats, Floats]:
    """The losses below the first level, which go on falling at the rate of the first band, and weights."""
    first, second = ndtri(levels[:2])
    scores = ndtri(ndtr(first) * (_NODES + 1) / 2)
    rate = np.log(var[1] / var[0]) / (second - first) if var[0] > 0 else 0
    return var[0] * np.exp(rate * (scores - first)), levels[0] * _WEIGHTS / 2
