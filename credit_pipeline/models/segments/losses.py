"""Realised LGD, its interval and its downturn figure."""

import numpy as np
from pandas import DataFrame
from scipy.special import stdtrit

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.segments.parents import inherit


def realised_lgds(totals: DataFrame, *, min_losses: int) -> DataFrame:
    """From the rows of sql/pooled_losses.sql.

    Losses of one year tend to be alike, so the interval is the wider of those that take the loans, and the
    years, as independent.
    """
    margin = np.fmax(_margin(totals.loan_squares, totals.losses), _margin(totals.year_squares, totals.years))
    own = totals.assign(lower=np.maximum(totals.lgd - margin, 0), upper=totals.lgd + margin, basis="own")
    result = inherit(own, own.losses < min_losses, ["lgd", "lower", "upper"])

    worst = inherit(own, own.worst_years_losses < min_losses, ["worst_years_lgd"])
    milder = worst.worst_years_lgd < result.lgd
    return result.assign(
        downturn_lgd=worst.worst_years_lgd.mask(milder, result.lgd),
        downturn_basis=worst.basis.mask(milder, "long_run").where(worst.worst_years_lgd.notna()),
    )


def _margin(squares: Floats, count: Floats) -> Floats:
    """Half the width of Student's interval for a ratio. NaN from a single observation."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return stdtrit(count - 1, 0.975) * np.sqrt(squares * count / (count - 1))
