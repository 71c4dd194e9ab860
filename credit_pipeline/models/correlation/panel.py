"""The counts of several classes, side by side."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from pandas import DataFrame

from credit_pipeline.models.arrays import Floats, Integers


@dataclass(frozen=True)
class Panel:
    """A row for each period and a column for each segment. A period that a segment lacks has no obligors."""

    segments: tuple[str, ...]
    defaults: Integers
    obligors: Integers

    @classmethod
    def of(cls, counts: DataFrame) -> "Panel":
        """From rows of `period`, `segment`, `obligors` and `defaults`."""
        _, row = np.unique(counts.period.to_numpy(), return_inverse=True)
        segments, column = np.unique(counts.segment.to_numpy(), return_inverse=True)
        defaults, obligors = np.zeros((2, row.max() + 1, len(segments)), dtype=np.int64)
        defaults[row, column], obligors[row, column] = counts.defaults, counts.obligors
        return cls(tuple(map(str, segments)), defaults, obligors)

    def overlapping(self, periods: int) -> "Panel":
        """The segments that have so many periods in common with another."""
        present = self.obligors > 0
        kept = (present & (present.sum(axis=1, keepdims=True) > 1)).sum(axis=0) >= periods
        rows = np.ix_(present[:, kept].any(axis=1), kept)
        return Panel(tuple(compress(self.segments, kept)), self.defaults[rows], self.obligors[rows])

    @property
    def rates(self) -> Floats:
        return self.defaults / np.maximum(self.obligors, 1)
