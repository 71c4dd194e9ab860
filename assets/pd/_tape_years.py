"""The counts and the fits of a refit's earlier years, which later refits of the tape model use again."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from datetime import date
from functools import cached_property, partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet as pq

from credit_pipeline.core.months import Month
from credit_pipeline.models.pd.convergence import watch_convergence
from credit_pipeline.models.tape.counts import Counts, Tally, count_tallies, tally_windows, year_of
from credit_pipeline.models.tape.inputs import Labels
from credit_pipeline.models.tape.model import TapeModel
from credit_pipeline.models.tape.validation import Forecast, Ranking, Step, YearlyFit, walk_forward
from credit_pipeline.portfolio.tape_loans import Tape
from credit_pipeline.warehouse.carrying import Carrier
from credit_pipeline.warehouse.database import Table
from credit_pipeline.warehouse.manifest import Part, digest
from credit_pipeline.warehouse.store import Store

_KEPT = {kind.__name__: kind for kind in (Tally, Step, Forecast, Ranking)}


class Span(NamedTuple):
    """The snapshots in a stored part of loans, and whether it has rows of a life tape."""

    first: date
    last: date
    of_life: bool


def spans_of(store: Store, parts: Sequence[Part]) -> dict[Part, Span]:
    """By the files' statistics. A part with no snapshot begins and ends never."""
    spans = {}
    for part in parts:
        with store.path(part.content).open("rb") as file:
            about = pq.read_metadata(file)
        column = next(n for n in range(about.num_columns) if about.schema.column(n).path == "as_of_date")
        groups = [about.row_group(n).column(column).statistics for n in range(about.num_row_groups)]
        days = [day for group in groups if group.has_min_max for day in (group.min, group.max)] or [date.max]
        spans[part] = Span(min(days), max(days), any(group.null_count for group in groups))
    return spans


@dataclass(frozen=True)
class Years:
    """The windows that start on `days` and end by the month `day`, in years back from it.

    `spans` are those of the parts of loans. With none, or with a life tape, nothing is stored: its one file
    is new in every month, and all its windows are counted in one reading.
    """

    tape: Tape
    carrier: Carrier
    day: Month
    days: Table
    segmentation: str
    exits: Table | None
    spans: dict[Part, Span]

    def counts(self) -> Counts | None:
        tallies = {} if self._keys else dict(self._tallies("true"))
        for year, key in self._keys.items():
            first, last = self._starts(year)
            count = partial(self._tallies, f"day BETWEEN DATE '{first}' AND DATE '{last}'")
            tallies.update(_kept(self.carrier, ["tallies", key], count))
        return count_tallies(tallies, self.day.number)

    def walk_forward(self, counts: Counts, min_defaults: int, warn: Callable[[str], None]) -> list[YearlyFit]:
        def recall(year: int, take: Callable[[], Step]) -> Step:
            known_by = self.day.plus(12 * year)

            def watched() -> tuple[Step, list[str]]:
                doubts: list[str] = []
                with watch_convergence(f"the PD model from the tape as of {known_by}", doubts.append):
                    return take(), doubts

            keys = [key for each, key in self._keys.items() if each <= year]
            reads = ["step", str(known_by), min_defaults, keys]
            step, doubts = _kept(self.carrier, reads, watched) if keys else watched()
            for doubt in doubts:
                warn(doubt)
            return step

        order = self.tape.rating_order
        return walk_forward(counts, min_defaults=min_defaults, rating_order=order, recall=recall)

    def _tallies(self, where: str) -> list[tuple[int, Tally]]:
        days = self.tape.db.view("counted_days", f"FROM {self.days} WHERE {where}")
        windows = self.tape.windows(days, self.segmentation, exits=self.exits)
        return list(tally_windows(windows, self.day.number).items())

    def _starts(self, year: int) -> tuple[date, date]:
        """The days on which a year's first and last windows start."""
        return self.day.plus(12 * year - 23).end, self.day.plus(12 * year - 12).end

    @cached_property
    def _keys(self) -> dict[int, str]:
        """For each year, a hash of all that its windows read."""
        if not self.spans or any(span.of_life for span in self.spans.values()):
            return {}
        db, keys = self.tape.db, {}
        always = [
            self.tape.segments.model_dump(mode="json"),
            list(self.tape.rating_order),
            self.segmentation,
            str(db.rows("FROM loan_sources ORDER BY source")),
        ]
        db.make("segments/earlier_ids")
        defaulters = db.make_view("segments/defaulters", days=self.days)
        in_default = f"""
            SELECT borrower_id, day FROM {db.make_view("segments/borrower_defaults")}
            JOIN (SELECT DISTINCT day FROM {self.days})
                ON since <= day AND day < coalesce(rejoin_date, 'infinity')
        """
        of_windows = [self._by_day(rows) for rows in (f"FROM {self.days}", f"FROM {defaulters}", in_default)]
        exits = self._by_day(f"SELECT loan_id, left_on AS day FROM {self.exits}") if self.exits else {}
        for year, _ in groupby(year_of(Month.of(day).number, self.day.number) for day in of_windows[0]):
            (first, last), end = self._starts(year), self.day.plus(12 * year).end
            parts = [
                part.content for part, held in self.spans.items() if held.first <= last and first <= held.last
            ]
            windows = [[found for day, found in each.items() if first <= day <= last] for each in of_windows]
            keys[year] = digest(
                [always, parts, windows, [found for day, found in exits.items() if day <= end]]
            )
        return keys

    def _by_day(self, rows: str) -> dict[date, str]:
        """A hash of each day's rows, in order of time."""
        query = f"SELECT day, count(*), sum(hash(r)) FROM ({rows}) AS r GROUP BY day ORDER BY day"
        return {row[0]: str(row) for row in self.tape.db.connection.execute(query).fetchall()}


