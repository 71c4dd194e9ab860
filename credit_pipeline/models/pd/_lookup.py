"""Many values looked up in a short table."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from credit_pipeline.models.arrays import Floats


def interpolate(values: Floats, points: ArrayLike, heights: ArrayLike) -> Floats:
    """np.interp, quicker for values in no order. A missing value stays missing."""
    points, heights = np.array(points, float), np.array(heights, float)
    slopes, widths = np.zeros(len(points)), points[1:] - points[:-1]
    np.divide(heights[1:] - heights[:-1], widths, out=slopes[:-1], where=widths > 0)
    found = np.empty(len(values))
    _look_up(values, points, heights, slopes, found)
    return found


def locate(values: Floats, points: Floats) -> NDArray[np.uint32]:
    """The place of the last point that is not above each value. It is 0 if there is none, or for NaN."""
    return _look_up(values, points, points, points, np.empty(0))


def _look_up(
    values: Floats, points: Floats, heights: Floats, slopes: Floats, found: Floats
) -> NDArray[np.uint32]:
    from credit_pipeline.models.pd import _kernel

    below = np.zeros(len(values), np.uint32)
    _kernel.interpolate(np.require(values, float, ["C", "W"]), points, heights, slopes, below, found)
    return below
