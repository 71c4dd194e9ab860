"""Measures of whether ids carry on. A loan under a new id seems repaid, and its default is never counted."""

from collections import Counter
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from credit_pipeline.core.months import Month
from credit_pipeline.sources.checks._drift import compared
from credit_pipeline.sources.checks.expectations import Measure
from credit_pipeline.sources.checks.subject import Pair, Subject, of, share

MOST_CHANGED = 0.5
_TOO_FEW = 10
_END_OF_LOAN = (
    "coalesce(closing_date, maturity_date, TRY(origination_date + to_months(CAST(term_months AS INTEGER))))"
)
_REMEDY = (
    "Check that the ids are written as before, with the same prefix and leading zeros. If they were "
    "renumbered, deliver the earlier files under the new ids, or turn one into the other with transformLogic."
)


class _Turnover(NamedTuple):
    before: Month
    month: Month
    ids: int  # in the month before
    carried: int
    swapped: float  # the share that left unexpectedly and was made up for by ids that are not new loans


def loan_ids(subject: Subject) -> Measure:
    if subject.contract.kind.is_snapshot:
        return _between_snapshots(subject, "loan_id")
    return _between_life_tapes(subject)


@compared
def _between_life_tapes(subject: Subject, pair: Pair) -> Measure:
    # Loans that are dropped, and not renamed, are for row_drift to tell of.
    before, now = pair.before.count(), pair.now.count()
    carried = pair.before.count(f"loan_id IN (SELECT loan_id FROM {pair.now})")
    if min(before, now) < _TOO_FEW:
        return Measure(None, "There are too few loans to tell.")
    finding = f"{of(carried, before, 'loan ids')} of {pair.since} carry on."
    return Measure(1 - share(carried, min(before, now)), finding, _REMEDY)


@compared
def lost_loans(subject: Subject, pair: Pair) -> Measure:
    """The loans that should still be there and are not. A life tape should keep them all."""
    expected = known_to_run_on = "true"
    if subject.contract.kind.is_snapshot:
        known_to_run_on = f"balance > 0 AND {_END_OF_LOAN} > DATE '{subject.month.end}'"
        expected = f"coalesce({known_to_run_on}, true)"
    before = pair.before.count()
    missing = pair.before.count(f"{known_to_run_on} AND loan_id NOT IN (SELECT loan_id FROM {pair.now})")
    # Where no end is known, loans that come and go are no loss, and only a smaller book is.
    lost = max(missing, pair.before.count(expected) - pair.now.count())
    if before < _TOO_FEW:
        return Measure(None, "There are too few loans to tell.")
    return Measure(
        share(lost, before) if lost >= _TOO_FEW else 0,
        f"{of(lost, before, 'loans')} of {pair.since} are gone, and not known to have come to their end.",
        "Check that the file is whole, and that its ids are written as before.",
    )


def borrower_ids(subject: Subject) -> Measure:
    if "loan_id" not in subject.contract.fields:
        return _between_snapshots(subject, "borrower_id")
    return _of_carried_loans(subject)


@compared
def _of_carried_loans(subject: Subject, pair: Pair) -> Measure:
    [row] = subject.db.rows(f"""
        SELECT count(DISTINCT earlier.borrower_id) AS ids,
            count(DISTINCT earlier.borrower_id) FILTER (earlier.borrower_id = later.borrower_id) AS carried
        FROM {pair.before} AS earlier JOIN {pair.now} AS later USING (loan_id)
    """)
    if row["ids"] < _TOO_FEW:
        return Measure(None, f"Too few borrowers have a loan that carries on from {pair.since}.")
    finding = f"{of(row['carried'], row['ids'], 'borrower ids')} of {pair.since} carry on with their loans."
    return Measure(1 - share(row["carried"], row["ids"]), finding, _REMEDY)


def _between_snapshots(subject: Subject, column: str) -> Measure:
    """Every month is looked at, since those of a history that is loaded at once are never run."""
    check, noun = f"{column}s", f"{column.removesuffix('_id')} ids"
    threshold = getattr(subject.contract.terms.checks, check)
    limit = MOST_CHANGED if threshold.limit is None else threshold.limit
    if not (turnovers := _turnovers(subject, column)):
        return Measure(None, "There is no earlier snapshot with enough ids to compare with.")

    def finding(each: _Turnover) -> str:
        return f"{of(each.carried, each.ids, noun)} of {each.before} carry on in {each.month}."

    *earlier, last = turnovers
    if earlier and median(each.swapped for each in earlier) > limit:
        remedy = (
            "That is usual for this source. If its loans are that short, map maturity_date or "
            f"origination_date, or give {check} a limit of 1 under checks. Otherwise its ids are not stable."
        )
        return Measure(last.swapped, finding(last), remedy, may_block=False)
    if last.month == subject.month and last.swapped > limit:
        short = " If the loans are that short, map maturity_date or origination_date."
        return Measure(last.swapped, finding(last), _REMEDY + short)
    breaks = [
        each for each in turnovers if each.swapped > limit and str(each.month) not in threshold.accepted
    ]
    if breaks:
        remedy = f"{_REMEDY} If both are right, list {breaks[-1].month} as accepted under checks, {check}."
        return Measure(breaks[-1].swapped, finding(breaks[-1]), remedy, may_block=False)
    return Measure(last.swapped, finding(last))


def _turnovers(subject: Subject, column: str) -> list[_Turnover]:
    """An id is taken to be there from its first snapshot to its last, which needs no join of months."""
    if len(subject.months) < 2:
        return []
    days = ", ".join(
        f"(DATE '{before.end}', DATE '{after.end}')" for before, after in pairwise(subject.months)
    )
    lives = subject.db.rows(f"""
        WITH steps (before, after) AS (VALUES {days}), lives AS (FROM {_lives(subject, column)})
        SELECT first, last, count(*) AS ids,
            count(*) FILTER (coalesce(made <= coming.before, true)) AS old,
            count(*) FILTER (coalesce(due > leaving.after, true)) AS not_due
        FROM lives
        LEFT JOIN steps AS coming ON coming.after = first
        LEFT JOIN steps AS leaving ON leaving.before = last
        GROUP BY first, last
    """)
    came, left, came_old, left_early = (Counter[Month]() for _ in range(4))
    for life in lives:
        first, last = Month.of(life["first"]), Month.of(life["last"])
        came[first] += life["ids"]
        came_old[first] += life["old"]
        left[last] += life["ids"]
        left_early[last] += life["not_due"]
    turnovers, ids = [], came[subject.months[0]]
    for before, month in pairwise(subject.months):
        carried = ids - left[before]
        now = carried + came[month]
        if min(ids, now) >= _TOO_FEW:
            swapped = min(share(left_early[before], ids), share(came_old[month], now))
            turnovers.append(_Turnover(before, month, ids, carried, swapped))
        ids = now
    return turnovers


def _lives(subject: Subject, column: str) -> str:
    """SQL for each id's first and last snapshot, and when its loans were made and are due."""
    of_rows = f"""
        SELECT {column} AS id, last_day(min(_dated)) AS first, last_day(max(_dated)) AS last,
            min(origination_date) AS made, max({_END_OF_LOAN}) AS due
        FROM part_rows WHERE _state = 'kept' AND {column} IS NOT NULL GROUP BY {column}
    """
    if subject.reaches_beyond_month:
        return f"(WITH part_rows AS (FROM {subject.rows}) {of_rows})"
    of_results = """
        SELECT id, min(first) AS first, max(last) AS last, min(made) AS made, max(due) AS due
        FROM results GROUP BY id
    """
    return subject.aggregate(of_rows, of_results)
