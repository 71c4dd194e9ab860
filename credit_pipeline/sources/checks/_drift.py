"""Measures of how a delivery differs from the one before: half a file, or amounts suddenly in thousands."""

import math
from collections.abc import Callable
from itertools import pairwise

from credit_pipeline.core.duck import identifier
from credit_pipeline.sources.checks.expectations import Measure
from credit_pipeline.sources.checks.holding import logarithm, total
from credit_pipeline.sources.checks.subject import Pair, Subject, of, share
from credit_pipeline.sources.contracts import SourceContract

USUAL_DRIFT = 0.35
# One loan more or less moves a small book a long way. There, only a change of scale blocks.
FEW_ROWS = 50
CHANGE_OF_SCALE = 0.9
HANDFUL = 5
#: Of a column's values or of the loans in default, the most that can go at once without a fault in the file.
MOST_GONE = 0.8
#: Fewer values than this, of different loans, may differ tenfold by chance.
ENOUGH_VALUES = 10
# From one snapshot to the next these are of other loans, and of any size.
_FLEETING = {"days_past_due", "amount_past_due", "exposure_at_default", "loss"}
_SIGNS_OF_DEFAULT = {
    "defaulted": "defaulted",
    "default_date": "default_date IS NOT NULL",
    "days_past_due": "days_past_due >= 90",
}
_REMEDY = "Check that the file is whole, and in the same units and columns as before."


def is_rescaled(before: float, now: float) -> bool:
    """Whether one is ten times the other, or more."""
    return round(share(abs(now - before), max(before, now)), 5) >= CHANGE_OF_SCALE


def has_moved(before: float, after: float, rows: int, limit: float) -> bool:
    """With few `rows`, or none given, only a change of scale counts."""
    change = share(abs(after - before), max(before, after))
    return change > limit and (rows >= FEW_ROWS or is_rescaled(before, after))


def drift_amount(contract: SourceContract) -> str | None:
    kind = contract.kind
    return kind.amount or (kind.size_column if kind.size_column in contract.fields else None)


def compared(measure: Callable[[Subject, Pair], Measure]) -> Callable[[Subject], Measure]:
    """Gives a measure its pair of deliveries. Where there is none, the check is not tested."""

    def measured(subject: Subject) -> Measure:
        pair = subject.pair
        return measure(subject, pair) if pair else Measure(None, "There is nothing earlier to compare with.")

    return measured


def _change(what: str, before: float, now: float, *, since: str, until: str = "", rows: int) -> Measure:
    """`rows` is the larger number of rows of the two."""
    value = share(abs(now - before), max(now, before))
    went = f"{before:,.0f} in {since} to {now:,.0f}" + (f" in {until}" if until else "")
    return Measure(
        value,
        f"{what} went from {went}, a change of {value:.1%} of the larger.",
        _REMEDY,
        may_block=value >= CHANGE_OF_SCALE or rows >= FEW_ROWS,
    )


def _too_few_events(contract: SourceContract, pair: Pair) -> Measure | None:
    """A month's postings or defaults are other ones than the last month's, and come in lumps."""
    if not contract.kind.only_grows or contract.terms.delivery == "full":
        return None
    fewer, more = sorted((pair.before.count(), pair.now.count()))
    if not fewer:
        return Measure(None, f"A month may have no {contract.kind.name}.")
    if more < FEW_ROWS:
        return Measure(None, f"So few {contract.kind.name} differ from month to month by chance.")
    return None


def _change_in(subject: Subject, pair: Pair, aggregate: str, what: str) -> Measure:
    if excuse := _too_few_events(subject.contract, pair):
        return excuse
    rows = max(pair.before.count(), pair.now.count())
    if not rows:
        return Measure(None, f"Neither this delivery nor {pair.since} has a row to compare.")
    return _change(what, pair.before.value(aggregate), pair.now.value(aggregate), since=pair.since, rows=rows)


@compared
def row_drift(subject: Subject, pair: Pair) -> Measure:
    if pair.lost_history:
        return Measure(1, pair.lost_history, is_for_accepting=False)
    return _change_in(subject, pair, "count(*)", "The number of rows")


@compared
def amount_drift(subject: Subject, pair: Pair) -> Measure:
    if pair.lost_history:
        return Measure(None, "The file holds only a part of the history.")
    column = drift_amount(subject.contract)
    return _change_in(subject, pair, total(column or "0"), f"The total {column}")


def scaled_columns(contract: SourceContract) -> list[str]:
    """Those of numbers that amount_drift does not look at, and that keep their size from month to month."""
    return [name for name in contract.numbers if name not in (*_FLEETING, contract.kind.amount)]


@compared
def scale_drift(subject: Subject, pair: Pair) -> Measure:
    """The largest change in a column's geometric mean. One that has lost its values has changed wholly."""
    names, fields = scaled_columns(subject.contract), subject.contract.fields
    counts = f"[count(*), {', '.join(f'count({logarithm(name)})' for name in names)}]"
    (rows_before, *had), (rows, *has) = pair.before.value(counts), pair.now.value(counts)
    for name, old, now in zip(names, had, has, strict=True):
        is_expected = (
            rows and old >= min(ENOUGH_VALUES, rows_before) and fields[name].terms.is_due(subject.month)
        )
        if is_expected and share(now, rows) < (1 - MOST_GONE) * share(old, rows_before):
            finding = f"{name} is 0 or empty in {of(rows - now, rows, 'rows')}, against"
            return Measure(1, f"{finding} {rows_before - old:,} in {pair.since}.", _REMEDY)
    means = ", ".join(
        f"CASE WHEN count({log}) >= {ENOUGH_VALUES} THEN avg(CAST(1e6 * {log} AS BIGINT)) / 1e6 END"
        for log in map(logarithm, names)
    )
    found = zip(names, pair.before.value(f"[{means}]"), pair.now.value(f"[{means}]"), strict=True)
    changes = [(abs(now - old), name, old, now) for name, old, now in found if None not in (old, now)]
    if not changes:
        return Measure(None, f"No column of numbers has enough values both here and in {pair.since}.")
    gap, name, old, now = max(changes)
    finding = f"The typical {name} is {math.exp(now):,.4g}, against {math.exp(old):,.4g} in {pair.since}."
    return Measure(1 - math.exp(-gap), finding, _REMEDY)


