"""credit-pipeline test-notice"""

from pathlib import Path

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import ProjectOption
from credit_pipeline.project import open_project


def test_notice(project: ProjectOption = Path()) -> None:
    """Send a notice to the project's webhook, to see that it arrives."""
    sent_as = open_project(project).test_notice()
    # Teams accepts a body before it looks at it.
    say(
        f"The webhook accepted a test notice in the format {sent_as}. "
        "If it does not show in the channel, check automation.webhook_format."
    )
