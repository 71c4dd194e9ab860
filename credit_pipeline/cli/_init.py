"""`credit-pipeline init`."""

from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._source import AsOfOption, SetOption
from credit_pipeline.core.project import SETTINGS_FILE


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder for the new project.")],
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Files to add as sources.")
    ] = None,
    as_of: AsOfOption = None,
    assignments: SetOption = None,
) -> None:
    """Make a project of these files. At a terminal, it asks what they cannot say."""
    from credit_pipeline.cli._added import conclude
    from credit_pipeline.cli._prompt import terminal
    from credit_pipeline.sources.adding.new_project import create_project
    from credit_pipeline.sources.adding.request import parse_as_of, parse_properties, requests_for

    requests = requests_for(files or (), parse_as_of(as_of), parse_properties(assignments or ()))
    with terminal() as user:
        project, added = create_project(folder, requests, user)
        made = f"Made the project {project.root}. Its settings are in {SETTINGS_FILE}."
        conclude(project, folder, added, user, done=made)