def signs_of_default(contract: SourceContract) -> dict[str, str]:
    """The mapped columns that can show a loan in default, each with SQL for that."""
    return {name: sign for name, sign in _SIGNS_OF_DEFAULT.items() if name in contract.fields}


@compared
def default_drift(subject: Subject, pair: Pair) -> Measure:
    """A column that is no longer filled cures every default at once, and hides those to come."""
    measures = []
    for name, sign in signs_of_default(subject.contract).items():
        # Loans that are written off or repaid lose the sign rightly, and one borrower's loans cure together.
        stayed, still = subject.db.view(
            "stayed",
            f"""
            SELECT coalesce(borrower_id, loan_id) AS borrower, {sign} AS is_shown FROM {pair.now}
            WHERE balance > 0 AND closed IS NOT TRUE
                AND loan_id IN (SELECT loan_id FROM {pair.before} WHERE {sign})
            """,
        ).value("[count(DISTINCT borrower), count(DISTINCT borrower) FILTER (is_shown)]")
        remedy = f"Check that {name} is filled as before."
        if stayed >= HANDFUL:
            finding = (
                f"{of(stayed - still, stayed, 'borrowers')} that {name} showed in default in {pair.since}, "
                "and that still owe, are no longer shown so."
            )
            measures.append(Measure(1 - still / stayed, finding, remedy))
        elif (before := pair.before.count(sign)) >= ENOUGH_VALUES:  # they may have been sold
            now = pair.now.count(sign)
            finding = f"{name} shows {now:,} loans in default, against {before:,} in {pair.since}."
            measures.append(Measure(max(1 - now / before, 0), finding, remedy, may_block=False))
    untested = Measure(None, f"Too few loans were in default in {pair.since} to tell.")
    return max(measures, key=lambda measure: measure.value or 0, default=untested)


@compared
def empty_cell_drift(subject: Subject, pair: Pair) -> Measure:
    contract = subject.contract
    if excuse := _too_few_events(contract, pair):
        return excuse
    # On a life tape, these fill up as time passes.
    later = contract.kind.known_on.keys() - {"balance"}
    names = [name for name in contract.fields if name not in later]
    shares = f"[{', '.join(f'1 - count({identifier(name)}) / nullif(count(*), 0)' for name in names)}]"
    changes = [
        (abs(now - before), name, before, now)
        for name, before, now in zip(names, pair.before.value(shares), pair.now.value(shares), strict=True)
        if before is not None and now is not None
    ]
    if not changes:
        return Measure(None, f"This delivery or {pair.since} has no row to compare.")
    value, name, before, now = max(changes)
    if not value:
        return Measure(0, f"Every column is as full as in {pair.since}.")
    return Measure(
        value, f"{name} is empty in {now:.1%} of rows, against {before:.1%} in {pair.since}.", _REMEDY
    )


@compared
def category_drift(subject: Subject, pair: Pair) -> Measure:
    """The largest total variation distance: the share of rows that would have to change category."""
    changes = []
    for name in subject.contract.segments:
        counts = f"histogram(CAST({identifier(name)} AS VARCHAR))"
        before, now = pair.before.value(counts) or {}, pair.now.value(counts) or {}
        if before and now:
            totals = sum(before.values()), sum(now.values())
            gaps = (
                abs(before.get(k, 0) / totals[0] - now.get(k, 0) / totals[1]) for k in sorted(before | now)
            )
            changes.append((sum(gaps) / 2, name))
    if not changes:
        return Measure(None, f"No category is filled both here and in {pair.since}.")
    value, name = max(changes)
    if not value:
        return Measure(0, f"Every category has the share that it had in {pair.since}.")
    return Measure(
        value,
        f"The shares of {name} have moved by {value:.1%} of the rows since {pair.since}.",
        "Check that its codes mean what they did.",
    )


def earlier_drift(subject: Subject) -> Measure:
    """The months of a history that is loaded at once are never run, but the cohorts rest on them."""
    checks = subject.contract.terms.checks
    accepted = {*checks.row_drift.accepted, *checks.amount_drift.accepted, *checks.earlier_drift.accepted}
    months = subject.db.rows(f"""
        SELECT strftime(_dated, '%Y-%m') AS month, sum(_rows) AS "number of rows",
            sum(_weight) AS "total balance"
        FROM {subject.tally} WHERE _state = 'kept' AND NOT {subject.this_month} GROUP BY ALL ORDER BY month
    """)
    changes = []
    for before, now in pairwise(months):
        rows = max(before["number of rows"], now["number of rows"])
        for what in ("number of rows", "total balance"):
            change = _change(
                f"The {what}", before[what], now[what], since=before["month"], until=now["month"], rows=rows
            )
            if change.may_block and now["month"] not in accepted:
                changes.append((change.value, change.finding))
    if not changes:
        return Measure(None, "There are no earlier snapshots to compare.")
    remedy = f"{_REMEDY} If both are right, list the later month as accepted under checks, earlier_drift."
    return Measure(*max(changes), remedy)
