"""A source held against what was published from it, and against the files that it replaces.

What has been published is in no asset's key, so this is no stored check. It is asked at every run.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.sources.checks._drift import CHANGE_OF_SCALE, FEW_ROWS, USUAL_DRIFT, drift_amount
from credit_pipeline.sources.checks.headers import unread_finding
from credit_pipeline.sources.checks.subject import share
from credit_pipeline.sources.columns import Heading, mapping_advice, unread_columns
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.deliveries import Delivery
from credit_pipeline.sources.terms import Threshold
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Manifest, Part, digest
from credit_pipeline.warehouse.publication import Revision, last_kept_revision, published_months
from credit_pipeline.warehouse.store import Store

# A file for the same date has no run-off to explain a loss of rows.
_ROWS_LOST_IN_A_CORRECTION = 0.1
_HANDFUL = 5
_MOST_TOLD = 6
# Taking a row away is how an override is ended.
_MAY_SHRINK = ("overrides",)


class Change(NamedTuple):
    code: str  # follows from the rows that are there now, so that accepting it lets no other file through
    finding: str


class _Size(NamedTuple):
    rows: int
    amount: float
    balance: float
    defaults: int


@dataclass(frozen=True)
class Holding:
    """The typed rows of some deliveries of a source."""

    store: Store
    contract: SourceContract
    label: str
    parts: list[Part]
    dates: Mapping[str, str]  # each file's as-of date

    @classmethod
    def of_version(cls, store: Store, contract: SourceContract, label: str, raw: Manifest) -> "Holding":
        parts = raw.output.tables[raw.asset.replace("raw_", "typed_", 1)]
        return cls(store, contract, label, parts, raw.output.facts["as_of"])

    @classmethod
    def of_delivery(cls, store: Store, contract: SourceContract, delivery: Delivery) -> "Holding":
        label = delivery.file.label
        return cls(store, contract, label, delivery.output.tables["rows"], {label: str(delivery.as_of)})

    @property
    def as_of(self) -> str:
        return max(self.dates.values(), default="")

    @property
    def code(self) -> str:
        return _code(self.contract.name, [part.content for part in self.parts])

    @cached_property
    def _sizes(self) -> list[dict[str, Any]]:
        amount = drift_amount(self.contract) or "0"
        balance = "balance" if self.contract.kind.shape else "0"
        defaulted = "defaulted OR default_date IS NOT NULL" if self.contract.kind.shape else "false"
        return self._kept(
            f"_file AS file, last_day(_dated) AS day, count(*) AS rows, {_total(amount)} AS amount, "
            f"{_total(balance)} AS balance, count(*) FILTER ({defaulted}) AS defaults"
        )

    @property
    def months(self) -> set[Month]:
        return {Month.of(size["day"]) for size in self._sizes}

    def size(
        self, *, until: Month | None = None, month: Month | None = None, files: Iterable[str] | None = None
    ) -> _Size:
        first, last = (month.end, month.end) if month else (date.min, until.end if until else date.max)
        named = set(self.dates if files is None else files)
        sizes = [size for size in self._sizes if first <= size["day"] <= last and size["file"] in named]
        rows, amount, balance, defaults = (sum(size[name] for size in sizes) for name in _Size._fields)
        return _Size(rows, float(amount), float(balance), defaults)

    def median(self, column: str, until: Month) -> float:
        found = self._kept(f"median(abs({column})) FILTER (_dated <= DATE '{until.end}') AS median")
        return float(found[0]["median"] or 0) if found else 0

    def _kept(self, columns: str) -> list[dict[str, Any]]:
        if not self.parts:
            return []
        with Database() as db:
            rows = f"{self.store.relation(self.parts)} WHERE _state = 'kept' AND _dated IS NOT NULL"
            return db.rows(f"SELECT {columns} FROM {rows} GROUP BY ALL")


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
    if not gone or contract.kind.name in _MAY_SHRINK:
        return []
    if not all(map(kept.holds, gone)):
        finding = (
            f"The rows of {revision.label} are changed or missing, so nothing can be compared with them. "
            "`credit-pipeline verify --repair` may bring them back."
        )
        return [Change(now.code, finding)]
    published = Month.parse(revision.month)
    one_by_one = _snapshots if contract.kind.shape == "snapshot" else _files
    withdrawn = {
        label
        for label, content in raw.output.files.items()
        if {label, PurePosixPath(label).name, f"kept-{content[:8]}"} & {*contract.terms.withdrawn}
    }
    return list(one_by_one(then, now, min(published, month))) or [
        Change(now.code, finding) for finding in _history(then, now, published, month, withdrawn)
    ]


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
    if new.contract.kind.name in _MAY_SHRINK or (after.rows >= before.rows and after.amount >= before.amount):
        return []
    what = f"in {new.label}, against {old.label}"
    return [Change(new.code, finding) for finding in _corrected(new.contract, before, after, what)]


def removal(revision: Revision, raw: Manifest) -> Change:
    name, kind = raw.asset.removeprefix("raw_"), raw.output.facts["kind"]
    return Change(
        _code(name, raw.output.files),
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
    """The code is the snapshot's own, so one acceptance serves every later month that rests on it."""
    name = now.contract.name
    for month in sorted(month for month in then.months & now.months if month <= last):
        after = now.size(month=month)
        what = f"in {name}'s snapshot of {month}, against {then.label}"
        for finding in _corrected(now.contract, then.size(month=month), after, what):
            yield Change(_code(name, [str(month), after]), finding)


