"""A book as cells of near-equal borrowers, and the moments of each cell's loss in a given year."""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from pandas import factorize
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats, Integers, sums
from credit_pipeline.models.capital.borrowers import Borrowers

#: The widths of a cell, in the log of the odds of default, the log of the LGD, and the correlation.
_PD_STEP, _LGD_STEP, _CORRELATION_STEP = 0.2, 0.15, 0.002
_STEPS_IN_A_KEY = 512  # which is more than any of the three has
_TINY = 1e-300


class Moments(NamedTuple):
    """Each has the shape (years, cells). Given the year, borrowers are independent, so these add up."""

    mean: Floats
    variance: Floats
    third: Floats  # central


@dataclass(frozen=True)
class Cells:
    """Arrays of shape (cells,). The first three are means, which keep the expected loss as it is."""

    pd: Floats
    lgd: Floats
    correlation: Floats
    loss: Floats  # the sum of the borrowers' losses on default
    squares: Floats  # of their squares
    cubes: Floats

    @classmethod
    def singly(cls, book: Borrowers, correlation: Floats) -> Self:
        """A cell for each borrower."""
        return cls(book.pd, book.lgd, correlation, book.loss, book.loss**2, book.loss**3)

    @classmethod
    def pooled(cls, book: Borrowers, correlation: Floats, apart: Integers) -> tuple[Self, Integers]:
        """Also each borrower's cell. Those at the places `apart` have the first cells, one each."""
        lgd, loss = book.lgd, book.loss
        keys, odds = np.zeros(len(loss), np.int32), book.pd / np.maximum(1 - book.pd, 1e-9)
        for values, step in (odds, _PD_STEP), (lgd, _LGD_STEP):
            # Single precision is ample to tell the cell, and several times as quick.
            keys += np.rint(np.log(values.astype(np.float32).clip(1e-12, 1e12)) / step).astype(np.int32)
            keys = (keys + _STEPS_IN_A_KEY // 2) * _STEPS_IN_A_KEY
        keys += (correlation / _CORRELATION_STEP).astype(np.int32)
        keys[apart] = -1 - np.arange(len(apart))
        cell = factorize(np.concatenate([keys[apart], keys]))[0][len(apart) :]
        total, squares = sums(cell, loss), loss * loss
        pd, lgd, correlation = (sums(cell, loss * each) / total for each in (book.pd, lgd, correlation))
        return cls(pd, lgd, correlation, total, sums(cell, squares), sums(cell, squares * loss)), cell

    def __getitem__(self, places: slice) -> "Cells":
        return Cells(*(getattr(self, field.name)[places] for field in fields(self)))

    def rates(self, factors: Floats, *, lgd_rises: bool) -> tuple[Floats, Floats]:
        """The PD and the LGD in each year, of shape (years, cells).

        After Frye and Jacobs, the loss rate follows the year as a default rate would whose PD were the
        expected loss rate. That has no meaning for an LGD of 100% or more, which stays as it is.
        """
        shock, own = np.sqrt(self.correlation) * factors[:, None], np.sqrt(1 - self.correlation)
        pd = np.maximum(ndtr((ndtri(self.pd) + shock) / own), _TINY)
        if not lgd_rises:
            return pd, np.broadcast_to(self.lgd, pd.shape)
        loss_rate = np.maximum(ndtr((ndtri(self.pd * np.minimum(self.lgd, 1)) + shock) / own), _TINY)
        return pd, np.where(self.lgd < 1, loss_rate / pd, self.lgd)

    def moments(self, factors: Floats, *, lgd_rises: bool, lgd_variance: float) -> Moments:
        """An LGD below 100% is a beta variable, whose variance is `lgd_variance` × LGD × (1 − LGD)."""
        pd, lgd = self.rates(factors, lgd_rises=lgd_rises)
        rise = lgd / self.lgd
        first = pd * rise
        second = first * rise
        third = second * rise
        if lgd_variance:
            odds = np.maximum(1 - lgd, 0) / np.maximum(lgd, 1e-12)
            wider = 1 + lgd_variance * odds
            second, third = second * wider, third * wider * (1 + 2 * lgd_variance * odds / (1 + lgd_variance))
        variance = np.maximum(second - first * first, 0)
        central = third - first * (3 * variance + first * first)
        return Moments(first * self.loss, variance * self.squares, central * self.cubes)
