"""The paired test of regulatory against model capital (Bams et al. Table VIII)."""

from typing import Any

import numpy as np
from scipy.special import stdtr

from credit_pipeline.models.arrays import Floats


def paired_test(differences: Floats) -> dict[str, Any]:
    """Whether the segments' differences in capital rate have a mean of 0. Equal differences give no test."""
    mean, deviation = differences.mean(), differences.std(ddof=1)
    statistic = mean / deviation * np.sqrt(len(differences)) if deviation > 1e-12 else np.nan
    return {
        "segments": len(differences),
        "mean_difference": mean,
        "standard_deviation": deviation,
        "t_statistic": statistic,
        "p_value": 2 * stdtr(len(differences) - 1, -abs(statistic)),
    }
