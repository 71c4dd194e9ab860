"""Asset correlation by maximum likelihood, with its profile interval."""

import numpy as np
from scipy.special import ndtri, stdtrit

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation._mixture import Fit, fit_levels
from credit_pipeline.models.correlation._products import product
from credit_pipeline.models.correlation._scale import Scale
from credit_pipeline.models.correlation._spline import weights_along, weights_at

_STEP = 0.2


class Profile:
    """The likelihood at each correlation, for classes that share it and the factor.

    Given a period's factor, each class's defaults are binomial. The factor is integrated out, and each
    class's PD is set to its best at each correlation. The whole curve is traced, since uneven cohorts can
    give it two peaks. `correlation` is the estimate, `pd` has each class's PD there, and `is_unbounded` says
    that the curve still rises at the end of the search, near 0.98.

    Args:
        defaults: Shape (periods, classes). Each class needs a default and a survivor in some period.
        obligors: Shape (periods, classes). It is 0 where a class lacks a period.

    Source:
        The binomial-probit mixture of Gordy and Heitfield (2002), whose conditional PD is that of Haddad
        (2012), eq. 4.6. Neither Haddad nor Bams et al. use this estimator.
    """

    def __init__(self, defaults: Integers, obligors: Integers) -> None:
        self._scale = Scale.of(defaults, obligors)
        grid = np.arange(0, self._scale.end, _STEP)
        # The far end is slow to integrate, and is left out once the curve has fallen well below its peak.
        size = max(int(np.searchsorted(grid, _beyond_estimate(self._scale, defaults, obligors))), 6)
        fit = fit_levels(defaults, obligors, self._scale.deviation(grid[:size]))
        while True:
            self._grid, self._fit = grid[:size], fit
            self._best = float(_peak(self._grid, fit.log_likelihood.sum(axis=-1), 2000))
            if size >= len(grid) or _adjusted(fit)[-1] < _adjusted(fit).max() - 3 * self._cutoff():
                break
            more = fit_levels(defaults, obligors, self._scale.deviation(grid[size : size + 4]))
            fit, size = Fit(*map(np.concatenate, zip(fit, more, strict=True))), size + 4
        self.correlation = float(self._scale.correlation(self._best))
        self.pd: Floats = self._at_best(self._fit.pd)
        self.is_unbounded = self._best >= grid[-1]

    def interval(self) -> tuple[float, float]:
        """The correlations that a likelihood-ratio test would not reject at 5%.

        The curve is Cox and Reid's, which allows for the PD's being estimated from the same few periods.
        """
        fine = np.linspace(0, self._grid[-1], 4001)
        curve = _curve(_adjusted(self._fit), len(fine))
        held = fine[curve >= curve.max() - self._cutoff()]
        lower, upper = map(float, self._scale.correlation(held[[0, -1]]))
        return min(lower, self.correlation), 1.0 if held[-1] == fine[-1] else max(upper, self.correlation)

    def reweighted(self, weights: Floats) -> Floats:
        """The estimate under each row of weights on the periods, with one Newton step for the level."""
        fit = self._fit
        total, slope, curvature = (
            product(weights, each.T).T for each in (fit.log_likelihood, fit.slope.sum(axis=-1), fit.curvature)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            total += np.where(curvature > 0, slope**2 / curvature / 2, 0)
        return np.where(weights.any(axis=1), self._scale.correlation(_peak(self._grid, total, 100)), np.nan)

    def _cutoff(self) -> float:
        """It grows where the periods disagree more than a normal factor would have them (the sandwich).

        That is itself estimated from the periods, so the quantile is Student's.
        """
        by_period = self._fit.log_likelihood - self._fit.log_likelihood[0]
        scores, information = self._at_best(by_period, 1), -self._at_best(by_period, 2).sum()
        excess = (scores**2).sum() / information if information > 0 else 1
        return float(max(excess, 1) * stdtrit(len(scores) - 1, 0.975) ** 2 / 2)

    def _at_best(self, values: Floats, derivative: int = 0) -> Floats:
        """The spline through values on the grid, or its derivative, at the estimate."""
        weights = weights_at(len(self._grid), self._best / _STEP, derivative)
        return np.asarray(np.einsum("g,g...->...", weights, values)) / _STEP**derivative


def likelihood_estimates(defaults: Integers, obligors: Integers) -> Floats:
    """The estimate for each row of `defaults`, on a coarse grid, for simulations of many histories."""
    scale = Scale.of(np.ceil(defaults.mean(axis=0)).astype(int), obligors)
    end = _beyond_estimate(scale, defaults[..., None], obligors[:, None])
    grid = np.linspace(0, min(end, scale.end), 14)
    fit = fit_levels(defaults[..., None], obligors[:, None], scale.deviation(grid)[:, None])
    return scale.correlation(_peak(grid, fit.log_likelihood.sum(axis=-1), 100))


def _beyond_estimate(scale: Scale, defaults: Integers, obligors: Integers) -> float:
    probits = ndtri((defaults.sum(axis=-1) + 0.3) / (obligors.sum(axis=-1) + 0.6))
    return float(np.arcsinh(probits.std(axis=-1).max() / scale.noise)) + 1


def _adjusted(fit: Fit) -> Floats:
    return fit.log_likelihood.sum(axis=-1) - fit.log_information / 2


def _curve(values: Floats, points: int) -> Floats:
    """A spline along the first axis, which becomes the last. It is mirrored at 0, as the likelihood is."""
    rows = values.reshape(len(values), -1).T
    return product(rows, weights_along(len(values), points)).reshape(*values.shape[1:], points)


def _peak(grid: Floats, values: Floats, points: int) -> Floats:
    """Where each curve is highest: the best of so many points, moved to the top of a parabola."""
    fine = np.linspace(0, grid[-1], points)
    curve = _curve(values - values.max(axis=0), points)
    best = np.asarray(curve.argmax(axis=-1))
    middle = np.clip(best, 1, points - 2)
    places = middle + points * np.arange(best.size).reshape(best.shape)
    left, top, right = (curve.take(places + step) for step in (-1, 0, 1))
    shift = (right - left) / np.maximum(2 * (2 * top - left - right), 1e-300)
    return fine[best] + np.where(best == middle, shift, 0) * fine[1]
