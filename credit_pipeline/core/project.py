"""A project: the folder that a user owns, and where things are in it."""

from dataclasses import dataclass
from pathlib import Path

from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.core.warehouse_format import require_known_format

SETTINGS_FILE = "credit-pipeline.yaml"
PROJECT_VARIABLE = "CREDIT_PIPELINE_PROJECT"


@dataclass(frozen=True)
class Project:
    root: Path

    @classmethod
    def open(cls, folder: Path) -> "Project":
        if not (folder / SETTINGS_FILE).is_file():
            raise UsageError(
                f"{folder.resolve()} is not a project: it has no {SETTINGS_FILE}.\n"
                "Name the project with --project, or make one with `credit-pipeline init` or "
                "`credit-pipeline demo`."
            )
        project = cls(folder.resolve())
        require_known_format(project.warehouse)
        return project

    @property
    def settings_file(self) -> Path:
        return self.root / SETTINGS_FILE

    @property
    def contracts(self) -> Path:
        return self.root / "data_contracts"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse"

    @property
    def dagster_home(self) -> Path:
        return self.root / ".dagster"

    @property
    def data_docs(self) -> Path:
        return self.root / "data_docs"

    def reports(self, month: Month) -> Path:
        return self.root / "reports" / str(month)

    def draft(self, month: Month) -> Path:
        return self.reports(month) / "draft"

    def label(self, path: Path) -> str:
        """A path as messages and tables give it, which stays true when the project is moved."""
        return path.relative_to(self.root).as_posix()
