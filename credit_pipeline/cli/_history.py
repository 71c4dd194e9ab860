"""credit-pipeline history"""

import json
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption
from credit_pipeline.cli._published import warn_of_outdated
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.core.text import on_one_line

if TYPE_CHECKING:
    from credit_pipeline.warehouse.history import Entry


def history(
    month: Annotated[
        str | None, typer.Argument(metavar="[MONTH]", help="One month.", show_default="every month")
    ] = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """List the revisions: when, why, what differs from the one before, and who signed it off."""
    from credit_pipeline.warehouse.history import history
    from credit_pipeline.warehouse.publication import load_revision, published_months
    from credit_pipeline.warehouse.restatements import outdated_months
    from credit_pipeline.warehouse.store import Store

    store = Store(Project.open(project).warehouse)
    months = [str(Month.parse(month))] if month else published_months(store)
    listed: list[dict[str, Any]] = []
    for each in months:
        entries = history(store, each)
        if as_json:
            listed += _as_json(entries)
        elif entries:
            _print(each, entries)
    outdated = outdated_months(store, months)
    if as_json:
        print(json.dumps({"revisions": listed, "outdated": [asdict(each) for each in outdated]}, indent=1))
    elif not months:
        say("No month has been published yet.")
    else:
        warn_of_outdated(outdated)
    for each in months:
        load_revision(store, each)  # which refuses a month that has no latest revision to show


def _print(month: str, entries: list["Entry"]) -> None:
    say(f"{month}, locked by sign-off" if any(entry.sign_off for entry in entries) else month, "bold")
    for entry in entries:
        if not (revision := entry.revision):
            say(f"  Revision {entry.number}: its record is lost", "red")
            continue
        say(f"  Revision {entry.number}, published {when(revision.published_at)}")
        lines = [f"Reason: {revision.reason}"] if revision.reason else []
        lines += [f"Started automatically: {revision.cause}"] if revision.cause else []
        lines += entry.changes.lines() if entry.changes else ()
        if signed := entry.sign_off:
            note = f": {signed.note}" if signed.note else ""
            lines.append(f"Signed off by {signed.by}, {when(signed.at)}{note}")
        for line in lines:
            say(f"    {on_one_line(line)}")


def _as_json(entries: list["Entry"]) -> list[dict[str, Any]]:
    return [
        {
            "month": revision.month,
            "revision": revision.number,
            "published_at": revision.published_at,
            "latest": entry is entries[-1],
            "reason": revision.reason,
            "cause": revision.cause,
            "sign_off": entry.sign_off
            and {key: getattr(entry.sign_off, key) for key in ("by", "at", "note")},
            "release": revision.manifests["report"].reads.get("release"),
            "data_version": revision.content,
            "changes": entry.changes and asdict(entry.changes),
        }
        for entry in entries
        if (revision := entry.revision)
    ]


def when(moment: str) -> str:
    return f"{datetime.fromisoformat(moment):%Y-%m-%d %H:%M} UTC"
