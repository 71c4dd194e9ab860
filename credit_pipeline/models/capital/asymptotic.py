"""The one-factor asset value model of an infinitely fine book (Haddad ch. 4 and App. B)."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats, Integers, sums
from credit_pipeline.models.capital.borrowers import Borrowers, distinct_pairs
from credit_pipeline.models.capital.losses import Losses, level_table, with_levels
from credit_pipeline.models.factors import NORMAL, Factor

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_STEP_NODES, _STEP_WEIGHTS = np.polynomial.legendre.leggauss(8)  # for the years between two levels


def conditional_pd(pd: Floats, correlation: Floats, *, confidence: float) -> Floats:
    """Default probability in the year that is worse than `confidence` of all years.

        Φ((Φ⁻¹(pd) + √correlation × Φ⁻¹(confidence)) / √(1 − correlation))

    Args:
        pd: Shape (borrowers,). The long-run one-year PD, in [0, 1].
        correlation: Shape (borrowers,). The asset correlation, in [0, 1).
        confidence: The level of VaR, in (0, 1), such as 0.999.

    Returns:
        Shape (borrowers,). The PD given that year, in [0, 1].

    Source:
        Haddad (2012), eq. 4.2, derived in App. B (eq. B.7).
    """
    shock = np.sqrt(correlation) * ndtri(confidence)
    return ndtr((ndtri(pd) + shock) / np.sqrt(1 - correlation))


def unexpected_loss(pd: Floats, lgd: Floats, correlation: Floats, *, confidence: float) -> Floats:
    """Capital per unit of exposure: the loss in the year at `confidence`, less the expected loss.

    Args:
        pd: Shape (borrowers,). The long-run one-year PD, in [0, 1].
        lgd: Shape (borrowers,). The share of the exposure that a default loses, 0 or more.
        correlation: Shape (borrowers,). The asset correlation, in [0, 1).
        confidence: The level of VaR, in (0, 1), such as 0.999.

    Returns:
        Shape (borrowers,). lgd × (conditional PD − pd), and exactly 0 where the correlation is 0.

    Source:
        Haddad (2012), eq. 4.1, without its maturity adjustment.
    """
    excess = conditional_pd(pd, correlation, confidence=confidence) - pd
    # At correlation 0 the round trip through the normal would leave rounding noise of either sign.
    return lgd * np.where(correlation == 0, 0.0, excess)


@dataclass(frozen=True)
class Rates:
    """Default rates as a function of the year, which is given as a standard normal value."""

    pd: Floats
    level: Floats
    slope: Floats
    factor: Factor

    @classmethod
    def of(cls, pd: Floats, correlation: Floats, factor: Factor) -> "Rates":
        return cls(pd, *factor.probit_line(pd, correlation), factor)

    @classmethod
    def distinct(cls, pd: Floats, correlation: Floats, factor: Factor) -> tuple["Rates", Integers]:
        """Those of each PD and correlation that occur together, and each borrower's place among them."""
        pd, correlation, places = distinct_pairs(pd, np.broadcast_to(correlation, pd.shape))
        return cls.of(pd, correlation, factor), places

    def at(self, year: float | Floats) -> Floats:
        """A column of years gives a row for each."""
        rates = ndtr(self.level + self.slope * self.factor.from_normal(np.array(year)))
        return np.where(self.slope == 0, self.pd, rates)

    def beyond(self, year: float) -> Floats:
        """The mean over the years that are worse."""
        return self._mean(year + (_NODES + 1) / 2 * (max(year, 0) + 6 - year), _WEIGHTS)

    def between(self, low: float, high: float) -> Floats:
        """The mean over the years between two that are close."""
        return self._mean(low + (_STEP_NODES + 1) / 2 * (high - low), _STEP_WEIGHTS)

    def _mean(self, years: Floats, weights: Floats) -> Floats:
        weights = weights * np.exp(-(years**2) / 2)
        eights = zip(years.reshape(-1, 8, 1), (weights / weights.sum()).reshape(-1, 8, 1), strict=True)
        mean = sum((shares * self.at(some)).sum(axis=0) for some, shares in eights)
        return np.where(self.slope == 0, self.pd, mean)

    def pooled(self, loss: Floats, *more: Floats) -> tuple["Rates", list[Floats]]:
        """Near-equal borrowers as one, with their amounts added up, to trace a distribution quickly."""
        *_, cell = distinct_pairs(np.rint(self.level / 0.01), np.rint(self.slope / 0.003))
        weights = loss + 1e-300
        pd, level, slope = (
            np.bincount(cell, weights * each) / np.bincount(cell, weights)
            for each in (self.pd, self.level, self.slope)
        )
        return Rates(pd, level, slope, self.factor), [sums(cell, each) for each in (loss, *more)]


def asymptotic_losses(
    book: Borrowers,
    correlation: Floats,
    *,
    confidence: float,
    factor: Factor = NORMAL,
    levels: Iterable[float] = (),
) -> Losses:
    """VaR and expected shortfall of a book so finely divided that only the economy moves its loss.

    The loss then rises with the one factor, so VaR is the sum of the borrowers' mean losses in the year at
    that percentile. The shortfall is their mean over all worse years, by Gauss-Legendre quadrature. The
    figures at `confidence` use every borrower. Those at other levels pool near-equal borrowers.

    Args:
        book: Each borrower's exposure, mean loss on default and one-year PD.
        correlation: Shape (borrowers,). The asset correlation, in [0, 1).
        confidence: The level of VaR, in (0, 1), such as 0.999.
        factor: The distribution of the economy's factor. The expected loss is the same under each.
        levels: More levels, each in (0, 1), at which to describe the distribution.

    Returns:
        VaR and the shortfall by level, in the book's money, and each borrower's contribution to both.

    Source:
        Haddad (2012), §4.1, eqs. 4.2 and 4.6, and App. B. Factors that are not normal are our extension.
    """
    (rates, places), every = Rates.distinct(book.pd, correlation, factor), with_levels(confidence, levels)
    (pooled, [loss]), years = rates.pooled(sums(places, book.loss)), ndtri(every)
    # Each level's tail is the next one's, and the years between them.
    steps = [*(pooled.between(*pair) for pair in pairwise(years)), pooled.beyond(years[-1])]
    in_steps = (loss * np.array(steps)).sum(axis=1) * np.diff(every, append=1)
    var = (loss * pooled.at(years[:, None])).sum(axis=1)
    shortfall = np.maximum(in_steps[::-1].cumsum()[::-1] / (1 - every), var)
    at_var, in_tail = (book.loss * each(ndtri(confidence))[places] for each in (rates.at, rates.beyond))
    var[every == confidence], shortfall[every == confidence] = at_var.sum(), in_tail.sum()
    table = level_table(every, var=var, expected_shortfall=shortfall)
    return Losses(confidence, book.expected_loss, table, lambda: (at_var, in_tail))
