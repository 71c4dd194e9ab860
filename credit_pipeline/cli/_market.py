"""credit-pipeline market"""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption, PublishedOption
from credit_pipeline.core.text import counted
from credit_pipeline.project import PublishedMonth

_AMOUNTS = ("equity", "asset_value", "default_point")
_MOST_SHOWN = 20


def market(
    borrower: Annotated[
        str | None, typer.Argument(metavar="BORROWER", help="One firm's id.", show_default="every firm")
    ] = None,
    price_change: Annotated[float, typer.Option(help="In the share price: -0.3 for a fall of 30%.")] = 0,
    debt_change: Annotated[float, typer.Option(help="In the liabilities: 0.5 for half as much again.")] = 0,
    volatility: Annotated[float | None, typer.Option(help="Another asset volatility: 0.4 for 40%.")] = None,
    market_fall: Annotated[float, typer.Option(help="A fall in the whole market: 0.2 for 20%.")] = 0,
    month: PublishedOption = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """Show PDs from markets before and after a change in share price, debt, volatility or the market."""
    from credit_pipeline.cli._answers import print_json, print_notes

    published = PublishedMonth(project, month)
    found = published.market(
        borrower,
        price_change=price_change,
        debt_change=debt_change,
        volatility=volatility,
        market_fall=market_fall,
    )
    print_notes(found.notes)
    before, after, month = (
        found.before.to_dict("index"),
        found.after.to_dict("index"),
        published.month,
    )
    firms = [
        {"borrower_id": name, "model": model, "before": before[name], "after": after[name]}
        for name, model in found.models.items()
    ]
    if as_json:
        print_json({"month": month, "firms": firms})
    elif borrower is None:
        _print_all(firms, month)
    else:
        _print_one(firms[0], month)


def _print_one(firm: dict[str, Any], month: str) -> None:
    from credit_pipeline.cli._answers import print_rows
    from credit_pipeline.report.wording import decimal, money, percent

    def written(name: str, value: Any) -> str:
        if name == "grade":
            return value if isinstance(value, str) else ""
        if name == "distance_to_default":
            return decimal(value, 2)
        return money(value) if name in _AMOUNTS else percent(value)

    say(f"{firm['borrower_id']} in {month}, by the {firm['model'].replace('_', '-')} model\n", "bold")
    rows = [
        {"figure": name} | {side: written(name, firm[side][name]) for side in ("before", "after")}
        for name in firm["before"]
    ]
    print_rows(rows, {"figure": str, "before": format, "after": format})


def _print_all(firms: list[dict[str, Any]], month: str) -> None:
    from credit_pipeline.cli._answers import print_rows
    from credit_pipeline.report.wording import percent

    rows = [
        firm | {side: firm[side]["pd_1y"] for side in ("before", "after")}
        for firm in firms
        if math.isfinite(firm["after"]["pd_1y"])
    ]
    for model in sorted({row["model"] for row in rows}):
        own = [row for row in rows if row["model"] == model]
        old, new = (percent(sum(row[side] for row in own) / len(own)) for side in ("before", "after"))
        kind = "listed firm" if model == "market" else "private firm"
        say(f"The mean one-year PD of {counted(len(own), kind)} in {month} goes from {old} to {new}.", "bold")
    rows.sort(key=lambda row: (-abs(row["after"] - row["before"]), -row["after"]))
    say()
    print_rows(rows[:_MOST_SHOWN], {"borrower_id": str, "model": str, "before": percent, "after": percent})
    if len(rows) > _MOST_SHOWN:
        say(f"These are the {_MOST_SHOWN} that move most. --json gives them all.", stderr=True)
