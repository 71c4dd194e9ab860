"""credit-pipeline verify"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption
from credit_pipeline.cli._published import warn_of_outdated
from credit_pipeline.core.text import counted
from credit_pipeline.project import open_project

if TYPE_CHECKING:
    from credit_pipeline.results import Fault


def verify(
    month: Annotated[
        str | None, typer.Argument(metavar="[MONTH]", help="One month.", show_default="the whole warehouse")
    ] = None,
    repair: Annotated[
        bool, typer.Option("--repair", help="Put files back, from their originals or by a rebuild.")
    ] = False,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """Check every stored file against its hash, and name the revisions that a fault harms."""
    from credit_pipeline.warehouse.changes import some
    from credit_pipeline.warehouse.publication import revision_label

    opened = open_project(project)
    verdict = opened.verify(month, repair=repair, progress=lambda text: say(text, "dim", stderr=True))
    mended, outdated = verdict.repaired, verdict.outdated

    def label(fault: "Fault") -> str:
        return fault.path.relative_to(opened.root).as_posix()

    if as_json:
        faults = [
            {
                "file": label(fault),
                "state": fault.state,
                "what": fault.what,
                "harms": [{"month": month, "revision": number} for month, number in fault.harms],
                "remedy": _remedy(fault, repair),
            }
            for fault in verdict.faults
        ]
        counts = {"intact": not faults, "revisions": verdict.revisions, "files": verdict.files}
        repaired = [label(fault) for fault in mended]
        lists = {"faults": faults, "repaired": repaired, "outdated": [asdict(each) for each in outdated]}
        print(json.dumps(counts | lists, indent=1))
    else:
        for fault in mended:
            say(f"{'Put back' if fault.harms else 'Set aside'}: {label(fault)}, {fault.what}.")
        for fault in verdict.faults:
            harms = some([revision_label(*named) for named in fault.harms], 24) or "no published revision"
            say(f"{label(fault)} is {fault.state}.", "red")
            say(f"  It is {fault.what}, and harms {harms}.\n  {_remedy(fault, repair)}")
        outcome = counted(len(verdict.faults), "fault") if verdict.faults else "all intact"
        checked = f"{counted(verdict.revisions, 'revision')} and {counted(verdict.files, 'stored file')}"
        say(f"Checked {checked}: {outcome}.", "bold")
        warn_of_outdated(outdated)
    raise typer.Exit(1 if verdict.faults else 0)


def _remedy(fault: "Fault", tried: bool) -> str:
    from credit_pipeline.warehouse.publication import COPY_OF

    if fault.kind == "record":
        return fault.remedy or "Restore it from a backup of the project."
    if not tried:
        backup = ", or restore it from a backup" if fault.harms else ""
        return f"Run `credit-pipeline verify --repair`{backup}."
    other = (
        "put the original back in the project"
        if fault.what.startswith(COPY_OF)
        else "install the release that made the revision"
    )
    return f"It could not be made again. Restore it from a backup, or {other} and repair again."
