"""credit-pipeline whatif"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption, PublishedOption, ReadOption
from credit_pipeline.cli._published import chosen_revision, open_book, segment_pairs
from credit_pipeline.core.errors import DataError, UsageError, suggestion
from credit_pipeline.core.project import Project

if TYPE_CHECKING:
    from credit_pipeline.settings.project import Settings
    from credit_pipeline.settings.review import Scenario


def whatif(
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="A scenario in the settings.")] = None,
    pd_times: Annotated[float | None, typer.Option(help="Multiply the PDs by this.")] = None,
    lgd_plus: Annotated[float | None, typer.Option(help="Add this to the LGDs: 0.1 for ten points.")] = None,
    correlation_times: Annotated[
        float | None, typer.Option(help="Multiply the correlations by this.")
    ] = None,
    factor: Annotated[float | None, typer.Option(help="A year so many standard deviations worse.")] = None,
    worst_year: Annotated[
        bool, typer.Option("--worst-year", help="Replay the history's worst year.")
    ] = False,
    largest_default: Annotated[
        int | None, typer.Option(metavar="N", help="So many of the largest borrowers default.")
    ] = None,
    segment: Annotated[
        str | None, typer.Option(metavar="NAME=VALUE", help="Shock one segment's loans: industry=Retail.")
    ] = None,
    add: Annotated[Path | None, typer.Option(metavar="FILE", help="Loans to add: exposure, pd, lgd.")] = None,
    remove: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="A borrower or a loan to remove. It may be repeated."),
    ] = None,
    use_up: Annotated[
        float | None, typer.Option(metavar="CAPITAL", help="Also find the shocks that would use up so much.")
    ] = None,
    month: PublishedOption = None,
    assignments: ReadOption = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """Show expected loss and capital before and after shocks, or with loans added or removed."""
    from credit_pipeline.cli._answers import print_json, print_notes
    from credit_pipeline.portfolio import proposals, scenarios
    from credit_pipeline.portfolio.stored_book import headline_doubts, headline_models, read_book
    from credit_pipeline.portfolio.stress import reverse_stress
    from credit_pipeline.settings.project import load_settings
    from credit_pipeline.sources.book_file import read_book as read_loans
    from credit_pipeline.sources.plain_table import read_options
    from credit_pipeline.warehouse.database import Database
    from credit_pipeline.warehouse.store import Store

    opened = Project.open(project)
    given: dict[str, Any] = {
        "pd_times": pd_times,
        "lgd_plus": lgd_plus,
        "correlation_times": correlation_times,
    }
    given |= {"factor": factor, "worst_year": worst_year or None, "largest_default": largest_default}
    for name, value in segment_pairs([segment] if segment else []).items():
        given |= {"segmentation": name, "segment": value}
    shocks = _scenario(load_settings(opened), scenario, {n: v for n, v in given.items() if v is not None})
    if use_up is not None and not 0 < use_up < math.inf:
        raise UsageError(f"--use-up is {use_up:g}. Give an amount above 0.")
    store = Store(opened.warehouse)
    revision, notes = chosen_revision(store, month), []
    with Database() as db:
        settings = open_book(db, store, revision)
        headlines, before = headline_models(db), read_book(db, settings)
        notes += headline_doubts(db)
        if remove:
            notes += proposals.remove_loans(db, remove)
        if add:
            labels = proposals.segment_columns(settings)
            loans, said = read_loans(add, read_options(assignments or ()), proposals.OPTIONAL, texts=labels)
            notes += [*said, *proposals.add_loans(db, loans, settings)]
        if not db.table("book").count():
            raise DataError("That leaves no loan in the book.")
        changed = read_book(db, settings) if add or remove else before
        after = scenarios.under(db, changed, shocks)
    old, new = (scenarios.figures(book, headlines) for book in (before, after.book))
    old |= {"expected_loss": before.expected_loss, "immediate_loss": 0.0}
    new |= {"expected_loss": after.book.expected_loss, "immediate_loss": after.immediate_loss}
    reverse = reverse_stress(changed, use_up) if use_up else []
    print_notes([*notes, *after.remarks])
    if as_json:
        about = {"month": revision.month, "revision": revision.number, "models": headlines}
        print_json(
            about | {"shocks": shocks.in_words, "before": old, "after": new, "reverse_stress": reverse}
        )
    else:
        changes = [words for words, asked in (("loans removed", remove), ("loans added", add)) if asked]
        changes += [shocks.in_words] if shocks != type(shocks)() or not changes else []
        say(f"{revision.label}, with {', '.join(changes)}. Nothing is published.\n", "bold")
        _print(old, new, reverse)


def _scenario(settings: "Settings", name: str | None, given: dict[str, Any]) -> "Scenario":
    """The options take the place of the named scenario's own."""
    from pydantic import ValidationError

    from credit_pipeline.settings.review import Scenario

    named = settings.stress.scenarios
    if name is not None and name not in named:
        raise UsageError(f'The settings have no scenario "{name}". {suggestion(name, named)}'.strip())
    try:
        return Scenario(**(named[name].model_dump() if name is not None else {}) | given)
    except ValidationError as error:
        first = error.errors()[0]
        raise UsageError(f"--{str(first['loc'][0]).replace('_', '-')}: {first['msg']}.") from None


def _print(old: dict[str, Any], new: dict[str, Any], reverse: list[dict[str, Any]]) -> None:
    from credit_pipeline.cli._answers import print_rows
    from credit_pipeline.report.wording import money, signed

    names = ["exposure", *(["immediate_loss"] if new["immediate_loss"] else []), "expected_loss"]
    rows = []
    for name in (*names, *(name for name in old if name.endswith("_capital"))):
        errors = [side.get(name.replace("_capital", "_standard_error")) for side in (old, new)]
        noise = math.hypot(*(each or 0 for each in errors)) if name not in names else 0
        rows.append(
            {"figure": name, "before": old[name], "after": new[name], "change": new[name] - old[name]}
            | {"its standard error": noise if noise and new[name] != old[name] else None}
        )
    columns: dict[str, Any] = {"figure": str, "before": money, "after": money, "change": signed}
    print_rows(
        rows, columns | ({"its standard error": money} if any(r["its standard error"] for r in rows) else {})
    )
    if reverse:
        say(f"\nEach of these alone, on the whole book, would use up {money(reverse[0]['capital'])}:")
        for row in reverse:
            size = "none is enough" if row["size"] is None else f"{row['size']:.6g}"
            say(f"  --{row['shock'].replace('_', '-'):<17}{size}")
