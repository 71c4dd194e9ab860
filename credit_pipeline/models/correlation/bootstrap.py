"""Resampling periods. A resample is a row of weights: how often it drew each period."""

import numpy as np

from credit_pipeline.models.arrays import Floats

SAMPLES = 1000


def resample(periods: int, samples: int, *, rng: np.random.Generator, block: int = 1) -> Floats:
    """With `block` above 1, runs of so many periods are drawn, wrapping round at the end."""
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
