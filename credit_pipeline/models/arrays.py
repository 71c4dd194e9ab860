"""Names for the arrays that the models take, and sums by group."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def sums(groups: Integers, values: Floats, count: int = 0) -> Floats:
    """The values of each numbered group, added up in their order."""
    return np.asarray(np.bincount(groups, values, count), float)
