"""The file being read, as messages and limits need it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import counted, on_one_line
from credit_pipeline.sources.reading._grid import Row
from credit_pipeline.sources.reading.options import ReadOptions

MEGABYTE = 1_000_000
#: A row that was made from a wide table has its column's number times this, plus its row's.
ROWS_PER_COLUMN = 10**9


@dataclass
class Top:
    """The first rows of a file that people lay out, from which its form can be told."""

    rows: Sequence[Row] = ()
    #: The number of the row that was taken for the header.
    header: int = 0
    #: Those of columns that were found by the spaces between them.
    widths: Sequence[int] = ()


@dataclass(frozen=True)
class Delivery:
    """One read of one file. `notes` collects what was skipped or decided on the way."""

    label: str
    options: ReadOptions
    settings_in: str
    scratch: Path
    notes: dict[str, str] = field(default_factory=dict)  # each text, with its code
    top: Top = field(default_factory=Top)

    def error(self, what: str, remedy: str, *, row: int | None = None, column: str = "") -> DataError:
        return DataError(f"{place(self.label, row, column)}: {what}.\n{remedy}.")

    def setting(self, name: str) -> str:
        return f"{name} in {self.settings_in}"

    def empty(self) -> DataError:
        return self.error("the file is empty", "Export it again")

    def locked(self) -> DataError:
        return self.error("the workbook has a password", "Save a copy without one")

    def damaged(self, kind: str, cause: object) -> DataError:
        return self.error(
            f"the {kind} is cut short or damaged ({shown(str(cause), 120)})", "Export or copy it again"
        )

    def cell_too_long(self, row: int | None, column: str = "") -> DataError:
        return self.error(
            f"a cell is longer than the limit of {self.options.max_cell_length:,} characters",
            f"Shorten the cell, or raise {self.setting('max_cell_length')}",
            row=row,
            column=column,
        )

    def check_columns(self, columns: int) -> None:
        if columns > self.options.max_columns:
            raise self.error(
                f"it has {columns:,} columns, more than the limit of {self.options.max_columns:,}",
                f"Remove the columns that are not needed, or raise {self.setting('max_columns')}",
            )

    def check_unpacked(self, size: int) -> None:
        if size > self.options.max_unpacked_mb * MEGABYTE:
            raise self.error(
                f"it unpacks to more than the limit of {self.options.max_unpacked_mb:,g} MB",
                f"Split the file, or raise {self.setting('max_unpacked_mb')}",
            )

    def note(self, code: str, text: str) -> None:
        self.notes[text] = code

    def note_skipped(self, code: str, kind: str, rows: Sequence[int]) -> None:
        if rows:
            self.note(code, f"Skipped {counted(len(rows), kind)} ({listed_rows(rows)}).")


def first_few(items: Sequence[object], most: int) -> str:
    listed = ", ".join(map(str, items[:most]))
    return f"{listed} and {len(items) - most} more" if len(items) > most else listed


def listed_rows(rows: Sequence[int]) -> str:
    listed = ", ".join(map(str, rows[:5])) + (", ..." if len(rows) > 5 else "")
    return f"rows {listed}" if len(rows) > 1 else f"row {listed}"


def row_in_words(number: int) -> str:
    """Where a row is in its file: "row 3", or "row 3, column 2" if it was made from a wide table."""
    column, row = divmod(number, ROWS_PER_COLUMN)
    return ", ".join(f"{name} {each}" for name, each in (("row", row), ("column", column)) if each)


def place(label: str, row: int | None = None, column: str = "") -> str:
    where = f"{label}, {row_in_words(row)}" if row else label
    if not column:
        return where
    return f'{where}, {"" if (row or 0) >= ROWS_PER_COLUMN else "column "}"{shown(column)}"'


def example(file: str, row: int, column: str | None, value: str | None, reason: str) -> str:
    """A row that fails a rule, in words."""
    subject = "it" if column is None else "the value" if value is None else f'"{shown(value)}"'
    return f"{place(file, row, column or '')}: {subject} {reason}."


def shown(text: str, length: int = 60) -> str:
    """A user's text, made short and safe to print on a terminal."""
    return on_one_line(text[:length]).strip() + ("..." if len(text) > length else "")
