"""Which files a source has: those that are there now, and the kept copies of those that were published."""

import os
import time
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import Project
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.databases import extract
from credit_pipeline.sources.time_zone import project_time_zone
from credit_pipeline.warehouse.delivery_records import delivery_records, record_path
from credit_pipeline.warehouse.store import Store, file_hash

# Some file systems keep times to two seconds, so a newer file could change again and keep its times.
_SETTLED_NS = 3 * 10**9


@dataclass(frozen=True)
class DeliveredFile:
    label: str
    path: Path
    content: str
    kept: bool = False  # it is gone or overwritten, and this is the warehouse's copy
    stamp: str | None = field(default=None, compare=False)  # while the file has this, it has that content

    @property
    def name(self) -> str:
        return PurePosixPath(self.label).name


def delivered_files(project: Project, contract: SourceContract, store: Store) -> list[DeliveredFile]:
    """The present files, then the kept ones from the last published, less those replaced or withdrawn."""
    records = delivery_records(store, contract.name)
    present = _present(project, contract, store, records)
    labels, seen = {file.label for file in present}, {(file.name, file.content) for file in present}
    files = list(present)
    for record in sorted(records, key=lambda r: -r["published_ns"]):
        label, content = PurePosixPath(record["label"]), record["content"]
        if (label.name, content) not in seen:
            if str(label) in labels:
                label = label.parent / f"kept-{content[:8]}" / label.name
            labels.add(str(label))
            files.append(DeliveredFile(str(label), store.path(content), content, kept=True))

    names = {file.name for file in files}
    replaced = {old for new, old in contract.terms.replaces.items() if new in names}
    files = [
        file
        for file in files
        if replaced.isdisjoint({file.name, file.label, f"kept-{file.content[:8]}"})
        and not contract.terms.withdraws(file.label, file.content)
    ]
    if not files:
        raise DataError(
            f"{contract.origin} holds no file. Put the delivery there, or remove {contract.label}."
        )
    return files


def remember(store: Store, source: str, files: list[DeliveredFile]) -> None:
    """Note that a month was published from these files, so that they can stand in for the originals."""
    for file in files:
        if not file.kept:
            record = {
                "label": file.label,
                "content": file.content,
                "stamp": file.stamp,
                "published_ns": time.time_ns(),
            }
            store.write_json(record_path(store, source, file.label, file.content), record)


def extract_table(project: Project, contract: SourceContract, store: Store) -> str:
    """Store a source that is in a database as it stands, and give its hash."""
    assert contract.database
    time_zone = contract.options.time_zone or project_time_zone(project)
    return extract(store, contract.database, contract.options, contract.label, time_zone, project.root)


def _present(
    project: Project, contract: SourceContract, store: Store, records: list[Any]
) -> list[DeliveredFile]:
    if contract.database:
        content = extract_table(project, contract, store)
        return [DeliveredFile(contract.origin, store.path(content), content)]
    hashes = {
        (record["label"], record["stamp"]): record["content"] for record in records if record.get("stamp")
    }

    def found(label: str, path: Path) -> DeliveredFile:
        stamp = _stamp(path)
        return DeliveredFile(label, path, hashes.get((label, stamp)) or file_hash(path), stamp=stamp)

    place = project.root / contract.origin
    if place.is_file():
        return [found(contract.origin, place)]
    return [found(f"{contract.origin}/{_legible(path.name)}", path) for path in files_in(place)]


def _stamp(path: Path) -> str | None:
    """What any write to a file alters, as Git judges it. A program can set mtime back, but not ctime."""
    status = path.stat()
    # On Windows, ctime is when the file was made.
    if os.name == "nt" or time.time_ns() - max(status.st_ctime_ns, status.st_mtime_ns) < _SETTLED_NS:
        return None
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def files_in(folder: Path) -> list[Path]:
    """Dot files and ~$ files are left by file managers and by Excel."""
    return [p for p in sorted(folder.glob("*")) if p.is_file() and not p.name.startswith((".", "~$"))]


def _legible(name: str) -> str:
    """A file's name may hold bytes that are no text."""
    return name.encode(errors="replace").decode()
