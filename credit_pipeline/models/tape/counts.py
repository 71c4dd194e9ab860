"""A history of 12-month windows, as counts of the borrowers and loans that are alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pandas import Index

from credit_pipeline.models.arrays import Flags, Floats, Integers, sums
from credit_pipeline.models.tape.inputs import UNKNOWN, Inputs, Labels, distinct, renumbered, time_inputs
from credit_pipeline.models.tape.loans import OpenLoans

#: Beside the inputs, a profile has the segment whose default rate the model must beat.
SEGMENT = "segment"
_COUNTED = ("borrowers", "defaults", "could_pay_off", "payoffs")


@dataclass(frozen=True)
class Window:
    """The loans that were performing at a month's end, and what became of each in the next 12 months."""

    month: int
    loans: OpenLoans
    defaulted: Flags  # its borrower did
    could_pay_off: Flags  # it neither defaulted nor fell due
    paid_off: Flags


@dataclass(frozen=True)
class Counts:
    """A row for each profile and cell of time that has any loan, from the first year to the last.

    Years count back from the last month: year 0 has the windows that end in the last 12 months, and year −1
    those of the 12 before. A borrower is counted in the row of its largest loan.
    """

    last_month: int
    profiles: Inputs
    cells: Inputs  # the age, the vintage and the year
    profile: Integers
    cell: Integers
    year: Integers
    is_yearly: Flags  # whether its window is the last of its year. Those windows do not overlap.
    borrowers: Floats
    defaults: Floats
    could_pay_off: Floats
    payoffs: Floats
    #: For each default that is counted, in order, its row and the hash of its borrower.
    default_rows: Integers
    defaulters: NDArray[np.uint64]

    def rows_until(self, year: int) -> int:
        """How many of the first rows are of that year or an earlier one."""
        return int(np.searchsorted(self.year, year, side="right"))

    def yearly_rows(self, year: int) -> slice:
        """Those of a year's last window. Its others began in the year before, and share defaults with it."""
        first, end = self.rows_until(year - 1), self.rows_until(year)
        return slice(end - int(np.count_nonzero(self.is_yearly[first:end])), end)

    def defaulted_borrowers(self, year: int) -> int:
        """Those of the windows until that year, each once."""
        return int(np.searchsorted(self._first_defaults, self.rows_until(year)))

    @cached_property
    def _first_defaults(self) -> Integers:
        """The row of each defaulter's first, in order."""
        return self.default_rows[~Index(self.defaulters).duplicated()]

    def totals(self, name: str, weights: Floats, first: int = 0) -> Floats:
        """As `Labels.totals` of an input, over as many rows from `first` as there are weights."""
        labels, place = (
            (self.cells[name], self.cell) if name in self.cells else (self.profiles[name], self.profile)
        )
        return labels.totals(sums(place[first : first + len(weights)], weights, len(labels.codes)))


@dataclass(frozen=True)
class Tally:
    """Some rows of counts. Until they are pooled, several may be alike."""

    profiles: Inputs
    cells: Inputs
    profile: Integers
    cell: Integers
    counts: dict[str, NDArray[Any]]
    default_rows: Integers
    defaulters: NDArray[np.uint64]

    @classmethod
    def of(cls, window: Window) -> "Tally":
        loans = window.loans
        first = int(loans.granted.min(initial=loans.month, where=loans.granted != UNKNOWN))
        granted = np.r_[UNKNOWN, first : max(loans.month, loans.granted.max()) + 1]
        cells = time_inputs(granted, loans.month)
        cell, defaults = np.maximum(loans.granted - first + 1, 0), window.defaulted & loans.is_largest
        counted = (loans.is_largest, defaults, window.could_pay_off, window.paid_off)
        counts, rows = dict(zip(_COUNTED, counted, strict=True)), np.flatnonzero(defaults)
        return cls(loans.profiles, cells, loans.profile, cell, counts, rows, loans.borrower[rows])

    @classmethod
    def joined(cls, parts: Sequence["Tally"]) -> "Tally":
        def labels(tables: list[Inputs]) -> Inputs:
            return {name: Labels.joined([table[name] for table in tables]) for name in tables[0]}

        def places(numbers: list[Integers], sizes: Iterable[int]) -> Integers:
            joined = np.concatenate(numbers)
            pieces = np.split(joined, list(accumulate(map(len, numbers))))
            for piece, start in zip(pieces[1:], accumulate(sizes), strict=True):
                piece += start
            return joined

        return cls(
            labels([part.profiles for part in parts]),
            labels([part.cells for part in parts]),
            places([part.profile for part in parts], (_size(part.profiles) for part in parts)),
            places([part.cell for part in parts], (_size(part.cells) for part in parts)),
            {name: np.concatenate([part.counts[name] for part in parts]) for name in _COUNTED},
            places([part.default_rows for part in parts], (len(part.cell) for part in parts)),
            np.concatenate([part.defaulters for part in parts]),
        )

    def renumbered(self) -> "Tally":
        """With each profile and each cell that has a row once, and in order."""
        (profiles, profile), (cells, cell) = _once(self.profiles, self.profile), _once(self.cells, self.cell)
        return replace(
            self,
            profiles=profiles,
            cells=cells,
            profile=profile.take(self.profile),
            cell=cell.take(self.cell),
        )

    def pooled(self) -> "Tally":
        """With the rows that are alike added up, and in order."""
        (profiles, profile), (cells, cell) = _once(self.profiles, self.profile), _once(self.cells, self.cell)
        key = (profile * _size(cells)).take(self.profile)
        key += cell.take(self.cell)
        place, keys = renumbered(key, _size(profiles) * _size(cells))
        counts = {name: _added(place, each, len(keys)) for name, each in self.counts.items()}
        profile = keys // _size(cells)
        cell = keys - profile * _size(cells)
        return Tally(profiles, cells, profile, cell, counts, place[self.default_rows], self.defaulters)


