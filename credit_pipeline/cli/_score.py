"""credit-pipeline score"""

from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._options import ProjectOption, PublishedOption, ReadOption
from credit_pipeline.cli._published import published_month


def score(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Financial statements. It needs no outcomes.")],
    month: PublishedOption = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Add each ratio, its percentile and its contributions.")
    ] = False,
    assignments: ReadOption = None,
    project: ProjectOption = Path(),
) -> None:
    """Print each statement's PDs and grade as CSV, by the project's model."""
    from credit_pipeline.cli._answers import print_notes
    from credit_pipeline.cli._results import write_scores
    from credit_pipeline.portfolio.score import score
    from credit_pipeline.sources.plain_table import read_options

    published = published_month(project, month)
    found = score(published, file, explain=explain, read_options=read_options(assignments or ()))
    print_notes(found.notes)
    write_scores(found.table)
