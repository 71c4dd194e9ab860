"""A published month, for the commands that read one."""

from pathlib import Path
from typing import TYPE_CHECKING

from credit_pipeline.cli._console import say
from credit_pipeline.core.project import Project

if TYPE_CHECKING:
    from credit_pipeline.warehouse.published_month import PublishedMonth
    from credit_pipeline.warehouse.restatements import Outdated


def published_month(project: Path, month: str | None, revision: int | None = None) -> "PublishedMonth":
    from credit_pipeline.warehouse.published_month import PublishedMonth

    return PublishedMonth(Project.open(project), month, revision)


def warn_of_outdated(outdated: list["Outdated"]) -> None:
    from credit_pipeline.warehouse.restatements import outdated_warnings

    for warning in outdated_warnings(outdated):
        say(f"Warning: {warning}", "yellow")
