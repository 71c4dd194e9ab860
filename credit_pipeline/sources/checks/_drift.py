"""Measures of how a delivery differs from the one before: half a file, or amounts suddenly in thousands."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from credit_pipeline.core.duck import identifier
from credit_pipeline.sources.checks.expectations import Measure
from credit_pipeline.sources.checks.subject import Subject, share
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.warehouse.database import Table

USUAL_DRIFT = 0.35
# One loan more or less moves a small book a long way. There, only a change of scale blocks.
FEW_ROWS = 50
CHANGE_OF_SCALE = 0.9
_REMEDY = "Check that the file is whole, and in the same units and columns as before."


@dataclass(frozen=True)
class Pair:
    """Kept rows that ought to be alike."""

    before: Table
    now: Table
    since: str


def drift_amount(contract: SourceContract) -> str | None:
    return contract.kind.amount or ("total_assets" if "total_assets" in contract.fields else None)


def pair_of(subject: Subject) -> Pair | None:
    if subject.contract.kind.shape == "snapshot":
        if len(subject.months) < 2 or subject.months[-1] != subject.month:
            return None
        since = str(subject.months[-2])
        before = f"FROM {subject.last_two_months} WHERE last_day(_dated) = DATE '{subject.months[-2].end}'"
        now = f"FROM {subject.last_two_months} WHERE {subject.this_month}"
    else:
        earlier = subject.deliveries[: subject.deliveries.index(subject.used[-1])] if subject.used else []
        if not earlier:
            return None
        since = earlier[-1].file.label
        before, now = (subject.dated("rows", [delivery]) for delivery in (earlier[-1], subject.used[-1]))
        if subject.contract.terms.delivery == "full":  # the two should agree on the days that both cover
            before, now = (f"{rows} AND _dated <= DATE '{earlier[-1].as_of}'" for rows in (before, now))
    kept = "AND _state = 'kept'"
    return Pair(subject.db.view("before", f"{before} {kept}"), subject.db.view("now", f"{now} {kept}"), since)


def _compared(measure: Callable[[Subject, Pair], Measure], subject: Subject) -> Measure:
    pair = pair_of(subject)
    return measure(subject, pair) if pair else Measure(None, "There is nothing earlier to compare with.")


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


def _change_in(pair: Pair, aggregate: str, what: str) -> Measure:
    rows = max(pair.before.count(), pair.now.count())
    if not rows:
        return Measure(None, f"Neither this delivery nor {pair.since} has a row to compare.")
    return _change(what, pair.before.value(aggregate), pair.now.value(aggregate), since=pair.since, rows=rows)


def _rows(subject: Subject, pair: Pair) -> Measure:
    return _change_in(pair, "count(*)", "The number of rows")


def _amount(subject: Subject, pair: Pair) -> Measure:
    column = drift_amount(subject.contract)
    return _change_in(pair, f"coalesce(sum(CAST(abs({column}) AS DECIMAL(38, 4))), 0)", f"The total {column}")


def _empty_cells(subject: Subject, pair: Pair) -> Measure:
    contract = subject.contract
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


def _categories(subject: Subject, pair: Pair) -> Measure:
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
        SELECT strftime(last_day(_dated), '%Y-%m') AS month, count(*) AS "number of rows",
            sum(abs(balance)) AS "total balance"
        FROM {subject.rows} WHERE _state = 'kept' AND NOT {subject.this_month} GROUP BY ALL ORDER BY month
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


row_drift = partial(_compared, _rows)
amount_drift = partial(_compared, _amount)
empty_cell_drift = partial(_compared, _empty_cells)
category_drift = partial(_compared, _categories)