def _files(then: Holding, now: Holding, last: Month) -> Iterator[Change]:
    """Each file against the published one of the same date."""
    published = {day: label for label, day in then.dates.items()}
    for part in now.parts:
        if part.file and (old := published.get(now.dates[part.file])):
            before, after = then.size(files=[old], until=last), now.size(files=[part.file], until=last)
            what = f"in {part.file}, against {then.label}"
            for finding in _corrected(now.contract, before, after, what):
                yield Change(_code(now.contract.name, [part.content]), finding)


def _corrected(contract: SourceContract, before: _Size, after: _Size, what: str) -> Iterator[str]:
    """Two statements of the same day."""
    limit = contract.terms.change_limit
    usual = USUAL_DRIFT if limit is None else limit
    lost, rows = before.rows - after.rows, max(before.rows, after.rows)
    most_lost = _ROWS_LOST_IN_A_CORRECTION if limit is None and lost >= _HANDFUL else usual
    is_book = contract.kind.name == "loans"
    if (lost > 1 and share(lost, rows) > most_lost) or (
        is_book and _moved(before.rows, after.rows, rows, usual)
    ):
        yield _went("The number of rows", before.rows, after.rows, what)
    if is_book and _moved(before.amount, after.amount, rows, usual):
        yield _went(f"The total {contract.kind.amount}", before.amount, after.amount, what)
    if (
        contract.kind.shape == "life"
        and before.balance
        and _moved(before.balance, after.balance, rows, usual)
    ):
        yield _went("The total balance", before.balance, after.balance, what)
    yield from _lost_defaults(contract, before, after, what)


def _lost_defaults(contract: SourceContract, before: _Size, after: _Size, what: str) -> Iterator[str]:
    """A tape with all its rows and an empty column of defaults would show a lender that never lost a loan."""
    lost, limit = before.defaults - after.defaults, contract.terms.change_limit
    if lost >= _HANDFUL and share(lost, before.defaults) > (USUAL_DRIFT if limit is None else limit):
        yield _went("The number of loans marked as defaulted", before.defaults, after.defaults, what)


def _history(
    then: Holding, now: Holding, published: Month, month: Month, withdrawn: set[str]
) -> Iterator[str]:
    """All that the month has of the source, whichever files it comes in."""
    contract, last = now.contract, min(published, month)
    terms, shape = contract.terms, contract.kind.shape
    what = f"in {contract.name}, against {then.label}"
    files = None if terms.delivery == "full" else then.dates.keys() - withdrawn
    before = then.size(until=last, files=files)
    # A file may hold a moving window of months. A life tape's new loans must not make up for lost ones.
    after = now.size(until=last if shape == "life" else month)
    is_newer = now.as_of > then.as_of

    def limit(threshold: Threshold) -> float:
        """A new month's own drift is for the contract's `checks` to allow."""
        if month > published and (str(month) in threshold.accepted or threshold.severity == "warning"):
            return 1
        given = terms.change_limit, threshold.limit if month > published else None
        return max((each for each in given if each is not None), default=USUAL_DRIFT)

    lost, most_lost = before.rows - after.rows, limit(terms.checks.row_drift)
    if not is_newer and terms.change_limit is None and lost >= _HANDFUL:
        most_lost = _ROWS_LOST_IN_A_CORRECTION
    if lost >= (_HANDFUL if is_newer else 2) and share(lost, before.rows) > most_lost:
        yield _went("The number of rows", before.rows, after.rows, what)

    most = limit(terms.checks.amount_drift)
    if shape == "snapshot":
        if month > published and published not in now.months and month in now.months:
            before, after = then.size(month=published), now.size(month=month)
            if before.rows and _moved(before.amount, after.amount, max(before.rows, after.rows), most):
                yield _went("The total balance", before.amount, after.amount, what)
    elif shape == "life" and terms.delivery == "full" and published <= month and before.rows:
        if _moved(before.amount, after.amount, max(before.rows, after.rows), most):
            yield _went("The total original_amount", before.amount, after.amount, what)
        # Balances are those of the file's own day, and do run off, so only a change of scale counts.
        before, after = then.size(), now.size()
        if before.balance and after.balance and _moved(before.balance, after.balance, 0, most):
            yield _went("The total balance", before.balance, after.balance, what)
        yield from _lost_defaults(contract, before, after, what)
    elif column := drift_amount(contract):
        old, new = then.median(column, last), now.median(column, last)
        if old and new and _moved(old, new, 0, most):
            yield _went(f"The median {column}", old, new, what)


def _moved(before: float, after: float, rows: int, limit: float) -> bool:
    change = share(abs(after - before), max(before, after))
    return change > limit and (rows >= FEW_ROWS or change >= CHANGE_OF_SCALE)


def _went(measure: str, before: float, after: float, what: str) -> str:
    return f"{measure} is {after:,.0f} {what}, which had {before:,.0f}."


def _total(column: str) -> str:
    return f"coalesce(sum(CAST(abs({column}) AS DECIMAL(38, 4))), 0)"


def _code(source: str, rows: object) -> str:
    return f"{source}-{digest(rows)[:8]}"
