"""The correlations between the classes' factors, by the joint estimator (Bams et al. eqs. 4–7)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from pandas import DataFrame

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation._moments import Statistic, joint_moments
from credit_pipeline.models.correlation._products import product
from credit_pipeline.models.correlation.bootstrap import SAMPLES, resample, standard_error
from credit_pipeline.models.correlation.pairs import asset_correlation
from credit_pipeline.models.correlation.panel import Panel
from credit_pipeline.models.correlation.valid_matrix import nearest_correlation_matrix
from credit_pipeline.models.segments.thin import MIN_PERIODS
from credit_pipeline.models.threads import in_threads

# So many resampled pairs are solved at once, which keeps the work in the processor's cache.
_BATCH = 16_000
# With fewer, threads lose more in waiting for Python's lock than they gain.
_MANY_BATCHES = 100


@dataclass(frozen=True)
class FactorMatrix:
    """Each array has a row and a column for each segment."""

    segments: tuple[str, ...]
    periods: Floats  # that the two have in common
    asset_correlation: Floats  # between a borrower of each
    standard_error: Floats  # of that
    estimate: Floats  # of the factors' correlation. Chance can put it beyond ±1. NaN without a loading.
    lower: Floats
    upper: Floats
    correlation: Floats  # the same, made valid
    rate_correlation: Floats  # of the default rates themselves, noise and all

    @property
    def repair(self) -> dict[str, float]:
        """What it took to make the estimate valid."""
        pairs = np.triu_indices(len(self.segments), 1)
        start = _completed(self.estimate)
        return {
            "pairs": len(pairs[0]),
            "pairs_filled": int(np.isnan(self.estimate[pairs]).sum()),
            "pairs_clipped": int((np.abs(self.estimate[pairs]) > 1).sum()),
            "least_eigenvalue": round(float(np.linalg.eigvalsh(start)[0]), 9) + 0.0,
            "distance": float(np.sqrt(((self.correlation - start) ** 2).sum())),
            "largest_change": float(np.abs(self.correlation - start).max()),
            "mean_correlation": float(self.correlation[pairs].mean()),
        }

    def ordered(self, segments: Iterable[str]) -> "FactorMatrix":
        places = [self.segments.index(name) for name in segments if name in self.segments]
        arrays = {
            name: each[np.ix_(places, places)] for name, each in vars(self).items() if name != "segments"
        }
        return FactorMatrix(tuple(self.segments[place] for place in places), **arrays)

    def frame(self) -> DataFrame:
        size = len(self.segments)
        names = {"segment": np.repeat(self.segments, size), "other_segment": np.tile(self.segments, size)}
        return DataFrame(names | {n: v.ravel() for n, v in vars(self).items() if n != "segments"})


def factor_matrix(
    panel: Panel, *, seed: int, samples: int = SAMPLES, statistic: Statistic = joint_moments
) -> FactorMatrix:
    """The correlations between the segments' factors, from how their default rates move together.

    The mean product of two segments' rates gives the asset correlation between a borrower of each. That over
    the product of their loadings is the correlation of their factors. The estimates are then held to ±1, a
    pair with none takes the mean of the others, and the matrix is moved to the nearest valid one.

    Args:
        panel: Defaults and obligors, each of shape (periods, segments), for two segments or more.
        seed: Fixes the random draws.
        samples: How many resamples of the periods give the errors and the 95% intervals. Every pair shares
            them.
        statistic: The moments that give each segment's own correlation, whose root is its loading.

    Returns:
        Matrices of shape (segments, segments), as estimated and as made valid. A pair has no estimate if it
        has under five periods in common, or if either loading is 0.

    Source:
        Bams, Pisa and Wolff (2012), eqs. 4 to 7.
    """
    rates, present = panel.rates, panel.obligors > 0
    periods, size = rates.shape
    # The first row is the history itself.
    weights = np.vstack([np.ones(periods), resample(periods, samples, rng=np.random.default_rng(seed))])
    own = np.empty((len(weights), size))
    for k, has in enumerate(present.T):
        own[:, k] = statistic(panel.defaults[has, k], panel.obligors[has, k], weights[:, has]).correlation
    loadings = np.sqrt(np.where(own > 0, own, np.nan))

    @np.errstate(divide="ignore", invalid="ignore")
    def solve(pairs: Integers) -> Floats:
        first, second = pairs
        common = present[:, first] & present[:, second]
        x, y = rates[:, first] * common, rates[:, second] * common
        count, *sums = (product(weights, np.asarray(each, float)) for each in (common, x, y, x * y))
        p, q, both = (np.where(count[0] >= MIN_PERIODS, each / count, np.nan) for each in sums)
        between = asset_correlation(p, q, both - p * q)
        factors = between / (loadings[:, first] * loadings[:, second])
        spread = ((x * x).sum(axis=0) / count[0] - p[0] ** 2) * ((y * y).sum(axis=0) / count[0] - q[0] ** 2)
        of_rates = np.where(spread > 1e-20 * (p[0] * q[0]) ** 2, (both - p * q)[0] / np.sqrt(spread), np.nan)
        ends = np.where(np.isnan(factors[0]), np.nan, _percentiles(np.clip(factors[1:], -1, 1)))
        return np.array([count[0], between[0], standard_error(between[1:]), factors[0], *ends, of_rates])

    pairs = np.triu_indices(size, 1)
    count = len(pairs[0])
    batches = np.array_split(np.array(pairs), min(-(-count * samples // _BATCH), count), axis=1)
    solved = np.concatenate(in_threads(solve, batches, 1 if len(batches) < _MANY_BATCHES else None), axis=1)
    matrices = np.ones((len(solved), size, size))
    matrices[:, *pairs] = matrices[:, *pairs[::-1]] = solved
    common, between, error, estimate, lower, upper, of_rates = matrices
    diagonal = np.diag_indices(size)
    common[diagonal] = present.sum(axis=0)
    between[diagonal], error[diagonal] = own[0], standard_error(own[1:])
    valid = nearest_correlation_matrix(_completed(estimate))
    return FactorMatrix(panel.segments, common, between, error, estimate, lower, upper, valid, of_rates)


def _completed(estimate: Floats) -> Floats:
    """Held to ±1, and with the mean of the other pairs where a pair has no estimate, or else one factor."""
    held = np.clip(estimate, -1, 1)
    pairs = held[np.triu_indices(len(held), 1)]
    return np.where(np.isnan(held), np.nanmean(pairs) if np.isfinite(pairs).any() else 1.0, held)


def _percentiles(resampled: Floats) -> Floats:
    """The 2.5% and 97.5% points of each column, less its NaNs. `np.nanquantile` loops over columns."""
    known = np.isfinite(resampled).sum(axis=0)
    ranks = np.rint(np.outer([0.025, 0.975], np.maximum(known - 1, 0))).astype(int)
    return np.take_along_axis(np.sort(resampled, axis=0), ranks, axis=0)