def count_windows(windows: Iterable[Window], last_month: int) -> Counts | None:
    """Count windows that come in order of time and end by `last_month`. None if they have no loan."""
    return count_tallies(tally_windows(windows, last_month), last_month)


def year_of(month: int, last_month: int) -> int:
    """The year in `Counts` of a window that starts in that month."""
    return -((last_month - 12 - month) // 12)


def tally_windows(windows: Iterable[Window], last_month: int) -> dict[int, Tally]:
    """A tally of each year's last window, and one of its others, each by the month of its first."""

    def place_in_time(window: Window) -> tuple[int, bool]:
        return year_of(window.month, last_month), (last_month - window.month) % 12 == 0

    tallies = {}
    for _, group in groupby((window for window in windows if len(window.defaulted)), place_in_time):
        parts = {window.month: Tally.of(window).pooled() for window in group}
        first, *others = parts.values()
        tallies[min(parts)] = Tally.joined([first, *others]).pooled() if others else first
    return tallies


def count_tallies(tallies: dict[int, Tally], last_month: int) -> Counts | None:
    """Of those of `tally_windows`, in order of time. It empties them, to free their memory."""
    if not tallies:
        return None
    years = np.array([year_of(month, last_month) for month in tallies])
    yearly = [(last_month - month) % 12 == 0 for month in tallies]
    sizes, cells = zip(*((len(each.cell), _size(each.cells)) for each in tallies.values()), strict=True)
    year = Labels(np.repeat(years - years[0], cells), tuple(map(str, range(years[0], 1))))
    whole = Tally.joined(list(tallies.values()))
    tallies.clear()
    whole = replace(whole, cells={**whole.cells, "year": year})
    whole, order = whole.renumbered(), np.lexsort((whole.defaulters, whole.default_rows))
    return Counts(
        last_month=last_month,
        profiles=whole.profiles,
        cells=whole.cells,
        profile=whole.profile,
        cell=whole.cell,
        year=np.repeat(years, sizes),
        is_yearly=np.repeat(yearly, sizes),
        default_rows=whole.default_rows[order],
        defaulters=whole.defaulters[order],
        **whole.counts,
    )


def _size(table: Inputs) -> int:
    return len(next(iter(table.values())).codes)


def _once(table: Inputs, rows: Integers) -> tuple[Inputs, Integers]:
    """The distinct ones among these rows of a table, and the place among them of each row of the table."""
    is_used = np.zeros(_size(table), bool)
    is_used[rows] = True
    used = np.flatnonzero(is_used)
    place, examples = distinct((labels.take(used) for labels in table.values()), len(used))
    places = np.zeros(_size(table), np.int64)
    places[used] = place
    return {name: labels.take(used[examples]) for name, labels in table.items()}, places


def _added(place: Integers, counts: NDArray[Any], size: int) -> Floats:
    if counts.dtype == bool and 2 * np.count_nonzero(counts) < len(counts):
        return np.bincount(place.compress(counts), minlength=size).astype(float)
    return sums(place, counts, size)
