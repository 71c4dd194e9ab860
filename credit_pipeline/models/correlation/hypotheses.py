"""Tests of what a one-factor model assumes (Bams et al. section IV), each by simulating its null."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, xlogy

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation._moments import joint_moments
from credit_pipeline.models.correlation._scale import probit_information
from credit_pipeline.models.correlation.panel import Panel
from credit_pipeline.models.factors import normal_density

_SIMULATIONS = 399


@dataclass(frozen=True)
class Outcome:
    statistic: float
    p_value: float


def single_factor(panel: Panel, *, seed: int) -> Outcome:
    """Test whether one factor, with a loading for each class, explains the counts up to binomial noise.

    The paper uses Jennrich's statistic, which inverts the matrix of ones, and that has no inverse. This is
    the deviance from the best one-factor fit, against its values in 399 sets of counts drawn from that fit.
    The factor's path is fitted, so it need be neither normal nor independent from year to year.

    Args:
        panel: Defaults and obligors, each of shape (periods, segments), for two segments or more.
        seed: Fixes the random draws.

    Returns:
        The deviance and its p-value, in [0.0025, 1]. A low one speaks for more than one factor.

    Source:
        The hypothesis of Bams, Pisa and Wolff (2012), section IV and Table IV, by a parametric bootstrap.
    """
    deviance, rates = _fit_one_factor(panel.defaults, panel.obligors)
    drawn = np.random.default_rng(seed).binomial(panel.obligors, rates, (_SIMULATIONS, *rates.shape))
    batches = np.array_split(drawn, min(-(-drawn.size // 20_000), _SIMULATIONS))
    return _outcome(deviance, np.concatenate([_fit_one_factor(each, panel.obligors)[0] for each in batches]))


def equal_loadings(panel: Panel, *, seed: int) -> tuple[Outcome, list[Outcome]]:
    """Test whether the classes have one loading on their factors.

    The 399 simulated histories share the classes' weighted mean correlation, and their factors move together
    as the real ones do.

    Args:
        panel: Defaults and obligors, each of shape (periods, segments), for two segments or more.
        seed: Fixes the random draws.

    Returns:
        The joint test, and one for each class. A class's statistic is its loading's distance from the
        weighted mean, in standard errors, with a two-sided p-value. The joint statistic is the sum of their
        squares.

    Source:
        The hypothesis of Bams, Pisa and Wolff (2012), Tables III and V, by a parametric bootstrap.
    """
    rng = np.random.default_rng(seed)
    present = panel.obligors > 0
    obligors = np.maximum(panel.obligors, 1).T

    def loadings(defaults: Integers) -> Floats:
        return np.sqrt(np.nan_to_num(joint_moments(defaults, obligors, present.T.astype(float)).correlation))

    moments = joint_moments(panel.defaults.T, obligors, present.T.astype(float))
    observed = loadings(panel.defaults.T)
    noise = moments.noise / (moments.pd * (1 - moments.pd) * probit_information(moments.pd))
    trust = 1 / (noise + np.mean(observed**2) / 4)
    correlation = min(float(np.average(observed**2, weights=trust)), 0.95)
    together = _mean_factor_correlation(panel, moments.pd, moments.variance)

    common = rng.standard_normal((_SIMULATIONS, 1, len(present)))
    own = rng.standard_normal((_SIMULATIONS, *obligors.shape))
    factors = np.sqrt(together) * common + np.sqrt(1 - together) * own
    # The periods that happened fix how much the factors varied, and the loading was estimated from that.
    factors -= factors.mean(axis=(1, 2), keepdims=True)
    factors /= factors.std(axis=(1, 2), keepdims=True)
    probits = (ndtri(moments.pd)[:, None] + np.sqrt(correlation) * factors) / np.sqrt(1 - correlation)
    every = np.vstack([observed, loadings(rng.binomial(obligors, ndtr(probits)))])
    gaps = every - np.average(every, axis=1, weights=trust)[:, None]
    scores = (gaps - gaps.mean(axis=0)) / np.maximum(gaps.std(axis=0), 1e-12)
    total = (scores**2).sum(axis=1)
    return _outcome(total[0], total[1:]), [
        Outcome(float(score[0]), _outcome(abs(score[0]), np.abs(score[1:])).p_value) for score in scores.T
    ]


def independent_years(defaults: Integers, obligors: Integers, *, seed: int) -> Outcome:
    """Test whether a bad year tends to follow a bad year, which the estimators assume it does not.

    Args:
        defaults: Shape (periods,), in order of period. How many of each cohort defaulted.
        obligors: Shape (periods,). How many each cohort began with, 1 or more. Cohorts must not overlap.
        seed: Fixes the random draws.

    Returns:
        The first autocorrelation of the yearly rates' probits, and its one-sided p-value among 399 shuffles
        of the same years.

    Source:
        A permutation test of our own.
    """
    probits = ndtri((defaults + 0.5) / (obligors + 1))
    centred = probits - probits.mean()
    shuffled = np.random.default_rng(seed).permuted(np.tile(centred, (_SIMULATIONS, 1)), axis=1)
    paths = np.vstack([centred, shuffled])
    lagged = (paths[:, 1:] * paths[:, :-1]).sum(axis=1) / max((centred**2).sum(), 1e-20)
    return _outcome(lagged[0], lagged[1:])


def _outcome(observed: Floats | float, simulated: Floats) -> Outcome:
    return Outcome(float(observed), float((1 + (simulated >= observed - 1e-9).sum()) / (1 + len(simulated))))


def _mean_factor_correlation(panel: Panel, pd: Floats, variance: Floats) -> float:
    """The covariances between classes over what one factor would make them, held between 0 and 1."""
    present = panel.obligors > 0
    weight = np.sqrt(panel.obligors.sum(axis=0) / (pd * (1 - pd)))
    moves = weight * (panel.rates - pd) * present
    spreads = weight * np.sqrt(np.maximum(variance, 0)) * present
    found, most = ((each.sum(axis=1) ** 2).sum() - (each**2).sum() for each in (moves, spreads))
    return float(np.clip(found / most, 0, 1)) if most > 0 else 1.0


def _fit_one_factor(defaults: Integers, obligors: Integers) -> tuple[Floats, Floats]:
    """The deviance and the rates of probit = level + loading × factor, by reweighted least squares.

    Periods and classes are the last two axes. No loading is negative.
    """
    rates = defaults / np.maximum(obligors, 1)
    smoothed = (defaults + 0.3) / (obligors + 0.6)
    target, weight = ndtri(smoothed), obligors * probit_information(smoothed)
    level = (weight * target).sum(axis=-2, keepdims=True) / weight.sum(axis=-2, keepdims=True)
    loading = np.full_like(level, 0.3)
    for _ in range(6):
        factor = (weight * loading * (target - level)).sum(axis=-1, keepdims=True)
        factor /= 1 + (weight * loading**2).sum(axis=-1, keepdims=True)
        factor -= factor.mean(axis=-2, keepdims=True)
        factor /= np.maximum(factor.std(axis=-2, keepdims=True), 1e-12)
        share = weight / weight.sum(axis=-2, keepdims=True)
        centred = factor - (middle := (share * factor).sum(axis=-2, keepdims=True))
        # The 1 keeps a class with a single bad year from taking an endless loading.
        spread = 1 + (weight * centred**2).sum(axis=-2, keepdims=True)
        loading = np.maximum((weight * centred * target).sum(axis=-2, keepdims=True) / spread, 0)
        level = (share * target).sum(axis=-2, keepdims=True) - loading * middle
        probit = np.clip(level + loading * factor, -6, 6)
        fitted, density = ndtr(probit), normal_density(probit)
        target = probit + np.clip((rates - fitted) / density, -3, 3)
        weight = obligors * density**2 / (fitted * (1 - fitted))
    misfit = xlogy(defaults, rates / fitted) + xlogy(obligors - defaults, (1 - rates) / (1 - fitted))
    return 2 * misfit.sum(axis=(-2, -1)), fitted
