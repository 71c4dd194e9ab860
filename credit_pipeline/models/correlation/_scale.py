"""A scale for correlation on which an estimate's error is about the same everywhere."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from credit_pipeline.models.arrays import Floats, Integers

HIGHEST = 0.98


def probit_information(rate: Floats) -> Floats:
    """What one obligor tells of the probit of a default rate."""
    return np.exp(-(ndtri(rate) ** 2)) / (2 * np.pi * rate * (1 - rate))


@dataclass(frozen=True)
class Scale:
    """asinh of the probit rates' deviation over their binomial noise: linear below the noise, log above."""

    noise: float

    @classmethod
    def of(cls, defaults: Integers, obligors: Integers) -> "Scale":
        """From counts by period, with a column for each class if there are several."""
        information = obligors * probit_information(defaults.sum(axis=0) / obligors.sum(axis=0))
        return cls(min(float(information.reshape(len(obligors), -1).sum(axis=1).max() ** -0.5), 0.5))

    @property
    def end(self) -> float:
        return self.position(HIGHEST)

    def position(self, correlation: float) -> float:
        return float(np.arcsinh(np.sqrt(correlation / (1 - correlation)) / self.noise))

    def deviation(self, position: Floats | float) -> Floats:
        return self.noise * np.sinh(position)

    def correlation(self, position: Floats | float) -> Floats:
        variance = self.deviation(position) ** 2
        return variance / (1 + variance)
