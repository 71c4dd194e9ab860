"""Any delivered file as a Parquet file of text cells."""

import tempfile
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from credit_pipeline.core.errors import DataError
from credit_pipeline.sources.reading._arff import read_arff
from credit_pipeline.sources.reading._delimited import read_delimited
from credit_pipeline.sources.reading._excel import read_workbook
from credit_pipeline.sources.reading._formats import Format, identify
from credit_pipeline.sources.reading._grid import DAY_ZERO, Grid
from credit_pipeline.sources.reading._header_rows import with_header_rows
from credit_pipeline.sources.reading._json import read_json
from credit_pipeline.sources.reading._parquet import read_parquet_file
from credit_pipeline.sources.reading._store import store
from credit_pipeline.sources.reading.delivery import Delivery, Top, shown
from credit_pipeline.sources.reading.header import normal_name, tidy_name
from credit_pipeline.sources.reading.options import ReadOptions

__all__ = ["Cells", "normal_name", "read_cells"]


@dataclass(frozen=True)
class Cells:
    """A Parquet file with `_row`, `_problem` and one column of text for each header."""

    path: Path
    label: str
    headers: tuple[str, ...]
    rows: int
    notes: dict[str, str] = field(default_factory=dict)  # each text, with its code
    #: The headers whose numbers the file's format typed, so that their decimal mark is a point.
    native: frozenset[str] = frozenset()
    #: The headers as the file spells them, before they were made unique. Empty where they are the same.
    delivered: tuple[str, ...] = ()
    #: The file's format, as a contract's server states it.
    format: str = "csv"
    #: The day from which the file counts a date that is written as a plain number.
    day_zero: date = DAY_ZERO
    top: Top = field(default_factory=Top, compare=False, repr=False)

    def find(self, name: str) -> str | None:
        """The header that is `name`, or else differs from it only in case, spaces and punctuation."""
        spelt = list(zip(self.headers, self.delivered or self.headers, strict=True))
        found = [header for header, delivered in spelt if delivered == name]
        if not found and name in self.headers:
            return name
        if not found and (wanted := normal_name(name)):
            found = [header for header, delivered in spelt if normal_name(delivered) == wanted]
        if len(found) > 1:
            listed = " and ".join(f'"{shown(header)}"' for header in found)
            raise DataError(
                f'{self.label}: {len(found)} columns could be "{shown(name)}": {listed}.\n'
                "Rename or remove all but one of them."
            )
        return found[0] if found else None


def read_cells(
    path: Path, out: Path, *, label: str, options: ReadOptions, settings_in: str, may_be_empty: bool = False
) -> Cells:
    """Write the table in `path` to `out`, whatever its format.

    `label` names the file in messages, and `settings_in` says where the user sets `options`.
    """
    with tempfile.TemporaryDirectory(prefix="credit-pipeline-") as scratch:
        delivery = Delivery(shown(label, 500), options, settings_in, Path(scratch))
        kind, content = identify(path, delivery)
        grid = _read(kind, content, delivery)
        if options.header_rows > 1:
            grid = with_header_rows(grid, delivery)
        headers, rows = store(grid, out, delivery, may_be_empty=may_be_empty)
        cells = Cells(
            path=out,
            label=delivery.label,
            headers=tuple(headers.values()),
            rows=rows,
            notes=delivery.notes,
            native=frozenset(header for position, header in headers.items() if position in grid.native),
            delivered=tuple(tidy_name(grid.names[i]) or header for i, header in headers.items()),
            format=grid.format or ("csv" if kind == "delimited" else kind),
            day_zero=grid.day_zero,
            top=delivery.top,
        )
        if not options.wide:
            return cells
        from credit_pipeline.sources.reading._wide import lengthen

        long = lengthen(grid, headers, out, delivery)
    delivered = tuple(name or header for name, header in zip(long.names, long.headers, strict=True))
    return replace(
        cells, headers=tuple(long.headers), rows=long.rows, native=long.native, delivered=delivered
    )


def _read(kind: Format, path: Path, delivery: Delivery) -> Grid:
    match kind:
        case "delimited":
            return read_delimited(path, delivery)
        case "workbook" | "html" | "xml":
            return read_workbook(path, kind, delivery)
        case "parquet":
            return read_parquet_file(path, delivery)
        case "json":
            return read_json(path, delivery)
        case "arff":
            return read_arff(path, delivery)
        case "fixed":
            from credit_pipeline.sources.reading._fixed_width import read_fixed_width

            return read_fixed_width(path, delivery)
        case "sas7bdat" | "xport" | "dta":
            from credit_pipeline.sources.reading._statistical import read_statistical

            return read_statistical(path, kind, delivery)
