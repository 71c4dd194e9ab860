"""credit-pipeline score"""

from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._options import ProjectOption, PublishedOption, ReadOption, assigned
from credit_pipeline.project import PublishedMonth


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

    published = PublishedMonth(project, month)
    found = published.score(file, explain=explain, read_options=assigned(assignments))
    print_notes(found.notes)
    write_scores(found.table)
