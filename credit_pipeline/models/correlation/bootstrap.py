"""Resampling periods. A resample is a row of weights: how often it drew each period."""

import numpy as np

from credit_pipeline.models.arrays import Floats

SAMPLES = 1000


def resample(periods: int, samples: int, *, rng: np.random.Generator, block: int = 1) -> Floats:
    """Draw periods with replacement, singly or in blocks.

    Args:
        periods: How many the history has.
        samples: How many resamples to draw.
        rng: The source of the random draws.
        block: The length of the runs that are drawn, which wrap round at the end. Overlapping cohorts need
            over 1.

    Returns:
        Shape (samples, periods). How often each resample drew each period. A row adds up to `periods`.

    Source:
        The circular block bootstrap of Politis and Romano (1992).
    """
    starts = rng.integers(periods, size=(samples, -(-periods // block), 1))
    drawn = ((starts + np.arange(block)) % periods).reshape(samples, -1)[:, :periods]
    cells = drawn + periods * np.arange(samples)[:, None]
    return np.bincount(cells.ravel(), minlength=samples * periods).reshape(samples, periods).astype(float)


def standard_error(estimates: Floats) -> Floats:
    """Along the first axis, over the resamples that gave an estimate. NaN if fewer than half did."""
    known = np.isfinite(estimates)
    count = np.maximum(known.sum(axis=0), 2)
    mean = np.where(known, estimates, 0).sum(axis=0) / count
    variance = (np.where(known, estimates - mean, 0) ** 2).sum(axis=0) / (count - 1)
    return np.where(2 * known.sum(axis=0) >= len(estimates), np.sqrt(variance), np.nan)
