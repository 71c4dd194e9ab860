"""A source held against what was published from it, and against the files that it replaces.

What has been published is in no asset's key, so this is no stored check. It is asked at every run.
"""

import json
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import chain, groupby
from typing import NamedTuple

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.raw_assets import source_name
from credit_pipeline.sources.checks._drift import (
    ENOUGH_VALUES,
    HANDFUL,
    MOST_GONE,
    USUAL_DRIFT,
    has_moved,
    scaled_columns,
)
from credit_pipeline.sources.checks._exchange_rates import Quote, jump
from credit_pipeline.sources.checks.headers import unread_finding
from credit_pipeline.sources.checks.holding import Holding, Size, change_code
from credit_pipeline.sources.checks.subject import share
from credit_pipeline.sources.columns import Heading, mapping_advice, unread_columns
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.kinds import FIGURES_OF_THE_DAY
from credit_pipeline.sources.terms import Threshold
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Manifest, Part
from credit_pipeline.warehouse.publication import Revision, last_kept_revision, published_months
from credit_pipeline.warehouse.store import Store

# A file for the same date has no run-off to explain a loss of rows.
_ROWS_LOST_IN_A_CORRECTION = 0.1
# A default that has happened stays so, but for one or two that were entered by mistake.
_DEFAULTS_LOST = 0.1
_FEW_DEFAULTS = 2
_MOST_TOLD = 6


class Change(NamedTuple):
    code: str  # by which a contract accepts it
    finding: str


def nearest_revision(store: Store, month: Month) -> Revision | None:
    """The month's own latest, or else that of the latest month before it, or else of the first after it."""
    months = published_months(store)
    nearest = [*(m for m in reversed(months) if m <= str(month)), *(m for m in months if m > str(month))]
    return next(filter(None, (last_kept_revision(store, m) for m in nearest)), None)


def is_alike(raw: Manifest, contract: SourceContract) -> bool:
    """Whether a published source is of the contract's kind."""
    return (raw.output.facts["kind"], raw.output.facts["shape"]) == (contract.kind.name, contract.kind.shape)


def changes_since(revision: Revision, raw: Manifest, kept: Store, now: Holding, month: Month) -> list[Change]:
    """How `now` departs from the version `raw` of its source, which `revision` was published from."""
    contract = now.contract
    then = Holding.of_version(kept, contract, revision.label, raw)
    gone = {part.content for part in then.parts} - {part.content for part in now.parts}
    if not gone or contract.kind.may_shrink:
        return []
    if not all(map(kept.holds, gone)):
        finding = (
            f"The rows of {revision.label} are changed or missing, so nothing can be compared with them. "
            "`credit-pipeline verify --repair` may bring them back."
        )
        return [Change(now.code(now.parts), finding)]
    published = Month.parse(revision.month)
    last = min(published, month)
    then, now = (replace(each, defaults_until=last.end) for each in (then, now))
    one_by_one = _snapshots if contract.kind.is_snapshot else _files
    withdrawn = {
        label for label, content in raw.output.files.items() if contract.terms.withdraws(label, content)
    }
    findings = chain(_history(then, now, published, month, withdrawn), _rates(then, now, last, withdrawn))
    return list(one_by_one(then, now, last)) or [Change(now.code(now.parts), each) for each in findings]


def require_read_columns(store: Store, contract: SourceContract, raw: Manifest, published: Manifest) -> None:
    """The check `headers`, for a file that took the place of the one that it would be compared with."""
    then, now = (version.output.tables[version.asset] for version in (published, raw))
    threshold = contract.terms.checks.headers
    is_waived = threshold.severity == "warning" or raw.month in threshold.accepted
    gone = [part for part in then if part.content not in {each.content for each in now}]
    if is_waived or not gone or not all(store.holds(part.content) for part in gone):
        return

    def heading(part: Part, version: Manifest) -> Heading:
        month = Month.parse(version.output.facts["as_of"][part.file][:7])
        columns = db.connection.execute(f"FROM {store.relation([part])} LIMIT 0").description
        return Heading(part.file or "", month, tuple(column[0] for column in columns))

    with Database() as db:
        before, files = [heading(part, published) for part in gone], [heading(part, raw) for part in now]
    for part, file in zip(now, files, strict=True):
        if part not in then and (unread := unread_columns(contract, file, file.beyond(*before))):
            raise DataError(
                f"{unread_finding([file.label], unread)} {mapping_advice(contract, unread, files)}"
            )


def changes_by_replacing(old: Holding, new: Holding) -> list[Change]:
    """Nothing says that a file which was never published was whole, so only a loss counts."""
    before, after = old.size(), new.size()
    if new.contract.kind.may_shrink or (after.rows >= before.rows and after.amount >= before.amount):
        return []
    what = f"in {new.label}, against {old.label}"
    return [Change(new.code(new.parts), finding) for finding in _resized(new.contract, before, after, what)]


