"""Whether a published revision comes out the same when it is rebuilt from what it kept."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from credit_pipeline.core.errors import DataError
from credit_pipeline.engine.graph import REPORT, Pipeline
from credit_pipeline.engine.rebuild import rebuilding
from credit_pipeline.warehouse.changes import changed_code
from credit_pipeline.warehouse.comparison import Compared, compare_tables
from credit_pipeline.warehouse.published_month import PublishedMonth


@dataclass(frozen=True)
class Reproduction:
    identical: bool  # whether every table of the revision is
    made_by: str | None  # the release
    rebuilt_by: str | None
    changed_code: list[str]  # the assets whose code or libraries differ
    left_out: list[str]  # the lost files that gave the month no row
    tables: list[Compared]
    reports: dict[str, bool]  # whether each file has the same bytes


def reproduce(
    pipeline: Pipeline,
    month: PublishedMonth,
    progress: Callable[[int, int], None] = lambda built, total: None,
) -> Reproduction:
    """Nothing is published. `progress` is told how many assets are built, and of how many."""
    published, numbers = month.revision, count(1)
    made_by = published.manifests[REPORT].reads.get("release")
    try:
        with rebuilding(pipeline, month.store, published) as (refresh, left_out):
            total = len(refresh.graph.built_assets)
            rebuilt = refresh.build_all(lambda asset, ended: progress(next(numbers), total))
            tables = compare_tables(month.store, published.manifests, refresh.store, rebuilt)
    except DataError as error:
        raise DataError(
            f"{error}\n\n{published.label}, made by release {made_by}, was not rebuilt."
        ) from None
    files = rebuilt[REPORT].output.files
    return Reproduction(
        identical=all(table.outcome in ("identical", "new") for table in tables),
        made_by=made_by,
        rebuilt_by=rebuilt[REPORT].reads.get("release"),
        changed_code=changed_code(published.manifests, rebuilt),
        left_out=left_out,
        tables=tables,
        reports={name: files.get(name) == content for name, content in published.reports.items()},
    )
