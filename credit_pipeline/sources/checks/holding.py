"""The rows of some deliveries in a few sums, and the codes by which a contract accepts a change to them."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from credit_pipeline.core.months import Month
from credit_pipeline.core.raw_assets import source_name, typed_table
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.deliveries import Delivery
from credit_pipeline.warehouse.carrying import aggregated
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Manifest, Note, Part, digest
from credit_pipeline.warehouse.store import Store

_MILLIONTHS = 10**6


class Size(NamedTuple):
    rows: int
    amount: float
    balance: float
    defaults: int
    dated_defaults: int
    values: Counter[str]  # for each column of numbers, how many are neither empty nor 0
    logs: Counter[str]  # the sum of their logarithms, in whole millionths so that any order gives the same
    currencies: Counter[str]  # the number of rows in each

    def typical(self, column: str) -> float:
        """The geometric mean, which a change of unit moves in full and one large value hardly at all."""
        return math.exp(self.logs[column] / self.values[column] / _MILLIONTHS)


@dataclass(frozen=True)
class Holding:
    """The typed rows of some deliveries of a source."""

    store: Store
    contract: SourceContract
    label: str
    parts: list[Part]
    dates: Mapping[str, str]  # each file's as-of date
    fields: Collection[str]  # the properties that the files give
    defaults_until: date = date.max  # later defaults are not counted, lest they make up for lost ones

    @classmethod
    def of_version(cls, store: Store, contract: SourceContract, label: str, raw: Manifest) -> "Holding":
        parts, facts = raw.output.tables[typed_table(source_name(raw.asset))], raw.output.facts
        return cls(store, contract, label, parts, facts["as_of"], facts["fields"])

    @classmethod
    def of_deliveries(cls, store: Store, contract: SourceContract, deliveries: list[Delivery]) -> "Holding":
        dates = {delivery.file.label: str(delivery.as_of) for delivery in deliveries}
        parts = [part for delivery in deliveries for part in delivery.output.tables["rows"]]
        return cls(store, contract, ", ".join(dates), parts, dates, contract.fields)

    @property
    def as_of(self) -> str:
        return max(self.dates.values(), default="")

    @property
    def months(self) -> set[Month]:
        return {Month.of(group["day"]) for group in self._groups}

    @property
    def numbers(self) -> list[str]:
        return [name for name in self.contract.numbers if name in self.fields]

    def code(self, parts: Iterable[Part]) -> str:
        return change_code(self.contract.name, [part.content for part in parts])

    def snapshot_code(self, month: Month) -> str:
        """It is the snapshot's own, so one acceptance serves every later month that rests on it."""
        return change_code(self.contract.name, [str(month), self.size(month, month)])

    def size(
        self, since: Month | None = None, until: Month | None = None, files: Iterable[str] | None = None
    ) -> Size:
        first, last = since.end if since else date.min, until.end if until else date.max
        named = set(self.dates if files is None else files)
        groups = [group for group in self._groups if first <= group["day"] <= last and group["file"] in named]
        values, logs, currencies = Counter[str](), Counter[str](), Counter[str]()
        numbers = self.numbers
        for group in groups:
            values.update({name: group[f"{name} values"] for name in numbers if group[f"{name} values"]})
            logs.update({name: group[f"{name} logs"] for name in numbers if group[f"{name} values"]})
            if group["currency"]:
                currencies[group["currency"]] += group["rows"]
        rows, amount, balance, defaults, dated = (
            sum(group[name] or 0 for group in groups)
            for name in ("rows", "amount", "balance", "defaults", "dated_defaults")
        )
        return Size(rows, float(amount), float(balance), defaults, dated, values, logs, currencies)

    def select(self, columns: str) -> list[dict[str, Any]]:
        """Those columns of each file's kept rows, grouped by `_file` and all that are no aggregates."""
        if not self.parts:
            return []
        with Database() as db:
            of_rows = (
                f"SELECT {columns} FROM part_rows WHERE _state = 'kept' AND _dated IS NOT NULL GROUP BY ALL"
            )
            return db.rows(f"FROM {aggregated(self.store, db, self.parts, of_rows)}")

    @cached_property
    def _groups(self) -> list[dict[str, Any]]:
        kind = self.contract.kind
        has_own_day = "default_date" in kind.columns and not kind.is_snapshot
        day = "coalesce(default_date, _dated)" if has_own_day else "_dated"
        # A snapshot's defaults are cut off by its month, below, so that its sums serve every later month.
        is_counted = "true" if kind.is_snapshot else f"{day} <= DATE '{self.defaults_until}'"
        sums = [
            "_file AS file, last_day(_dated) AS day, count(*) AS rows",
            f"{'upper(currency)' if 'currency' in kind.columns else 'NULL'} AS currency",
            f"{total(kind.amount or '0')} AS amount",
            f"{total('balance' if 'balance' in kind.columns else '0')} AS balance",
            f"sum(CAST({kind.defaults} AS BIGINT)) FILTER ({is_counted}) AS defaults",
            f"count({'default_date' if has_own_day else 'NULL'}) FILTER ({is_counted}) AS dated_defaults",
        ]
        for name in self.numbers:
            log = f"CAST({_MILLIONTHS} * {logarithm(name)} AS BIGINT)"
            sums.append(f'count({log}) AS "{name} values", sum({log}) AS "{name} logs"')
        groups = self.select(", ".join(sums))
        return [
            g | {"defaults": 0} if kind.is_snapshot and g["day"] > self.defaults_until else g for g in groups
        ]


def total(column: str) -> str:
    """SQL for a column's sum without its signs."""
    return f"coalesce(sum(CAST(abs({column}) AS DECIMAL(38, 4))), 0)"


def logarithm(column: str) -> str:
    """SQL for the logarithm of a value without its sign, or NULL where it is 0."""
    return f"ln(nullif(abs(CAST({column} AS DOUBLE)), 0))"


def change_code(source: str, rows: object) -> str:
    """It follows from the rows that are there now, so that accepting it lets no other file through."""
    return f"{source}-{digest(rows)[:8]}"


def accepted_changes(used: Holding) -> Iterator[Note]:
    """A note for each change that the contract accepts, as long as the month rests on those rows."""
    contract = used.contract
    if not contract.terms.accepted_changes:
        return
    described = {used.code(used.parts): f"the rows of {contract.name}"}
    described |= {used.code([part]): part.file or "" for part in used.parts}
    if contract.kind.is_snapshot:
        described |= {used.snapshot_code(month): f"the snapshot of {month}" for month in used.months}
    for code in contract.terms.accepted_changes:
        is_of_another_source = code.rpartition("-")[0] != contract.name
        if what := described.get(code, "the project's other sources" if is_of_another_source else None):
            text = f"A large change to {what} stopped a run, and is accepted in {contract.label} as {code}."
            yield Note("note", text, "change_accepted")
