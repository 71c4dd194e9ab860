"""How well a score separates the firms that defaulted (the paper's section VIII). Higher is riskier."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import entr, kolmogorov, ndtr

from credit_pipeline.models.arrays import Floats, Integers, sums

_ENTROPY_BINS = 20
CURVE_POINTS = np.linspace(0, 1, 51)


@dataclass(frozen=True)
class Power:
    """Counts at each distinct score, from the safest up, so that ties favour neither side."""

    place: Integers  # of each statement among those scores
    outcomes: Floats
    bad: Floats
    good: Floats

    @classmethod
    def of(cls, score: Floats, outcomes: Floats) -> "Power":
        """Count the defaults and the survivors at each distinct score.

        Args:
            score: Shape (statements,), with no NaN. Higher is riskier, and only the order matters.
            outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did
                not.

        Returns:
            The counts that every measure of power is worked out from. They need a default and a survivor.
        """
        _, place = np.unique(score, return_inverse=True)
        return cls(place, outcomes, sums(place, outcomes), sums(place, 1 - outcomes))

    @cached_property
    def accuracy_ratio(self) -> float:
        """The area between the power curve and the diagonal, over that of a perfect score.

        Returns:
            Twice the area under the ROC curve, less 1. It is in [−1, 1], and 0 for a score that says nothing.

        Source:
            Falkenstein, Boral and Carty (2000), App. 8A.
        """
        return float((self.bad * _rank(self.good)).sum() / self.bad.sum() * 2 - 1)

    @cached_property
    def influence(self) -> Floats:
        """Each statement's part in the accuracy ratio's error (DeLong)."""
        area = (self.accuracy_ratio + 1) / 2
        of_bad = (_rank(self.good) - area) / self.bad.sum()
        of_good = (1 - _rank(self.bad) - area) / self.good.sum()
        return 2 * np.where(self.outcomes > 0, of_bad[self.place], of_good[self.place])

    def tests(self, repeats: float = 1) -> dict[str, float]:
        """Other measures of how far the defaulters' scores lie from the survivors'.

        Args:
            repeats: How many statements count as one draw, since they share a firm's default.

        Returns:
            `ks`, the greatest gap between their distributions, and `mann_whitney_u`, each with a two-sided
            p-value. `entropy_ratio` is the share of the outcome's entropy that 20 bins of the score remove.

        Source:
            Falkenstein, Boral and Carty (2000), section VIII and App. 8B, whose printed entropy ratio should
            divide by the unconditional entropy.
        """
        bad, good, both = self.bad.sum(), self.good.sum(), self.bad + self.good
        gap = float(np.abs(self.bad.cumsum() / bad - self.good.cumsum() / good).max())
        total, u = bad + good, (self.accuracy_ratio + 1) / 2 * bad * good
        variance = bad * good / 12 * (total + 1 - (both * both * both - both).sum() / (total * (total - 1)))
        bins = (_rank(both) * _ENTROPY_BINS).astype(np.int64)
        sizes, rates = sums(bins, both), sums(bins, self.bad) / np.maximum(sums(bins, both), 1)
        z = abs(u - bad * good / 2) / np.sqrt(variance * repeats) if variance > 1e-6 else 0
        conditional = np.average(_entropy(rates), weights=sizes)
        return {
            "ks": gap,
            "ks_p_value": float(kolmogorov(gap * np.sqrt(bad * good / total / repeats))),
            "mann_whitney_u": u,
            "mann_whitney_p_value": float(2 * ndtr(-z)),
            "entropy_ratio": float(1 - conditional / _entropy(np.array(bad / total))),
        }

    def curve(self) -> Floats:
        """The share of the defaults among each share of the riskiest statements."""
        firms, caught = (
            np.r_[0, each[::-1].cumsum() / each.sum()] for each in (self.bad + self.good, self.bad)
        )
        return np.interp(CURVE_POINTS, firms, caught)


def margin(influence: Floats, firms: Integers) -> float:
    """Half the width of a 95% interval for an accuracy ratio, or for the difference between two.

    Args:
        influence: Shape (statements,). A `Power.influence`, or one model's less another's on the same
            statements.
        firms: Shape (statements,). Each one's firm, numbered from 0. A firm's statements count as one draw.

    Returns:
        1.96 standard errors.

    Source:
        DeLong, DeLong and Clarke-Pearson (1988), with the errors clustered by firm.
    """
    return float(1.96 * np.sqrt((sums(firms, influence) ** 2).sum()))


def _rank(counts: Floats) -> Floats:
    return (counts.cumsum() - counts / 2) / counts.sum()


def _entropy(rate: Floats) -> Floats:
    return entr(rate) + entr(1 - rate)
