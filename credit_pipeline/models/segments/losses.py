"""Realised LGD, its interval and its downturn figure."""

import numpy as np
from pandas import DataFrame
from scipy.special import stdtrit

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.segments.credibility import credible_means
from credit_pipeline.models.segments.parents import generations, inherit
from credit_pipeline.models.segments.thin import MIN_PERIODS

# How far true LGDs usually lie from their parent's.
_USUAL_SPREAD = 0.1
# The standard deviation of one loan's loss rate. This guess weighs as four losses.
_LOSS_DEVIATION, _GUESSED_LOSSES = 0.35, 4
# The standard deviation of the book's true LGD from year to year. This guess weighs as four years.
_YEAR_DEVIATION, _GUESSED_YEARS = 0.06, 4
_Z_95 = 1.959964


def realised_lgds(totals: DataFrame, *, min_losses: int) -> DataFrame:
    """Each segment's LGD with a 95% interval, and its LGD in a downturn.

    Losses of one year tend to be alike, so the interval is the wider of those that take the loans, and the
    years, as independent. Under five years tell too little for the second, so the first is then widened by
    the book's swing between years. The downturn LGD is that of the worst years, and never below the long-run
    one.

    Args:
        totals: A row for each `segmentation` and `segment`, with its `parent_segment`. `lgd` is its known
            loss over those loans' exposure at default, and may exceed 1. `losses` and `years` count what that
            rests on, and `loan_squares` and `year_squares` are the sums of its squared errors by each.
            `worst_years_lgd` and `worst_years_losses` are of the downturn alone.
        min_losses: With fewer known losses, a segment takes its parent's figure.

    Returns:
        `totals` with `lower`, `upper`, `basis`, `own_weight`, `downturn_lgd` and `downturn_basis`.

    Source:
        Student's interval for a ratio estimator. Basel II, para 468, for the downturn LGD and its floor.
    """
    margin = _with_years(_margin(totals.loan_squares, totals.losses), totals)
    own = totals.assign(**_ends(totals.lgd, margin), basis="own")
    result = inherit(own, own.losses < min_losses, ["lgd", "lower", "upper"])

    worst = inherit(own, own.worst_years_losses < min_losses, ["worst_years_lgd"])
    milder = worst.worst_years_lgd < result.lgd
    return result.assign(
        own_weight=1.0 - (result.basis == "parent"),
        downturn_lgd=worst.worst_years_lgd.mask(milder, result.lgd),
        downturn_basis=worst.basis.mask(milder, "long_run").where(worst.worst_years_lgd.notna()),
    )


