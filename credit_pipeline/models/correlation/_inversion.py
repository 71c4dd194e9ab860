"""An interval for a moment estimator: the correlations under which its estimate is not rejected.

These estimators are biased low and skewed on short histories. Inverting a simulated test allows for both,
which the percentiles of a bootstrap do not.
"""

from functools import cache
from math import acosh, ceil, cosh, exp, floor, log
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, expit, ndtr, ndtri

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation._convergence import ConvergenceError
from credit_pipeline.models.correlation._moments import Statistic
from credit_pipeline.models.correlation._scale import Scale
from credit_pipeline.models.correlation.pairs import default_rate_variance

_SIMULATIONS = 1000
_STEP = 0.2
_MOST_STEPS = 100
_KNOWN_PDS = np.linspace(0, 1, 64)
_TAILS = np.array([0.975, 0.025])


class Luck(NamedTuple):
    """The draws behind the simulated histories, with a row for each and a column for each period.

    They are the same at every correlation, which keeps the tails smooth.
    """

    factors: Floats
    normals: Floats  # where each count of defaults lies in its binomial distribution
    uniforms: Floats  # the same as percentiles

    @classmethod
    def draw(cls, periods: int, rng: np.random.Generator) -> "Luck":
        factors = rng.standard_normal((_SIMULATIONS, periods))
        normals = np.random.default_rng(rng.integers(2**63)).standard_normal(factors.shape)
        return cls(factors, normals, ndtr(normals))


class SimulatedHistories:
    """Histories with a segment's cohort sizes and pooled PD, drawn on demand at each step of its scale.

    If the level of a history were left free, a correlation near 1 would mostly give histories with hardly
    a default and a low estimate, and so could not be rejected.
    """

    def __init__(self, defaults: Integers, obligors: Integers, luck: Luck) -> None:
        self._pd = float(defaults.sum() / obligors.sum())
        self._obligors = obligors
        self._scale = Scale.of(defaults, obligors)
        self._luck = luck
        self._drawn: dict[int, Floats] = {}

    def interval(self, statistic: Statistic, estimate: float) -> tuple[float, float]:
        """The correlations under which the estimate is in neither 2.5% tail."""

        @cache
        def tails(step: int) -> Floats:
            """How far each tail of the simulated estimates lies above the estimate."""
            defaults = self._defaults_at(step)
            pd, variance, noise = statistic(defaults, self._obligors, np.ones(len(self._obligors)))
            usable = (pd > 0) & (pd < 1)
            ratio = (variance + noise)[usable] / (_variances(pd[usable], estimate) + noise[usable])
            ends = np.interp(_TAILS * (len(ratio) - 1), np.arange(len(ratio)), np.sort(ratio))
            return np.log(np.maximum(ends, 1e-6))

        last = int(self._scale.end / _STEP)
        freedom = len(self._obligors) - 1

        def crossing(tail: int) -> float:
            # The search starts where a chi-squared variance would cross, and closes in on two steps in a row.
            low, high = -1, last + 1
            if_normal = log(chdtri(freedom, 1 - _TAILS[tail]) / freedom)
            step = round(_less_variance(self._scale.position(estimate) / _STEP, if_normal))
            before: tuple[int, float] | None = None
            while high - low > 1:
                step = min(max(step, low + 1), high - 1)
                gap = float(tails(step)[tail])
                low, high = (low, step) if gap > 0 else (step, high)
                slope = (gap - before[1]) / (_log_variance(step) - _log_variance(before[0])) if before else 1
                crossed = _less_variance(step, gap / max(slope, 0.1))
                before, step = (step, gap), floor(crossed) if gap > 0 else ceil(crossed)
            if not 0 <= low < last:
                return float(low > 0)
            # The tails are straight in the log of the total variance.
            share = tails(low)[tail] / (tails(low)[tail] - tails(high)[tail])
            crossed = _less_variance(low, share * (_log_variance(low) - _log_variance(high)))
            return float(self._scale.correlation(crossed * _STEP))

        return min(crossing(0), estimate) if estimate else 0.0, max(crossing(1), estimate)

    def _defaults_at(self, step: int) -> Floats:
        from credit_pipeline.models.correlation._kernel import binomial_quantiles

        if step not in self._drawn:
            factors, normals, uniforms = self._luck
            rates = _rates_pooling_to(self._pd, self._scale.deviation(step * _STEP) * factors, self._obligors)
            self._drawn[step] = np.empty_like(rates)
            binomial_quantiles(self._obligors.astype(float), rates, normals, uniforms, self._drawn[step])
        return self._drawn[step]


def _variances(pds: Floats, correlation: float) -> Floats:
    """`default_rate_variance` to about four digits, from a few of the PDs. It is nearly straight in logs."""
    if not correlation:
        return np.zeros_like(pds)
    odds = np.log(pds / (1 - pds))
    known = odds.min() + np.ptp(odds) * _KNOWN_PDS
    variances = np.maximum(default_rate_variance(expit(known), correlation), 1e-300)
    return np.exp(np.interp(odds, known, np.log(variances)))


def _log_variance(step: float) -> float:
    """Of the probit rates at a step of the scale, over that of their noise."""
    return 2 * log(cosh(step * _STEP))


def _less_variance(step: float, by: float) -> float:
    """The step at which that is less by so much."""
    return acosh(exp(min(max(_log_variance(step) - by, 0), 100) / 2)) / _STEP


def _rates_pooling_to(pd: float, shocks: Floats, obligors: Integers) -> Floats:
    """Each row of probit `shocks` as default rates, shifted until they pool to `pd`."""
    from credit_pipeline.models.correlation._kernel import CDF, pool

    rates = np.empty_like(shocks)
    if not pool(CDF, pd, float(ndtri(pd)), shocks, obligors / obligors.sum(), _MOST_STEPS, rates):
        raise ConvergenceError(f"Simulated histories did not converge to the pooled PD of {pd:.3g}.")
    return rates
