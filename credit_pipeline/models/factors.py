"""The distribution of the economy's factor. It has mean 0 and variance 1, and a high value is a bad year."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr, ndtri, stdtrit

from credit_pipeline.models.arrays import Floats

Family = Literal["normal", "t", "gamma"]

# The trapezoid rule over a normal variable, fine enough for the steep integrand of a high correlation.
_NODES = np.linspace(-8, 8, 641)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()

_ALMOST_ONE = 1 - 1e-12


@dataclass(frozen=True)
class Factor:
    """The distribution of the factor: normal, Student's t or gamma."""

    family: Family = "normal"
    #: The degrees of freedom of t, above 2, or the shape of gamma, whose long tail is on the side of loss.
    shape: float = 5

    @classmethod
    def of(cls, family: Family, shape: float) -> "Factor":
        """A normal factor has no use for the shape."""
        return NORMAL if family == "normal" else cls(family, shape)

    def __str__(self) -> str:
        return "normal" if self.family == "normal" else f"{self.family}({self.shape:g})"

    def from_normal(self, normal: Floats) -> Floats:
        """The factor's value at the same percentile as each standard normal value."""
        if self.family == "normal":
            return normal
        tail = ndtr(-np.abs(normal))
        if self.family == "t":
            return -np.sign(normal) * stdtrit(self.shape, tail) * np.sqrt(1 - 2 / self.shape)
        value = np.where(normal > 0, gammainccinv(self.shape, tail), gammaincinv(self.shape, tail))
        return (value - self.shape) / np.sqrt(self.shape)

    def probit_line(self, pd: Floats | float, correlation: Floats | float) -> tuple[Floats, Floats]:
        """The line for which the PD in a given year is Φ(level + slope × factor), and its mean is `pd`.

        Parameters
        ----------
        pd : float or array, from 0 to 1
            The mean probability of default.
        correlation : float or array, from 0 to 1
            The asset correlation. It is broadcast against `pd`.

        Returns
        -------
        level, slope : arrays of the broadcast shape

        References
        ----------
        Haddad, eq. 4.2; Bams et al., eq. 8 for a factor that is not normal.
        """
        pd, correlation = np.broadcast_arrays(pd, np.minimum(correlation, _ALMOST_ONE))
        own = np.sqrt(1 - correlation)
        # A PD of 0 stays finite, so that it can be compared and subtracted.
        threshold = ndtri(pd) if self.family == "normal" else self._thresholds(pd, correlation)
        return np.maximum(threshold, -1e6) / own, np.sqrt(correlation) / own

    def default_rates(self, pd: Floats | float, correlation: Floats | float, normal: Floats) -> Floats:
        """The PD in given years.

        Parameters
        ----------
        pd : float or array, from 0 to 1
            The mean probability of default.
        correlation : float or array, from 0 to 1
            The asset correlation. It is broadcast against `pd`.
        normal : array
            The years, each as the standard normal value at its percentile. A high one is bad.

        Returns
        -------
        array of the three's broadcast shape, from 0 to 1
        """
        level, slope = self.probit_line(pd, correlation)
        return ndtr(level + slope * self.from_normal(normal))

    def _thresholds(self, pd: Floats, correlation: Floats) -> Floats:
        """The asset values below which borrowers default (Bams et al. eq. 8), by a spline if many."""
        probit, loading = ndtri(np.clip(pd, 1e-12, 1 - 1e-12)), np.sqrt(correlation)
        pairs, index = np.unique(probit + 1j * loading, return_inverse=True)
        if len(pairs) <= 40 * 30:
            found = self._solve(pairs.real, pairs.imag)
        else:
            from scipy import interpolate

            across = np.linspace(probit.min() - 1e-6, probit.max() + 1e-6, 40)
            down = np.linspace(max(loading.min() - 1e-6, 0), min(loading.max() + 1e-6, _ALMOST_ONE), 30)
            table = self._solve(*np.meshgrid(across, down, indexing="ij"))
            found = interpolate.RectBivariateSpline(across, down, table).ev(pairs.real, pairs.imag)
        return np.where(pd > 0, np.sinh(found)[index].reshape(pd.shape), -np.inf)

    def _solve(self, probit: Floats, loading: Floats) -> Floats:
        """By bisection on asinh of the threshold, since a long tail puts it far out."""
        shocks, own = loading[..., None] * self.from_normal(_NODES), np.sqrt(1 - loading**2)[..., None]
        low, high = np.full(probit.shape, -12.0), np.full(probit.shape, 12.0)
        for _ in range(36):
            middle = (low + high) / 2
            reached = (ndtr((np.sinh(middle)[..., None] + shocks) / own) * _WEIGHTS).sum(axis=-1)
            too_few = reached < ndtr(probit)
            low, high = np.where(too_few, middle, low), np.where(too_few, high, middle)
        return (low + high) / 2


NORMAL = Factor()


def normal_density(value: Floats | float) -> Floats:
    return np.exp(-(value**2) / 2) / np.sqrt(2 * np.pi)
