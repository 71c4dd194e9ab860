"""What a history of default counts says of the long-run PD, the correlation, the persistence and today.

In period t the default rate is Φ((Φ⁻¹(PD) + √ρ × Zₜ) / √(1 − ρ)), and the count is binomial at that rate. The
factor Z is standard normal, and Zₜ = φ × Zₜ₋₁ + √(1 − φ²) × noise. The three parameters lie on a grid, and
at each of its points the factor is filtered through the counts.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import betaincinv, expit, logit, logsumexp, ndtr, ndtri

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.predictive import priors
from credit_pipeline.models.predictive._counts import after_count, as_measurement

#: The normal scores at which a forecast's quantiles are kept. They reach every level that settings allow.
SCORES = np.linspace(-5, 7, 49)

_LOGIT_STEP = 0.4
_LOGITS = np.arange(-8.4, 2.1, _LOGIT_STEP)  # correlations from 0.02% to 88%
_PERSISTENCES, _PERSISTENCE_WEIGHTS = np.polynomial.legendre.leggauss(10)
_LEVEL_STEP = 1.0
_LEVELS = np.arange(-5, 5.1, _LEVEL_STEP)  # of the PD's probit, in deviations of a first estimate
_NEGLIGIBLE = 20  # a point of the grid is left out if its log weight is so far below the highest


@dataclass(frozen=True)
class History:
    """Arrays of shape (periods,), in order of time. It may be empty."""

    defaults: Floats
    obligors: Floats  # each above 0
    times: Floats  # counted in periods, so that a gap shows

    @classmethod
    def unbroken(cls, defaults: Floats, obligors: Floats) -> Self:
        return cls(np.asarray(defaults, float), np.asarray(obligors, float), np.arange(float(len(defaults))))

    @property
    def steps(self) -> list[tuple[float, float, float]]:
        """Each period's distance from the one before, and its counts."""
        gaps = np.diff(self.times, prepend=-np.inf)
        return list(zip(gaps.tolist(), self.defaults.tolist(), self.obligors.tolist(), strict=True))

    @property
    def pooled_probit(self) -> float:
        """That of all defaults over all obligors, leaning on the prior where there are next to none."""
        if not len(self.times):
            return priors.PD_PROBIT
        prior = np.array([priors.PD_PROBIT]), np.array([priors.PD_DEVIATION**2])
        return float(after_count(*prior, self.defaults.sum(), self.obligors.sum())[0][0])


@dataclass(frozen=True)
class Posterior:
    """A weight for each point of the grid. Arrays have the shape (points,), or (periods, points)."""

    weights: Floats
    pd_probit: Floats
    correlation_logit: Floats
    persistences: Floats
    #: Of the probit of each period's default rate, given the counts up to it.
    means: Floats
    variances: Floats

    def mean_of(self, values: Floats) -> float:
        return float((self.weights * values).sum())

    def variance_of(self, values: Floats) -> float:
        return self.mean_of((values - self.mean_of(values)) ** 2)

    @property
    def correlation(self) -> float:
        """The central estimate, which is the mean on the logit's scale."""
        return float(expit(self.mean_of(self.correlation_logit)))

    @property
    def correlation_interval(self) -> tuple[float, float]:
        """It holds the correlation with a probability of 95%."""
        logits, places = np.unique(self.correlation_logit, return_inverse=True)
        below = ndtri(np.bincount(places, self.weights).cumsum().clip(1e-12, 1 - 1e-12))
        lower, upper = expit(np.interp(ndtri([0.025, 0.975]), below, logits + _LOGIT_STEP / 2))
        return float(lower), float(upper)

    @property
    def persistence(self) -> float:
        return self.mean_of(self.persistences)

    @property
    def prior_weight(self) -> float:
        """The share of a move in the prior's correlation that passes into the estimate, from 0 to 1.

        For a normal prior, that is the posterior's variance over its own.
        """
        return min(self.variance_of(self.correlation_logit) / priors.CORRELATION_DEVIATION**2, 1.0)

    def with_prior_times(self, times: float) -> Self:
        """Had the prior's odds of correlation been so many times as high."""
        return self._reweighted(self.correlation_logit * np.log(times) / priors.CORRELATION_DEVIATION**2)

    def given_correlation(self, correlation: float) -> Self:
        """Had the correlation been known. It lies between two values of the grid, which share the weight."""
        logits, places = np.unique(self.correlation_logit, return_inverse=True)
        known = np.clip(logit(correlation), logits[0], logits[-1])
        shares = np.maximum(1 - np.abs(logits - known) / _LOGIT_STEP, 0)
        weights = self.weights * (shares / np.bincount(places, self.weights))[places]
        return replace(self, weights=weights / weights.sum())

    def with_pd_known_within(self, deviation: float) -> Self:
        """With no more doubt than this about the long-run PD's probit, and the same centre."""
        added = max(1 / deviation**2 - 1 / self.variance_of(self.pd_probit), 0)
        return self._reweighted(-added * (self.pd_probit - self.mean_of(self.pd_probit)) ** 2 / 2)

    def forecast(self, ahead: float = 1) -> "RateForecast":
        """For the period that ends so many after the last of the history."""
        swing = np.exp(self.correlation_logit)
        level = self.pd_probit * np.sqrt(1 + swing)
        if not len(self.means):
            return RateForecast(self.weights, level, swing)
        moved = _moved_on(self.means[-1], self.variances[-1], level, swing, self.persistences**ahead)
        return RateForecast(self.weights, *moved)

    def _reweighted(self, logs: Floats) -> Self:
        weights = self.weights * np.exp(logs - logs.max())
        return replace(self, weights=weights / weights.sum())


