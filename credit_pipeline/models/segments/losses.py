"""Realised LGD, its interval and its downturn figure."""

import numpy as np
from pandas import DataFrame
from scipy.special import stdtrit

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.segments.parents import inherit


def realised_lgds(totals: DataFrame, *, min_losses: int) -> DataFrame:
    """Each segment's LGD with a 95% interval, and its LGD in a downturn.

    Losses of one year tend to be alike, so the interval is the wider of those that take the loans, and the
    years, as independent. The downturn LGD is that of the worst years, and never below the long-run one.

    Args:
        totals: A row for each `segmentation` and `segment`, with its `parent_segment`. `lgd` is its known
            loss over those loans' exposure at default, and may exceed 1. `losses` and `years` count what that
            rests on, and `loan_squares` and `year_squares` are the sums of its squared errors by each.
            `worst_years_lgd` and `worst_years_losses` are of the downturn alone.
        min_losses: With fewer known losses, a segment takes its parent's figure.

    Returns:
        `totals` with `lower`, `upper`, `basis`, `downturn_lgd` and `downturn_basis`.

    Source:
        Student's interval for a ratio estimator. Basel II, para 468, for the downturn LGD and its floor.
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


def lean_on_prior(lgds: DataFrame, *, prior: float, own_weight: float) -> DataFrame:
    """The result of realised_lgds, weighted with a prior. The interval takes in the prior and both LGDs."""
    weighted = {name: prior + own_weight * (lgds[name] - prior) for name in ("lgd", "downturn_lgd")}
    return lgds.assign(**weighted, lower=np.minimum(lgds.lower, prior), upper=np.maximum(lgds.upper, prior))


def _margin(squares: Floats, count: Floats) -> Floats:
    """Half the width of Student's interval for a ratio. NaN from a single observation."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return stdtrit(count - 1, 0.975) * np.sqrt(squares * count / (count - 1))
