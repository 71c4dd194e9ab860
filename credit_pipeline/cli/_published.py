"""A published month, for the commands that read one."""

from typing import TYPE_CHECKING

from credit_pipeline._errors import DataError

if TYPE_CHECKING:
    from credit_pipeline.warehouse._publication import Revision
    from credit_pipeline.warehouse._store import Store


def chosen_revision(store: "Store", month: str | None) -> "Revision":
    """The latest revision of that month, or of the latest month."""
    from credit_pipeline._months import Month
    from credit_pipeline.warehouse._publication import load_revision, published_months

    chosen = str(Month.parse(month)) if month else max(published_months(store), default=None)
    if chosen is None:
        raise DataError("No month has been published. Run `credit-pipeline run` first.")
    return load_revision(store, chosen)
