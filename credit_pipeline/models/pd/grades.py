"""Grades from the five-year cumulative PD (the paper's Exhibit 7.2), and the PDs of the years between."""

import numpy as np
from numpy.typing import NDArray

from credit_pipeline.models.arrays import Floats

GRADES = (
    *("Aaa", "Aa1", "Aa2", "Aa3", "A1", "A2", "A3", "Baa1", "Baa2", "Baa3"),
    *("Ba1", "Ba2", "Ba3", "B1", "B2", "B3", "Caa-C"),
)
_RATES = (
    np.array(
        [0.2, 0.35, 0.44, 0.56, 0.58, 0.62, 0.75, 1.31, 1.45, 3.28, 5.73, 7.48, 13.92, 15.66, 19.52, 23.7, 29]
    )
    / 100
)
#: The least PD of each grade but the first.
CUTOFFS = np.sqrt(_RATES[:-1] * _RATES[1:])


def grade(pd_5y: Floats) -> NDArray[np.object_]:
    return np.array(GRADES, object)[np.searchsorted(CUTOFFS, pd_5y, side="right")]


def at_constant_hazard(pd: Floats, times: float) -> Floats:
    """The PD over so many times the horizon."""
    return -np.expm1(np.log1p(-pd) * times)


def between(pd_1y: Floats, pd_5y: Floats, year: int) -> Floats:
    """With the same hazard in each of the four later years."""
    return 1 - (1 - pd_1y) * ((1 - pd_5y) / (1 - pd_1y)) ** ((year - 1) / 4)