def _kept(carrier: Carrier, reads: object, make: Callable[[], Any]) -> Any:
    """What `make` gives, by way of the store. The file has a line of JSON, and then its arrays."""

    def keep() -> dict[str, list[Part]]:
        arrays: list[Any] = []

        def plain(value: Any) -> dict[str, Any]:
            if isinstance(value, np.ndarray):
                arrays.append(narrow := _narrowed(value))
                return {"kind": "array", "of": [narrow.dtype.str, narrow.nbytes, value.dtype.name]}
            if isinstance(value, TapeModel):
                return {"kind": "model", "of": value.text()}
            return {
                "kind": type(value).__name__,
                "of": {f.name: getattr(value, f.name) for f in fields(value)},
            }

        with carrier.store.scratch() as path:
            with path.open("wb") as file:
                file.write(json.dumps(make(), default=plain).encode() + b"\n")
                file.writelines(array.tobytes() for array in arrays)
            return {"kept": [Part(carrier.store.keep(path), len(arrays))]}

    [part] = carrier.tables(reads, keep)["kept"]
    with carrier.store.path(part.content).open("rb") as file:

        def restored(found: dict[str, Any]) -> Any:
            match found:
                case {"kind": "array", "of": [narrow, size, dtype]}:
                    return np.frombuffer(file.read(size), narrow).astype(dtype)
                case {"kind": "model", "of": text}:
                    return TapeModel.model_validate_json(text)
                case {"kind": "Labels", "of": labels}:
                    return Labels(labels["codes"], tuple(labels["names"]))
                case {"kind": kind, "of": values}:
                    return _KEPT[kind](**values)
            return found

        return json.loads(file.readline(), object_hook=restored)


def _narrowed(values: Any) -> Any:
    """Most are small counts, which one or two bytes hold."""
    most = np.abs(values).max(initial=0)
    for kind in (np.int8, np.int16, np.int32):
        if most <= np.iinfo(kind).max:
            return narrow if np.array_equal(narrow := values.astype(kind), values) else values
    return values
