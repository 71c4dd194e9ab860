"""Grades from the five-year cumulative PD (the paper's Exhibit 7.2), and the PDs of the years between."""

import numpy as np
from numpy.typing import NDArray

from credit_pipeline.models.arrays import Floats

GRADES = (
    *("Aaa", "Aa1", "Aa2", "Aa3", "A1", "A2", "A3", "Baa1", "Baa2", "Baa3"),
    *("Ba1", "Ba2", "Ba3", "B1", "B2", "B3", "Caa-C"),
)
_INVESTMENT = (0.2, 0.35, 0.44, 0.56, 0.58, 0.62, 0.75, 1.31, 1.45, 3.28)  # five-year default rates, in %
_SPECULATIVE = (5.73, 7.48, 13.92, 15.66, 19.52, 23.7, 29)
_RATES = np.array([*_INVESTMENT, *_SPECULATIVE]) / 100
#: The least PD of each grade but the first.
CUTOFFS = np.sqrt(_RATES[:-1] * _RATES[1:])


def grade(pd_5y: Floats) -> NDArray[np.object_]:
    """The grade on Moody's scale whose five-year default rate is nearest to each PD, by ratio.

    Args:
        pd_5y: Shape (firms,). The cumulative five-year PD, in [0, 1], with no NaN.

    Returns:
        Shape (firms,). Grades from "Aaa" to "Caa-C". The cut-offs are the geometric means of neighbouring
        rates.

    Source:
        Falkenstein, Boral and Carty (2000), Exhibit 7.2. Its own cut-offs are in App. 6B.
    """
    return np.array(GRADES, object)[np.searchsorted(CUTOFFS, pd_5y, side="right")]


def at_constant_hazard(pd: Floats, times: float) -> Floats:
    """The PD over so many times the horizon."""
    return -np.expm1(np.log1p(-pd) * times)


def between(pd_1y: Floats, pd_5y: Floats, year: int) -> Floats:
    """The cumulative PD at a year between one and five, with the same hazard in each of the four later years.

    Args:
        pd_1y: Shape (firms,). The one-year PD, in [0, 1).
        pd_5y: Shape (firms,). The cumulative five-year PD, which is no lower.
        year: From 1 to 5.

    Returns:
        Shape (firms,). The PD, from `pd_1y` to `pd_5y`.
    """
    return 1 - (1 - pd_1y) * ((1 - pd_5y) / (1 - pd_1y)) ** ((year - 1) / 4)
