"""Which files months were published from, so that their copies can stand in for the originals.

Each revision names its files too. That is how the loss of one of these records is found, and made good.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.raw_assets import is_raw, source_name
from credit_pipeline.warehouse.manifest import digest
from credit_pipeline.warehouse.store import Store, numbered_records, read_json

_SECOND_NS = 10**9


@dataclass(frozen=True)
class Use:
    """A file that a revision was published from."""

    source: str
    label: str
    content: str
    month: str
    revision: int
    published_ns: int

    @property
    def record(self) -> dict[str, Any]:
        return {"label": self.label, "content": self.content, "published_ns": self.published_ns}


def record_path(store: Store, source: str, label: str, content: str) -> Path:
    return store.delivery_folder(source) / f"{digest([PurePosixPath(label).name, content])}.json"


def delivery_records(store: Store, source: str) -> list[dict[str, Any]]:
    """The source's records, with those that are lost as the revisions tell them."""
    records = {path: _read(path) for path in store.delivery_folder(source).glob("*.json")}
    lost = (uses[-1].record for path, uses in recorded_uses(store, source).items() if path not in records)
    return [*records.values(), *lost]


def recorded_uses(store: Store, source: str | None = None) -> dict[Path, list[Use]]:
    """Each record that there should be, and the uses of its file, oldest first."""
    by_file: dict[tuple[str, str, str], list[Use]] = {}
    for use in sorted(_all_uses(store), key=lambda use: use.published_ns):
        if source in (None, use.source):
            by_file.setdefault((use.source, use.label.rpartition("/")[2], use.content), []).append(use)
    return {record_path(store, *file): uses for file, uses in by_file.items()}


def _read(path: Path) -> dict[str, Any]:
    try:
        return read_json(path)
    except DataError:
        raise DataError(f"{path} is damaged. Run `credit-pipeline verify --repair`.") from None


def _all_uses(store: Store) -> Iterator[Use]:
    for folder in sorted((store.root / "published").glob("*")):
        for path in numbered_records(folder).values():
            yield from _uses(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=4096)
def _uses(path: Path, written_ns: int) -> tuple[Use, ...]:
    """Every source of a run asks, and a revision's record never changes, so each is read once."""
    try:
        record = read_json(path)
        stated_ns = int(datetime.fromisoformat(record["published_at"]).timestamp()) * _SECOND_NS
        # The record states the second, and the file's time orders the revisions within it.
        published_ns = min(max(written_ns, stated_ns), stated_ns + _SECOND_NS)
        return tuple(
            Use(source_name(asset), label, content, record["month"], record["revision"], published_ns)
            for asset, manifest in record["manifests"].items()
            if is_raw(asset)
            for label, content in manifest["output"]["files"].items()
        )
    except (DataError, KeyError):
        return ()  # `verify` tells of a damaged revision, and so does whatever reads its month
