"""credit-pipeline explain"""

from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption, PublishedOption, RevisionOption
from credit_pipeline.core.text import on_one_line
from credit_pipeline.project import PublishedMonth


def explain(
    borrower: Annotated[str, typer.Argument(metavar="BORROWER", help="The borrower's id.")],
    month: PublishedOption = None,
    revision: RevisionOption = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """Trace a borrower's capital to its PD, LGD and correlation, and those to their files and rows."""
    from credit_pipeline.cli._answers import plain, print_json
    from credit_pipeline.cli._explanation import print_explanation

    published = PublishedMonth(project, month, revision)
    found = published.explain(borrower)
    if as_json:
        print_json({"month": published.month, "revision": published.revision} | vars(found))
    else:
        who = f"{borrower}, {found.borrower_name}" if found.borrower_name else borrower
        say(on_one_line(f"{who}, in {published.label}"), "bold")
        print_explanation(plain(vars(found)))
