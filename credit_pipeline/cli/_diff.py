"""credit-pipeline diff"""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption
from credit_pipeline.core.errors import UsageError
from credit_pipeline.project import PublishedMonth, open_project


def diff(
    first: Annotated[
        str, typer.Argument(metavar="A", help="A month, as 2013-11, or a revision, as 2013-11:2.")
    ],
    second: Annotated[str, typer.Argument(metavar="B", help="Another.")],
    every_model: Annotated[bool, typer.Option("--all", help="Every model, not the headlines alone.")] = False,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """Say why expected loss and capital differ between two published months or revisions."""
    from credit_pipeline.cli._answers import plain, print_json, print_notes

    old, new = (PublishedMonth(project, *_month_and_revision(text)) for text in (first, second))
    found = open_project(project).diff(old, new)
    causes = found.attribution.set_index(["model", "cause"]).change
    remainders = {row["model"]: row for row in plain(found.remainders)}
    models = [
        row
        | {"causes": causes[row["model"]].to_dict()}
        | {"remainder": remainders.get(row["model"], {}).get("remainder")}
        for row in plain(found.models)
    ]
    print_notes(found.notes)
    if as_json:
        ends = {"from": old, "to": new}
        print_json(
            {key: {"month": end.month, "revision": end.revision} for key, end in ends.items()}
            | {"settings": found.settings, "models": models, "attribution": found.attribution}
            | {"remainders": found.remainders}
        )
        return
    say(f"From {old.label} to {new.label}\n", "bold")
    _print(models, every_model=every_model)
    say("\nThe remainder is what no single cause explains. It is already shared out among the causes.")
    if found.settings:
        say(f"\nThe settings that differ are {', '.join(found.settings)}.")


def _month_and_revision(text: str) -> tuple[str, int | None]:
    if not (match := re.fullmatch(r"(\d{4}-\d\d)(?:[:@/#]r?(\d{1,9}))?", text)):
        raise UsageError(f'"{text}" is neither a month, like 2013-11, nor a revision, like 2013-11:2.')
    return match[1], int(match[2]) if match[2] else None


def _print(models: list[dict[str, Any]], *, every_model: bool) -> None:
    from credit_pipeline.cli._results import print_aligned
    from credit_pipeline.report.wording import money, signed
    from credit_pipeline.settings.capital import HEADLINES

    order = ["expected_loss", *HEADLINES]
    named = {model["headline"] or model["model"]: model for model in models}
    shown = {m["model"]: m for m in models} if every_model else {n: named[n] for n in order if n in named}
    causes = [cause for cause in models[0]["causes"] if any(m["causes"][cause] for m in shown.values())]
    lines = [["", "before", *causes, "after", "change", "remainder"]]
    for name, model in shown.items():
        effects = (signed(model["causes"][cause]) if model["causes"][cause] else "" for cause in causes)
        change = signed(model["after"] - model["before"])
        left = "" if model["remainder"] is None else signed(model["remainder"])
        lines.append([name, money(model["before"]), *effects, money(model["after"]), change, left])
    lines = lines if every_model else [list(line) for line in zip(*lines, strict=True)]
    print_aligned(lines, [place > 0 for place in range(len(lines[0]))])
