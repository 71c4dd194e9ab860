"""credit-pipeline explain"""

from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption, PublishedOption, RevisionOption
from credit_pipeline.cli._published import chosen_revision
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.core.text import on_one_line


def explain(
    borrower: Annotated[str, typer.Argument(metavar="BORROWER", help="The borrower's id.")],
    month: PublishedOption = None,
    revision: RevisionOption = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """Trace a borrower's capital to its PD, LGD and correlation, and those to their files and rows."""
    from credit_pipeline.cli._answers import print_json
    from credit_pipeline.cli._explanation import print_explanation
    from credit_pipeline.core.duck import literal
    from credit_pipeline.core.segmentations import levels
    from credit_pipeline.portfolio.tracing import TABLES, trace
    from credit_pipeline.warehouse.database import Database
    from credit_pipeline.warehouse.earlier import open_revision
    from credit_pipeline.warehouse.store import Store

    store = Store(Project.open(project).warehouse)
    published = chosen_revision(store, month, revision)
    with Database() as db:
        settings = open_revision(db, store, published, TABLES)
        found = trace(db, borrower, str(Month.parse(published.month).end), levels(settings.lgd.segmentation))
        if found is None:
            meant = f"loan_id = {literal(borrower)} OR lower(borrower_name) = lower({literal(borrower)})"
            other = db.table("loans").value(
                f"min(borrower_id) FILTER (({meant}) AND borrower_id <> {literal(borrower)})"
            )
            hint = (
                f'That loan or name belongs to the borrower "{other}".'
                if other
                else "The table book has the ids."
            )
            raise DataError(f'{published.label} has no open loan, statement or price of "{borrower}". {hint}')
    history = (
        m
        for m in published.manifests.values()
        if m.output.facts.get("kind") in ("loans", "defaults", "default_counts")
    )
    found["history_files"] = [label for manifest in history for label in sorted(manifest.output.files)]
    if as_json:
        print_json({"month": published.month, "revision": published.number} | found)
        return
    say(
        on_one_line(
            f"{borrower}{', ' + found['borrower_name'] if found['borrower_name'] else ''}, in "
            f"{published.label}"
        ),
        "bold",
    )
    print_explanation(found)
