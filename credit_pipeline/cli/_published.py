"""The warning of months that rest on a superseded revision."""

from typing import TYPE_CHECKING

from credit_pipeline.cli._console import say

if TYPE_CHECKING:
    from credit_pipeline.results import Outdated


def warn_of_outdated(outdated: list["Outdated"]) -> None:
    from credit_pipeline.warehouse.restatements import outdated_warnings

    for warning in outdated_warnings(outdated):
        say(f"Warning: {warning}", "yellow")
