"""credit-pipeline retrieve"""

from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import MonthArgument, ProjectOption, RevisionOption
from credit_pipeline.core.text import counted
from credit_pipeline.project import PublishedMonth


def retrieve(
    month: MonthArgument,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    revision: RevisionOption = None,
    inputs: Annotated[
        bool, typer.Option("--inputs", help="Add its settings, its contracts and the files that it used.")
    ] = False,
    project: ProjectOption = Path(),
) -> None:
    """Copy out the report of any revision, as it was published."""

    published = PublishedMonth(project, month, revision)
    for path in (copies := published.retrieve(folder, inputs=inputs)):
        say(f"  {path}")
    say(f"Copied {counted(len(copies), 'file')} of {published.label}.", "bold")
