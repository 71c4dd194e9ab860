"""Where a ratio stands among the statements that a model was fitted on."""

from typing import Self

import numpy as np
from pydantic import model_validator

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd._lookup import interpolate
from credit_pipeline.models.pd.samples import known_in_order
from credit_pipeline.models.pd.stored import Stored, rounded

_POINTS = np.linspace(0.005, 0.995, 100)


class Percentiles(Stored):
    ratios: list[float]
    ranks: list[float]  # from 0 to 1. Firms with one value share the middle of their ranks.
    missing: float  # the share of statements with no value

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if not len(self.ratios) == len(self.ranks) > 0 or self.ratios != sorted(self.ratios):
            raise ValueError("It needs a rank for each ratio, in rising order")
        return self

    @classmethod
    def of(cls, ratio: Floats) -> "Percentiles":
        return cls.of_ordered(known_in_order(ratio), len(ratio))

    @classmethod
    def of_ordered(cls, ordered: Floats, statements: int) -> "Percentiles":
        """From the known values in rising order, among so many statements."""
        values = np.array(rounded(ordered[(_POINTS * len(ordered)).astype(int)]))
        is_new = np.concatenate([[True], values[1:] > values[:-1]])
        place = is_new.cumsum() - 1
        ranks = np.bincount(place, _POINTS) / np.bincount(place)
        *ranks, missing = rounded(np.append(ranks, 1 - len(ordered) / statements))
        return cls(ratios=values[is_new].tolist(), ranks=ranks, missing=missing)

    def rank(self, ratio: Floats) -> Floats:
        return interpolate(ratio, self.ratios, self.ranks)

    @property
    def median(self) -> float:
        return float(np.interp(0.5, self.ranks, self.ratios))
