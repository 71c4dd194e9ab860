"""How a book's borrowers default, as the simulation takes it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pandas import factorize
from scipy.special import ndtr

from credit_pipeline.models.arrays import Flags, Floats, Integers, sums
from credit_pipeline.models.factors import Factor

STRONGEST_TILT = 12
_ROUGHLY = 0.2  # the width of a class of borrowers, where they only show where to sample


@dataclass(frozen=True)
class Defaults:
    """How borrowers default: with a PD of Φ(level + slope × factor), or of that score itself."""

    level: Floats
    slope: Floats
    loss: Floats  # the mean, on default
    factor: Factor
    sector: Integers
    matrix: Floats  # of correlations between the sectors' factors
    probit: bool = True
    lgd_shapes: Floats | None = None
    count: Floats | float = 1.0  # how many borrowers each row stands for

    def pd_at(self, factors: Floats) -> Floats:
        return self.pd_of(self.level + self.slope * factors[self.sector])

    def pd_of(self, score: Floats) -> Floats:
        return ndtr(score) if self.probit else np.clip(score, 0, 1)

    def pd_along(self, leading: Floats, year: float) -> tuple[Floats, Floats]:
        """The PDs where the leading variable is `year`, and how fast they rise with it."""
        low, high = (self.pd_at(self.factor.from_normal(leading * (year + step))) for step in (-0.25, 0.25))
        return (low + high) / 2, (high - low) / 0.5

    def odds_growth(self, tilt: float) -> Floats:
        """What a tilt multiplies each borrower's odds by, less 1."""
        return np.expm1(np.minimum(tilt * self.loss, STRONGEST_TILT))

    def rows(self, chosen: Integers | Flags) -> Self:
        shapes = None if self.lgd_shapes is None else self.lgd_shapes[chosen]
        own = {name: getattr(self, name)[chosen] for name in ("level", "slope", "loss", "sector")}
        return replace(self, lgd_shapes=shapes, **own)

    def classes(self, width: float, *more: Floats) -> Integers:
        """A number that borrowers of one sector share if their PDs are alike in every year, and `more`."""
        if self.probit:
            scale = np.sqrt(1 + self.slope**2)
            threshold, loading = np.clip(self.level / scale, -40, 40), self.slope / scale
        else:
            pd = np.maximum(self.level, 1e-20)
            threshold, loading = np.log(pd) / 2.5, self.slope / pd / 4
        return numbered(self.sector, threshold / width, loading / (width / 4), *more)

    def merged(self, classes: Integers) -> Self:
        """A row for each class. Its count and its loss keep the sums of the losses and of their squares."""
        weights = self.count * self.loss + 1e-100
        total = sums(classes, weights)
        level, slope, loss = (
            sums(classes, weights * each) / total
            for each in (np.minimum(self.level, 1e9), self.slope, self.loss)
        )
        sector = np.empty(len(total), np.int64)
        sector[classes] = self.sector
        count = total / np.maximum(loss, 1e-100)
        return replace(self, level=level, slope=slope, loss=loss, sector=sector, lgd_shapes=None, count=count)

    def outline(self) -> tuple[Self, Integers]:
        """The book in a few rows, which is enough to plan a simulation by, and each borrower's row."""
        classes = self.classes(_ROUGHLY, size_classes(self.loss))
        return self.merged(classes), classes


def size_classes(losses: Floats) -> Floats:
    """Each is √2 times the one before."""
    return np.floor(2 * np.log2(np.maximum(losses, 1e-15 * losses.max() + 1e-100)))


def numbered(*columns: Floats | Integers) -> Integers:
    """The rank of each row among the distinct ones, once they are rounded down. The first column leads."""
    keys = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        steps = (column - np.floor(column.min())).astype(np.int64)
        keys = keys * (steps.max() + 1) + steps
    return np.asarray(factorize(keys, sort=True)[0])
