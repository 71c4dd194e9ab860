"""Distributions of a loss on a grid that is even in the loss's logarithm. Each row is one kind of year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaincc, ndtr

from credit_pipeline.models.arrays import Floats

STEP = 0.02
_NEARLY_NORMAL = 30  # from this shape on, a gamma variable's cube root is as good as normal


@dataclass(frozen=True)
class Grid:
    """A distribution is the chance of a loss above each point. A loss below the first counts as 0."""

    lowest: float
    highest: float

    @cached_property
    def points(self) -> Floats:
        return self.lowest * np.exp(STEP * np.arange(np.log(self.highest / self.lowest) / STEP + 2))

    @cached_property
    def middles(self) -> Floats:
        """Where the probability lies that `masses` gives for each point."""
        return np.append(0, self.points[1:] * np.exp(-STEP / 2))

    def masses(self, beyond: Floats) -> Floats:
        return -np.diff(beyond, prepend=1, axis=-1)

    def shifted_gamma(self, mean: Floats, variance: Floats, third: Floats) -> Floats:
        """With these moments in each row. A skew to the left is taken as none."""
        deviation = np.sqrt(np.maximum(variance, (1e-9 * self.lowest) ** 2))
        shape = 4 / np.maximum(third / deviation**3, 1e-3) ** 2
        # The loss over its mean, both measured from where the gamma starts.
        ratio = np.maximum(1 + (self.points - mean[:, None]) / (deviation * np.sqrt(shape))[:, None], 0)
        beyond, is_skewed = np.empty(ratio.shape), shape < _NEARLY_NORMAL
        few, many = shape[is_skewed, None], shape[~is_skewed, None]
        beyond[is_skewed] = gammaincc(few, few * ratio[is_skewed])
        beyond[~is_skewed] = ndtr((1 - 1 / (9 * many) - np.cbrt(ratio[~is_skewed])) * 3 * np.sqrt(many))
        return beyond

    def after_adding(self, beyond: Floats, amounts: Floats) -> Floats:
        """The distribution once each row's loss is higher by its amount."""
        left = self.points - amounts[:, None]
        return np.where(left < 0, 1, self._at(beyond, left))

    def at_middles_plus(self, values: Floats, amounts: Floats) -> Floats:
        """A function that is given at `middles`, read at each of them plus the row's amount."""
        return self._at(values, (self.middles + amounts[:, None]) * np.exp(STEP / 2))

    def times_lognormal(self, beyond: Floats, deviation: float) -> Floats:
        """One distribution, once the loss is multiplied by a lognormal variable with a mean of 1."""
        if deviation < STEP / 4:
            return beyond
        reach = int(6.5 * deviation / STEP) + 1
        weights = np.exp(-((np.arange(-reach, reach + 1) * STEP / deviation + deviation / 2) ** 2) / 2)
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(beyond, reach, "edge"), len(weights))
        return np.asarray((windows * weights[::-1]).sum(axis=1) / weights.sum())

    def _at(self, values: Floats, losses: Floats) -> Floats:
        count = len(self.points)
        place = np.minimum(np.log(np.maximum(losses / self.lowest, 1)) / STEP, count - 1.000001)
        whole = place.astype(np.int64)
        flat = whole + count * np.arange(len(values))[:, None]
        lower = values.take(flat)
        return np.asarray(lower + (place - whole) * (values.take(flat + 1) - lower))
