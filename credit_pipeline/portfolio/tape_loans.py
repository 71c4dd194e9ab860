"""The table loans as the tape model reads it, on today's book or on past ones."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc
from pandas import Index, factorize

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import CROSS, WHOLE_BOOK
from credit_pipeline.models.arrays import Flags, Integers
from credit_pipeline.models.segments.sizes import bucket_names
from credit_pipeline.models.tape.counts import SEGMENT, Window
from credit_pipeline.models.tape.inputs import INPUTS, OF_TIME, UNKNOWN, Labels, distinct
from credit_pipeline.models.tape.loans import Loans, OpenLoans
from credit_pipeline.settings.segments import SegmentSettings
from credit_pipeline.sources.side_files.borrowers import loan_code
from credit_pipeline.warehouse.database import Database, Table

_ROWS_AT_ONCE = 600_000  # of snapshots, which bounds the memory
_NEVER = 2**30
_PROFILE = [name for name in INPUTS if name not in OF_TIME]


@dataclass(frozen=True)
class Tape:
    """`db` has the tables loans and loan_sources, and for past books, defaults and borrower_changes."""

    db: Database
    segments: SegmentSettings
    rating_order: Sequence[str]

    def performing(self, month: Month, where: str = "true") -> tuple[Any, OpenLoans]:
        """The ids and the inputs of the performing loans in the table exposures, or of some borrowers'."""
        performing = f"SELECT loan_id FROM exposures WHERE status = 'performing' AND {where}"
        rows = f"{self._view([month])} SEMI JOIN ({performing}) USING (loan_id)"
        fetched, loans = self._read(rows, "loan_id", "borrower_id")
        opened = loans.open_at(month.number, np.arange(fetched.num_rows), self.rating_order)
        return fetched.select(["loan_id", "borrower_id"]), opened

    def past_books(self, days: Table) -> Iterator[tuple[Month, OpenLoans]]:
        """The performing loans on each of `days`, which has the columns source and day, in order of time."""
        for month, _, _, opened in self._books(days):
            yield month, opened

    def windows(
        self, days: Table, segmentation: str = WHOLE_BOOK, *, exits: Table | None = None
    ) -> Iterator[Window]:
        """The same with what became of each, and its segment. Snapshots show payoffs only with `exits`."""
        columns = [] if segmentation == WHOLE_BOOK else segmentation.split(CROSS)
        labels = (
            f"coalesce({'size_segment' if name == 'size' else loan_code(name)}, '')" for name in columns
        )
        left_on = f"CASE WHEN is_snapshot THEN {'left_on' if exits else 'NULL'} ELSE closing_date END"
        more = (
            f"concat_ws(' x ', {', '.join(labels)})" if columns else "CAST(NULL AS VARCHAR)",
            _month(left_on, _NEVER),
            _month("maturity_date", _NEVER),
        )
        named = (f"{sql} AS {name}" for sql, name in zip(more, (SEGMENT, "left_in", "due_in"), strict=True))
        join = f"LEFT JOIN {exits} USING (loan_id)" if exits else ""
        defaulters = None
        for month, batch, rows, opened in self._books(days, *named, join=join):
            if defaulters is None:  # by now there are earlier_ids
                made = self.db.make_view("segments/defaulters", days=days)
                defaulters = self._fetch(
                    f"SELECT hash(borrower_id) AS borrower, {_month('day')} AS month FROM {made}"
                )
            own = defaulters["borrower"].to_numpy()[defaulters["month"].to_numpy() == month.number]
            defaulted, end = (
                batch.among(batch.borrowers.get_indexer(own))[batch.loans.owner[rows]],
                month.number + 12,
            )
            # The last instalment may be paid a little early, and that is no prepayment.
            could_pay_off = ~defaulted & (batch.months["due_in"][rows] > end + 1)
            paid_off = could_pay_off & (batch.months["left_in"][rows] <= end)
            yield Window(month.number, opened, defaulted, could_pay_off, paid_off)

    def _books(
        self, days: Table, *more: str, join: str = ""
    ) -> Iterator[tuple[Month, "_Batch", Integers, OpenLoans]]:
        found = self.db.rows(f"SELECT day, list(source) AS sources FROM {days} GROUP BY day ORDER BY day")
        if not (sources := {Month.of(row["day"]): row["sources"] for row in found}):
            return
        self.db.make("segments/earlier_ids")
        spells = self._fetch(f"""
            SELECT hash(borrower_id) AS borrower, {_month("since")} AS since,
                {_month("rejoin_date", _NEVER)} AS until
            FROM {self.db.make_view("segments/borrower_defaults")} WHERE since IS NOT NULL
        """)
        hashes, began, cured = (spells[name].to_numpy() for name in spells.column_names)
        spans = ("source", f"{_month('since', _NEVER)} AS open_from", f"{_month('until')} AS open_until")
        for months in self._batches(list(sources)):
            wanted = f"until > DATE '{months[0].end}' AND since <= DATE '{months[-1].end}'"
            fetched, loans = self._read(f"{self._view(months)} {join} WHERE {wanted}", *spans, *more)
            source = _labels(fetched["source"])
            numbers = {name: fetched[name].to_numpy() for name in fetched.column_names if name != "source"}
            del fetched
            batch = _Batch(numbers, loans, Index(loans.borrowers))
            since, until, defaulter = (
                numbers["open_from"],
                numbers["open_until"],
                batch.borrowers.get_indexer(hashes),
            )
            for month in months:
                now = month.number
                is_open = (since <= now) & (now < until)
                if {*source.names} - {*sources[month]}:
                    is_open &= source.look_up(dict.fromkeys(sources[month], True), False)
                rows = np.flatnonzero(is_open)
                rows = rows[~batch.among(defaulter[(began <= now) & (now < cured)])[loans.owner[rows]]]
                yield month, batch, rows, loans.open_at(now, rows, self.rating_order)

    def _batches(self, months: list[Month]) -> Iterator[list[Month]]:
        sizes: Mapping[Any, int] = {}
        if months[1:] and self.db.table("loan_sources").count("shape <> 'life'"):
            counted = f"SELECT as_of_date, count(*) FROM loans WHERE {_in_snapshots(months)} GROUP BY ALL"
            sizes = dict(self.db.connection.execute(counted).fetchall())
        batch: list[Month] = []
        for month in months:
            if batch and sum(sizes.get(each.end, 0) for each in (*batch, month)) > _ROWS_AT_ONCE:
                yield batch
                batch = []
            batch.append(month)
        yield batch

    def _view(self, months: Sequence[Month]) -> Table:
        """The rows of those snapshots, and of any life tape."""
        shapes = self.db.table("loan_sources").value("list(DISTINCT shape = 'life')") or [True]
        rows = (
            f"FROM loans WHERE {'as_of_date IS NULL' if life else _in_snapshots(months)}" for life in shapes
        )
        edges = list(map(float, self.segments.size_buckets))
        return self.db.make_view(
            "pd/tape_loans",
            candidates=self.db.view("tape_rows", " UNION ALL ".join(rows)),
            naics=self.segments.naics_sectors,
            size_by=self.segments.size_by or "",
            size_edges=edges,
            size_names=bucket_names(edges),
        )

    def _read(self, rows: str, *more: str) -> tuple[Any, Loans]:
        ids = "hash(borrower_id) AS borrower, CAST(hash(loan_id) >> 32 AS BIGINT) AS lot"
        columns = ", ".join((ids, f"{_month('origination_date')} AS granted", *_PROFILE, *more))
        fetched = self._fetch(f"SELECT {columns} FROM {rows}")
        profile = {
            name: INPUTS[name].banded(fetched[name].to_numpy())
            if INPUTS[name].bands
            else _labels(fetched[name])
            for name in _PROFILE
        }
        if SEGMENT in fetched.column_names:
            profile[SEGMENT] = _labels(fetched[SEGMENT])
        owner, borrowers = factorize(fetched["borrower"].to_numpy())
        # The bits of a positive float are in its order. Equal amounts are told apart by lot.
        amount = np.abs(fetched["amount"].fill_null(0).to_numpy()).astype(np.float32)
        size = amount.view(np.int32).astype(np.int64) << 32 | fetched["lot"].to_numpy()
        place, examples = distinct(profile.values(), fetched.num_rows)
        profiles = {name: labels.take(examples) for name, labels in profile.items()}
        loans = Loans(profiles, place, fetched["granted"].to_numpy(), owner, borrowers, size)
        return fetched.drop_columns([*profile, "borrower", "lot", "granted"]), loans

    def _fetch(self, query: str) -> Any:
        return self.db.arrow(query)


