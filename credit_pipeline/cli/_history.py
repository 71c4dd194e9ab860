"""credit-pipeline history"""

import json
from dataclasses import asdict
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption
from credit_pipeline.cli._published import warn_of_outdated
from credit_pipeline.core.text import on_one_line
from credit_pipeline.project import open_project

if TYPE_CHECKING:
    from credit_pipeline.results import Revision


def history(
    month: Annotated[
        str | None, typer.Argument(metavar="[MONTH]", help="One month.", show_default="every month")
    ] = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """List the revisions: when, why, what differs from the one before, and who signed it off."""
    opened = open_project(project)
    found = opened.history(month or None)
    months = [month] if month else opened.months
    if as_json:
        listed = [_as_json(each) for each in found.revisions if each.published_at]
        print(json.dumps({"revisions": listed, "outdated": list(map(asdict, found.outdated))}, indent=1))
    elif not months:
        say("No month has been published yet.")
    else:
        for each, revisions in groupby(found.revisions, lambda revision: revision.month):
            _print(each, list(revisions))
        warn_of_outdated(found.outdated)
    for each in months:
        opened.month(each)  # which refuses a month that has no latest revision to show


def _print(month: str, revisions: list["Revision"]) -> None:
    say(f"{month}, locked by sign-off" if any(each.sign_off for each in revisions) else month, "bold")
    for each in revisions:
        if not each.published_at:
            say(f"  Revision {each.revision}: its record is lost", "red")
            continue
        say(f"  Revision {each.revision}, published {when(each.published_at)}")
        lines = [f"Reason: {each.reason}"] if each.reason else []
        lines += [f"Started automatically: {each.cause}"] if each.cause else []
        lines += each.changes.lines() if each.changes else ()
        if signed := each.sign_off:
            note = f": {signed.note}" if signed.note else ""
            lines.append(f"Signed off by {signed.by}, {when(signed.at)}{note}")
        for line in lines:
            say(f"    {on_one_line(line)}")


def _as_json(revision: "Revision") -> dict[str, Any]:
    signed = revision.sign_off
    return asdict(revision) | {"sign_off": signed and {"by": signed.by, "at": signed.at, "note": signed.note}}


def when(moment: str) -> str:
    return f"{datetime.fromisoformat(moment):%Y-%m-%d %H:%M} UTC"
