"""Putting a file and a contract in their places in a project."""

import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding._naming import inbox_name
from credit_pipeline.sources.adding.request import Request
from credit_pipeline.sources.inbox import files_in
from credit_pipeline.warehouse.store import file_hash


def wrongly_named(project: Project, twin: Path, name: str, request: Request) -> UsageError:
    wanted = inbox_name(request.file, name, request.as_of)
    return UsageError(f"This file is there already, as {project.label(twin)}. Rename that to {wanted}.")


def names_in(folder: Path) -> list[str]:
    return [path.name for path in files_in(folder)]


def copies(folder: Path, file: Path, content: str) -> Iterator[Path]:
    size = file.stat().st_size
    return (path for path in files_in(folder) if path.stat().st_size == size and file_hash(path) == content)


def commit(copy: tuple[Path, Path] | None, contract: tuple[str, Path] | None) -> None:
    """Write under hidden names and then rename, so that a run or a sensor never sees half a file."""
    staged: dict[Path, Path] = {}

    def stage(target: Path) -> Path:
        target.parent.mkdir(parents=True, exist_ok=True)
        return staged.setdefault(target, target.with_name(f".{uuid.uuid4().hex}"))

    try:
        if copy:
            shutil.copyfile(copy[0], stage(copy[1]))
        if contract:
            stage(contract[1]).write_text(contract[0], encoding="utf-8", newline="\n")
        for target, hidden in staged.items():
            hidden.replace(target)
    finally:
        for hidden in staged.values():
            hidden.unlink(missing_ok=True)
