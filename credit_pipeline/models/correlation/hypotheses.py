"""Tests of what a one-factor model assumes (Bams et al. section IV), each by simulating its null."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation._moments import joint_moments
from credit_pipeline.models.correlation._scale import probit_information
from credit_pipeline.models.correlation.panel import Panel
from credit_pipeline.models.factors import normal_density

_SIMULATIONS = 399
# So many counts are fitted at once, which keeps the work in the processor's cache.
_BATCH = 30_000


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
    deviance, rates = _fit_one_factor(panel.defaults[..., None], panel.obligors)
    drawn = np.random.default_rng(seed).binomial(
        panel.obligors, rates[..., 0], (_SIMULATIONS, *rates.shape[:2])
    )
    batches = np.array_split(np.moveaxis(drawn, 0, -1), min(-(-drawn.size // _BATCH), _SIMULATIONS), axis=-1)
    simulated = [_fit_one_factor(each, panel.obligors)[0] for each in batches]
    return _outcome(deviance[0], np.concatenate(simulated))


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

    The axes are periods, classes and, for the defaults, sets of counts. No loading is negative.
    """
    failed, exposed = np.ascontiguousarray(defaults, float), obligors[..., None].astype(float)
    rates, smoothed = failed / np.maximum(exposed, 1), (failed + 0.3) / (exposed + 0.6)
    target = ndtri(smoothed)
    weight = exposed / (2 * np.pi) * np.exp(-target * target) / (smoothed * (1 - smoothed))
    level = np.einsum("tks,tks->ks", weight, target) / weight.sum(axis=0)
    loading = np.full_like(level, 0.3)
    for rounds_left in reversed(range(6)):
        pulls, total = weight * target, weight.sum(axis=0)
        factor = np.einsum("tks,ks->ts", pulls, loading) - np.einsum("tks,ks->ts", weight, loading * level)
        factor /= 1 + np.einsum("tks,ks->ts", weight, loading**2)
        factor -= factor.mean(axis=0)
        factor /= np.maximum(np.sqrt((factor**2).mean(axis=0)), 1e-12)
        middle, mean = np.einsum("tks,ts->ks", weight, factor) / total, pulls.sum(axis=0) / total
        # The 1 keeps a class with a single bad year from taking an endless loading.
        spread = 1 + np.einsum("tks,ts->ks", weight, factor**2) - total * middle**2
        loading = np.maximum((np.einsum("tks,ts->ks", pulls, factor) - total * middle * mean) / spread, 0)
        level = mean - loading * middle
        # These arrays have a value for every count, so they are changed in place.
        probit = loading * factor[:, None]
        probit += level
        fitted = ndtr(probit.clip(-6, 6, out=probit))
        if rounds_left:
            density, target = normal_density(probit), rates - fitted
            target /= density
            target.clip(-3, 3, out=target)
            target += probit
            weight = np.square(density, out=density)
            weight *= exposed
            weight /= fitted * (1 - fitted)
    # Where there is no default, or no survivor, the count before the log is 0.
    misfit = failed * np.log(np.maximum(rates, 1e-300) / fitted)
    misfit += (exposed - failed) * np.log(np.maximum(1 - rates, 1e-300) / (1 - fitted))
    return 2 * misfit.sum(axis=(0, 1)), fitted
