"""All that predictive capital takes from the history, in the form in which any book can use it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from credit_pipeline.models.arrays import Floats, sums
from credit_pipeline.models.correlation.matching import scaled, spread_factor
from credit_pipeline.models.predictive import priors
from credit_pipeline.models.predictive.cycle import as_factor
from credit_pipeline.models.predictive.posterior import SCORES, History, Posterior

#: A handful of PDs that are far apart would multiply the correlation many times, which no pool's has shown.
WIDEST_SPREAD = 2.0
_CLASSES_PER_LOG = 50


@dataclass(frozen=True)
class Outlook:
    """Next year's factor. It is not normal, since it holds the doubt about the PD and the correlation too."""

    factors: tuple[float, ...]  # its quantile at each of SCORES
    correlation: float  # of the pooled default rate
    lgd_deviation: float  # of the logit of the whole book's LGD
    lgd_rises: bool  # in bad years. It does not if the LGDs are those of a downturn already.
    spread: float | None = None  # `spread_factor`, if it is not to follow the book

    def factor_at(self, scores: Floats | float) -> Floats:
        """At the same percentile as each standard normal value."""
        return np.asarray(np.interp(scores, SCORES, self.factors))

    def borrowers_correlation(self, pds: Floats) -> float:
        """The one at which borrowers with these PDs swing together as much as the pool does."""
        return float(scaled(self.correlation, self.spread or _spread(pds)))

    def held_at(self, pds: Floats) -> Self:
        """With the correlation of these borrowers, whatever becomes of them or is added to them."""
        return replace(self, spread=_spread(pds))


def outlook_of(
    history: History, posterior: Posterior, *, known_losses: int, lgd_rises: bool = True
) -> Outlook:
    """For the year that starts at time 0.

    Args:
        history: With times in years, of 0 or less.
        posterior: That of the history, after `for_a_book`.
        known_losses: The number of defaults whose loss is known.
        lgd_rises: Whether LGDs rise with the default rate.
    """
    forecast = posterior.forecast(1 - history.times[-1] if len(history.times) else 1)
    level = history.pooled_probit
    if len(history.times) and not history.defaults.any():
        # There is no rate to measure from, and PDs that come from such a history are an upper bound already.
        level = float(ndtri(forecast.default_rate))
    return Outlook(
        factors=tuple(as_factor(forecast.probits, level, posterior.correlation).tolist()),
        correlation=posterior.correlation,
        lgd_deviation=priors.LGD_DEVIATION / float(np.sqrt(1 + known_losses / priors.LGD_WORTH_IN_LOSSES)),
        lgd_rises=lgd_rises,
    )


def for_a_book(posterior: Posterior) -> Posterior:
    """A book's PDs say something of their own level, which matters where its history says next to nothing."""
    return posterior.with_pd_known_within(priors.MOST_DOUBT_ABOUT_PDS)


def _spread(pds: Floats) -> float:
    """PDs within a few percent of each other are taken as one, which is far quicker on a large book."""
    classes = (_CLASSES_PER_LOG * -np.log(pds.astype(np.float32) + np.float32(1e-9))).astype(np.int64)
    count, total = np.bincount(classes).astype(np.float64), sums(classes, pds)
    return min(spread_factor(total[count > 0] / count[count > 0], count[count > 0]), WIDEST_SPREAD)
