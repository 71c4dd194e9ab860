"""`credit-pipeline init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import assigned
from credit_pipeline.cli._source import AsOfOption, SetOption
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.project import create_project


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder for the new project.")],
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Files to add as sources.")
    ] = None,
    as_of: AsOfOption = None,
    assignments: SetOption = None,
) -> None:
    """Make a project, and add each file to it as a source."""
    from credit_pipeline.sources.adding.add import Added
    from credit_pipeline.sources.adding.summary import added_lines

    added: list[Added] = []
    project = create_project(
        folder, files or (), as_of=as_of, properties=assigned(assignments), progress=added.append
    )
    for each in added:
        for text, style in added_lines(each):
            say(text, style)
        say("")
    say(f"Made the project {project.root}. Its settings are in {SETTINGS_FILE}.", "green")
    drafts = [each.name for each in added if each.decisions]
    to_check = drafts or [each.name for each in added if each.has_unread_columns]
    step = f"source check {to_check[0]}" if to_check else "run" if added else "source add FILE"
    first = "make the decisions above, then " if drafts else ""
    say(f"Next: {first}credit-pipeline {step} --project {shlex.quote(str(folder))}")
