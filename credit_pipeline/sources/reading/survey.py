"""Counting what the cells of a file's columns look like."""

from collections.abc import Mapping
from dataclasses import dataclass

from credit_pipeline.core.duck import Connection, identifier, read_parquet
from credit_pipeline.core.errors import DataError
from credit_pipeline.sources.reading.cells import Cells
from credit_pipeline.sources.reading.delivery import place, shown
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.reading.words import is_declared_missing


@dataclass(frozen=True)
class Parser:
    """SQL that types one column of one file. It may rely on what that column holds, so it suits no other."""

    #: The typed value, or NULL where the cell is missing or cannot be read. It never raises.
    value: str
    #: Whether the cell is empty or a word for missing. It is never NULL.
    missing: str
    #: What a readable cell looks like, for messages.
    form: str
    #: What was decided that the user should know.
    note: str | None = None
    note_code: str = ""


@dataclass(frozen=True)
class Survey:
    connection: Connection
    cells: Cells
    options: ReadOptions
    settings_in: str

    def column(self, header: str) -> str:
        """A relation of the column's filled cells: `cell`, `_row`, and whether the row is `sound`."""
        cell = identifier(header)
        declared = (
            f" AND NOT {is_declared_missing(cell, self.options)}" if self.options.missing_values else ""
        )
        return (
            f"(SELECT {cell} AS cell, _row, _problem IS NULL AS sound "
            f"FROM {read_parquet([self.cells.path])} WHERE {cell} IS NOT NULL{declared})"
        )

    def count(self, relation: str, tests: Mapping[str, str], *, weight: str = "1") -> dict[str, int]:
        """How many rows pass each test."""
        sums = ", ".join(f"sum(CASE WHEN {test} THEN {weight} ELSE 0 END)" for test in tests.values())
        counts = self.connection.execute(f"SELECT {sums} FROM {relation}").fetchall()[0]
        return {name: count or 0 for name, count in zip(tests, counts, strict=True)}

    def undecided(self, header: str, test: str, what: str, remedy: str) -> DataError:
        """The error that shows the first cell to pass `test`."""
        query = f"SELECT _row, cell FROM {self.column(header)} WHERE sound AND {test} ORDER BY _row LIMIT 1"
        row, cell = self.connection.execute(query).fetchall()[0]
        return DataError(f'{place(self.cells.label, row, header)}: "{shown(cell)}" {what}.\n{remedy}.')
