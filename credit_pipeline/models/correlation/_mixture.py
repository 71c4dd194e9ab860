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
    shape = np.broadcast_shapes(defaults.shape[:-2], deviation.shape)
    level, mode = _first_guess(defaults, obligors, deviation[..., None, None])
    # From here on, the earlier axes are one.
    every, by_fit = np.zeros((*shape, *defaults.shape[-2:])), (-1, *defaults.shape[-2:])
    fit = _newton(
        np.asarray(every + defaults, float).reshape(by_fit),
        np.asarray(every + obligors - defaults, float).reshape(by_fit),
        deviation=(np.zeros(shape) + deviation).ravel(),
        level=level.reshape(-1, level.shape[-1]),
        mode=mode.reshape(-1, mode.shape[-1]),
    )
    return Fit(*(each.reshape(*shape, *each.shape[1:]) for each in fit))


def _first_guess(defaults: Integers, obligors: Integers, spread: Floats) -> tuple[Floats, Floats]:
    """The levels, and each period's likeliest factor, as if the probits of the rates were normal."""
    smoothed = (defaults + 0.3) / (obligors + 0.6)
    observed, precision = ndtri(smoothed), obligors * probit_information(smoothed)
    trust = precision / (1 + spread**2 * precision.sum(axis=-1, keepdims=True))
    pooled = defaults.sum(axis=-2, keepdims=True) / obligors.sum(axis=-2, keepdims=True)
    typical = (trust * observed).sum(axis=-2, keepdims=True) / trust.sum(axis=-2, keepdims=True)
    # The probits of periods with hardly a default are too high.
    level = np.minimum(typical, ndtri(pooled) * np.sqrt(1 + spread**2) + 2 * spread)
    return level, (spread * trust * (observed - level)).sum(axis=-1)


def _newton(defaults: Floats, survivors: Floats, *, deviation: Floats, level: Floats, mode: Floats) -> Fit:
    """The first axis has the fits. One that has converged is left alone while the others go on."""
    from credit_pipeline.models.correlation._kernel import LOG_CDF, integrate, room_for

    fits, _, classes = defaults.shape
    level, mode, spread = np.ascontiguousarray(level), np.ascontiguousarray(mode), deviation[:, None]
    log_likelihood, slope, bend = np.empty_like(mode), np.empty_like(defaults), np.empty_like(defaults)
    filled, identity = (mode, log_likelihood, slope, bend, room_for(classes)), np.eye(classes)
    best, taken, going = np.full((fits, 1), -np.inf), np.zeros_like(level), np.ones(fits, bool)
    for _ in range(_MOST_STEPS):
        wanted = np.flatnonzero(going)
        if not integrate(LOG_CDF, defaults, survivors, level, deviation, wanted, _MOST_STEPS, *filled):
            raise ConvergenceError(_FAILED)
        # With the factor integrated out as if normal, which errs towards short steps.
        total = bend.sum(axis=-1)
        shrink = 1 / (1 + spread**2 * total)
        shared = np.einsum("ftk,ftl->fkl", bend * (spread**2 * shrink)[..., None], bend)
        information = bend.sum(axis=1)[..., None] * identity - shared
        gradient = slope.sum(axis=1)
        step = np.linalg.solve(information, gradient[..., None])[..., 0]
        gain = (gradient * step).sum(axis=-1) / 2
        step /= np.maximum(np.abs(step).max(axis=-1, keepdims=True) / (1 + spread), 1)
        # With several classes a step can overshoot, and the method would circle. Half of it is taken back.
        reached = log_likelihood.sum(axis=-1, keepdims=True)
        overshot = reached < best - 0.01
        if not (going := ~(gain < 1e-5) | overshot[:, 0]).any():
            break
        best, taken = np.maximum(best, reached), np.where(overshot, taken / 2, step)
        step = np.where(overshot, -taken, step) * going[:, None]
        level = level + step
        mode -= spread * shrink * np.einsum("ftk,fk->ft", bend, step)
    else:
        raise ConvergenceError(_FAILED)
    return Fit(
        ndtr((level + step) / np.sqrt(1 + spread**2)),
        log_likelihood + np.einsum("ftk,fk->ft", slope, step) / 2,
        slope,
        total * shrink,
        np.linalg.slogdet(information)[1],
    )
