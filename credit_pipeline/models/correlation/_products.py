"""Matrix products that are quick, and the same on any number of threads."""

import numpy as np

from credit_pipeline.models.arrays import Floats

# BLAS does a product of so few multiplications on one thread.
_ON_ONE_THREAD = 200_000


def product(left: Floats, right: Floats) -> Floats:
    """Of two matrices, a few rows of the left one at a time."""
    if right.shape[1] == 1 or len(left) == 1:  # with a vector, BLAS turns to threads far sooner
        return np.asarray(np.einsum("ij,jk->ik", left, right))
    result, rows = np.empty((len(left), right.shape[1])), max(_ON_ONE_THREAD // right.size, 2)
    for first in range(0, len(left), rows):
        block = slice(min(first, len(left) - 2), first + rows)
        np.matmul(left[block], right, out=result[block])
    return result
