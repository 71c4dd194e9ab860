"""How far the years of a history may lie from the long run, which so few years cannot tell by themselves."""

import numpy as np
from pandas import DataFrame
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.factors import normal_density
from credit_pipeline.models.predictive.priors import CORRELATION_DEVIATION, CORRELATION_LOGIT
from credit_pipeline.models.segments.thin import MIN_PERIODS

_PERSISTENCE = 0.5  # the correlation of one year's conditions with the next's
# The variance of the default rate's probit over the cycle, ρ / (1 − ρ), and its log prior.
_SWINGS = np.exp(np.arange(-9, 2, 0.25))
_SWINGS_PRIOR = -(((np.log(_SWINGS) - CORRELATION_LOGIT) / CORRELATION_DEVIATION) ** 2) / 2
_REACHES = np.geomspace(0.002, 6, 40)
_Z_95 = 1.959964


def cycle_reach(totals: DataFrame) -> Floats:
    """How far the mean probit of each segment's years lies from the long run's, in 19 histories of 20.

    All segments share one asset correlation: the published ones, weighted by how well each explains the
    differences between the whole book's years. A segment with five years or more may show more than that.

    Args:
        totals: As for `long_run_pds`. The row with the most borrower-years is the whole book.

    Returns:
        Shape (segments,). A segment with no history has the book's.
    """
    defaults, obligors, periods, variance = (
        totals[name].to_numpy(float, na_value=np.nan)
        for name in ("defaults", "obligors", "periods", "variance")
    )
    if not len(obligors):
        return np.empty(0)
    book, seen = obligors.argmax(), np.maximum(obligors, 1)
    rate = defaults / seen
    # The variances of the pooled rate's probit: that seen across the years, and that of chance alone.
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = normal_density(ndtri(rate)) ** 2
        across, by_chance = variance / slope, rate * (1 - rate) / seen / slope

    logs, years = _SWINGS_PRIOR, periods[book]
    if years > 1 and np.isfinite(across[book]):
        expected = _SWINGS * (1 - _share_left(years)) / (years - 1) + by_chance[book]
        logs = logs - (years - 1) / 2 * (np.log(expected) + across[book] / expected)
    chances = np.exp(logs - logs.max())
    within = (ndtr(_REACHES[:, None] / np.sqrt(_SWINGS)) * chances).sum(axis=1) / chances.sum()
    of_one_year = np.exp(np.interp(0.975, within, np.log(_REACHES)))

    shared = of_one_year * np.sqrt([_share_left(each or years) for each in periods.tolist()])
    own = _Z_95 * np.sqrt(np.fmax(across - by_chance, 0))
    return np.where((periods >= MIN_PERIODS) & np.isfinite(own), np.maximum(own, shared), shared)


def widened(pd: Floats, lower: Floats, upper: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """An interval for the PD of the years seen, made one for the long run by `cycle_reach`.

    Each side is the root of the sum of the two distances' squares, on the probit scale.
    """
    centre = ndtri(np.clip(pd, 1e-12, 1 - 1e-12))
    below, above = (np.hypot(ndtri(end) - centre, reach) for end in (lower, upper))
    return ndtr(centre - below), ndtr(centre + above)


def _share_left(years: float) -> float:
    """The variance of the mean of so many years in a row, over that of one."""
    kept = _PERSISTENCE
    return float((1 + kept - 2 * kept * (1 - kept**years) / (years * (1 - kept))) / (years * (1 - kept)))
