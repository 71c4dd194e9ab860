"""The nearest valid correlation matrix to one that is not."""

import numpy as np

from credit_pipeline.core.errors import DataError
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.correlation._convergence import ConvergenceError

#: The most that a repair may move an entry of a matrix that a user gave: what rounding could explain.
NEARLY_VALID = 0.02
_MOST_STEPS = 5000  # a hundred segments that are far from valid take some 600


def nearest_correlation_matrix(matrix: Floats) -> Floats:
    """The valid correlation matrix that is nearest to this one, by the sum of squared differences.

    Args:
        matrix: Shape (sectors, sectors). Symmetric, with ones on its diagonal and no NaN.

    Returns:
        A positive semi-definite matrix with ones on its diagonal. A valid one comes back as it is.

    Raises:
        ConvergenceError: If the projections have not met after 5,000 steps.

    Source:
        Higham (2002), "Computing the nearest correlation matrix": alternating projections, with Dykstra's
        correction.
    """
    if np.linalg.eigvalsh(matrix)[0] > -1e-10:
        return matrix
    unit, correction = matrix, np.zeros_like(matrix)
    for _ in range(_MOST_STEPS):
        values, vectors = np.linalg.eigh(unit - correction)
        definite = (vectors * np.maximum(values, 0)) @ vectors.T
        correction = definite - (unit - correction)
        unit = definite.copy()
        np.fill_diagonal(unit, 1)
        if np.abs(np.diag(definite) - 1).max() < 1e-8:
            break
    else:
        raise ConvergenceError(
            f"The search for the nearest valid matrix of {len(matrix):,} segments did not converge in "
            f"{_MOST_STEPS:,} steps. Merge some of the segments."
        )
    scale = np.sqrt(np.diag(definite))
    # The last digits depend on the number of threads in the linear algebra.
    return np.round((definite + definite.T) / 2 / np.outer(scale, scale), 11)


def accept_matrix(matrix: Floats, *, label: str) -> Floats:
    """A user's symmetric matrix, repaired if it is nearly valid, and otherwise refused."""
    repaired = nearest_correlation_matrix(matrix)
    if (moved := np.abs(repaired - matrix).max()) > NEARLY_VALID:
        raise DataError(
            f"{label}: no sectors can have these correlations. The matrix has an eigenvalue of "
            f"{np.linalg.eigvalsh(matrix)[0]:.3f}, and the nearest valid one differs by up to {moved:.2f}.\n"
            "Two sectors that both move closely with a third must also move with each other. Correct the "
            "entries."
        )
    return repaired
