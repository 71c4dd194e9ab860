"""Revisions of a month. Each is one file, so readers see the old month or the new one and never a mix."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from credit_pipeline._errors import DataError, UsageError
from credit_pipeline.warehouse._chain import require_passed
from credit_pipeline.warehouse._manifest import Manifest, digest
from credit_pipeline.warehouse._store import Store, file_hash, move_into_place, read_json


@dataclass(frozen=True)
class Revision:
    month: str
    number: int
    published_at: str
    manifests: dict[str, Manifest]
    documents: dict[str, str]  # the stored settings and contracts, by their names in the project

    @property
    def content(self) -> str:
        return _content(self.manifests)


def published_months(store: Store) -> list[str]:
    return sorted({path.parent.name for path in (store.root / "published").glob("*/[0-9]*.json")})


def revision_numbers(store: Store, month: str) -> list[int]:
    """The month's revisions, oldest first."""
    paths = (store.root / "published" / month).glob("*.json")
    return sorted(int(path.stem) for path in paths if path.stem.isdecimal())


def revision_path(store: Store, month: str, number: int) -> Path:
    return store.root / "published" / month / f"{number:04d}.json"


def load_revision(store: Store, month: str, number: int | None = None) -> Revision:
    """A revision that a user named. With no number it is the month's latest."""
    numbers = revision_numbers(store, month)
    if not numbers:
        raise DataError(f"{month} has not been published. Run `credit-pipeline run --month {month}` first.")
    if number is None:
        number = numbers[-1]
    elif number not in numbers:
        raise UsageError(f"{month} has no revision {number}. It has {', '.join(map(str, numbers))}.")
    record = read_json(revision_path(store, month, number))
    manifests = {asset: Manifest.from_json(manifest) for asset, manifest in record["manifests"].items()}
    return Revision(month, number, record["published_at"], manifests, record["documents"])


def latest_revision(store: Store, month: str) -> Revision | None:
    return load_revision(store, month) if revision_numbers(store, month) else None


def publish(
    store: Store,
    month: str,
    manifests: Mapping[str, Manifest],
    *,
    documents: Mapping[str, str],
    reports: Path,
) -> tuple[Revision, bool]:
    """Publish the month, unless its latest revision holds the same. Says whether the revision is new.

    `documents` are the texts of the settings and contracts, which the revision keeps.
    """
    from filelock import FileLock

    _require_whole(store, month, manifests)
    lock = store.root / "locks" / f"{month}.lock"
    lock.parent.mkdir(exist_ok=True)
    with FileLock(lock):
        revision = latest_revision(store, month)
        is_new = revision is None or revision.content != _content(manifests)
        if revision is None or is_new:
            now = datetime.now(UTC).isoformat(timespec="seconds")
            kept = {name: store.keep_text(text) for name, text in documents.items()}
            revision = Revision(month, revision.number + 1 if revision else 1, now, dict(manifests), kept)
            record = {
                "month": month,
                "revision": revision.number,
                "published_at": now,
                "documents": kept,
                "manifests": {asset: manifest.to_json() for asset, manifest in manifests.items()},
            }
            store.write_json(revision_path(store, month, revision.number), record)
        # Done every time, so that a run which died just after the line above is mended by the next.
        _copy_out(store, revision.manifests["report"].output.files, reports)
    return revision, is_new


def _require_whole(store: Store, month: str, manifests: Mapping[str, Manifest]) -> None:
    require_passed(manifests)
    for asset, manifest in manifests.items():
        if manifest.month != month:
            raise DataError(f"{asset} was built for {manifest.month}, not for {month}. Run {month} again.")
        for name, content in manifest.inputs.items():
            if name not in manifests or manifests[name].output.content != content:
                raise DataError(f"{asset} was built from another version of {name}. Run {month} again.")
        if not all(store.path(content).exists() for content in manifest.output.objects):
            raise DataError(f"A stored file of {asset} is missing. Run {month} again.")


def _copy_out(store: Store, files: Mapping[str, str], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        if not (folder / name).exists() or file_hash(folder / name) != content:
            unfinished = folder / f".{name}.part"
            shutil.copyfile(store.path(content), unfinished)
            move_into_place(unfinished, folder / name)


def _content(manifests: Mapping[str, Manifest]) -> str:
    return digest({asset: manifest.output.content for asset, manifest in manifests.items()})
