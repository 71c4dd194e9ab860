"""Removing what no published revision needs: drafts, failed runs, superseded work and unfinished files."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from credit_pipeline.core.errors import DataError
from credit_pipeline.warehouse._receipts import receipts, require_record
from credit_pipeline.warehouse.carrying import latest_summaries
from credit_pipeline.warehouse.locks import PAUSE_SECONDS, alone, is_paused
from credit_pipeline.warehouse.publication import (
    last_kept_revision,
    load_revision,
    published_months,
    revision_numbers,
    revision_path,
)
from credit_pipeline.warehouse.store import Store, read_json, read_manifest


@dataclass(frozen=True)
class Pruned:
    sizes: dict[Path, int]  # of each file that goes
    revisions: int
    kept_bytes: int


def prune(store: Store, *, dry_run: bool) -> Pruned:
    if not store.root.exists():
        return Pruned({}, 0, 0)
    with alone(store.root) as is_alone:
        # Which files a run will reuse is known only once it has.
        if not is_alone:
            raise DataError("A run is under way, so nothing was removed. Prune when it has finished.")
        if is_paused(store.root):
            raise DataError(
                f"A run in Dagster took a step in the last {PAUSE_SECONDS // 60} minutes and has not "
                "published, so nothing was removed. Prune when it has, or when that time is up."
            )
        pruned = _unneeded(store)
        for path in () if dry_run else pruned.sizes:
            path.unlink()
    return pruned


def _unneeded(store: Store) -> Pruned:
    needed = {read_json(path)["content"] for path in store.delivery_paths()}
    revisions = 0
    for month in published_months(store):
        # Only its record can tell which files a revision needs.
        for number in sorted(receipts(store, month, "published")):
            require_record(store, month, number, "published", revision_path(store, month, number))
        for number in revision_numbers(store, month):
            needed |= load_revision(store, month, number).needs.keys()
            revisions += 1
    if months := published_months(store):
        latest = last_kept_revision(store, months[-1])
        needed |= latest_summaries(store, latest.needs.keys() if latest else ())

    def is_needed(manifest: Path) -> bool:
        with suppress(DataError):
            return read_manifest(manifest).output.objects <= needed
        return False

    objects = {path: path.stat().st_size for path in store.object_paths()}
    others = [*(path for path in store.manifest_paths() if not is_needed(path)), *store.scratch_paths()]
    sizes = {path: path.stat().st_size for path in others}
    sizes |= {path: size for path, size in objects.items() if path.name not in needed}
    return Pruned(sizes, revisions, sum(size for path, size in objects.items() if path.name in needed))
