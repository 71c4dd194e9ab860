"""`credit-pipeline source add` and `credit-pipeline source check`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import ProjectOption, assigned
from credit_pipeline.project import check_contract, open_project

app = typer.Typer(help="Add a source of data, or try its contract.", no_args_is_help=True)

AsOfOption = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="The day or month that the file describes, if it does not say."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="A custom property for the new contract, such as sheet=Loans or history_complete_from=2015-01.",
    ),
]


@app.command()
def add(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A delivered file.")],
    name: Annotated[
        str | None, typer.Option(help="The source's name. By default the file's, less its date.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option(help="What the file holds, such as loans or statements.")
    ] = None,
    as_of: AsOfOption = None,
    assignments: SetOption = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="The file corrects the source's earlier one for the same date.")
    ] = False,
    project: ProjectOption = Path(),
) -> None:
    """Add a file as a new source, or as the next delivery of the source of that name."""
    from credit_pipeline.sources.adding.summary import added_lines

    opened = open_project(project)
    added = opened.add_source(
        file, name=name, kind=kind, as_of=as_of, properties=assigned(assignments), replace=replace
    )
    for text, style in added_lines(added):
        say(text, style)
    step = "credit-pipeline run"
    if added.decisions:
        step = f"make those decisions, then credit-pipeline source check {added.name}"
    elif added.has_unread_columns:
        step = f"see how to map or decline them, with credit-pipeline source check {added.name}"
    elif added.corrects:
        # `run` alone would leave the corrected month as it was published.
        months = [m for m in opened.months if m >= str(added.corrects)]
        if len(months) > 1:
            step = f"credit-pipeline backfill {months[0]} {months[-1]}"
        elif months:
            step = f"credit-pipeline run --month {months[0]}"
    where = "" if project == Path() else f" --project {shlex.quote(str(project))}"
    say(f"\nNext: {step}{where}")


@app.command()
def check(
    contract: Annotated[
        str, typer.Argument(metavar="CONTRACT_OR_NAME", help="A contract's file, or the name of a source.")
    ],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="By default the source's own files or table.")
    ] = None,
    as_of: AsOfOption = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="The month to check for. By default the last.")
    ] = None,
    project: ProjectOption = Path(),
) -> None:
    """Try a contract on a file, and store nothing."""
    from credit_pipeline.core.errors import DataError
    from credit_pipeline.sources.adding.summary import trial_lines

    trial = check_contract(contract, file, as_of=as_of, month=month, project=project)
    for text, style in trial_lines(trial):
        say(text, style)
    if trial.blockers:
        names = ", ".join(blocker.name for blocker in trial.blockers)
        raise DataError(f"A run of {trial.month} would stop at {names}.")
