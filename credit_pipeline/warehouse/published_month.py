"""A published month of a project, of which explain, whatif, price and the rest are asked."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.settings.project import Settings
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.earlier import open_revision
from credit_pipeline.warehouse.publication import Revision, load_revision, published_months
from credit_pipeline.warehouse.store import Store


@dataclass(frozen=True)
class PublishedMonth:
    """By default the latest revision of the latest month. It is looked up when first used, and then kept."""

    project: Project
    month: str | None = None
    number: int | None = None

    @cached_property
    def store(self) -> Store:
        return Store(self.project.warehouse)

    @cached_property
    def revision(self) -> Revision:
        if self.month is not None:
            return load_revision(self.store, str(Month.parse(self.month)), self.number)
        if not (months := published_months(self.store)):
            raise DataError("No month has been published. Run `credit-pipeline run` first.")
        return load_revision(self.store, max(months), self.number)

    def open(self, db: Database, tables: Iterable[str]) -> Settings:
        """Make views of these tables, and give the settings that the revision was made with."""
        return open_revision(db, self.store, self.revision, tables)
