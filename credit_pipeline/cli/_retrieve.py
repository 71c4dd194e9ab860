"""credit-pipeline retrieve"""

import shutil
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import MonthArgument, ProjectOption, RevisionOption
from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.core.text import counted

if TYPE_CHECKING:
    from credit_pipeline.warehouse.publication import Revision


def retrieve(
    month: MonthArgument,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    revision: RevisionOption = None,
    inputs: Annotated[
        bool, typer.Option("--inputs", help="Add its settings, its contracts and the files that it used.")
    ] = False,
    project: ProjectOption = Path(),
) -> None:
    """Copy out the report of any revision, as it was published."""
    from credit_pipeline.warehouse.publication import load_revision
    from credit_pipeline.warehouse.store import Store

    store = Store(Project.open(project).warehouse)
    published = load_revision(store, str(Month.parse(month)), revision)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} is not an empty folder. Name a new one.")
    files = published.reports | (_inputs(published) if inputs else {})
    for name, content in files.items():
        if not store.holds(content):
            raise DataError(
                f"The stored {name} of {published.label} is changed or missing. Run `credit-pipeline verify`."
            )
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(store.path(content), folder / name)
        say(f"  {folder / name}")
    say(f"Copied {counted(len(files), 'file')} of {published.label}.", "bold")


def _inputs(revision: "Revision") -> dict[str, str]:
    files = dict(revision.documents)
    for manifest in revision.manifests.values():
        if manifest.delivered:
            files |= manifest.output.files
    return {f"inputs/{_inside(name)}": content for name, content in files.items()}


def _inside(name: str) -> str:
    """A contract may name a folder outside the project."""
    parts = PurePosixPath(name.replace("\\", "/").replace(":", "_")).parts
    return "/".join("_" if part.strip("/") in ("", "..") else part for part in parts)
