"""A ratio replaced by its smoothed default frequency, on the probit scale (the paper's section VI)."""

from typing import Self

import numpy as np
from pandas import DataFrame
from pydantic import model_validator
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats, sums
from credit_pipeline.models.loops import interpolate
from credit_pipeline.models.pd.convergence import did_not_converge
from credit_pipeline.models.pd.probit import working
from credit_pipeline.models.pd.stored import Stored, rounded

BUCKETS = 50
_STIFFNESS = 1e4
_FEWEST_STEPS, _MOST_STEPS = 8, 50


class Transform(Stored):
    """A lookup table. Beyond its ends, which are within the 2% and 98% points, it is flat."""

    ratios: list[float]
    values: list[float]
    frequencies: list[float]  # as observed in each bucket
    mean: float  # of the values, which a missing ratio takes

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        same_length = len(self.ratios) == len(self.values) == len(self.frequencies) > 0
        if not same_length or self.ratios != sorted(self.ratios):
            raise ValueError("It needs a value for each ratio, in rising order")
        return self

    def excess(self, ratio: Floats) -> Floats:
        """The transform less its mean."""
        return np.where(np.isnan(ratio), 0, interpolate(ratio, self.ratios, self.values) - self.mean)

    def table(self) -> DataFrame:
        columns = {"value": self.ratios, "default_rate": self.frequencies, "smoothed_rate": ndtr(self.values)}
        return DataFrame(columns).assign(bucket=range(1, len(self.ratios) + 1))


def fit_transform(ratio: Floats, outcomes: Floats) -> Transform:
    """Fit the curve that turns one ratio into its smoothed default frequency, on the probit scale.

    The ratio is cut into 50 buckets of equal size, and held within its 2% and 98% points. The buckets'
    default rates are smoothed by a Hodrick-Prescott penalty. The curve need not be monotonic. It is fitted on
    the model's own horizon, where the paper uses five years for both.

    Args:
        ratio: Shape (statements,). NaN is unknown, and is left out.
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.

    Returns:
        The lookup table, with its mean, which a missing ratio takes.

    Source:
        Falkenstein, Boral and Carty (2000), section VI and App. 6A.
    """
    known = ~np.isnan(ratio)
    ratio, outcomes = ratio[known], outcomes[known]
    ordered = np.sort(ratio)
    edges = ordered[len(ratio) * np.arange(1, BUCKETS) // BUCKETS]
    # A value that many firms share, such as no inventory, is a bucket of its own.
    shared = edges[1:][np.diff(edges) == 0]
    edges = np.unique(np.r_[edges, np.nextafter(shared, np.inf)])
    low, high = ordered[len(ratio) // BUCKETS - 1], ordered[len(ratio) * (BUCKETS - 1) // BUCKETS]
    bucket = np.searchsorted(edges, ratio, side="right")
    filled = (counts := np.bincount(bucket)) > 0
    centres, defaults = (sums(bucket, each)[filled] for each in (ratio.clip(low, high), outcomes))
    sizes = counts[filled].astype(float)
    values = _smooth(defaults / sizes, sizes)
    return Transform(
        ratios=sorted(rounded(centres / sizes)),
        values=rounded(values),
        frequencies=rounded(defaults / sizes),
        mean=rounded(np.average(values, weights=sizes)),
    )


def _smooth(rates: Floats, counts: Floats) -> Floats:
    """The Hodrick-Prescott penalty on a binomial likelihood: the curve bends as far as defaults show."""
    size, level = len(rates), ndtri(np.average(rates, weights=counts))
    # The buckets stand at their percentiles, so that a value which many firms share takes its true width.
    steps = BUCKETS * (counts[1:] + counts[:-1]) / (2 * counts.sum())
    slopes = np.diff(np.eye(size), axis=0) / steps[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt((steps[1:] + steps[:-1]) / 2)[:, None]
    # The small pull to the level keeps a run of buckets with no default from running away.
    penalty, curve = _STIFFNESS * bends.T @ bends + 0.1 * np.eye(size), np.zeros(size)
    for taken in range(1, _MOST_STEPS + 1):
        slope, weight = (counts * each for each in working(level + curve, rates))
        gradient = slope - penalty @ curve
        step = np.linalg.solve(np.diag(weight) + penalty, gradient)
        curve = curve + np.clip(step, -1, 1)
        if taken >= _FEWEST_STEPS and gradient @ step < 1e-3:
            break
    else:
        did_not_converge("the smoothing of a ratio's default rates")
    return level + curve
