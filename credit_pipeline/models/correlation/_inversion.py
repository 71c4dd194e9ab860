"""An interval for a moment estimator: the correlations under which its estimate is not rejected.

These estimators are biased low and skewed on short histories. Inverting a simulated test allows for both,
which the percentiles of a bootstrap do not.
"""

from functools import cache

import numpy as np
from scipy.special import ndtri

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation._convergence import ConvergenceError
from credit_pipeline.models.correlation._moments import Statistic
from credit_pipeline.models.correlation._scale import Scale
from credit_pipeline.models.correlation.pairs import default_rate_variance
from credit_pipeline.models.factors import normal_density
from credit_pipeline.models.loops import cdf_and_density

_SIMULATIONS = 1000
_STEP = 0.2
# At a high correlation Newton's method can circle, so after so many steps it gives way to bisection.
_NEWTON_STEPS, _MOST_STEPS = 10, 100


class SimulatedHistories:
    """Histories with a segment's cohort sizes and pooled PD, drawn on demand at each step of its scale.

    If the level of a history were left free, a correlation near 1 would mostly give histories with hardly
    a default and a low estimate, and so could not be rejected.
    """

    def __init__(self, defaults: Integers, obligors: Integers, *, rng: np.random.Generator) -> None:
        self._pd = float(defaults.sum() / obligors.sum())
        self._obligors = obligors
        self._scale = Scale.of(defaults, obligors)
        self._factors = rng.standard_normal((_SIMULATIONS, len(obligors)))
        self._seed = rng.integers(2**63)
        self._defaults_at = cache(self._draw)

    def interval(self, statistic: Statistic, estimate: float) -> tuple[float, float]:
        """The correlations under which the estimate is in neither 2.5% tail."""

        @cache
        def tails(step: int) -> Floats:
            """How far each tail of the simulated estimates lies above the estimate."""
            defaults = self._defaults_at(step)
            pd, variance, noise = statistic(defaults, self._obligors, np.ones(len(self._obligors)))
            usable = (pd > 0) & (pd < 1)
            ratio = (variance + noise)[usable] / (default_rate_variance(pd, estimate) + noise)[usable]
            return np.log(np.maximum(np.quantile(ratio, [0.975, 0.025]), 1e-6))

        last = int(self._scale.end / _STEP)

        def crossing(tail: int) -> float:
            step = min(int(self._scale.position(estimate) / _STEP), last)
            while step >= 0 and tails(step)[tail] > 0:
                step -= 1
            while 0 <= step < last and tails(step + 1)[tail] <= 0:
                step += 1
            if not 0 <= step < last:
                return float(step > 0)
            below, above = tails(step)[tail], tails(step + 1)[tail]
            # The tails are straight in the log of the total variance.
            ends = np.log(np.cosh(_STEP * np.array([step, step + 1])))
            return float(self._scale.correlation(np.arccosh(np.exp(np.interp(0, [below, above], ends)))))

        return min(crossing(0), estimate), max(crossing(1), estimate)

    def _draw(self, step: int) -> Integers:
        shocks = self._scale.deviation(step * _STEP) * self._factors
        # The same stream at every step keeps the tails smooth.
        rng = np.random.default_rng(self._seed)
        return rng.binomial(self._obligors, _rates_pooling_to(self._pd, shocks, self._obligors))


def _rates_pooling_to(pd: float, shocks: Floats, obligors: Integers) -> Floats:
    """Each row of probit `shocks` as default rates, shifted until they pool to within 1% of `pd`."""
    weights = obligors / obligors.sum()
    # With the worst year at `pd`, the pooled rate starts too low but cannot underflow.
    probits = shocks - shocks.max(axis=1, keepdims=True) + ndtri(pd)
    # With the best year there, it is too high.
    shift, low, high = np.zeros(len(shocks)), np.zeros(len(shocks)), np.ptp(shocks, axis=1)
    for step in range(_MOST_STEPS):
        rates, densities = cdf_and_density(probits + shift[:, None])
        pooled = np.einsum("st,t->s", rates, weights)
        if (done := np.abs(pooled - pd) < 0.01 * pd).all():
            return rates
        # Newton's step on the probit of the pooled rate, which is nearly linear in the shift.
        level = ndtri(np.minimum(pooled, 1 - 1e-12))
        slope = np.einsum("st,t->s", densities, weights) / normal_density(level)
        newton = shift + (ndtri(pd) - level) / np.maximum(slope, 0.2)
        low = np.where(pooled < pd, np.maximum(shift, low), low)
        high = np.where(pooled > pd, np.minimum(shift, high), high)
        shift = newton if step < _NEWTON_STEPS else np.where(done, shift, (low + high) / 2)
    raise ConvergenceError(f"Simulated histories did not converge to the pooled PD of {pd:.3g}.")