def removal(revision: Revision, raw: Manifest) -> Change:
    name, kind = source_name(raw.asset), raw.output.facts["kind"]
    return Change(
        change_code(name, raw.output.files),
        f"{revision.label} was published with {name}, a source of {kind}, and its contract is gone.",
    )


def require_accepted(changes: Iterable[Change], contract: SourceContract, accepted: Iterable[str]) -> None:
    """`contract` is where the user is asked to accept them."""
    known = set(accepted)
    if not (left := [change for change in changes if change.code not in known]):
        return
    findings = list(dict.fromkeys(change.finding for change in left))
    more = [f"And {len(findings) - _MOST_TOLD} more."] if len(findings) > _MOST_TOLD else []
    codes = dict.fromkeys([*contract.terms.accepted_changes, *(change.code for change in left)])
    place = "in place of the line that is there" if contract.terms.accepted_changes else "and run again"
    raise DataError(
        "\n".join(
            [
                "The data differs too much from what came before it.",
                *(f"  {finding}" for finding in [*findings[:_MOST_TOLD], *more]),
                "If a file is cut short or in other units, or a contract was changed by mistake, put the "
                "right one back and run again.",
                f"If the change is right, accept it in {contract.label}, under customProperties, {place}:",
                f"  - {{property: accepted_changes, value: {json.dumps(list(codes))}}}",
                "That accepts these rows, and no other file.",
            ]
        )
    )


def _snapshots(then: Holding, now: Holding, last: Month) -> Iterator[Change]:
    """Each snapshot against the published one of the same month."""
    for month in sorted(month for month in then.months & now.months if month <= last):
        what = f"in {now.contract.name}'s snapshot of {month}, against {then.label}"
        for finding in _corrected(now, then.size(month, month), now.size(month, month), what):
            yield Change(now.snapshot_code(month), finding)


def _files(then: Holding, now: Holding, last: Month) -> Iterator[Change]:
    """Each file against the published one of the same date."""
    published = {day: label for label, day in then.dates.items()}
    for part in now.parts:
        if part.file and (old := published.get(now.dates[part.file])):
            before, after = then.size(files=[old], until=last), now.size(files=[part.file], until=last)
            for finding in _corrected(now, before, after, f"in {part.file}, against {then.label}"):
                yield Change(now.code([part]), finding)


def _corrected(now: Holding, before: Size, after: Size, what: str) -> Iterator[str]:
    """Two statements of the same day."""
    yield from _resized(now.contract, before, after, what)
    yield from _lost_defaults(now.contract, before, after, what)
    yield from _changed_columns(now.contract, now.numbers, before, after, what)


def _resized(contract: SourceContract, before: Size, after: Size, what: str) -> Iterator[str]:
    limit = contract.terms.change_limit
    usual = USUAL_DRIFT if limit is None else limit
    lost, rows = before.rows - after.rows, max(before.rows, after.rows)
    most_lost = _ROWS_LOST_IN_A_CORRECTION if limit is None and lost >= HANDFUL else usual
    if (lost > 1 and share(lost, rows) > most_lost) or (
        contract.kind.is_book and has_moved(before.rows, after.rows, rows, usual)
    ):
        yield _went("The number of rows", before.rows, after.rows, what)
    if has_moved(before.amount, after.amount, rows, usual):
        yield _went(f"The total {contract.kind.amount}", before.amount, after.amount, what)
    has_both = contract.kind.is_life and before.balance
    if has_both and has_moved(before.balance, after.balance, rows, usual):
        yield _went("The total balance", before.balance, after.balance, what)


def _lost_defaults(
    contract: SourceContract, before: Size, after: Size, what: str, usual: float = _DEFAULTS_LOST
) -> Iterator[str]:
    """A file with all its rows and fewer of its defaults would lower every PD."""
    lost, limit = before.defaults - after.defaults, contract.terms.change_limit
    if lost > _FEW_DEFAULTS and share(lost, before.defaults) > (usual if limit is None else limit):
        yield _went("The number of defaults", before.defaults, after.defaults, what)


def _changed_columns(
    contract: SourceContract, columns: Collection[str], before: Size, after: Size, what: str
) -> Iterator[str]:
    """A column of numbers that is emptied or in another unit, and a currency that has lost its rows."""
    limit = contract.terms.change_limit or 0
    counts = {f"with a {name}": (before.values[name], after.values[name]) for name in columns}
    counts |= {
        f"in {name}": (rows, after.currencies[name]) for name, rows in sorted(before.currencies.items())
    }
    for which, (old, new) in counts.items():
        if old >= HANDFUL and after.rows and share(old - new, old) > max(limit, MOST_GONE):
            yield _went(f"The number of rows {which}", old, new, what)
    if contract.kind.is_life:  # the same loans, so rows that are not lost have gone to another currency
        for name, old in sorted(before.currencies.items()):
            new, lost = after.currencies[name], max(before.rows - after.rows, 0)
            if share(old - new - lost, old) > (limit or _ROWS_LOST_IN_A_CORRECTION):
                yield _went(f"The number of rows in {name}", old, new, what)
    for name in columns:
        old, new = before.values[name], after.values[name]
        are_the_same_rows = old == new > 1
        if are_the_same_rows or min(old, new) >= ENOUGH_VALUES:
            then, now = before.typical(name), after.typical(name)
            if has_moved(then, now, 0, limit):
                yield f"The typical {name} is {now:,.6g} {what}, which had {then:,.6g}."


