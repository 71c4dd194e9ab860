"""credit-pipeline prune"""

import json
from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption
from credit_pipeline.core.text import counted
from credit_pipeline.project import open_project


def prune(
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would go, and remove nothing.")
    ] = False,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """Remove the stored files that no published revision needs."""
    from credit_pipeline.warehouse.disk import in_bytes

    opened = open_project(project)
    pruned = opened.prune(dry_run=dry_run)
    size = sum(pruned.sizes.values())
    if as_json:
        files = [path.relative_to(opened.root).as_posix() for path in pruned.sizes]
        answer = {"dry_run": dry_run, "bytes": size, "kept_bytes": pruned.kept_bytes, "files": files}
        print(json.dumps(answer, indent=1))
        return
    if pruned.sizes:
        verb = "Would remove" if dry_run else "Removed"
        say(f"{verb} {counted(len(pruned.sizes), 'file')} of unpublished work, {in_bytes(size)}.")
    else:
        say("There is nothing to remove.")
    say(f"{in_bytes(pruned.kept_bytes)} stay, for {counted(pruned.revisions, 'published revision')}.")
