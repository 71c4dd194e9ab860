"""credit-pipeline query"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._options import ProjectOption
from credit_pipeline.project import open_project


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def query(
    sql: Annotated[
        str, typer.Argument(metavar="SQL", help="One SELECT, in DuckDB's SQL. SHOW TABLES lists them.")
    ],
    format: Annotated[
        Format, typer.Option(help="csv and json give every row and every digit.")
    ] = Format.table,
    project: ProjectOption = Path(),
) -> None:
    """Read the published tables. Each has a month column, and holds every month's latest revision."""
    from credit_pipeline.cli import _results

    write = {
        Format.table: _results.write_table,
        Format.csv: _results.write_csv,
        Format.json: _results.write_json,
    }
    with open_project(project).stream(sql) as result:
        write[format](result)