def _rates(then: Holding, now: Holding, until: Month, withdrawn: set[str]) -> Iterator[str]:
    """Each currency's last published rate, against the one that is now nearest to its day."""
    if not now.contract.kind.has_exchange_rates or now.contract.terms.change_limit == 1:
        return

    def quotes(holding: Holding, without: Collection[str]) -> list[Quote]:
        rows = (row for row in holding.select("_file, currency, date, rate") if row["_file"] not in without)
        return sorted(Quote(row["currency"], row["date"], row["rate"]) for row in rows if row["rate"] > 0)

    last = {quote.currency: quote for quote in quotes(then, withdrawn) if quote.day <= until.end}
    for currency, series in groupby(quotes(now, ()), lambda quote: quote.currency):
        if old := last.get(currency):
            _, nearest = min((abs(quote.day - old.day), quote) for quote in series)
            if finding := jump(old, nearest):
                yield f"{finding} {then.label} was published with the latter."


def _history(
    then: Holding, now: Holding, published: Month, month: Month, withdrawn: set[str]
) -> Iterator[str]:
    """All that the month has of the source, whichever files it comes in."""
    contract, last = now.contract, min(published, month)
    terms, kind = contract.terms, contract.kind
    what = f"in {contract.name}, against {then.label}"
    files = None if terms.delivery == "full" else then.dates.keys() - withdrawn
    before = then.size(until=last, files=files)
    # A file may hold a moving window of months. A life tape's new loans must not make up for lost ones.
    after = now.size(until=last if kind.is_life else month)
    is_newer = now.as_of > then.as_of

    def limit(threshold: Threshold) -> float:
        """A new month's own drift is for the contract's `checks` to allow."""
        if month > published and (str(month) in threshold.accepted or threshold.severity == "warning"):
            return 1
        given = terms.change_limit, threshold.limit if month > published else None
        return max((each for each in given if each is not None), default=USUAL_DRIFT)

    lost, most_lost = before.rows - after.rows, limit(terms.checks.row_drift)
    if not is_newer and terms.change_limit is None and lost >= HANDFUL:
        most_lost = _ROWS_LOST_IN_A_CORRECTION
    if lost >= (HANDFUL if is_newer else 2) and share(lost, before.rows) > most_lost:
        yield _went("The number of rows", before.rows, after.rows, what)

    most = limit(terms.checks.amount_drift)
    if kind.is_snapshot:
        if month > published and published not in now.months and month in now.months:
            before, after = then.size(published, published), now.size(month, month)
            if before.rows and has_moved(before.amount, after.amount, max(before.rows, after.rows), most):
                yield _went("The total balance", before.amount, after.amount, what)
            if before.defaults >= ENOUGH_VALUES:
                after = replace(now, defaults_until=month.end).size(month, month)
                yield from _lost_defaults(contract, before, after, what, usual=MOST_GONE)
            if most < 1:
                yield from _changed_columns(contract, scaled_columns(contract), before, after, what)
        return
    if kind.is_life and terms.delivery == "full" and published <= month and before.rows:
        if has_moved(before.amount, after.amount, max(before.rows, after.rows), most):
            yield _went("The total original_amount", before.amount, after.amount, what)
        # Balances are those of the file's own day, and do run off, so only a change of scale counts.
        old, new = then.size().balance, now.size().balance
        if old and new and has_moved(old, new, 0, most):
            yield _went("The total balance", old, new, what)
    # Counts that leave a moving window take their obligors with them.
    since = min(now.months, default=None) if contract.kind.month_column else None
    before, after = then.size(since, last, files), now.size(since, last)
    if kind.is_life and is_newer:  # a flag with no date is the loan's state on the day, and it may cure
        if before.defaults >= HANDFUL:
            yield from _lost_defaults(contract, before, after, what, usual=MOST_GONE)
        before, after = (size._replace(defaults=size.dated_defaults) for size in (before, after))
    yield from _lost_defaults(contract, before, after, what)
    if most < 1:
        lasting = [name for name in now.numbers if name not in FIGURES_OF_THE_DAY]
        yield from _changed_columns(contract, lasting, before, after, what)


def _went(measure: str, before: float, after: float, what: str) -> str:
    return f"{measure} is {after:,.0f} {what}, which had {before:,.0f}."
