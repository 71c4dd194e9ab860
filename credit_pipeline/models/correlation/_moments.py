"""The two estimators that match moments. Periods run along the last axis, and may carry weights."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation.pairs import implied_correlation


class Moments(NamedTuple):
    pd: Floats
    variance: Floats  # of the conditional PD, so less the noise. It may be negative.
    noise: Floats  # the variance that chance alone gives the rates

    @property
    def correlation(self) -> Floats:
        return implied_correlation(self.pd, self.variance)


Statistic = Callable[[Integers, Integers, Floats], Moments]


@np.errstate(divide="ignore", invalid="ignore")
def pooled_moments(defaults: Integers, obligors: Integers, weights: Floats) -> Moments:
    """The pooled PD, and the sample variance of the rates less binomial noise (Haddad eq. 4.11)."""
    rates, periods = defaults / obligors, weights.sum(axis=-1)
    pd = _mean(defaults / 1, weights) / _mean(obligors / 1, weights)
    spread = _mean((rates - _mean(rates, weights)[..., None]) ** 2, weights) * periods / (periods - 1)
    inverse = _mean(1 / obligors, weights)
    noise = inverse * pd * (1 - pd)
    return Moments(pd, (spread - noise) / (1 - inverse), noise)


@np.errstate(divide="ignore", invalid="ignore")
def joint_moments(defaults: Integers, obligors: Integers, weights: Floats) -> Moments:
    """The mean rate, and the mean share of pairs of obligors that both defaulted (Bams et al. eq. 7).

    The paper squares the rate, which pairs each obligor with itself too, and so leaves the noise in.
    A period with one obligor has no pair.
    """
    rates, paired = defaults / obligors, weights * (obligors > 1)
    pd = _mean(rates, paired)
    both = _mean(rates * (defaults - 1) / np.maximum(obligors - 1, 1), paired)
    return Moments(pd, both - pd**2, _mean(1 / obligors, paired) * pd * (1 - pd))


@np.errstate(divide="ignore", invalid="ignore")
def noisy_joint_moments(defaults: Integers, obligors: Integers, weights: Floats) -> Moments:
    """Bams et al. eq. 7 as printed."""
    rates = defaults / obligors
    pd = _mean(rates, weights)
    return Moments(pd, _mean(rates**2, weights) - pd**2, np.zeros_like(pd))


STATISTICS = {"moments": pooled_moments, "joint": joint_moments, "joint_with_noise": noisy_joint_moments}


def _mean(values: Floats, weights: Floats) -> Floats:
    return np.asarray(np.einsum("...t,...t->...", values, weights) / weights.sum(axis=-1))
