"""The two estimators that match moments. Periods run along the last axis, and may carry weights."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation._products import product
from credit_pipeline.models.correlation.pairs import implied_correlation

Counts = Integers | Floats


class Moments(NamedTuple):
    pd: Floats
    variance: Floats  # of the conditional PD, so less the noise. It may be negative.
    noise: Floats  # the variance that chance alone gives the rates

    @property
    def correlation(self) -> Floats:
        return implied_correlation(self.pd, self.variance)


Statistic = Callable[[Counts, Integers, Floats], Moments]


@np.errstate(divide="ignore", invalid="ignore")
def pooled_moments(defaults: Counts, obligors: Integers, weights: Floats) -> Moments:
    """The pooled PD, and the sample variance of the default rates less their binomial noise.

    Args:
        defaults: Shape (..., periods). How many of each cohort defaulted.
        obligors: Shape (..., periods). How many it began with, 1 or more.
        weights: Shape (..., periods). How often each period counts: ones, or a resample.

    Returns:
        The moments, with the periods' axis gone. The variance has the divisor n − 1, and may be negative.

    Source:
        Haddad (2012), §4.1.1, eq. 4.11, after Gordy (2000).
    """
    rates = defaults / obligors
    gaps = rates - rates[..., :1]  # so that equal rates have no variance, to the last digit
    periods, failed, exposed, inverse, gap, square = _means(
        weights, np.asarray(defaults, float), obligors / 1, 1 / obligors, gaps, gaps**2
    )
    pd, spread = failed / exposed, (square - gap**2) * periods / (periods - 1)
    noise = inverse * pd * (1 - pd)
    return Moments(pd, (spread - noise) / (1 - inverse), noise)


@np.errstate(divide="ignore", invalid="ignore")
def joint_moments(defaults: Counts, obligors: Integers, weights: Floats) -> Moments:
    """The mean default rate, and the covariance of default between two obligors of one cohort.

    The chance that both default is the mean of d (d − 1) / (n (n − 1)). The paper squares the rate, which
    pairs each obligor with itself too, and so leaves the binomial noise in.

    Args:
        defaults: Shape (..., periods). How many of each cohort defaulted, d.
        obligors: Shape (..., periods). How many it began with, n. A period with one has no pair, and is left
            out.
        weights: Shape (..., periods). How often each period counts: ones, or a resample.

    Returns:
        The moments, with the periods' axis gone. The PD is the plain mean of the rates, and not the pooled
        one.

    Source:
        Bams, Pisa and Wolff (2012), eq. 7, corrected for the noise.
    """
    rates, paired = defaults / obligors, weights if obligors.min() > 1 else weights * (obligors > 1)
    _, pd, both, inverse = _means(
        paired, rates, rates * (defaults - 1) / np.maximum(obligors - 1, 1), 1 / obligors
    )
    return Moments(pd, both - pd**2, inverse * pd * (1 - pd))


@np.errstate(divide="ignore", invalid="ignore")
def noisy_joint_moments(defaults: Counts, obligors: Integers, weights: Floats) -> Moments:
    """Bams et al. eq. 7 as printed."""
    rates = defaults / obligors
    _, pd, both = _means(weights, rates, rates**2)
    return Moments(pd, both - pd**2, np.zeros_like(pd))


STATISTICS = {"moments": pooled_moments, "joint": joint_moments, "joint_with_noise": noisy_joint_moments}


def _means(weights: Floats, *values: Floats) -> list[Floats]:
    """The total weight, and then the weighted mean of each of the values."""
    if weights.ndim == 2 and all(each.ndim == 1 for each in values):  # resamples of one history
        total, *sums = product(weights, np.column_stack([np.ones(weights.shape[1]), *values])).T
    else:
        total, sums = weights.sum(axis=-1), [np.einsum("...t,...t->...", each, weights) for each in values]
    return [total, *(np.asarray(each / total) for each in sums)]
