"""`credit-pipeline source add`, `source answer` and `source check`."""

from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import ProjectOption
from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.core.project import Project
from credit_pipeline.project import check_contract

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
    file: Annotated[str, typer.Argument(metavar="FILE", help="A delivered file, or a database's URL.")],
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
    table: Annotated[str | None, typer.Option(help="With a URL: the table to read.")] = None,
    project: ProjectOption = Path(),
) -> None:
    """Add a file as a new source, or as the next delivery of the source of that name."""
    from credit_pipeline.cli._added import conclude
    from credit_pipeline.cli._prompt import terminal
    from credit_pipeline.settings.project import load_settings
    from credit_pipeline.sources.adding.add import add_file
    from credit_pipeline.sources.adding.database import add_database, is_url
    from credit_pipeline.sources.adding.request import Request, parse_as_of, parse_properties

    opened = Project.open(project)
    load_settings(opened)  # a fault in them is told before anything changes
    day, properties = parse_as_of(as_of), parse_properties(assignments or ())
    if (day or replace) if is_url(file) else table:
        raise UsageError("--table goes with a database's URL, and --as-of and --replace with a file.")
    with terminal() as user:
        if is_url(file):
            added = add_database(opened, file, table, name=name, kind=kind, properties=properties, user=user)
        else:
            added = add_file(opened, Request(Path(file), name, kind, day, properties, replace), user)
        conclude(opened, project, [added], user)


@app.command()
def answer(project: ProjectOption = Path()) -> None:
    """Go on with the questions that are still open, at a terminal."""
    from credit_pipeline.cli._added import conclude
    from credit_pipeline.cli._prompt import terminal
    from credit_pipeline.sources.adding.add import answer_drafts

    opened = Project.open(project)
    with terminal() as user:
        if not user:
            raise UsageError("This needs a terminal. Without one, replace each DECIDE in data_contracts/.")
        conclude(opened, project, answer_drafts(opened, user), user, asks_all=True)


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
    from credit_pipeline.sources.adding.summary import trial_lines

    trial = check_contract(contract, file, as_of=as_of, month=month, project=project)
    for text, style in trial_lines(trial):
        say(text, style)
    if trial.blockers:
        names = ", ".join(blocker.name for blocker in trial.blockers)
        raise DataError(f"A run of {trial.month} would stop at {names}.")
