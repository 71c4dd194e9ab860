"""Statements with their outcomes at each horizon, as far as those were known."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame, DateOffset, DatetimeIndex

from credit_pipeline.models.arrays import Flags, Floats, Integers
from credit_pipeline.models.pd.samples import Columns, has_enough

Days = NDArray[np.datetime64]

_YEARS = (1, 2, 3, 4, 5)


@dataclass(frozen=True)
class History:
    """Every history made from another has the same rows, and only knows fewer of their outcomes."""

    columns: Columns
    filed: Days
    ends: dict[int, Days]  # by horizon in years: the day on which it ends
    outcomes: dict[int, Floats]  # the same: 1 for a default within it, 0 for none, and NaN if not known

    @classmethod
    def of(cls, ratios: DataFrame, names: Iterable[str], known_by: date) -> Self:
        """From the table of ratios, with those columns. An excluded statement has no outcome."""
        filed = ratios.filed_date.to_numpy("datetime64[D]")
        days, place = np.unique(filed, return_inverse=True)
        years = [year for year in _YEARS if f"defaulted_{year}y" in ratios]
        ends = {
            y: (DatetimeIndex(days) + DateOffset(years=y)).to_numpy("datetime64[D]")[place] for y in years
        }
        outcomes = {y: ratios[f"defaulted_{y}y"].to_numpy(float, na_value=np.nan) for y in years}
        whole = cls(Columns.of(ratios, names), filed, ends, outcomes)
        return whole.without(ratios.excluded.notna().to_numpy()).known_by(np.datetime64(known_by))

    def known_by(self, day: np.datetime64) -> Self:
        """With only the outcomes of horizons that had ended by that day."""
        known = {y: np.where(self.ends[y] <= day, each, np.nan) for y, each in self.outcomes.items()}
        return replace(self, outcomes=known)

    def without(self, hidden: Flags) -> Self:
        return replace(
            self, outcomes={y: np.where(hidden, np.nan, each) for y, each in self.outcomes.items()}
        )

    def shuffled(self, horizon: int, seed: int) -> Self:
        """With that horizon's outcomes dealt out at random among the statements that have one."""
        outcomes, rows = self.outcomes[horizon].copy(), self.rows(horizon)
        outcomes[rows] = np.random.default_rng(seed).permutation(outcomes[rows])
        return replace(self, outcomes={horizon: outcomes})

    def rows(self, horizon: int) -> Integers:
        """Those whose outcome is known."""
        return np.flatnonzero(~np.isnan(self.outcomes.get(horizon, [])))

    def sample(self, horizon: int) -> tuple[Columns, Floats]:
        """Those statements, and their outcomes."""
        rows = self.rows(horizon)
        return self.columns.take(rows), self.outcomes[horizon].take(rows)

    def has_enough(self, horizon: int, min_defaults: int) -> bool:
        if horizon not in self.outcomes:
            return False
        columns, observed = self.sample(horizon)
        return has_enough(observed, columns.firms, min_defaults)
