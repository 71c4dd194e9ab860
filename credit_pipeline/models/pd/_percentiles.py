"""Where a ratio stands among the statements that a model was fitted on."""

from typing import Self

import numpy as np
from pydantic import model_validator

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd._lookup import interpolate
from credit_pipeline.models.pd.stored import Stored, rounded

_POINTS = np.linspace(0.005, 0.995, 100)


def known_in_order(ratio: Floats) -> Floats:
    return np.sort(ratio[~np.isnan(ratio)])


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
        ordered = known_in_order(ratio)
        values, place = np.unique(rounded(ordered[(_POINTS * len(ordered)).astype(int)]), return_inverse=True)
        ranks = np.bincount(place, _POINTS) / np.bincount(place)
        missing = 1 - len(ordered) / len(ratio)
        return cls(ratios=values.tolist(), ranks=rounded(ranks), missing=rounded(missing))

    def rank(self, ratio: Floats) -> Floats:
        return interpolate(ratio, self.ratios, self.ranks)

    @property
    def median(self) -> float:
        return float(np.interp(0.5, self.ranks, self.ratios))
