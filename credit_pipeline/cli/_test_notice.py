"""credit-pipeline test-notice"""

from pathlib import Path

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import ProjectOption
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import SETTINGS_FILE, Project


def test_notice(project: ProjectOption = Path()) -> None:
    """Send a notice to the project's webhook, to see that it arrives."""
    from credit_pipeline.automation.notices import send_test_notice
    from credit_pipeline_assets.pipeline import load_graph

    settings = load_graph(Project.open(project)).settings
    if not settings.automation.webhook_env:
        raise DataError(
            f"The project has no webhook. Put its address in an environment variable, and name that as "
            f"automation.webhook_env in {SETTINGS_FILE}."
        )
    send_test_notice(settings)
    # Teams accepts a body before it looks at it.
    say(
        f"The webhook accepted a test notice in the format {settings.automation.webhook_format}. "
        "If it does not show in the channel, check automation.webhook_format."
    )
