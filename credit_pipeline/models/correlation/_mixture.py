"""The likelihood of the binomial-probit mixture, with each class's level at its best.

In a period whose factor is z, class k defaults at the rate Φ(level_k + deviation × z). Counts have periods
and classes as their last two axes, and any earlier axes go with those of the deviations.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation._convergence import ConvergenceError
from credit_pipeline.models.correlation._scale import probit_information

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(14)
# The integrand is followed until its log has fallen this far.
_DROP = 22
_MOST_STEPS = 200
_FAILED = "The likelihood of the default counts did not converge. Check them, or merge the thinnest segments."


class Fit(NamedTuple):
    pd: Floats  # by class
    log_likelihood: Floats  # by period, less a constant
    slope: Floats  # by period and class: its derivative in the level
    curvature: Floats  # by period: less its second derivative in a shift of every level
    log_information: Floats  # the log determinant of the information on the levels


def fit_levels(defaults: Integers, obligors: Integers, deviation: Floats) -> Fit:
    """Newton's method on the levels. Every class needs a default and a survivor in some period."""
    smoothed = (defaults + 0.3) / (obligors + 0.6)
    observed, precision = ndtri(smoothed), obligors * probit_information(smoothed)
    spread = deviation[..., None, None]
    trust = precision / (1 + spread**2 * precision.sum(axis=-1, keepdims=True))
    pooled = defaults.sum(axis=-2, keepdims=True) / obligors.sum(axis=-2, keepdims=True)
    typical = (trust * observed).sum(axis=-2, keepdims=True) / trust.sum(axis=-2, keepdims=True)
    # The probits of periods with hardly a default are too high.
    level = np.minimum(typical, ndtri(pooled) * np.sqrt(1 + spread**2) + 2 * spread)
    mode = (spread * trust * (observed - level)).sum(axis=-1)

    best, taken = np.array(-np.inf), np.zeros(1)
    for _ in range(_MOST_STEPS):
        mode, log_likelihood, slope, bend = _integrate(defaults, obligors, level, spread, mode)
        # With the factor integrated out as if normal, which errs towards short steps.
        total = bend.sum(axis=-1)
        shrink = 1 / (1 + spread[..., 0] ** 2 * total)
        shared = np.einsum("...tk,...tl->...kl", bend * spread**2 * shrink[..., None], bend)
        information = bend.sum(axis=-2)[..., None] * np.eye(bend.shape[-1]) - shared
        gradient = slope.sum(axis=-2)
        step = np.linalg.solve(information, gradient[..., None])[..., 0]
        gain = (gradient * step).sum(axis=-1) / 2
        step = step[..., None, :]
        step /= np.maximum(np.abs(step).max(axis=-1, keepdims=True) / (1 + spread), 1)
        # With several classes a step can overshoot, and the method would circle. Half of it is taken back.
        reached = log_likelihood.sum(axis=-1)[..., None, None]
        overshot = reached < best - 0.01
        best, taken = np.maximum(best, reached), np.where(overshot, taken / 2, step)
        step = np.where(overshot, -taken, step)
        level = level + step
        mode = mode - spread[..., 0] * shrink * (bend * step).sum(axis=-1)
        if gain.max() < 1e-5 and not overshot.any():
            break
    else:
        raise ConvergenceError(_FAILED)
    return Fit(
        ndtr(level / np.sqrt(1 + spread**2))[..., 0, :],
        log_likelihood + (slope * step).sum(axis=-1) / 2,
        slope,
        total * shrink,
        np.linalg.slogdet(information)[1],
    )


def _integrate(
    defaults: Integers, obligors: Integers, level: Floats, spread: Floats, mode: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each period's mode and log integral over the factor, and the mean derivatives of each class's term.

    With large cohorts the integrand is a spike, and with no defaults it has a cliff on one side. It is always
    log-concave, so the nodes are laid from its mode to where it has died away, on each side separately.
    """
    deviation = spread[..., 0]

    def at(z: Floats) -> tuple[Floats, Floats, Floats]:
        value, slope, bend = _binomial(defaults, obligors, level + spread * z[..., None])
        return value.sum(axis=-1) - z**2 / 2, slope, bend

    for _ in range(_MOST_STEPS):
        peak, slope, bend = at(mode)
        width = (1 + deviation**2 * bend.sum(axis=-1)) ** -0.5
        step = (deviation * slope.sum(axis=-1) - mode) * width
        if np.abs(step).max() < 0.2:
            break
        mode = mode + step * width
    else:
        raise ConvergenceError(_FAILED)

    reach = np.multiply.outer([-1, 1], width * np.sqrt(2 * _DROP))
    for _ in range(_MOST_STEPS):
        value, slope, _ = at(mode + reach)
        drop = np.maximum(peak - value, 1e-9)
        if ((drop > 0.8 * _DROP) & (drop < 1.5 * _DROP)).all():
            break
        # Newton's step on the root of the drop, which is exact for a bell.
        steepness = np.maximum((mode + reach - deviation * slope.sum(axis=-1)) * reach, 1e-9)
        reach = reach * np.clip(1 + 2 * (np.sqrt(_DROP * drop) - drop) / steepness, 0.3, 3)
    else:
        raise ConvergenceError(_FAILED)

    value, slope, bend = at(mode + np.multiply.outer((_NODES + 1) / 2, reach))
    mass = np.exp(value - peak) * np.multiply.outer(_WEIGHTS / 2, np.abs(reach))
    area = mass.sum(axis=(0, 1))
    share = (mass / area)[..., None]
    return mode, peak + np.log(area), (share * slope).sum(axis=(0, 1)), (share * bend).sum(axis=(0, 1))


def _binomial(defaults: Integers, obligors: Integers, probit: Floats) -> tuple[Floats, Floats, Floats]:
    """The log probability of the counts, its derivative in the probit, and less its second derivative."""
    rare = log_ndtr(-np.abs(probit))
    common = np.log1p(-np.exp(rare))
    log_fails, log_survives = np.where(probit < 0, rare, common), np.where(probit < 0, common, rare)
    log_density = -(probit**2 + np.log(2 * np.pi)) / 2
    up, down = np.exp(log_density - log_fails), np.exp(log_density - log_survives)
    survivors = obligors - defaults
    return (
        defaults * log_fails + survivors * log_survives,
        defaults * up - survivors * down,
        defaults * up * (up + probit) + survivors * down * (down - probit),
    )
