"""The one-factor asset value model of an infinitely fine book (Haddad ch. 4 and App. B)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats, sums
from credit_pipeline.models.capital.borrowers import Borrowers
from credit_pipeline.models.capital.losses import Losses, level_table, with_levels
from credit_pipeline.models.factors import NORMAL, Factor

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def conditional_pd(pd: Floats, correlation: Floats, *, confidence: float) -> Floats:
    """Default probability in the year that is worse than `confidence` of all years (Haddad eq. 4.2)."""
    shock = np.sqrt(correlation) * ndtri(confidence)
    return ndtr((ndtri(pd) + shock) / np.sqrt(1 - correlation))


def unexpected_loss(pd: Floats, lgd: Floats, correlation: Floats, *, confidence: float) -> Floats:
    """Capital per unit of exposure: the loss in that year less the expected loss."""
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

    def at(self, year: float) -> Floats:
        rates = ndtr(self.level + self.slope * self.factor.from_normal(np.array(year)))
        return np.where(self.slope == 0, self.pd, rates)

    def beyond(self, year: float) -> Floats:
        """The mean over the years that are worse."""
        years = year + (_NODES + 1) / 2 * (max(year, 0) + 6 - year)
        weights = _WEIGHTS * np.exp(-(years**2) / 2)
        return np.asarray(sum(w * self.at(z) for z, w in zip(years, weights / weights.sum(), strict=True)))

    def pooled(self, loss: Floats, *more: Floats) -> tuple["Rates", list[Floats]]:
        """Near-equal borrowers as one, with their amounts added up, to trace a distribution quickly."""
        cells = np.rint(self.level / 0.01) + 1j * np.rint(self.slope / 0.003)
        _, cell = np.unique(cells, return_inverse=True)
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
    rates, every = Rates.of(book.pd, correlation, factor), with_levels(confidence, levels)
    pooled, [loss] = rates.pooled(book.loss)
    table = level_table(
        every,
        var=np.array([(loss * pooled.at(year)).sum() for year in ndtri(every)]),
        expected_shortfall=np.array([(loss * pooled.beyond(year)).sum() for year in ndtri(every)]),
    )
    at_var, in_tail = book.loss * rates.at(ndtri(confidence)), book.loss * rates.beyond(ndtri(confidence))
    table.loc[confidence] = at_var.sum(), in_tail.sum()
    return Losses(confidence, book.expected_loss, table, lambda: (at_var, in_tail))
