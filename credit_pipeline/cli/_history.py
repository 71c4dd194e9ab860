"""credit-pipeline history"""

import json
from collections.abc import Iterator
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
    from credit_pipeline.warehouse.store import Store


def history(
    month: Annotated[
        str | None, typer.Argument(metavar="[MONTH]", help="One month.", show_default="every month")
    ] = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """List the revisions: when, why, what differs from the one before, and who signed it off."""
    from credit_pipeline.warehouse.publication import load_revision, numbers_given_out, published_months
    from credit_pipeline.warehouse.restatements import outdated_months
    from credit_pipeline.warehouse.store import Store

    store = Store(Project.open(project).warehouse)
    months = [str(Month.parse(month))] if month else published_months(store)
    listed = [
        entry for each in months if numbers_given_out(store, each) for entry in _listed(store, each, as_json)
    ]
    outdated = outdated_months(store, months)
    if as_json:
        print(json.dumps({"revisions": listed, "outdated": [asdict(each) for each in outdated]}, indent=1))
    elif not months:
        say("No month has been published yet.")
    else:
        warn_of_outdated(outdated)
    for each in months:
        load_revision(store, each)  # which refuses a month that has no latest revision to show


def _listed(store: "Store", month: str, quiet: bool) -> Iterator[dict[str, Any]]:
    """The month's revisions as JSON has them. Each is also printed, unless `quiet`."""
    from credit_pipeline.warehouse.publication import load_revision, numbers_given_out, revision_numbers
    from credit_pipeline.warehouse.sign_offs import sign_offs

    def show(text: str, style: str | None = None) -> None:
        if not quiet:
            say(text, style)

    signed, numbers = sign_offs(store, month), numbers_given_out(store, month)
    kept, earlier = revision_numbers(store, month), None
    show(f"{month}, locked by sign-off" if signed else month, "bold")
    for number in numbers:
        if number not in kept:
            show(f"  Revision {number}: its record is lost", "red")
            continue
        revision = load_revision(store, month, number)
        changes = revision.changes_from(earlier) if earlier else None
        sign_off, earlier = signed.get(number), revision
        show(f"  Revision {number}, published {when(revision.published_at)}")
        lines = [f"Reason: {revision.reason}"] if revision.reason else []
        lines += [f"Started automatically: {revision.cause}"] if revision.cause else []
        lines += changes.lines() if changes else ()
        if sign_off:
            note = f": {sign_off.note}" if sign_off.note else ""
            lines.append(f"Signed off by {sign_off.by}, {when(sign_off.at)}{note}")
        for line in lines:
            show(f"    {on_one_line(line)}")
        yield {
            "month": month,
            "revision": number,
            "published_at": revision.published_at,
            "latest": number == numbers[-1],
            "reason": revision.reason,
            "cause": revision.cause,
            "sign_off": sign_off and {"by": sign_off.by, "at": sign_off.at, "note": sign_off.note},
            "release": revision.manifests["report"].reads.get("release"),
            "data_version": revision.content,
            "changes": changes and asdict(changes),
        }


def when(moment: str) -> str:
    return f"{datetime.fromisoformat(moment):%Y-%m-%d %H:%M} UTC"
