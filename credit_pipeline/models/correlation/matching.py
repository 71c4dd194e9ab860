"""From the correlation of a pool of borrowers to the one that goes with their own PDs."""

import numpy as np
from scipy.special import ndtri

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.correlation._scale import HIGHEST
from credit_pipeline.models.factors import normal_density

#: A PD counts as no more than this, or than so many times the mean if that is more. The few borrowers who are
#: about to default differ every month, and would otherwise swing the correlation of all the others.
_HIGHEST_PD, _MOST_TIMES_THE_MEAN = 0.3, 5


def spread_factor(pds: Floats, borrowers: Floats | None = None) -> float:
    """What a pool's correlation is multiplied by, for use with each of its borrowers' own PDs.

        (φ(Φ⁻¹(mean PD)) / mean φ(Φ⁻¹(PD)))²

    A pool of unlike PDs swings less than one in which all have the mean PD, so its estimate is below the
    borrowers' correlation. With this factor, the borrowers' defaults together swing as the pool's did. It is
    exactly 1 + s² if the probits of the PDs are normal with variance s², and right to the first order in the
    correlation otherwise. A PD counts as 30% at most, or as five times the mean if that is more.

    Args:
        pds: Shape (n,). The PDs in use, in [0, 1], of borrowers or of classes of them.
        borrowers: Shape (n,). How many have each PD, if not one. Cohorts count heads, and not exposure.

    Returns:
        1 or more. It is 1 if the PDs are all equal, or if there is none between 0 and 1.

    Source:
        Ours, from the first term of the tetrachoric series of Haddad (2012), eq. 4.10.
    """
    if not ((pds > 0) & (pds < 1)).any() or pds.min() == pds.max():
        return 1.0
    pds = np.minimum(pds, max(_HIGHEST_PD, _MOST_TIMES_THE_MEAN * float(np.average(pds, weights=borrowers))))
    pooled = normal_density(ndtri(np.average(pds, weights=borrowers)))
    return max(float(pooled / np.average(normal_density(ndtri(pds)), weights=borrowers)) ** 2, 1.0)


def history_factor(method: str, periods: Floats | float) -> Floats | float:
    """Bessel's correction, for the estimators that measure the years against their own mean without it."""
    return 1.0 if method == "moments" else periods / (periods - 1)


def scaled(correlation: Floats | float, factor: Floats | float) -> Floats:
    """The correlation times a factor, which takes it no higher than any estimator goes."""
    return np.asarray(np.minimum(correlation * factor, np.maximum(correlation, HIGHEST)))


def matched_correlation(estimate: float, pds: Floats, *, method: str, periods: int) -> float:
    """A pool's estimate from so many periods, corrected for both of its biases, for borrowers with `pds`."""
    return float(scaled(estimate, spread_factor(pds) * history_factor(method, periods)))
