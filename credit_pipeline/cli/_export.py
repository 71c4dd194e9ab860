"""credit-pipeline export"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import ProjectOption
from credit_pipeline.core.text import counted
from credit_pipeline.project import open_project


class Format(StrEnum):
    parquet = "parquet"
    duckdb = "duckdb"


def export(
    target: Annotated[
        Path, typer.Argument(metavar="TARGET", help="A folder for Parquet files, or a file like risk.duckdb.")
    ],
    format: Annotated[
        Format | None, typer.Option(help="What to write.", show_default="by the target's name")
    ] = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="One month.", show_default="every month")
    ] = None,
    project: ProjectOption = Path(),
) -> None:
    """Write the published tables under their names, for BI tools. It replaces only an earlier export."""
    done = open_project(project).export(target, format=format.value if format else None, month=month)
    first, last = min(done.revisions), max(done.revisions)
    months = first if first == last else f"{counted(len(done.revisions), 'month')}, {first} to {last},"
    say(f"Wrote {counted(len(done.rows), 'table')} of {months} to {done.path}.", "bold")
