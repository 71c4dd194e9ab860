"""The error in calibrated capital that comes from estimating the correlations (Bams et al. section IV)."""

import numpy as np
from pandas import DataFrame
from scipy.special import ndtri

from credit_pipeline.models.arrays import sums
from credit_pipeline.models.correlation.bootstrap import SAMPLES, resample, standard_error
from credit_pipeline.models.correlation.estimates import reestimate
from credit_pipeline.models.correlation.matching import scaled
from credit_pipeline.models.factors import Factor

_ANGLES = 65


def bootstrap_error(
    held: DataFrame, *, counts: DataFrame, method: str, confidence: float, factor: Factor, seed: int
) -> float | None:
    """The standard error of asymptotic capital that comes from estimating the correlations.

    The years are resampled, the same ones for all segments, and the correlations are estimated again.

    Parameters
    ----------
    held : DataFrame
        The `loss` on default at each `pd`, by the `segmentation` and `segment` of its estimate. A column
        `matching` has what that estimate is multiplied by to match the PDs in use.
    counts : DataFrame
        `obligors` and `defaults`, by `segmentation`, `segment` and `period`.
    method : str
        The estimator of the correlation.
    confidence : float, between 0 and 1
        The level of VaR.
    factor : Factor
        The distribution of the economy's factor.
    seed : int
        Of the resampling.

    Returns
    -------
    float or None
        In the book's money. None if the samples give no estimate.

    References
    ----------
    Bams et al., section IV.
    """
    periods, places = np.unique(counts.period.to_numpy(), return_inverse=True)
    weights = resample(len(periods), SAMPLES, rng=np.random.default_rng(seed))
    histories, parts = (each.groupby(["segmentation", "segment"]).indices for each in (counts, held))
    defaults, obligors = counts.defaults.to_numpy(), counts.obligors.to_numpy()
    pds, losses, var = held.pd.to_numpy(), held.loss.to_numpy(), np.zeros(SAMPLES)
    for key, rows in sorted(parts.items()):
        own = histories[key][np.argsort(places[histories[key]])]
        correlations = reestimate(method, defaults[own], obligors[own], weights[:, places[own]])
        correlations = scaled(correlations, held.matching.iloc[rows[0]])
        # A thousand PDs are as good as a million here.
        _, pools = np.unique(np.rint(100 * ndtri(pds[rows])), return_inverse=True)
        loss = sums(pools, losses[rows])
        pd = sums(pools, pds[rows] * losses[rows]) / np.where(loss > 0, loss, 1)
        # The loss is smooth in the angle whose sine is the loading, so it is interpolated in that.
        angles = np.arcsin(np.sqrt(correlations))
        known = np.linspace(np.fmin.reduce(angles), np.fmax.reduce(angles), _ANGLES)
        if np.isnan(known[0]):
            return None
        rates = factor.default_rates(pd, np.sin(known[:, None]) ** 2, np.array(ndtri(confidence)))
        var += np.interp(angles, known, (rates * loss).sum(axis=1))
    error = float(standard_error(var))
    return None if np.isnan(error) else error
