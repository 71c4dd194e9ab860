"""credit-pipeline diff"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption
from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project

if TYPE_CHECKING:
    from credit_pipeline.warehouse.publication import Revision
    from credit_pipeline.warehouse.store import Store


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
    from credit_pipeline.cli._answers import print_json, print_notes
    from credit_pipeline.portfolio import changes as _changes
    from credit_pipeline.warehouse.database import Database
    from credit_pipeline.warehouse.earlier import open_revision
    from credit_pipeline.warehouse.store import Store

    store = Store(Project.open(project).warehouse)
    old, new = (_named(store, text) for text in (first, second))
    with Database() as db:
        before, after = (
            _changes.read_side(db, side, open_revision(db, store, revision, _changes.TABLES))
            for side, revision in (("before", old), ("after", new))
        )
        for revision, side in ((old, before), (new, after)):
            if not side.capital:
                raise DataError(f"{revision.label} has no performing loan, and so no capital to compare.")
        changes, _ = _changes.compare(db, before, after)

    def level(side: _changes.Side, model: str) -> float:
        return (
            side.capital[model]["capital"] if model in side.capital else side.capital["standardised"][model]
        )

    models = [
        {
            "model": model,
            "headline": after.capital.get(model, {}).get("headline"),
            "before": level(before, model),
            "after": level(after, model),
            "causes": dict(zip(rows.cause, rows.change, strict=True)),
        }
        for model, rows in changes.groupby("model", sort=False)
    ]
    settings = _changes.changed_settings(before.settings, after.settings)
    if alone := sorted(before.capital.keys() ^ after.capital.keys()):
        print_notes([f"Only one of the two has {', '.join(alone)}."])
    if as_json:
        ends = {key: {"month": r.month, "revision": r.number} for key, r in (("from", old), ("to", new))}
        print_json(ends | {"settings": settings, "models": models, "attribution": changes})
        return
    say(f"From {old.label} to {new.label}\n", "bold")
    _print(models, every_model=every_model)
    if settings:
        say(f"\nThe settings that differ are {', '.join(settings)}.")


def _named(store: "Store", text: str) -> "Revision":
    from credit_pipeline.warehouse.publication import load_revision

    if not (match := re.fullmatch(r"(\d{4}-\d\d)(?:[:@/#]r?(\d{1,9}))?", text)):
        raise UsageError(f'"{text}" is neither a month, like 2013-11, nor a revision, like 2013-11:2.')
    return load_revision(store, str(Month.parse(match[1])), int(match[2]) if match[2] else None)


def _print(models: list[dict[str, Any]], *, every_model: bool) -> None:
    from credit_pipeline.cli._results import print_aligned
    from credit_pipeline.report.wording import money, signed
    from credit_pipeline.settings.capital import HEADLINES

    order = ["expected_loss", *HEADLINES]
    named = {model["headline"] or model["model"]: model for model in models}
    shown = {m["model"]: m for m in models} if every_model else {n: named[n] for n in order if n in named}
    causes = [cause for cause in models[0]["causes"] if any(m["causes"][cause] for m in shown.values())]
    lines = [["", "before", *causes, "after", "change"]]
    for name, model in shown.items():
        effects = (signed(model["causes"][cause]) if model["causes"][cause] else "" for cause in causes)
        change = signed(model["after"] - model["before"])
        lines.append([name, money(model["before"]), *effects, money(model["after"]), change])
    lines = lines if every_model else [list(line) for line in zip(*lines, strict=True)]
    print_aligned(lines, [place > 0 for place in range(len(lines[0]))])
