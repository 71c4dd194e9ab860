"""credit-pipeline sign-off"""

from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._history import when
from credit_pipeline.cli._options import MonthArgument, ProjectOption, not_blank
from credit_pipeline.project import open_project


def sign_off(
    month: MonthArgument,
    by: Annotated[
        str | None,
        typer.Option(metavar="NAME", callback=not_blank, help="Who signs.", show_default="your login name"),
    ] = None,
    note: Annotated[str | None, typer.Option(callback=not_blank, help="For `history` to show.")] = None,
    revision: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="The revision that you reviewed. Stops if there is a later one."
        ),
    ] = None,
    project: ProjectOption = Path(),
) -> None:
    """Sign off a month's latest revision. From then on, restating the month needs --reason."""
    from credit_pipeline.warehouse.publication import revision_label

    signed, is_new = open_project(project).sign_off(month, by=by, note=note, revision=revision)
    label = revision_label(month, signed.revision)
    if is_new:
        say(f"{label} is signed off by {signed.by}. Restating the month now needs --reason.")
    else:
        say(f"{label} was signed off already, by {signed.by}, {when(signed.at)}. That stands.")
