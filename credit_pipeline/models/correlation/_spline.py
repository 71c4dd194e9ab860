"""The quintic spline through values at 0, 1, 2 and so on, for a curve that is even about 0.

A spline is linear in its values, so it is a table of weights, which every curve of one size shares.
"""

from functools import lru_cache
from math import perm

import numpy as np

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.correlation._products import product

# The six B-splines that are not 0 between two values, in columns, as polynomials with the lowest power first.
_PIECES = (
    np.array(
        [
            [1, 26, 66, 26, 1, 0],
            [-5, -50, 0, 50, 5, 0],
            [10, 20, -60, 20, 10, 0],
            [-10, 20, 0, -20, 10, 0],
            [5, -20, 30, -20, 5, 0],
            [-1, 5, -10, 10, -5, 1],
        ]
    )
    / 120
)


def weights_at(size: int, place: float, derivative: int = 0) -> Floats:
    """What each value adds to the spline, or to its derivative, at one place."""
    return np.asarray(
        np.einsum("k,kv->v", _bells(size, np.array([place]), derivative)[0], _coefficients(size))
    )


@lru_cache(128)
def weights_along(size: int, points: int) -> Floats:
    """Shape (size, points): the weights at evenly spaced places, from the first value to the last."""
    return np.ascontiguousarray(
        product(_bells(size, np.linspace(0, size - 1, points)), _coefficients(size)).T
    )


def _bells(size: int, places: Floats, derivative: int = 0) -> Floats:
    """The B-splines about 0, ±1, ±2 and so on, each pair added up."""
    piece = np.minimum(places.astype(int), size - 2)[:, None]
    terms = np.vander(places - piece[:, 0], 6 - derivative, increasing=True)
    terms *= [perm(power, derivative) for power in range(derivative, 6)]
    bells = np.zeros((len(places), size + 4))
    bells[np.arange(len(places))[:, None], piece + np.arange(6)] = product(terms, _PIECES[derivative:])
    bells[:, 3:5] += bells[:, 1::-1]
    return bells[:, 2:]


@lru_cache(128)
def _coefficients(size: int) -> Floats:
    """The last three pieces are one polynomial ("not a knot"), so two sixth differences are 0."""
    joins = np.zeros((2, size + 2))
    for row in range(2):
        np.add.at(joins[row], np.abs(np.arange(-5, 2) + size - row), [1, -6, 15, -20, 15, -6, 1])
    return np.linalg.inv(np.vstack([_bells(size, np.arange(size, dtype=float)), joins]))[:, :size]
