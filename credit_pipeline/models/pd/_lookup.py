"""Many values looked up in a short table."""

import numpy as np
from numpy.typing import ArrayLike

from credit_pipeline.models.arrays import Floats


def interpolate(values: Floats, points: ArrayLike, heights: ArrayLike) -> Floats:
    """np.interp, quicker for values in no order. A missing value stays missing."""
    from credit_pipeline.models.pd import _kernel

    points, heights = np.array(points, float), np.array(heights, float)
    slopes, widths = np.zeros(len(points)), points[1:] - points[:-1]
    np.divide(heights[1:] - heights[:-1], widths, out=slopes[:-1], where=widths > 0)
    found = np.empty(len(values))
    below = np.zeros(len(values), np.uint32)
    _kernel.interpolate(np.array(values, float), points, heights, slopes, below, found)
    return found
