"""Cohorts: the borrowers who are performing on a day, each with the profile of its largest loan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credit_pipeline.core.months import Month
from credit_pipeline.models.arrays import Flags, Floats, Integers, sums
from credit_pipeline.settings.loans import ExposureSettings
from credit_pipeline.warehouse.database import Database, Table

_MOST_MONTHS_BACK = 200 * 12
_RIVALS_AT_ONCE = 1_500_000  # which bounds the memory
_EPOCH = date(1970, 1, 1)


def make_windows(db: Database, month: Month, *, every: int = 12, monthly: int = 0) -> Table:
    """12-month windows: one ends every so many months back, and one in each of the last `monthly`."""
    db.make("quality/snapshot_months")
    ends = {*range(0, _MOST_MONTHS_BACK, every), *range(monthly)}
    return db.make("segments/windows", month_end=month.end, months_back=[12 + end for end in sorted(ends)])


def make_positions(db: Database, loans: Table, days: Table, settings: ExposureSettings, month: Month) -> None:
    """Make positions: those of the loans that are open on each of the days."""
    db.make("segments/earlier_ids")
    db.make_view("segments/borrower_defaults")
    given = {"candidates": loans, "days": days, "conversion_factor": settings.conversion_factor}
    db.make_view("segments/positions", month_end=month.end, **given)


@dataclass(frozen=True)
class Cohort:
    borrowers: Integers  # their places among all borrowers' ids, in order
    profiles: Integers
    defaulted: Flags  # in the 12 months after the day


class Cohorts:
    """The cohort of each of `days`, which has the columns source and day. It reads profiled_loans."""

    def __init__(self, db: Database, days: Table, settings: ExposureSettings, month: Month) -> None:
        self._db, self._month = db, month
        rows = db.rows(f"SELECT day, list(source) AS sources FROM {days} GROUP BY day")
        sources = {row["day"]: row["sources"] for row in rows}
        self.days: list[date] = sorted(sources)
        # The table is stored by borrower and then by loan.
        first = min(self.days, default=date.max)
        self._loans = self._fetch(f"""
            SELECT
                borrower_id, loan_id, source, profile, is_performing, as_of_date IS NOT NULL AS is_snapshot,
                coalesce(as_of_date, origination_date) AS since, coalesce(performing_until, since) AS until
            FROM profiled_loans WHERE performing_until > DATE '{first}' OR is_performing
        """)
        ids = self._loans["borrower_id"].combine_chunks()
        is_first = np.ones(len(ids), bool)
        is_first[1:] = pc.not_equal(ids[1:], ids[:-1])
        self.borrower_ids = ids.filter(is_first)
        self._borrower, self._profile = np.cumsum(is_first) - 1, self._loans["profile"].to_numpy()

        db.make("segments/earlier_ids")
        self._largest = self._find_largest(self._find_performing(sources), settings)
        self._defaulters = self._fetch(f"FROM {db.make_view('segments/defaulters', days=days)}")
        self._defaulter = self.places(self._defaulters["borrower_id"])
        self._defaulters_day = _days(self._defaulters["day"])

    def __getitem__(self, day: date) -> Cohort:
        loans = self._largest[day]
        borrowers = self._borrower[loans]
        defaulted = self._among(self._defaulter[self._defaulters_day == _day(day)])
        return Cohort(borrowers, self._profile[loans], defaulted[borrowers])

    def places(self, borrower_ids: Any) -> Integers:
        """Each id's place among those of all borrowers. Any other has the place after the last."""
        return np.asarray(
            pc.index_in(borrower_ids, self.borrower_ids).fill_null(len(self.borrower_ids)), np.int64
        )

    def counted_defaulters(self) -> Table:
        """Make cohort_defaulters: the rows of defaulters whose borrower is in that day's cohort."""
        is_counted = np.zeros(len(self._defaulter), bool)
        for day, loans in self._largest.items():
            rows = self._defaulters_day == _day(day)
            is_counted[rows] = self._among(self._borrower[loans])[self._defaulter[rows]]
        return self._db.load("cohort_defaulters", self._defaulters.filter(is_counted))

    def count(self, name: str, days: Sequence[date], *, by_size: bool = False) -> Table:
        """Make a table of the borrowers and defaults in each listed segment, or in each segment and size.

        The `days` must be in order.
        """
        cells = self._fetch(f"FROM {self._db.make_view('segments/cells', by_size=by_size)}")
        cell, profile = cells["cell"].to_numpy(), cells["profile"].to_numpy()
        numbers, first_row = np.unique(cell, return_index=True)
        obligors, defaults = np.zeros((2, len(days), len(numbers)), np.int64)
        for place, cohort in enumerate(self[day] for day in days):
            for counts, members in (
                (obligors, cohort.profiles),
                (defaults, cohort.profiles[cohort.defaulted]),
            ):
                counts[place] = sums(
                    cell, np.bincount(members, minlength=len(profile))[profile], len(numbers)
                )
        found, window = np.nonzero(obligors.T)
        periods = pa.array([str(Month.of(day).plus(12)) for day in days], pa.string())
        columns = {
            column: cells[column].take(first_row[found])
            for column in ("segmentation", "segment", "parent_segment", "size")
        }
        columns |= {
            "period": periods.take(window),
            "obligors": obligors[window, found],
            "defaults": defaults[window, found],
        }
        return replace(self._db.load(name, pa.table(columns)), is_sorted=True)

    def _find_performing(self, sources: dict[date, list[str]]) -> dict[date, Integers]:
        """For each day, the rows of the loans that are open, and whose borrower is not in default."""
        since, until = _days(self._loans["since"]), _days(self._loans["until"])
        names = self._loans["source"].combine_chunks().dictionary_encode()
        source, is_performing = names.indices.to_numpy(), self._loans["is_performing"].to_numpy()
        spells = self._db.make_view("segments/borrower_defaults")
        defaults = self._fetch(f"""
            SELECT borrower_id, since, coalesce(rejoin_date, DATE '9999-12-31') AS rejoin_date
            FROM {spells} WHERE since IS NOT NULL
        """)
        defaulter = self.places(defaults["borrower_id"])
        began, cured = _days(defaults["since"]), _days(defaults["rejoin_date"])
        performing = {}
        for day in self.days:
            today = _day(day)
            is_open = (since <= today) & (is_performing if day == self._month.end else today < until)
            if not (is_covered := np.isin(names.dictionary.to_pylist(), sources[day])).all():
                is_open &= is_covered[source]
            rows = np.flatnonzero(is_open)
            in_default = self._among(defaulter[(began <= today) & (today < cured)])
            performing[day] = rows[~in_default[self._borrower[rows]]].astype(np.int32)
        return performing

    def _find_largest(
        self, performing: dict[date, Integers], settings: ExposureSettings
    ) -> dict[date, Integers]:
        """For each day, the row of each borrower's largest loan. Of equals it is the last.

        Exposures are worked out only for rivals: the loans of a borrower whose profile depends on the choice.
        """
        rivals = {}
        for day, rows in performing.items():
            borrowers, profiles = self._borrower[rows], self._profile[rows]
            differ = (borrowers[1:] == borrowers[:-1]) & (profiles[1:] != profiles[:-1])
            is_rival = self._among(borrowers[1:][differ])[borrowers]
            rivals[day] = rows[is_rival]
            performing[day] = rows[_is_last(borrowers) & ~is_rival]
        while rivals:
            at_once = np.cumsum([len(rows) for rows in rivals.values()]) <= _RIVALS_AT_ONCE
            some = {day: rivals.pop(day) for day in list(rivals)[: max(at_once.sum(), 1)]}
            for (day, rows), exposures in zip(some.items(), self._exposures(some, settings), strict=True):
                rows = rows[_is_highest(exposures, self._borrower[rows])]
                performing[day] = np.concatenate([performing[day], rows[_is_last(self._borrower[rows])]])
        return performing

    def _exposures(self, rivals: dict[date, Integers], settings: ExposureSettings) -> list[Floats]:
        """For each day, those of its rows. One that is not known counts as the largest."""
        counts = [len(rows) for rows in rivals.values()]
        exposures = np.full(sum(counts), np.inf)
        if len(exposures):
            rows = np.concatenate(list(rivals.values()))
            columns = {name: self._loans[name].take(rows) for name in ("loan_id", "is_snapshot")}
            columns["day"] = np.repeat(np.array(list(rivals), "datetime64[D]"), counts)
            columns["place"] = np.arange(len(rows))
            stated = self._db.make_view(
                "segments/rival_exposures",
                rivals=self._db.load("rivals", pa.table(columns)),
                days=list(rivals),
                month_end=self._month.end,
                conversion_factor=settings.conversion_factor,
            )
            found = self._fetch(f"FROM {stated}")
            exposures[found["place"].to_numpy()] = found["exposure"].fill_null(np.inf).to_numpy()
        return np.split(exposures, np.cumsum(counts)[:-1])

    def _among(self, places: Integers) -> Flags:
        """For each borrower's place, whether it is one of these."""
        found = np.zeros(len(self.borrower_ids) + 1, bool)
        found[places] = True
        return found

    def _fetch(self, query: str) -> Any:
        return self._db.arrow(query).combine_chunks()


def _is_highest(values: Floats, groups: Integers) -> Flags:
    """Whether each value is the highest of its group. A group's are next to each other."""
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    return values == np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=len(values)))


def _is_last(groups: Integers) -> Flags:
    return np.diff(groups, append=-1) != 0


def _day(day: date) -> int:
    return (day - _EPOCH).days


def _days(dates: Any) -> Integers:
    return np.asarray(dates.cast(pa.int32()))
