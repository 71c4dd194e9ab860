"""The paired test of regulatory against model capital (Bams et al. Table VIII)."""

from typing import Any

import numpy as np
from scipy.special import stdtr

from credit_pipeline.models.arrays import Floats


def paired_test(differences: Floats) -> dict[str, Any]:
    """Student's test of whether regulatory and model capital differ on average over the segments.

    Args:
        differences: Shape (segments,), two or more. Each segment's one capital rate less its other.

    Returns:
        `segments`, `mean_difference`, `standard_deviation`, `t_statistic` and the two-sided `p_value`. The
        last two are NaN if the differences are all equal.

    Source:
        Bams, Pisa and Wolff (2012), Table VIII.
    """
    mean, deviation = differences.mean(), differences.std(ddof=1)
    statistic = mean / deviation * np.sqrt(len(differences)) if deviation > 1e-12 else np.nan
    return {
        "segments": len(differences),
        "mean_difference": mean,
        "standard_deviation": deviation,
        "t_statistic": statistic,
        "p_value": 2 * stdtr(len(differences) - 1, -abs(statistic)),
    }
