"""The time zone in which a source's timestamps are dated: its contract's, or else the project's."""

from dataclasses import replace

from credit_pipeline.core.documents import parse_yaml, read_text, validate
from credit_pipeline.core.project import SETTINGS_FILE, Project
from credit_pipeline.settings.operational import AutomationSettings
from credit_pipeline.sources.contracts import SourceContract


def with_time_zone(contract: SourceContract, projects: str) -> SourceContract:
    if contract.options.time_zone:
        return contract
    return replace(contract, options=contract.options.model_copy(update={"time_zone": projects}))


def project_time_zone(project: Project) -> str:
    """For `source add` and `source check`, which read no other setting, and may have no project."""
    settings = {}
    if project.settings_file.exists():
        settings = parse_yaml(read_text(project.settings_file, SETTINGS_FILE), SETTINGS_FILE)
    return validate(AutomationSettings, settings.get("automation") or {}, SETTINGS_FILE).time_zone
