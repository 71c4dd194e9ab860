"""The book's loss distribution in each phase of the cycle (Bams et al. section IV and Figure 4)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaln, ndtr, ndtri, xlogy

from credit_pipeline.models.arrays import Floats, sums
from credit_pipeline.models.capital.asset_value import simulate_asset_values
from credit_pipeline.models.capital.borrowers import Borrowers
from credit_pipeline.models.capital.moments import Moments
from credit_pipeline.models.capital.simulation_options import SimulationOptions
from credit_pipeline.models.factors import NORMAL
from credit_pipeline.models.roots import root_of

#: The name of this model in the table loss_moments.
BY_PHASE = "asset_value_by_phase"

_YEARS = np.linspace(-7, 7, 561)
_CHANCES = np.exp(-(_YEARS**2) / 2) / np.exp(-(_YEARS**2) / 2).sum()
_CLASS_WIDTH = 0.02  # on the probit scale
#: A borrower whose loss is more than this share of the capital makes the tail too lumpy for a smooth curve.
_LUMPY = 0.5


@dataclass(frozen=True)
class PhaseLosses:
    mean: float
    moments: Moments
    var: float


class PhasedBook:
    """A book whose PDs and correlation can be moved to those of a phase.

    Args:
        book: Each borrower's exposure, mean loss on default and long-run PD. Some must be at risk.
        confidence: The level of VaR, in (0, 1), such as 0.999.
        simulation: How to simulate a book with a few dominant borrowers.
    """

    def __init__(self, book: Borrowers, *, confidence: float, simulation: SimulationOptions) -> None:
        self._book, self._confidence, self._simulation = book, confidence, simulation
        probit, loss = ndtri(book.pd[book.at_risk]), book.loss[book.at_risk]
        self._unit = float(loss.max())
        size = loss / self._unit
        classes = np.rint((probit - probit.min()) / _CLASS_WIDTH).astype(np.int64)
        powers = np.array([sums(classes, each) for each in (size, size**2, size**2 * size, (size**2) ** 2)])
        used = powers[0] > 0
        self._powers = powers[:, used]
        self._probit = ndtri(sums(classes, size * book.pd[book.at_risk])[used] / self._powers[0])

    def losses(self, *, default_rate: float, long_run_rate: float, correlation: float) -> PhaseLosses:
        """The year's loss in the one-factor asset value model, with a phase's parameters.

        Every PD moves as far on the probit scale as the phase's default rate lay from the long-run rate.
        Given the factor, defaults are independent, so the loss's cumulants add up over the borrowers. That
        gives the moments. For VaR, each year's loss is a shifted gamma variable with its first three.

        Args:
            default_rate: The mean one-year default rate in the phase, in (0, 1).
            long_run_rate: The same over the whole history.
            correlation: The asset correlation within the phase, in [0, 1).

        Returns:
            The mean, the moments and VaR, in the book's money.

        Source:
            Bams, Pisa and Wolff (2012), section IV and Figure 4, who simulate 10,000 equal firms.
        """
        shift = ndtri(default_rate) - ndtri(long_run_rate)
        pd = NORMAL.default_rates(ndtr(self._probit + shift), correlation, _YEARS[:, None])
        spread = pd * (1 - pd)
        of_default = (pd, spread, spread * (1 - 2 * pd), spread * (1 - 6 * spread))
        first, second, third, fourth = (
            (each * power).sum(axis=1) for each, power in zip(of_default, self._powers, strict=True)
        )
        mean = _over_years(first)
        gap = first - mean
        moments = Moments.of(
            _over_years(second + gap**2) * self._unit**2,
            _over_years(third + 3 * gap * second + gap**3) * self._unit**3,
            _over_years(fourth + 3 * second**2 + 4 * gap * third + 6 * gap**2 * second + gap**4)
            * self._unit**4,
        )
        var = self._smooth_var(first, second, third)
        if _LUMPY * (var - mean) < 1:
            return PhaseLosses(mean * self._unit, moments, self._simulated_var(shift, correlation))
        return PhaseLosses(mean * self._unit, moments, var * self._unit)

    def _smooth_var(self, mean: Floats, variance: Floats, third: Floats) -> float:
        # The years are points on a grid. Each is blurred a little, or a fine book's VaR would move in steps.
        variance = variance + np.gradient(mean) ** 2 / 4 + 1e-18
        skewness = np.clip(third / variance**1.5, 0.01, 100)
        shape, scale = 4 / skewness**2, np.sqrt(variance) * skewness / 2

        def shortfall_and_slope(loss: float) -> tuple[float, float]:
            reduced = np.maximum((loss - mean) / scale + shape, 1e-300)
            density = np.exp(xlogy(shape - 1, reduced) - reduced - gammaln(shape)) / scale
            below = _over_years(gammainc(shape, reduced) * (reduced > 1e-300))
            return below - self._confidence, _over_years(density * (reduced > 1e-300))

        start, whole = float(np.interp(ndtri(self._confidence), _YEARS, mean)), float(self._powers[0].sum())
        return root_of(shortfall_and_slope, start, 0, whole, within=1e-9 * start)

    def _simulated_var(self, shift: float, correlation: float) -> float:
        book = Borrowers(self._book.exposure, self._book.loss, ndtr(ndtri(self._book.pd) + shift))
        everyone = np.full(len(book.pd), correlation)
        return simulate_asset_values(
            book, everyone, confidence=self._confidence, options=self._simulation
        ).var


def _over_years(values: Floats) -> float:
    return float((_CHANCES * values).sum())
