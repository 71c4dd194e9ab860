import csv
import io
from dataclasses import dataclass
from pathlib import Path

import pytest

from credit_pipeline.core.duck import Connection, connect, read_parquet
from credit_pipeline.sources.reading.cells import Cells, read_cells
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.reading.values import parse_columns


@dataclass
class Table:
    """A file that was read. A typed cell is its value, None if it is missing, or "unreadable"."""

    connection: Connection
    cells: Cells
    options: ReadOptions
    notes: dict[str, str]

    def note(self, *codes):
        """The texts of the notes with those codes."""
        return " ".join(text for text, code in self.notes.items() if code in codes)

    def select(self, columns):
        query = f"SELECT {columns} FROM {read_parquet([self.cells.path])} ORDER BY _row"
        return self.connection.execute(query).fetchall()

    @property
    def text(self):
        return self.select("* EXCLUDE (_row, _problem)")

    @property
    def numbers(self):
        return [number for (number,) in self.select("_row")]

    @property
    def problems(self):
        return {number: problem for number, problem in self.select("_row, _problem") if problem}

    def typed(self, **kinds):
        wanted = {name: (self.cells.find(name), kind) for name, kind in kinds.items()}
        parsers = parse_columns(
            self.connection, self.cells, wanted, options=self.options, settings_in="tape.yaml"
        )
        columns = {}
        for name, parser in parsers.items():
            pairs = self.select(f"{parser.value}, {parser.missing}")
            assert all(missing is False or (missing is True and value is None) for value, missing in pairs)
            columns[name] = ["unreadable" if v is None and not missing else v for v, missing in pairs]
            self.notes |= {parser.note: parser.note_code} if parser.note else {}
        return columns


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads a path, or a file of the given text or bytes. No name hints at the format."""
    with connect() as connection:

        def read(content, **settings):
            folder, options = tmp_path_factory.mktemp("read"), ReadOptions(**settings)
            path = content if isinstance(content, Path) else folder / "delivery"
            if path is not content:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
            cells = read_cells(path, folder / "cells", label="tape", options=options, settings_in="tape.yaml")
            return Table(connection, cells, options, dict(cells.notes))

        yield read


@pytest.fixture(scope="session")
def read_columns(read):
    """Reads a CSV file of these columns, after one of ids."""

    def read_columns(columns, **settings):
        text = io.StringIO()
        rows = [(f"L{i}", *row) for i, row in enumerate(zip(*columns.values(), strict=True))]
        csv.writer(text).writerows([("id", *columns), *rows])
        return read(text.getvalue(), **settings)

    return read_columns


@pytest.fixture(scope="session")
def parse(read_columns):
    """The values of one column of cells."""
    return lambda kind, cells, **settings: read_columns({"x": cells}, **settings).typed(x=kind)["x"]
