"""What every loss model gives, and the risk measures of a distribution of losses."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from pandas import DataFrame, Index

from credit_pipeline.core.errors import DataError
from credit_pipeline.models.arrays import Floats, Integers

#: The levels at which a distribution is described, beside any that are asked for.
LEVELS = (
    *(0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.9, 0.95, 0.975),
    *(0.99, 0.995, 0.9975, 0.999, 0.9995, 0.9997, 0.9999),
)


class BreakdownError(DataError):
    """An approximation has no answer for this book. A run goes on without that model."""


class Remark(str):
    """The text of a note or a warning, with the code by which programs know it."""

    code: str

    def __new__(cls, code: str, text: str) -> "Remark":
        remark = super().__new__(cls, text)
        remark.code = code
        return remark

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        """For copying and pickling."""
        return self.code, str(self)


def code_of(text: str, otherwise: str) -> str:
    return text.code if isinstance(text, Remark) else otherwise


@dataclass(frozen=True)
class Losses:
    """The distribution of a year's loss under one model, and each borrower's share of its tail."""

    confidence: float
    expected: Floats  # by borrower
    #: `var` and `expected_shortfall` by `confidence`, and their standard errors if they are simulated.
    levels: DataFrame
    #: Works out each borrower's share of VaR and of the shortfall, which can take as long as the totals did.
    shares: Callable[[], tuple[Floats, Floats]]
    scenarios: int | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def at_confidence(self) -> dict[str, float]:
        """The figures of `levels` that it has at its own confidence."""
        return {str(name): float(value) for name, value in self.levels.loc[self.confidence].dropna().items()}

    @property
    def var(self) -> float:
        return float(self.levels["var"][self.confidence])

    @property
    def capital(self) -> float:
        return self.var - float(self.expected.sum())

    def by_borrower(self) -> dict[str, Floats]:
        at_var, in_tail = self.shares()
        return {
            "capital": at_var - self.expected,
            "expected_loss": self.expected,
            "expected_shortfall": in_tail,
        }


def with_levels(confidence: float, more: Iterable[float] = ()) -> Floats:
    return np.array(sorted({*LEVELS, confidence, *more}))


def level_table(levels: Floats, **columns: Floats) -> DataFrame:
    return DataFrame(columns, index=Index(levels, name="confidence"))


class Distribution:
    """VaR and the expected shortfall of a discrete distribution of losses.

    Its methods take `tail`, an array of 1 − confidence. Sums run from the top, where they are precise.

    Parameters
    ----------
    losses : array of shape (n,)
        In rising order.
    probabilities : array of shape (n,)
        Of each loss.
    """

    def __init__(self, losses: Floats, probabilities: Floats) -> None:
        self.losses = losses
        self._beyond = np.append(probabilities[:0:-1].cumsum()[::-1], 0)
        self._rising = -self._beyond
        self._loss_beyond = np.append((probabilities * losses)[:0:-1].cumsum()[::-1], 0)

    def place(self, tail: Floats) -> Integers:
        """The index of VaR: the first loss that is exceeded with no more than each probability."""
        return np.searchsorted(self._rising, -tail * (1 + 1e-9))

    def var(self, tail: Floats) -> Floats:
        return self.losses[self.place(tail)]

    def expected_shortfall(self, tail: Floats) -> Floats:
        """The mean of the worst losses, with only so much of an atom at VaR as fills the tail."""
        place = self.place(tail)
        return (self._loss_beyond[place] + (tail - self._beyond[place]) * self.losses[place]) / tail

    def interpolated_var(self, tail: Floats) -> Floats:
        return np.interp(-tail, self._rising, self.losses)


def below_the_mean(table: DataFrame, confidence: float, expected: Floats) -> tuple[Remark, ...]:
    """A warning where VaR hides the book's risk. At a low level it is below the mean in any book."""
    if confidence < 0.9 or table["var"][confidence] >= expected.sum() * (1 - 1e-9):
        return ()
    text = (
        "VaR is below the expected loss, so capital is negative. The book's risk is in losses too rare to "
        "count at this level, such as the default of one very large loan. Read the expected shortfall."
    )
    return (Remark("var_below_expected_loss", text),)


def scaled_to(parts: Floats, total: float) -> Floats:
    """The parts in the same proportions, adding up to the total. Parts that add up to 0 stay as they are."""
    return parts * (total / whole) if (whole := parts.sum()) else parts
