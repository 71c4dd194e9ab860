"""The five-year PD, which leans on the one-year scorecard for what its own sample is too old to know."""

from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd.calibration import Calibration, calibrate
from credit_pipeline.models.pd.history import History
from credit_pipeline.models.pd.samples import Ratios
from credit_pipeline.models.pd.scorecard import Scorecard
from credit_pipeline.models.pd.stored import Stored, rounded

_YEAR = 365.25


class Blend(Stored):
    one_year_weight: float = Field(gt=0, lt=1)  # of that scorecard's score. The five-year one has the rest.
    calibration: Calibration

    @classmethod
    def fit(
        cls, history: History, one: Scorecard, five: Scorecard, *, central_tendency: float | None = None
    ) -> Self | None:
        """Weigh the two scorecards' scores, and calibrate their mean to the five-year outcomes.

        The five-year sample stops four years before the one-year sample, and its horizons overlap. So each
        scorecard is weighed by whole horizons: the five-year one by the years of its filings over five, and
        the one-year one by the later years that it alone has seen. Ten years of filings give 2 to 4.

        Args:
            history: What both were fitted on.
            one: The scorecard at one year.
            five: That at five years.
            central_tendency: The mean five-year PD of the one-year sample, in (0, 1). None is the default
                rate by the life table, which takes in each statement for as long as it has been followed.

        Returns:
            The blend, or None if the one-year scorecard has no input, or has seen no later filing.

        Source:
            Our own. The life table is Kaplan and Meier's (1958).
        """
        recent, matured = history.rows(1), history.rows(5)
        filed, last = history.filed[matured].astype(int), history.filed[recent].max().astype(int)
        own, later = (np.ptp(filed) / _YEAR + 1) / 5, (last - filed.max()) / _YEAR
        if later <= 0 or not one.coefficients:
            return None
        weight = rounded(later / (own + later))
        score = _score(weight, one, five, history.columns)
        calibration = calibrate(
            score[matured],
            history.outcomes[5][matured],
            central_tendency=central_tendency or life_table_rate(history),
            population=score[recent],
        )
        return cls(one_year_weight=weight, calibration=calibration)

    def pd(self, one: Scorecard, five: Scorecard, ratios: Ratios) -> Floats:
        return self.calibration.pd(_score(self.one_year_weight, one, five, ratios))

    def terms(self, one: Scorecard, five: Scorecard, ratios: Ratios) -> dict[str, Floats]:
        """Each input's part in the blended score."""
        found = {name: self.one_year_weight * term for name, term in one.terms(ratios).items()}
        for name, term in five.terms(ratios).items():
            found[name] = found.get(name, 0) + (1 - self.one_year_weight) * term
        return found


def life_table_rate(history: History) -> float | None:
    """The five-year default rate, from each year's rate among the statements that were followed through it.

    It is None if no statement has outcomes at both ends of one of those years.
    """
    survival = 1 - np.nanmean(history.outcomes[1])
    for earlier, later in pairwise(history.outcomes.values()):
        if not len(at_risk := later[(earlier == 0) & ~np.isnan(later)]):
            return None
        survival *= 1 - at_risk.mean()
    return float(1 - survival) if survival > 0 else None


def _score(weight: float, one: Scorecard, five: Scorecard, ratios: Ratios) -> Floats:
    return weight * one.score(ratios) + (1 - weight) * five.score(ratios)