@dataclass(frozen=True)
class _Batch:
    months: Mapping[str, Integers]  # the columns that have numbers of months
    loans: Loans
    borrowers: Index

    def among(self, places: Integers) -> Flags:
        """For each of its borrowers, whether it is at one of these places. −1 is none of them."""
        found = np.zeros(len(self.borrowers) + 1, bool)
        found[places] = True
        return found


def _labels(column: Any) -> Labels:
    """The names are sorted, so that nothing depends on the order of the rows."""
    if column.null_count == len(column):
        return Labels(np.full(len(column), UNKNOWN, np.int16))
    coded = pc.dictionary_encode(column).combine_chunks()
    names = Labels.of(coded.dictionary.to_pylist())
    codes = np.append(names.codes, UNKNOWN).astype(np.int32)
    return Labels(codes[coded.indices.fill_null(UNKNOWN).to_numpy()], names.names)


def _month(day: str, unknown: int = UNKNOWN) -> str:
    """SQL for `Month.number`."""
    return f"CAST(coalesce(12 * year({day}) + month({day}) - 1, {unknown}) AS INTEGER)"


def _in_snapshots(months: Sequence[Month]) -> str:
    """Months that are named as constants let the others' files be skipped."""
    first, last = (f"DATE '{month.end}'" for month in (months[0], months[-1]))
    days = ", ".join(f"DATE '{month.end}'" for month in months)
    return f"as_of_date BETWEEN {first} AND {last} AND as_of_date IN ({days})"
