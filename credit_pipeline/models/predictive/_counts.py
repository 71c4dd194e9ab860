"""What one cohort's count of defaults says of the probit of its default rate."""

import numpy as np
from scipy.special import log_ndtr, ndtri

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.factors import normal_density

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
#: With so many defaults and survivors, the likelihood is normal to within a thousandth of the rate.
_MANY = 100


def as_measurement(defaults: float, obligors: float, added: float = 0.5) -> tuple[float, float]:
    """The probit that the count points to, and the variance of its error. It is rough for a small count.

    `added` defaults, and as many survivors, keep it finite.
    """
    rate = (defaults + added) / (obligors + 2 * added)
    probit = float(ndtri(defaults / obligors if min(defaults, obligors - defaults) >= _MANY else rate))
    return probit, float(rate * (1 - rate) / obligors / normal_density(probit) ** 2)


def after_measurement(
    mean: Floats, variance: Floats, defaults: float, obligors: float
) -> tuple[Floats, Floats, Floats]:
    """Kalman's update of normal beliefs: their means, their variances, and the log likelihood of each."""
    probit, error = as_measurement(defaults, obligors)
    total, surprise = variance + error, probit - mean
    gain = variance / total
    return mean + gain * surprise, gain * error, -(np.log(total) + surprise**2 / total) / 2


def after_count(
    mean: Floats, variance: Floats, defaults: float, obligors: float
) -> tuple[Floats, Floats, Floats]:
    """The same by the binomial likelihood itself, so that a count of 0 says just what it should.

    The moments are by Gauss-Hermite quadrature about the mode. The log likelihood lacks a term that is the
    same for every belief.
    """
    mode, narrowed, log_likelihood = after_measurement(mean, variance, defaults, obligors)
    survivors = obligors - defaults
    if min(defaults, survivors) >= _MANY:
        return mode, narrowed, log_likelihood
    for _ in range(2):  # Newton's steps
        log_density = -(mode**2 + np.log(2 * np.pi)) / 2
        up, down = (np.exp(log_density - each) for each in _log_chances(mode))
        narrowed = 1 / (defaults * up * (up + mode) + survivors * down * (down - mode) + 1 / variance)
        mode = mode + narrowed * (defaults * up - survivors * down - (mode - mean) / variance)
    nodes, deviation = _NODES[:, None], np.sqrt(narrowed)
    probits = mode + deviation * nodes
    to_default, to_survive = _log_chances(probits)
    logs = defaults * to_default + survivors * to_survive + (nodes**2 - (probits - mean) ** 2 / variance) / 2
    highest = logs.max(axis=0)
    weights = _WEIGHTS[:, None] * np.exp(logs - highest)
    total = weights.sum(axis=0)
    first, second = ((weights * nodes**power).sum(axis=0) / total for power in (1, 2))
    return (
        mode + deviation * first,
        narrowed * np.maximum(second - first**2, 0),
        highest + np.log(total * deviation / np.sqrt(variance)),
    )


def _log_chances(probits: Floats) -> tuple[Floats, Floats]:
    """The logs of Φ and of 1 − Φ."""
    smaller = log_ndtr(-np.abs(probits))
    larger, is_low = np.log1p(-np.exp(smaller)), probits < 0
    return np.where(is_low, smaller, larger), np.where(is_low, larger, smaller)
