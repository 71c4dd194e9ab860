"""A history of 12-month windows, as counts of the borrowers and loans that are alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from credit_pipeline.models.arrays import Flags, Floats, Integers, sums
from credit_pipeline.models.tape.inputs import OF_TIME, Inputs, Labels, distinct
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

    def defaulted_borrowers(self, year: int) -> int:
        """Those of the windows until that year, each once."""
        return len(np.unique(self.defaulters[self.default_rows < self.rows_until(year)]))

    def labels(self, name: str, rows: Integers | slice) -> Labels:
        if name in self.cells:
            return self.cells[name].take(self.cell[rows])
        return self.profiles[name].take(self.profile[rows])


@dataclass(frozen=True)
class _Tally:
    labels: Inputs
    counts: dict[str, Floats]
    default_rows: Integers
    defaulters: NDArray[np.uint64]

    @classmethod
    def joined(cls, parts: Sequence["_Tally"]) -> "_Tally":
        starts = np.cumsum([0, *(len(part.counts["borrowers"]) for part in parts)])
        return cls(
            {name: Labels.joined([part.labels[name] for part in parts]) for name in parts[0].labels},
            {name: np.concatenate([part.counts[name] for part in parts]) for name in _COUNTED},
            np.concatenate([part.default_rows + start for part, start in zip(parts, starts, strict=False)]),
            np.concatenate([part.defaulters for part in parts]),
        )

    def pooled(self) -> "_Tally":
        place, examples = distinct(self.labels.values(), len(self.counts["borrowers"]))
        return _Tally(
            {name: _compact(labels.take(examples)) for name, labels in self.labels.items()},
            {name: sums(place, counts, len(examples)) for name, counts in self.counts.items()},
            place[self.default_rows],
            self.defaulters,
        )


def count_windows(windows: Iterable[Window], last_month: int) -> Counts | None:
    """Count windows that come in order of time and end by `last_month`. None if they have no loan."""
    tallies, years, yearly = [], [], []

    def place_in_time(window: Window) -> tuple[int, bool]:
        whole, months = divmod(last_month - 12 - window.month, 12)
        return -whole, months == 0

    for (year, is_yearly), group in groupby(windows, place_in_time):
        if parts := [_tally(window) for window in group if len(window.defaulted)]:
            tallies.append(_Tally.joined(parts).pooled() if parts[1:] else parts[0])
            years.append(year)
            yearly.append(is_yearly)
    if not tallies:
        return None
    sizes, whole = [len(each.counts["borrowers"]) for each in tallies], _Tally.joined(tallies)
    tallies.clear()
    year_of_row = np.repeat(years, sizes)
    of_time = {name: whole.labels[name] for name in OF_TIME}
    of_time["year"] = Labels(year_of_row - years[0], tuple(map(str, range(years[0], 1))))
    of_profile = {name: labels for name, labels in whole.labels.items() if name not in OF_TIME}
    (profile, profiles), (cell, cells) = (
        distinct(each.values(), sum(sizes)) for each in (of_profile, of_time)
    )
    order = np.lexsort((whole.defaulters, whole.default_rows))
    return Counts(
        last_month=last_month,
        profiles={name: labels.take(profiles) for name, labels in of_profile.items()},
        cells={name: labels.take(cells) for name, labels in of_time.items()},
        profile=profile,
        cell=cell,
        year=year_of_row,
        is_yearly=np.repeat(yearly, sizes),
        default_rows=whole.default_rows[order],
        defaulters=whole.defaulters[order],
        **whole.counts,
    )


def _tally(window: Window) -> _Tally:
    loans = window.loans
    defaults = window.defaulted & loans.is_largest
    counts = (loans.is_largest, defaults, window.could_pay_off, window.paid_off)
    named = {name: flags.astype(float) for name, flags in zip(_COUNTED, counts, strict=True)}
    return _Tally(loans.inputs, named, np.flatnonzero(defaults), loans.borrower[defaults]).pooled()


def _compact(labels: Labels) -> Labels:
    return Labels(labels.codes.astype(np.int16 if len(labels.names) < 2**15 else np.int32), labels.names)
