"""Which statements a model may learn from, and how much evidence they hold."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Self, TypeAlias

import numpy as np
from pandas import DataFrame, DateOffset, Timestamp

from credit_pipeline.models.arrays import Flags, Floats, Integers

HORIZONS = (1, 5)
#: Fewer defaults than this give no transform and no accuracy ratio.
FEWEST = 10


class Columns:
    """Statements' figures as plain arrays, and their firms, for fits on many subsets of the same rows.

    A subset copies a column, and sorts it, only when that is first asked for.
    """

    def __init__(self, fetch: Callable[[str], Floats], firms: Integers) -> None:
        self.firms = firms  # numbered in the order of their names
        self._fetch, self._columns, self._ordered = fetch, dict[str, Floats](), dict[str, Floats]()

    @classmethod
    def of(cls, sample: DataFrame, names: Iterable[str]) -> Self:
        columns = {name: sample[name].to_numpy(float) for name in names}
        return cls(columns.__getitem__, firm_numbers(sample))

    def __len__(self) -> int:
        return len(self.firms)

    def __getitem__(self, name: str) -> Floats:
        if name not in self._columns:
            self._columns[name] = self._fetch(name)
        return self._columns[name]

    def ordered(self, name: str) -> Floats:
        """The known values, from the least up."""
        if name not in self._ordered:
            self._ordered[name] = known_in_order(self[name])
        return self._ordered[name]

    def take(self, rows: Integers) -> "Columns":
        return Columns(lambda name: self[name].take(rows), self.firms.take(rows))

    def beside(self, more: dict[str, Floats]) -> "Columns":
        return Columns(lambda name: more[name] if name in more else self[name], self.firms)


Ratios: TypeAlias = DataFrame | Columns


def column(ratios: Ratios, name: str) -> Floats:
    return np.asarray(ratios[name], np.float64)


def known_in_order(ratio: Floats) -> Floats:
    ordered = np.sort(ratio)  # which puts NaN last
    return ordered[: ordered.searchsorted(np.nan)]


def firm_numbers(sample: DataFrame) -> Integers:
    """Each row's firm, from 0. With no column `firm`, each row is a firm of its own."""
    return sample.firm.factorize(sort=True)[0] if "firm" in sample else np.arange(len(sample))


def matured(ratios: DataFrame, horizon: int, day: date) -> DataFrame:
    """The statements in the model's scope whose horizon had ended by that day, and whose outcome is known."""
    ended = ratios.filed_date + DateOffset(years=horizon) <= Timestamp(day)
    return ratios[ended & ratios.excluded.isna() & ratios[f"defaulted_{horizon}y"].notna()]


def outcomes(sample: DataFrame, horizon: int) -> Floats:
    return sample[f"defaulted_{horizon}y"].to_numpy(float)


def defaulted_firms(observed: Floats, firms: Integers) -> int:
    """One default follows up to five of a firm's statements at five years, and is evidence only once."""
    return len(np.unique(firms[observed > 0]))


def repeats(observed: Floats | Flags, firms: Integers) -> float:
    """By how much that raises the variance of a count of defaults: Kish's design effect, 1 or more."""
    counts = np.unique(firms[observed > 0], return_counts=True)[1]
    return float(counts @ counts / counts.sum()) if len(counts) else 1.0


def has_enough(observed: Floats, firms: Integers, min_defaults: int) -> bool:
    """Whether so many firms defaulted, and so many statements were followed by no default."""
    return bool(min(defaulted_firms(observed, firms), len(observed) - observed.sum()) >= min_defaults)
