"""The matched columns, typed, from which a draft takes its assumptions and its suggestions."""

from typing import Any

from credit_pipeline.core.duck import Connection, identifier, read_parquet
from credit_pipeline.core.errors import DataError
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.fields import column_types
from credit_pipeline.sources.reading.cells import Cells
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.reading.values import parse_columns

# What to go on with while one is undecided. It shapes suggestions only, never a figure.
_PROVISIONAL = {"date_order": "dmy", "decimal_mark": "."}
_HERE = "this contract"


class Evidence:
    """Every column of the kind, empty where the file has none, and each cell's text as `<name> cell`."""

    def __init__(self, connection: Connection, cells: Cells, mapping: Mapping, options: ReadOptions) -> None:
        self._connection = connection
        #: The reading options that the file does not settle, each with the reader's reason.
        self.unsettled: dict[str, str] = {}
        types = column_types(mapping.kind)
        wanted = {name: (match.header, types[name]) for name, match in mapping.matches.items()}
        period = mapping.kind.month_column
        while True:
            try:
                parsers = parse_columns(
                    connection, cells, wanted, period=period, options=options, settings_in=_HERE
                )
                break
            except DataError as error:
                reason, _, remedy = str(error).rpartition("\n")
                option = next((name for name in _PROVISIONAL if name in remedy), None)
                if option is None or option in self.unsettled:
                    raise
                self.unsettled[option] = reason
                options = options.model_copy(update={option: _PROVISIONAL[option]})

        # Numbered first, since a header may be another column's name.
        typed = [f"{parser.value} AS _typed_{i}" for i, parser in enumerate(parsers.values())]
        typed += [f"{identifier(wanted[name][0])} AS _cell_{i}" for i, name in enumerate(parsers)]
        named = [f'_typed_{i} AS "{name}", _cell_{i} AS "{name} cell"' for i, name in enumerate(parsers)]
        named += [
            f'NULL::{c.type} AS "{name}"' for name, c in mapping.kind.columns.items() if name not in parsers
        ]
        sound = (
            f"SELECT {', '.join(['_row', *typed])} FROM {read_parquet([cells.path])} WHERE _problem IS NULL"
        )
        connection.execute(f"CREATE TEMP TABLE evidence AS SELECT {', '.join(named)} FROM ({sound})")

    def value(self, aggregate: str) -> Any:
        return self._connection.execute(f"SELECT {aggregate} FROM evidence").fetchall()[0][0]

    def count(self, condition: str) -> int:
        return self.value(f"count(*) FILTER ({condition})")

    def commonest(self, name: str, most: int, *, among: str = "true") -> dict[str, int]:
        """The commonest values of a column of text, in the rows that meet a condition, with their counts."""
        rows = f"evidence WHERE {name} IS NOT NULL AND ({among})"
        query = f"SELECT {name}, count(*) FROM {rows} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT {most}"
        return dict(self._connection.execute(query).fetchall())
