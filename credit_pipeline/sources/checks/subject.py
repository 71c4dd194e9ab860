"""A source in one month, as its checks see it."""

from dataclasses import dataclass
from functools import cached_property

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.months import Month
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.deliveries import Delivery, in_use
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
    def row_count(self) -> int:
        return self.rows.count()

    @cached_property
    def filled(self) -> dict[str, int]:
        """For each property, the number of its values that are known by the month's end."""
        known_on, end = self.contract.kind.known_on, f"DATE '{self.month.end}'"
        counts = (
            f"count({identifier(name)}) FILTER (coalesce({known_on.get(name, 'NULL')} <= {end}, true))"
            for name in self.contract.fields
        )
        return dict(zip(self.contract.fields, self.rows.value(f"[{', '.join(counts)}]"), strict=True))

    @cached_property
    def failures(self) -> Table:
        self.db.connection.execute(f"CREATE TEMP TABLE failures AS {self.dated('failures', self.used)}")
        return self.db.table("failures")

    @cached_property
    def months(self) -> list[Month]:
        """The months in which kept rows are dated."""
        days = self.rows.value("list(DISTINCT last_day(_dated)) FILTER (_state = 'kept')") or []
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
        column = "_dated" if table == "rows" else "dated"
        return f"FROM {self.store.relation(parts)} WHERE coalesce({column} <= DATE '{self.month.end}', true)"


def share(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0


def of(part: float, whole: float, unit: str) -> str:
    return f"{part:,.0f} of {whole:,.0f} {unit} ({share(part, whole):.2%})"
