"""credit-pipeline rebuild"""

import json
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from credit_pipeline.cli._console import say, status_line
from credit_pipeline.cli._options import JsonOption, MonthArgument, ProjectOption, RevisionOption
from credit_pipeline.core.text import counted
from credit_pipeline.project import PublishedMonth

if TYPE_CHECKING:
    from credit_pipeline.results import Reproduction


def rebuild(
    month: MonthArgument,
    revision: RevisionOption = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """Compute a revision again from its kept inputs and settings, and compare. Nothing is published."""
    published = PublishedMonth(project, month, revision)
    label = published.label
    with status_line() as show:
        found = published.rebuild(
            progress=lambda n, total: show(f"Rebuilding {label}: {n} of {total} assets")
        )
    if as_json:
        about = {"month": published.month, "revision": published.revision}
        reports = [{"file": name, "identical": same} for name, same in found.reports.items()]
        print(json.dumps(about | asdict(found) | {"reports": reports}, indent=1))
    else:
        _print(label, found)
    raise typer.Exit(0 if found.identical else 1)


def _print(label: str, found: "Reproduction") -> None:
    from credit_pipeline.warehouse.changes import some

    say(f"{label}, rebuilt from its kept inputs, settings and contracts", "bold")
    width = max(len(table.table) for table in found.tables)
    for table in found.tables:
        line = f"  {table.table:<{width}}{counted(table.rows, 'row'):>16}  {table.outcome:<13}"
        colour = {"identical": None, "new": "dim"}.get(table.outcome, "red")
        say(f"{line}{table.detail}".rstrip(), colour)
    say()
    for name, same in found.reports.items():
        say(f"{name} {'has the same bytes' if same else 'differs'}.")
    if found.left_out:
        lost = some(found.left_out)
        say(f"Left out, as the copy is lost and the month took no row from it: {lost}.", "yellow")
    if code := found.changed_code:
        say(
            f"The code or libraries differ from those that made the revision, in "
            f"{counted(len(code), 'asset')}: {some(code)}. It was made by release {found.made_by}, and "
            f"this is {found.rebuilt_by}.",
            "yellow",
        )
    else:
        say("The code and libraries are those that made the revision.")
    outcomes = Counter(table.outcome for table in found.tables)
    counts = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.most_common())
    verdict = "identical" if found.identical else "not identical"
    say(f"The figures are {verdict}. Tables: {counts}. Nothing was published.", "bold")
    if code and not found.identical:
        say("To tell whether the code is the cause, rebuild with the release and libraries that made it.")
