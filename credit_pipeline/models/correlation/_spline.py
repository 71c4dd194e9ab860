"""The quintic spline through values at 0, 1, 2 and so on, for a curve that is even about 0.

A spline is linear in its values, so it is a table of weights, which every curve of one size shares.
"""

from functools import lru_cache
from math import perm

import numpy as np

from credit_pipeline.models.arrays import Floats


def weights_at(size: int, places: Floats, derivative: int = 0) -> Floats:
    """Shape (places, size): what each value adds to the spline, or its derivative, at each place."""
    return np.asarray(np.einsum("pk,kv->pv", _bells(size, places, derivative), _coefficients(size)))


@lru_cache(128)
def weights_along(size: int, points: int) -> Floats:
    """The same at so many evenly spaced places, from the first value to the last."""
    return weights_at(size, np.linspace(0, size - 1, points))


def _bells(size: int, places: Floats, derivative: int) -> Floats:
    """The B-splines about 0, ±1, ±2 and so on, each pair added up."""
    apart = places[:, None] - np.arange(-2, size + 2)
    bells = np.zeros_like(apart)
    near = np.abs(apart) < 3
    for reach, times in (3, 1), (2, -6), (1, 15):
        bells[near] += times * np.maximum(reach - np.abs(apart[near]), 0) ** (5 - derivative)
    bells *= np.where(apart > 0, -1, 1) ** derivative * perm(5, derivative) / 120
    bells[:, 3:5] += bells[:, 1::-1]
    return bells[:, 2:]


@lru_cache(128)
def _coefficients(size: int) -> Floats:
    """The last three pieces are one polynomial ("not a knot"), so two sixth differences are 0."""
    joins = np.zeros((2, size + 2))
    for row in range(2):
        np.add.at(joins[row], np.abs(np.arange(-5, 2) + size - row), [1, -6, 15, -20, 15, -6, 1])
    return np.linalg.inv(np.vstack([_bells(size, np.arange(size, dtype=float), 0), joins]))[:, :size]
