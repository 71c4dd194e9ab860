"""A source in one month, as its checks see it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.months import Month
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.deliveries import Delivery, in_use
from credit_pipeline.warehouse.carrying import aggregated
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.store import Store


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
        """For each month and state, the number of `_rows`, their money as `_weight`, and how many have none.

        Rows with no date are counted by `_file`.
        """
        amount = self.contract.kind.amount or "0"
        counts = self.aggregate(f"""
            SELECT last_day(_dated) AS _dated, CASE WHEN _dated IS NULL THEN _file END AS _file, _state,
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
        if parts := [part for delivery in self.used for part in delivery.output.tables["rows"]]:
            return aggregated(self.store, self.db, parts, of_rows, of_results)
        return f"(WITH part_rows AS (FROM {self.rows}) {of_rows})"

    @cached_property
    def row_count(self) -> int:
        return self.tally.value("coalesce(sum(_rows), 0)")

    @cached_property
    def filled(self) -> set[str]:
        """The properties that have a value which is known by the month's end."""
        known_on, end = self.contract.kind.known_on, f"DATE '{self.month.end}'"
        found: set[str] = set()
        for files in (self.used[-1:], self.used[:-1]):  # the latest file mostly settles it
            if files and (names := [name for name in self.contract.fields if name not in found]):
                known = (f"coalesce({known_on.get(name, 'NULL')} <= {end}, true)" for name in names)
                counts = map("count({}) FILTER ({})".format, map(identifier, names), known)
                [row] = self.db.rows(f"SELECT [{', '.join(counts)}] AS counts {self.dated('rows', files)}")
                found.update(compress(names, row["counts"]))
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

    @cached_property
    def last_two_months(self) -> Table:
        """A copy of their rows, since each query of `rows` opens every file."""
        since = f"_dated >= DATE '{self.months[-2]}-01'"
        self.db.connection.execute(f"CREATE TEMP TABLE last_two_months AS FROM {self.rows} WHERE {since}")
        return self.db.table("last_two_months")

    @property
    def this_month(self) -> str:
        """SQL that is true of the rows dated in the month."""
        return f"last_day(_dated) = DATE '{self.month.end}'"

    @property
    def files(self) -> str:
        """SQL for a list of the files in use, oldest first."""
        return f"[{', '.join(literal(delivery.file.label) for delivery in self.used)}]::VARCHAR[]"

    def dated(self, table: str, deliveries: list[Delivery]) -> str:
        parts = [part for delivery in deliveries for part in delivery.output.tables[table]]
        if not parts:  # the source starts after the month
            return f"FROM {self.store.relation(self.deliveries[0].output.tables[table])} LIMIT 0"
        parts = [part for part in parts if part.rows] or parts[:1]
        column = "_dated" if table == "rows" else "dated"
        return f"FROM {self.store.relation(parts)} WHERE coalesce({column} <= DATE '{self.month.end}', true)"


def share(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0


def of(part: float, whole: float, unit: str) -> str:
    return f"{part:,.0f} of {whole:,.0f} {unit} ({share(part, whole):.2%})"
