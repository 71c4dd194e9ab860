"""What the model reads of a loan. Each input is a label: a category, or the band that a number falls in."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pandas import factorize

from credit_pipeline.models.arrays import Floats, Integers

UNKNOWN = -1
OLDEST = 20  # years. Older loans share one band.


@dataclass(frozen=True)
class Labels:
    """A label for each row, as its place in `names`, or UNKNOWN."""

    codes: NDArray[Any]
    names: tuple[str, ...] = ()

    @classmethod
    def of(cls, values: Iterable[str | None]) -> "Labels":
        codes, names = factorize(np.array(list(values), object), sort=True)
        return cls(codes, tuple(names))

    @classmethod
    def joined(cls, parts: Sequence["Labels"]) -> "Labels":
        """One after the other. Names that differ among the parts are sorted."""
        if all(part.names == parts[0].names for part in parts):
            return cls(np.concatenate([part.codes for part in parts]), parts[0].names)
        names = tuple(sorted({name for part in parts for name in part.names}))
        places = {name: place for place, name in enumerate(names)}
        return cls(np.concatenate([part.look_up(places, UNKNOWN) for part in parts]), names)

    def take(self, rows: NDArray[Any]) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def look_up(self, values: Mapping[str, float], default: float) -> NDArray[Any]:
        """Each row's value. An unknown label, and one that `values` lacks, has the default."""
        return np.array([*(values.get(name, default) for name in self.names), default])[self.codes]

    def totals(self, weights: Floats | None = None) -> Floats:
        """The rows, or their weights, with each name. Those with none come last."""
        return np.roll(np.bincount(self.codes + 1, weights, len(self.names) + 1), -1).astype(float)

    def name(self, row: int) -> str | None:
        return None if self.codes[row] == UNKNOWN else self.names[self.codes[row]]


Inputs = Mapping[str, Labels]


@dataclass(frozen=True)
class Input:
    """`shape` says how its effects are shrunk.

    Those of a category go toward the average, and those of smooth bands toward their neighbours'. Rising ones
    never fall from one label to the next.
    """

    title: str
    shape: Literal["category", "smooth", "rising"]
    edges: tuple[float, ...] = ()  # the least value of each band but the first
    bands: tuple[str, ...] = ()

    def banded(self, values: NDArray[Any]) -> Labels:
        """NaN is unknown."""
        codes = np.full(len(values), UNKNOWN, np.int16)
        if (is_known := ~np.isnan(values)).any():
            codes += is_known
            highest = np.nanmax(values)
            for edge in (edge for edge in self.edges if edge <= highest):  # far quicker than a search
                codes += values >= edge
        return Labels(codes, self.bands)


def _in_bands(title: str, edges: Sequence[float], form: str) -> Input:
    ends = [format(edge, form) for edge in edges]
    between = (f"{low} to {high}" for low, high in pairwise(ends))
    return Input(title, "smooth", tuple(edges), (f"under {ends[0]}", *between, f"{ends[-1]} or more"))


_AGES = ("under 1 year", "1 year", *(f"{age} years" for age in range(2, OLDEST)), f"{OLDEST} years or more")
_ARREARS = ("none", "1 to 29 days", "30 to 59 days", "60 days or more")
_AMOUNTS = [step * 10**power for power in range(3, 12) for step in (1, 2, 5)]

INPUTS = {
    "grade": Input("Grade", "rising"),
    "arrears": Input("Arrears", "rising", (1, 30, 60), _ARREARS),
    "age": Input("Age", "smooth", tuple(range(1, OLDEST + 1)), _AGES),
    "vintage": Input("Year granted", "category"),
    "product": Input("Product", "category"),
    "amount": _in_bands("Amount granted", _AMOUNTS, ","),
    "size": Input("Size class", "category"),
    "industry": Input("Industry", "category"),
    "region": Input("Region", "category"),
    "limit_use": _in_bands("Use of the limit", (0.25, 0.5, 0.75, 0.9), ".0%"),
    "loan_to_value": _in_bands("Loan-to-value", (0.5, 0.7, 0.85, 1, 1.25), ".0%"),
}
#: These follow from the calendar. The other inputs make a loan's profile.
OF_TIME = ("age", "vintage")


def time_inputs(granted: Integers, month: int) -> dict[str, Labels]:
    """The age and the vintage at a month's end. Months are numbered as `Month.number`, or are UNKNOWN."""
    is_known = granted != UNKNOWN
    last = max(month, int(granted.max(initial=0))) // 12
    first = int(granted.min(initial=12 * last, where=is_known)) // 12
    return {
        "age": Labels(np.where(is_known, ((month - granted) // 12).clip(0, OLDEST), UNKNOWN), _AGES),
        "vintage": Labels(
            np.where(is_known, granted // 12 - first, UNKNOWN), tuple(map(str, range(first, last + 1)))
        ),
    }


def renumbered(numbers: Integers, span: int) -> tuple[Integers, Integers]:
    """Each one's place among those that occur, and those in order. They run from 0 to below `span`."""
    if span > 4 * len(numbers):  # or else marking them is quicker than hashing
        place, occurring = factorize(numbers, sort=True)
        return place, occurring
    occurs, places = np.zeros(span, bool), np.empty(span, np.int64)
    occurs[numbers] = True
    occurring = np.flatnonzero(occurs)
    places[occurring] = np.arange(len(occurring))
    return places.take(numbers), occurring


def distinct(columns: Iterable[Labels], rows: int) -> tuple[Integers, Integers]:
    """Each row's place among the distinct rows, which are in order, and a row that stands for each."""
    key, span = np.zeros(rows, np.int64), 1
    for column in columns:
        if rows and (low := int(column.codes.min())) < (high := int(column.codes.max())):
            if span * (high - low + 1) >= 2**62:
                key, span = factorize(key, sort=True)[0], rows
            key *= high - low + 1
            key += column.codes - low
            span *= high - low + 1
    place, _ = renumbered(key, span)
    examples = np.zeros(place.max(initial=-1) + 1, np.int64)
    examples[place] = np.arange(rows)
    return place, examples
