"""The likelihood of the binomial-probit mixture, with each class's level at its best.

In a period whose factor is z, class k defaults at the rate Φ(level_k + deviation × z). Counts have periods
and classes as their last two axes, and any earlier axes go with those of the deviations.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation._convergence import ConvergenceError
from credit_pipeline.models.correlation._scale import probit_information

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
    """Each period's mode and log integral over the factor, and the mean derivatives of each class's term."""
    from credit_pipeline.models.correlation._kernel import LOG_CDF, integrate

    *fits, periods = mode.shape
    classes = level.shape[-1]

    def by_fit(values: Floats | Integers, *shape: int) -> Floats:
        return np.array(np.broadcast_to(values, (*fits, *shape)), float, order="C").reshape(-1, *shape)

    counts = by_fit(defaults, periods, classes), by_fit(obligors - defaults, periods, classes)
    modes = by_fit(mode, periods)
    logs, (slopes, bends) = np.empty_like(modes), np.zeros((2, *counts[0].shape))
    line = by_fit(level, 1, classes).reshape(-1, classes), by_fit(spread, 1, 1).ravel()
    if not integrate(
        LOG_CDF, *counts, *line, _MOST_STEPS, modes, logs, slopes, bends, np.empty((2, classes))
    ):
        raise ConvergenceError(_FAILED)
    by_class = (*mode.shape, classes)
    return (
        modes.reshape(mode.shape),
        logs.reshape(mode.shape),
        slopes.reshape(by_class),
        bends.reshape(by_class),
    )