@dataclass(frozen=True)
class RateForecast:
    """The probit of a period's default rate, before binomial noise, as a mixture of normals."""

    weights: Floats
    means: Floats
    variances: Floats

    @property
    def default_rate(self) -> float:
        """The mean."""
        return float((self.weights * ndtr(self.means / np.sqrt(1 + self.variances))).sum())

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The probit's mean and variance."""
        mean = float((self.weights * self.means).sum())
        return mean, float((self.weights * (self.variances + (self.means - mean) ** 2)).sum())

    @cached_property
    def probits(self) -> Floats:
        """The quantile at each of SCORES."""
        mean, variance = self.moments
        kept = self.weights > 1e-13
        # Close together in the middle, and far out in the tails, which are much heavier than a normal's.
        points = mean + np.sqrt(variance) * 2 * np.sinh(np.linspace(-2.5, 3.5, 73))
        standard = (self.means[kept] - points[:, None]) / np.sqrt(self.variances[kept])
        beyond = (ndtr(standard) * self.weights[kept]).sum(axis=1) / self.weights[kept].sum()
        return np.interp(SCORES, -ndtri(beyond.clip(1e-300, 1 - 1e-15)), points)

    def log_likelihood(self, defaults: float, obligors: float) -> float:
        """Of this count, less a term that is the same for every forecast."""
        return float(
            logsumexp(after_count(self.means, self.variances, defaults, obligors)[2], b=self.weights)
        )

    def most_defaults(self, obligors: int, confidence: float) -> int:
        """The smallest count among so many that is exceeded with a probability of 1 − confidence or less."""
        scores = np.linspace(-6, 6, 97)
        levels, weights = ndtr(scores), np.exp(-(scores**2) / 2)
        low, high = -1, obligors
        while high - low > 1:
            count = (low + high) // 2
            # More than `count` default if the rate is above the next of the obligors' uniform draws in order.
            draws = ndtri(betaincinv(count + 1, obligors - count, levels))
            beyond = ndtr(-np.interp(draws, self.probits, SCORES, left=-np.inf, right=np.inf))
            is_enough = np.average(beyond, weights=weights) <= 1 - confidence
            low, high = (low, count) if is_enough else (count, high)
        return high


