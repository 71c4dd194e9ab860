"""The table graded_cohorts, and the tests of the lender's own grades and PDs that it allows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np
from pandas import DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.models.arrays import Floats, sums
from credit_pipeline.models.segments.grade_order import GradeOrder, is_rated, lenders_order
from credit_pipeline.models.validation import grades as spread
from credit_pipeline.models.validation.calibration import calibration_findings
from credit_pipeline.models.validation.findings import Finding, Verdict
from credit_pipeline.models.validation.pd_grades import pd_grades
from credit_pipeline.models.validation.ranking import ranking_findings

UNGRADED = "unknown"
_NO_HISTORY = "No whole year of default history has followed them yet."


class Basis(StrEnum):
    """When a cohort's grade or PD dates from."""

    DATED = "dated"  # the cohort's start
    ORIGINATION = "origination"
    LATEST = "latest"  # a life tape's, which may have been changed since
    REWRITTEN = "rewritten"  # the same, where it plainly was


@dataclass(frozen=True)
class GradedCohorts:
    """`rows` have a `period`, a `rating`, a `pd`, `obligors`, and `defaults` unless the cohort is today's."""

    rows: DataFrame
    order: tuple[str, ...]  # the best grade first. It is empty if the order is not known.
    rating_basis: Basis = Basis.DATED
    pd_basis: Basis = Basis.DATED

    @classmethod
    def of(cls, rows: DataFrame, *, stated: Sequence[str]) -> "GradedCohorts":
        """`stated` is the order of the grades in the settings, as for `order_in_cohorts`."""
        bases = (Basis(rows[name].iloc[0]) for name in ("rating_basis", "pd_basis") if len(rows))
        return cls(rows, order_in_cohorts(rows, stated=stated).grades, *bases)

    @cached_property
    def past(self) -> DataFrame:
        return self.rows[self.rows.defaults.notna() & (self.rows.obligors > 0)].astype({"defaults": float})

    @cached_property
    def by_grade(self) -> DataFrame:
        """The past rows whose grade is ranked, the best first, with the rank as their `score`."""
        ranks = self.past.rating.map({grade: float(place) for place, grade in enumerate(self.order)})
        return self.past.assign(score=ranks)[ranks.notna()].sort_values("score", kind="stable")

    @cached_property
    def by_pd(self) -> DataFrame:
        """The past rows with a PD, which is their `score`. A PD of 1 is a default already."""
        return self.past.assign(score=self.past.pd)[self.past.pd < 1].sort_values("score", kind="stable")

    @cached_property
    def labels(self) -> list[str]:
        """Every grade, in order as far as that is known."""
        return [*self.order, *sorted(filter(is_rated, set(self.rows.rating.unique()) - set(self.order)))]

    def grade_findings(self, moves: DataFrame) -> list[Finding]:
        """The tests of the grades. `moves` has the `borrowers` who went `from_rating` `to_rating`."""
        if self.rating_basis is Basis.REWRITTEN:
            return [Finding("power", Verdict.NOT_TESTED, _rewritten("grades", "rating"))]
        return [*as_dated(self._power(), self.rating_basis), *self._spread(), *self._migration(moves)]

    def pd_findings(self, correlation: float) -> list[Finding]:
        """The tests of the PDs on the tape, by grade where every borrower has one, or else by range of PD."""
        if self.pd_basis is Basis.REWRITTEN:
            return [Finding("calibration", Verdict.NOT_TESTED, _rewritten("PDs", "pd"))]
        if (rows := self.by_pd).empty:
            return [Finding("calibration", Verdict.NOT_TESTED, _NO_HISTORY)]
        is_graded = set(rows.rating.unique()) <= set(self.labels) and self.rating_basis in (
            self.pd_basis,
            Basis.DATED,
        )
        if is_graded and rows.rating.nunique() > 1:
            rows, noun = self.in_order(rows.assign(grade=rows.rating)), "grade"
        else:
            ranges = pd_grades({})
            names = np.array(ranges.names)[np.searchsorted(ranges.cutoffs, rows.pd)]
            rows, noun = rows.assign(grade=names), "PD range"
        found = (*ranking_findings(rows), *calibration_findings(rows, correlation=correlation, noun=noun))
        return as_dated(found, self.pd_basis)

    def scale_findings(self, scale: Mapping[str, float], correlation: float) -> list[Finding]:
        """The tests of today's PD for each grade, on the grades as they stood."""
        if self.rating_basis is Basis.REWRITTEN:
            return [Finding("calibration", Verdict.NOT_TESTED, _rewritten("grades", "rating"))]
        pd = self.past.rating.map(dict(scale)).astype(float)
        rows = self.in_order(self.past.assign(grade=self.past.rating, pd=pd, score=pd)[pd < 1])
        if rows.empty:
            return [Finding("calibration", Verdict.NOT_TESTED, _NO_HISTORY)]
        found = (*ranking_findings(rows), *calibration_findings(rows, correlation=correlation))
        return as_dated(found, self.rating_basis)

    def in_order(self, rows: DataFrame) -> DataFrame:
        """Rows with a `grade`, the best first."""
        places = {grade: place for place, grade in enumerate(self.labels)}
        return rows.sort_values("grade", key=lambda grades: grades.map(places), kind="stable")

    def _counts(self, rows: DataFrame, column: str) -> Floats:
        """By `labels`."""
        place = rows.rating.map({grade: n for n, grade in enumerate(self.labels)}).fillna(len(self.labels))
        return sums(place.to_numpy(np.int64), rows[column].to_numpy(float), len(self.labels) + 1)[:-1]

    def _power(self) -> Iterator[Finding]:
        if len(self.labels) < 2:
            yield Finding(
                "power", Verdict.NOT_TESTED, "All borrowers have one grade, so there is no ranking."
            )
        elif not self.order:
            why = "The order of the grades is not known. List them, the best first, under rating_order."
            yield Finding("power", Verdict.NOT_TESTED, why)
        elif self.by_grade.empty:
            yield Finding("power", Verdict.NOT_TESTED, _NO_HISTORY)
        else:
            power, *change = ranking_findings(self.by_grade)
            if unranked := int(self.past.obligors.sum() - self.by_grade.obligors.sum()):
                left_out = (
                    f"Left out for want of a ranked grade: {unranked:,} of {self.past.obligors.sum():,}."
                )
                power = replace(power, finding=f"{power.finding} {left_out}")
            yield from (power, *change)
            if power.value is not None:
                counts = (self._counts(self.by_grade, name) for name in ("obligors", "defaults"))
                yield spread.judge_order(self.labels, *counts)

    def _spread(self) -> Iterator[Finding]:
        """Concentration and stability, and for each grade its share of the borrowers and its default rate."""
        last = self.past.period.max() if len(self.past) else None
        now = self._counts(self.rows[self.rows.defaults.isna()], "obligors")
        before = self._counts(self.past[self.past.period == last], "obligors")
        if now.any() and len(now) > 1:
            yield spread.judge_concentration(self.labels, now, before)
            if last:
                yield spread.judge_stability(now, before, since=Month.parse(last).plus(-12).in_words)
        obligors, defaults = (self._counts(self.past, name) for name in ("obligors", "defaults"))
        with np.errstate(invalid="ignore", divide="ignore"):
            shares, earlier, rates = now / now.sum(), before / before.sum(), defaults / obligors
        for place, grade in enumerate(self.labels):
            yield Finding(
                "share", None, None, grade, now[place], value=shares[place], reference=earlier[place]
            )
            yield Finding("default_rate", None, None, grade, obligors[place], defaults[place], rates[place])

    def _migration(self, moves: DataFrame) -> Iterator[Finding]:
        if self.rating_basis is not Basis.DATED:
            why = "A tape with one row for a loan's life shows no change of grade. Month-end files would."
            yield Finding("migration", Verdict.NOT_TESTED, why)
        elif self.order:
            places = {grade: place for place, grade in enumerate(self.order)}
            counts = np.zeros((len(places), len(places)))
            for start, end, borrowers in moves[["from_rating", "to_rating", "borrowers"]].to_numpy():
                if start in places and end in places:
                    counts[places[start], places[end]] = borrowers
            yield spread.judge_migration(self.order, counts)


def order_in_cohorts(rows: DataFrame, *, stated: Sequence[str], others: Iterable[str] = ()) -> GradeOrder:
    """Of the grades in graded_cohorts and any `others`. The defaults can reverse only the labels' order."""
    records: dict[str, tuple[float, float]] = {}
    for grade, defaults, obligors in rows[["rating", "defaults", "obligors"]].dropna().to_numpy():
        so_far = records.get(grade, (0, 0))
        records[grade] = so_far[0] + defaults, so_far[1] + obligors
    return lenders_order([*rows.rating.unique(), *others], stated=stated, records=records)


def as_dated(findings: Iterable[Finding], basis: Basis) -> list[Finding]:
    """What passes on a life tape's latest values is not proven."""
    if basis is not Basis.LATEST:
        return list(findings)
    return [each.unproven() for each in findings]


def _rewritten(what: str, field: str) -> str:
    return f"The {what} were rewritten after default. Deliver month-end files, or map origination_{field}."
