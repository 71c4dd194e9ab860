"""A published month, for the commands that read one."""

from typing import TYPE_CHECKING

from credit_pipeline.cli._console import say
from credit_pipeline.core.errors import DataError, UsageError

if TYPE_CHECKING:
    from credit_pipeline.settings.project import Settings
    from credit_pipeline.warehouse.database import Database
    from credit_pipeline.warehouse.publication import Revision
    from credit_pipeline.warehouse.restatements import Outdated
    from credit_pipeline.warehouse.store import Store


def chosen_revision(store: "Store", month: str | None, number: int | None = None) -> "Revision":
    """By default the latest revision, of the latest month."""
    from credit_pipeline.core.months import Month
    from credit_pipeline.warehouse.publication import load_revision, published_months

    chosen = str(Month.parse(month)) if month else max(published_months(store), default=None)
    if chosen is None:
        raise DataError("No month has been published. Run `credit-pipeline run` first.")
    return load_revision(store, chosen, number)


def warn_of_outdated(outdated: list["Outdated"]) -> None:
    from credit_pipeline.warehouse.restatements import outdated_warnings

    for warning in outdated_warnings(outdated):
        say(f"Warning: {warning}", "yellow")


def open_book(db: "Database", store: "Store", revision: "Revision", *more: str) -> "Settings":
    """Make views of what a changed book is worked out from, and give the revision's settings."""
    from credit_pipeline.portfolio.scenarios import TABLES
    from credit_pipeline.warehouse.earlier import open_revision

    settings = open_revision(db, store, revision, (*TABLES, *more))
    if not db.table("capital").count():
        raise DataError(f"{revision.label} has no performing loan, and so no capital.")
    return settings


def segment_pairs(texts: list[str]) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts]
    for name, sign, value in pairs:
        if not (name.strip() and value):
            raise UsageError(f'--segment is "{name}{sign}{value}". Write it like industry=Retail.')
    return {name.strip(): value for name, _, value in pairs}