def posterior_of(history: History) -> Posterior:
    """Weigh every long-run PD, correlation and persistence by its prior and by how well it fits the counts.

    Args:
        history: The counts of cohorts that do not overlap. With none, the result is the prior.

    Returns:
        The posterior, with the filtered state of each period.

    Source:
        Haddad (2012), eq. 4.2, for one period. The persistence and the priors are ours. The filter keeps the
        exact mean and variance after each count, and takes the state to be normal between counts, which is
        known as assumed density filtering.
    """
    logits, persistences, logs = _prior_grid()
    centre, deviation, fit = _first_estimate(history, np.exp(logits), persistences)
    # Each pair's levels are offset by another part of a step, so that together they leave no gaps.
    levels = _LEVELS + _LEVEL_STEP * (np.arange(len(logits))[:, None] * (np.sqrt(5) - 1) / 2 % 1 - 0.5)
    rough = (logs + fit)[:, None] - levels**2 / 2
    pair, level = np.nonzero(rough > rough.max() - _NEGLIGIBLE)
    pd_probit = centre[pair] + deviation[pair] * levels[pair, level]
    logits, persistences = logits[pair], persistences[pair]
    logs = (logs + np.log(deviation))[pair] - ((pd_probit - priors.PD_PROBIT) / priors.PD_DEVIATION) ** 2 / 2

    swing = np.exp(logits)  # the variance of the rate's probit over the cycle, ρ / (1 − ρ)
    mean = long_run = pd_probit * np.sqrt(1 + swing)
    variance, (means, variances) = swing, np.empty((2, len(history.times), len(pair)))
    for period, (gap, defaults, obligors) in enumerate(history.steps):
        expected = _moved_on(mean, variance, long_run, swing, persistences**gap)
        mean, variance, log_likelihood = after_count(*expected, defaults, obligors)
        means[period], variances[period], logs = mean, variance, logs + log_likelihood
    weights = np.exp(np.maximum(logs - logs.max(), -500))
    return Posterior(weights / weights.sum(), pd_probit, logits, persistences, means, variances)


def _prior_grid() -> tuple[Floats, Floats, Floats]:
    """Each pair of a correlation's logit and a persistence, and the log of its prior weight."""
    logits = np.repeat(_LOGITS, len(_PERSISTENCES))
    persistences = np.tile((_PERSISTENCES + 1) / 2 * priors.HIGHEST_PERSISTENCE, len(_LOGITS))
    logs = np.tile(np.log(_PERSISTENCE_WEIGHTS), len(_LOGITS))
    logs -= ((logits - priors.CORRELATION_LOGIT) / priors.CORRELATION_DEVIATION) ** 2 / 2
    return logits, persistences, logs


def _moved_on(
    mean: Floats, variance: Floats, long_run: Floats, swing: Floats, kept: Floats
) -> tuple[Floats, Floats]:
    """The state some time later, when the share `kept` is left of its distance from the long run."""
    return long_run + kept * (mean - long_run), swing + kept**2 * (variance - swing)


def _first_estimate(history: History, swing: Floats, persistences: Floats) -> tuple[Floats, Floats, Floats]:
    """Where to lay the grid of the PD's probit: its mean and deviation, and a rough log likelihood.

    It is Kalman's filter on two states, that probit and the cycle, with each count as a normal measurement.
    """
    scale, zeros = np.sqrt(1 + swing), np.zeros(len(swing))
    level, level_variance = priors.PD_PROBIT * scale, (priors.PD_DEVIATION * scale) ** 2
    cycle, cycle_variance, covariance, fit = zeros, swing, zeros, zeros
    pooled = (history.defaults.sum() + 0.5) / (history.obligors.sum() + 1)
    for gap, defaults, obligors in history.steps:
        # Half a default in each of many empty periods would be far more than the history had.
        probit, error = as_measurement(defaults, obligors, added=min(0.5, pooled * obligors))
        kept = persistences**gap
        cycle, cycle_variance = _moved_on(cycle, cycle_variance, zeros, swing, kept)
        covariance = kept * covariance
        with_level, with_cycle = level_variance + covariance, cycle_variance + covariance
        total, surprise = with_level + with_cycle + error, probit - level - cycle
        level, cycle = level + with_level / total * surprise, cycle + with_cycle / total * surprise
        level_variance = level_variance - with_level**2 / total
        cycle_variance = cycle_variance - with_cycle**2 / total
        covariance = covariance - with_level * with_cycle / total
        fit = fit - (np.log(total) + surprise**2 / total) / 2
    return level / scale, np.sqrt(level_variance) / scale, fit