def credible_lgds(totals: DataFrame) -> DataFrame:
    """Each segment's LGD and downturn LGD, weighted between its own losses and its parent's figures.

    Losses weigh by exposure, so they count as the number of equal loans that would tell as much. A downturn
    LGD leans on the segment's LGD plus its parent's rise in the worst years.

    Args:
        totals: As for `realised_lgds`, and with that number as `effective_losses`.

    Returns:
        The columns of `realised_lgds`. The `basis` is "weighted", or "parent" where no loss is known. The
        whole book keeps its own figures.

    Source:
        Bühlmann and Straub (1970), by `credible_means`.
    """
    columns = ("lgd", "worst_years_lgd", "effective_losses", "loan_squares", "losses", "worst_years_losses")
    own, own_worst, count, squares, losses, worst_losses = (
        totals[column].to_numpy(float, na_value=np.nan) for column in columns
    )
    # Margins are for chance alone until the end, since the years move all segments together.
    freedom = count - 1 + _GUESSED_LOSSES
    loan_variance = (squares * count**2 + _GUESSED_LOSSES * _LOSS_DEVIATION**2) / freedom
    margin = stdtrit(freedom, 0.975) * np.sqrt(loan_variance / count)
    lgd, worst, weight = own.copy(), own_worst.copy(), np.ones(len(own))
    for _, rows, parents in generations(totals):
        lgd[rows], worst[rows], margin[rows], weight[rows] = lgd[parents], worst[parents], margin[parents], 0
        rows, parents = rows[losses[rows] > 0], parents[losses[rows] > 0]
        if not len(rows):
            continue
        within = (squares * count**2)[rows].sum() + _GUESSED_LOSSES * _LOSS_DEVIATION**2
        variances = within / ((count[rows] - 1).sum() + _GUESSED_LOSSES) / count[rows]
        families = np.unique(parents, return_inverse=True)[1]
        found = credible_means(
            own[rows], variances, priors=lgd[parents], families=families, usual_spread=_USUAL_SPREAD
        )
        lgd[rows], weight[rows] = found.value, found.weight
        shared = (1 - found.weight) * margin[parents]
        margin[rows] = np.sqrt(_Z_95**2 * found.variance + shared**2)
        # The odds on a segment's own losses go with their number.
        odds = found.weight / (1 - found.weight) * worst_losses[rows] / losses[rows]
        expected = found.value + worst[parents] - lgd[parents]
        worst[rows] = (expected + odds * np.nan_to_num(own_worst[rows])) / (1 + odds)
    basis = np.where(totals.parent_segment.isna(), "own", np.where(losses > 0, "weighted", "parent"))
    # A segment's own years may swing more than the book's, which counts as far as its record does.
    by_years = np.where(totals.years >= MIN_PERIODS, _margin(totals.year_squares, totals.years), 0)
    margin = np.maximum(np.hypot(margin, _cycle_margin(totals)), weight * by_years)
    result = totals.assign(
        lgd=lgd,
        **_ends(lgd, margin),
        basis=basis,
        own_weight=weight,
        downturn_lgd=np.maximum(worst, lgd),
    )
    return result.assign(downturn_basis=result.basis.mask(worst < lgd, "long_run").where(~np.isnan(worst)))


def lean_on_prior(lgds: DataFrame, *, prior: float, own_weight: float) -> DataFrame:
    """The result of realised_lgds, weighted with a prior. The interval takes in the prior and both LGDs."""
    weighted = {name: prior + own_weight * (lgds[name] - prior) for name in ("lgd", "downturn_lgd")}
    ends = {"lower": np.minimum(lgds.lower, prior), "upper": np.maximum(lgds.upper, prior)}
    return lgds.assign(**weighted, **ends, own_weight=own_weight * lgds.own_weight)


def _ends(lgd: Floats, margin: Floats) -> dict[str, Floats]:
    """The interval passes 100% only where the LGD itself does."""
    upper = np.where(lgd > 1, lgd + margin, np.minimum(lgd + margin, 1))
    return {"lower": np.maximum(lgd - margin, 0), "upper": upper}


def _with_years(by_loans: Floats, totals: DataFrame) -> Floats:
    by_years = np.fmax(by_loans, _margin(totals.year_squares, totals.years))
    return np.where(totals.years < MIN_PERIODS, np.hypot(by_loans, _cycle_margin(totals)), by_years)


def _cycle_margin(totals: DataFrame) -> float:
    """How far the mean of the book's years may lie from the long run, beyond what its loans' luck gives."""
    book = totals.iloc[totals.losses.argmax()]
    years, beyond_chance = max(book.years, 1), 0.0
    if years > 1:
        by_loans = book.loan_squares * book.losses / (book.losses - 1)
        beyond_chance = max(book.year_squares * years - by_loans * (years - 1), 0) * years
    freedom = years - 1 + _GUESSED_YEARS
    variance = (beyond_chance + _GUESSED_YEARS * _YEAR_DEVIATION**2) / freedom
    return float(stdtrit(freedom, 0.975) * np.sqrt(variance / years))


def _margin(squares: Floats, count: Floats) -> Floats:
    """Half the width of Student's interval for a ratio. NaN from a single observation."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return stdtrit(count - 1, 0.975) * np.sqrt(squares * count / (count - 1))
