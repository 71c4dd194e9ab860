"""A source in one month, as its checks see it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.months import Month
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.deliveries import Delivery, in_use, lost_history
from credit_pipeline.warehouse.carrying import aggregated
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.manifest import Part
from credit_pipeline.warehouse.store import Store


@dataclass(frozen=True)
class Pair:
    """Kept rows that ought to be alike."""

    before: Table
    now: Table
    since: str
    lost_history: str | None = None  # why the later is no full history


@dataclass(frozen=True)
class Subject:
    """`rows` and `failures` hold only what is dated by the month's end."""

    store: Store
    db: Database
    contract: SourceContract
    month: Month
    deliveries: list[Delivery]

    @cached_property
    def used(self) -> list[Delivery]:
        return in_use(self.contract, self.deliveries, self.month)

    @cached_property
    def rows(self) -> Table:
        return self.db.view("rows", self.dated("rows", self.used))

    @cached_property
    def tally(self) -> Table:
        """By month, file and state: the `_rows`, their money as `_weight`, and how many have none."""
        amount = self.contract.kind.amount or "0"
        counts = self.aggregate(f"""
            SELECT last_day(_dated) AS _dated, _file, _state,
                count(*) AS _rows, sum(abs({amount})) AS _weight, count(*) - count({amount}) AS _unweighed
            FROM part_rows GROUP BY ALL
        """)
        self.db.connection.execute(f"CREATE TEMP TABLE whole_tally AS FROM {counts}")
        dated = f"coalesce(_dated <= DATE '{self.month.end}', true)"
        return self.db.view("tally", f"FROM whole_tally WHERE {dated}")

    @property
    def reaches_beyond_month(self) -> bool:
        """Whether the files in use have rows that are dated after it."""
        return self.row_count < self.db.table("whole_tally").value("coalesce(sum(_rows), 0)")

    def aggregate(self, of_rows: str, of_results: str = "FROM results") -> str:
        """SQL for an aggregate of the files in use, whatever their dates. See `aggregated`."""
        if parts := _parts(self.used):
            return aggregated(self.store, self.db, parts, of_rows, of_results)
        return f"(WITH part_rows AS (FROM {self.rows}) {of_rows})"

    @cached_property
    def row_count(self) -> int:
        return self.tally.value("coalesce(sum(_rows), 0)")

    @cached_property
    def filled(self) -> set[str]:
        """The properties that have a value which is known by the month's end."""
        known_on = self.contract.kind.known_on
        found: set[str] = set()
        for files in (self.used[-1:], self.used[:-1]):  # the latest file mostly settles it
            if files and (names := [name for name in self.contract.fields if name not in found]):
                firsts = ", ".join(
                    f"min(greatest(DATE '-infinity', _dated, {known_on.get(name, 'NULL')})) "
                    f"FILTER ({identifier(name)} IS NOT NULL) AS {identifier(name)}"
                    for name in names
                )
                days = aggregated(self.store, self.db, _parts(files), f"SELECT {firsts} FROM part_rows")
                known = f"SELECT min(COLUMNS(*)) <= DATE '{self.month.end}' FROM {days}"
                found.update(compress(names, self.db.connection.execute(known).fetchall()[0]))
        return found

    @cached_property
    def failures(self) -> Table:
        self.db.connection.execute(f"CREATE TEMP TABLE failures AS {self.dated('failures', self.used)}")
        return self.db.table("failures")

    @cached_property
    def failure_counts(self) -> dict[str, int]:
        return self.failures.value("histogram(rule)") or {}

    @cached_property
    def months(self) -> list[Month]:
        """The months in which kept rows are dated."""
        days = self.tally.value("list(DISTINCT _dated) FILTER (_state = 'kept')") or []
        return sorted(Month.of(day) for day in days if day)

    def rows_of(self, month: Month) -> str:
        """SQL for the rows dated in a month. Unlike `rows`, it opens only the files that have any."""
        is_of_month = f"_dated BETWEEN DATE '{month}-01' AND DATE '{month.end}'"
        labels = self.tally.value(f"list(_file) FILTER ({is_of_month})") or ()
        files = [delivery for delivery in self.used if delivery.file.label in labels]
        return f"FROM ({self.dated('rows', files)}) WHERE {is_of_month}"

    @cached_property
    def pair(self) -> Pair | None:
        """The month's snapshot and the one before, or else the last two deliveries."""
        return self._last_snapshots() if self.contract.kind.is_snapshot else self._last_deliveries()

    def _last_snapshots(self) -> Pair | None:
        if len(self.months) < 2 or self.months[-1] != self.month:
            return None
        # A copy spares each check the search among a file's other months.
        form = "TABLE" if any(len(delivery.months) > 1 for delivery in self.used) else "VIEW"
        for name, month in zip(("before", "now"), self.months[-2:], strict=True):
            kept = f"{self.rows_of(month)} AND _state = 'kept'"
            self.db.connection.execute(f"CREATE TEMP {form} {identifier(name)} AS {kept}")
        return Pair(self.db.table("before"), self.db.table("now"), str(self.months[-2]))

    def _last_deliveries(self) -> Pair | None:
        contract, kept = self.contract, "AND _state = 'kept'"
        if not self.used or not (place := self.deliveries.index(self.used[-1])):
            return None
        earlier, latest = self.deliveries[place - 1 : place + 1]
        if contract.kind.is_register:  # a file may list each row on several dates
            key = ", ".join(name for name in contract.kind.key if name != contract.kind.dated_by)
            kept += f" QUALIFY _dated = max(_dated) OVER (PARTITION BY {key})"
        elif contract.terms.delivery == "full":  # the two should agree on the days that both cover
            kept += f" AND _dated <= DATE '{earlier.as_of}'"
        return Pair(
            self.db.view("before", f"{self.dated('rows', [earlier])} {kept}"),
            self.db.view("now", f"{self.dated('rows', [latest])} {kept}"),
            earlier.file.label,
            lost_history(contract, earlier, latest),
        )

    @property
    def this_month(self) -> str:
        """SQL that is true of the rows dated in the month."""
        return f"last_day(_dated) = DATE '{self.month.end}'"

    @property
    def files(self) -> str:
        """SQL for a list of the files in use, oldest first."""
        return f"[{', '.join(literal(delivery.file.label) for delivery in self.used)}]::VARCHAR[]"

    def dated(self, table: str, deliveries: list[Delivery]) -> str:
        if not (parts := _parts(deliveries, table)):  # the source starts after the month
            return f"FROM {self.store.relation(self.deliveries[0].output.tables[table])} LIMIT 0"
        parts = [part for part in parts if part.rows] or parts[:1]
        column = "_dated" if table == "rows" else "dated"
        return f"FROM {self.store.relation(parts)} WHERE coalesce({column} <= DATE '{self.month.end}', true)"


def _parts(deliveries: list[Delivery], table: str = "rows") -> list[Part]:
    return [part for delivery in deliveries for part in delivery.output.tables[table]]


def share(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0


def of(part: float, whole: float, unit: str) -> str:
    return f"{part:,.0f} of {whole:,.0f} {unit} ({share(part, whole):.2%})"
