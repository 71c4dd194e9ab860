"""From the segments' estimates to the correlations that go with the PDs in use."""

import numpy as np
from pandas import DataFrame

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.correlation._scale import HIGHEST, probit_information
from credit_pipeline.models.correlation.matching import history_factor, scaled, spread_factor
from credit_pipeline.models.segments.credibility import credible_means
from credit_pipeline.models.segments.groups import rows_by
from credit_pipeline.models.segments.parents import generations

_KEYS = ["segmentation", "segment"]
# How far segments' true correlations usually lie from their mean: half of it, and a point at least.
_USUAL_SPREAD, _LEAST_SPREAD = 0.5, 0.01


def as_estimated(estimates: DataFrame) -> DataFrame:
    """The columns of `matched_and_shrunk`, for estimates that are used as they are."""
    weight = 1.0 * (estimates.basis == "own")
    return estimates.assign(
        estimate=estimates.asset_correlation, spread_factor=1.0, history_factor=1.0, own_weight=weight
    )


def matched_and_shrunk(estimates: DataFrame, classes: DataFrame, *, method: str) -> DataFrame:
    """Each segment's correlation, matched to its borrowers' PDs and weighted with its parent's.

    A segment leans on its parent's result, plus what the segmentation's estimates exceed their parents' by on
    average. The parent's alone is too low where segments have bad years of their own, which cancel in it.

    Args:
        estimates: A row for each `segmentation` and `segment`, from `estimate_correlations`, with its
            `parent_segment`. One with no estimate of its own takes its parent's result.
        classes: The `borrowers` who have each `pd` in use, by `segmentation` and `segment`.
        method: The estimator that made them.

    Returns:
        `estimates` with a new `asset_correlation`, `lower` and `upper`. `estimate` has the old figure,
        `spread_factor` and `history_factor` what it was multiplied by, and `own_weight` how far it counts.

    Source:
        `spread_factor`, Bessel's correction, and the credibility of Bühlmann and Straub (1970).
    """
    estimate, lower, upper, pd, periods, obligors = (
        estimates[column].to_numpy(float)
        for column in ("asset_correlation", "lower", "upper", "pd", "periods", "obligors")
    )
    is_own = (estimates.basis == "own").to_numpy()
    spread = _spread_factors(estimates, classes)
    history = np.ones(len(estimate))
    history[is_own] = history_factor(method, periods[is_own])
    # The intervals allow for the short history already.
    value, lower, upper = scaled(estimate, spread * history), scaled(lower, spread), scaled(upper, spread)
    weight, own = is_own.astype(float), value.copy()
    for _, rows, parents in generations(estimates):
        heirs, givers = rows[~is_own[rows]], parents[~is_own[rows]]
        for figure in value, own, lower, upper, spread, history:
            figure[heirs] = figure[givers]
        rows, parents = rows[is_own[rows]], parents[is_own[rows]]
        if not len(rows):
            continue
        chance = spread[rows] * periods[rows] / (obligors[rows] * probit_information(pd[rows]))
        excess = own[rows] - own[parents]
        value[rows], weight[rows] = _shrunk(own[rows], excess, value[parents], chance, periods[rows])
        for end in lower, upper:
            end[rows] = weight[rows] * end[rows] + (1 - weight[rows]) * end[parents]
    return estimates.assign(
        estimate=estimate,
        asset_correlation=value,
        lower=np.minimum(lower, value),
        upper=np.maximum(upper, value),
        spread_factor=spread,
        history_factor=history,
        own_weight=weight,
    )


def _spread_factors(estimates: DataFrame, classes: DataFrame) -> Floats:
    """1 for a segment that has no borrower today."""
    pds, borrowers = classes.pd.to_numpy(float), classes.borrowers.to_numpy(float)
    found = {key: spread_factor(pds[rows], borrowers[rows]) for key, rows in rows_by(classes, _KEYS).items()}
    return np.array([found.get(key, 1.0) for key in zip(*(estimates[k] for k in _KEYS), strict=True)])


def _shrunk(
    own: Floats, excess: Floats, of_parent: Floats, chance: Floats, periods: Floats
) -> tuple[Floats, Floats]:
    """The correlations and their weights. `chance` is the variance of a year's probit from binomial noise."""
    count, priors = len(own), of_parent
    for _ in range(2):
        # An estimate is a variance, so its error goes with its size. That is taken at the prior's, or a low
        # estimate would pass for a precise one.
        variances = 2 * (priors + chance) ** 2 / (periods - 1)
        # As if one more segment were just like its parent, so that estimates of 0 leave some correlation.
        usual_excess = np.average(excess, weights=1 / variances) * count / (count + 1)
        priors = np.clip(of_parent + usual_excess, of_parent / (count + 1), HIGHEST)
    usual = max(_USUAL_SPREAD * float(priors.mean()), _LEAST_SPREAD)
    found = credible_means(own, variances, priors=priors, families=np.zeros(count, int), usual_spread=usual)
    return found.value, found.weight
