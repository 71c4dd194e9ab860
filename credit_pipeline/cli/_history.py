"""credit-pipeline history"""

import json
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from credit_pipeline._months import Month
from credit_pipeline._project import Project
from credit_pipeline._text import on_one_line
from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption


def history(
    month: Annotated[
        str | None, typer.Argument(metavar="[MONTH]", help="One month.", show_default="every month")
    ] = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """List the revisions: when, why, what differs from the one before, and who signed it off."""
    from credit_pipeline.warehouse._publication import (
        Revision,
        load_revision,
        published_months,
        revision_numbers,
    )
    from credit_pipeline.warehouse._sign_offs import sign_offs
    from credit_pipeline.warehouse._store import Store

    store = Store(Project.open(project).warehouse)
    months = [load_revision(store, str(Month.parse(month))).month] if month else published_months(store)
    listed: list[dict[str, Any]] = []
    for each in months:
        signed, numbers = sign_offs(store, each), revision_numbers(store, each)
        earlier: Revision | None = None
        if not as_json:
            say(f"{each}, locked by sign-off" if signed else each, "bold")
        for number in numbers:
            revision = load_revision(store, each, number)
            changes = revision.changes_from(earlier) if earlier else None
            sign_off, earlier = signed.get(number), revision
            listed.append(
                {
                    "month": each,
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
            )
            if as_json:
                continue
            say(f"  Revision {number}, published {when(revision.published_at)}")
            lines = [f"Reason: {revision.reason}"] if revision.reason else []
            lines += [f"Started automatically: {revision.cause}"] if revision.cause else []
            lines += changes.lines() if changes else ()
            if sign_off:
                note = f": {sign_off.note}" if sign_off.note else ""
                lines.append(f"Signed off by {sign_off.by}, {when(sign_off.at)}{note}")
            for line in lines:
                say(f"    {on_one_line(line)}")
    if as_json:
        print(json.dumps({"revisions": listed}, indent=1))
    elif not months:
        say("No month has been published yet.")


def when(moment: str) -> str:
    return f"{datetime.fromisoformat(moment):%Y-%m-%d %H:%M} UTC"
