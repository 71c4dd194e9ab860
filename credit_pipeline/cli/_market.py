"""credit-pipeline market"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption, PublishedOption
from credit_pipeline.cli._published import chosen_revision
from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.core.project import Project
from credit_pipeline.core.text import counted

if TYPE_CHECKING:
    from pandas import DataFrame

_AMOUNTS = ("equity", "asset_value", "default_point")
_PDS = tuple(f"pd_{year}y" for year in range(1, 6))
_FIGURES = (*_AMOUNTS, "asset_volatility", "distance_to_default", *_PDS, "grade")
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
    for name, change in {"price-change": price_change, "debt-change": debt_change}.items():
        if not -1 < change <= 10:
            raise UsageError(f"--{name} is {change:g}. Give a fraction above -1 and up to 10, such as -0.3.")
    if not 0 <= market_fall < 1:
        raise UsageError(f"--market-fall is {market_fall:g}. Give a fraction, such as 0.2 for a fall of 20%.")
    if volatility is not None and not 0 < volatility <= 5:
        raise UsageError(f"--volatility is {volatility:g}. Give a fraction, such as 0.4 for 40%.")

    from credit_pipeline.cli._answers import print_json, print_notes
    from credit_pipeline.models.market.model import MarketModel
    from credit_pipeline.models.market.shocks import after_market_fall, shocked
    from credit_pipeline.warehouse.database import Database
    from credit_pipeline.warehouse.earlier import open_revision
    from credit_pipeline.warehouse.store import Store

    store = Store(Project.open(project).warehouse)
    revision = chosen_revision(store, month)
    with Database() as db:
        open_revision(db, store, revision, ("market_pd", "market_model"))
        firms, document = db.table("market_pd").frame(), db.table("market_model").value("min(document)")
    if firms.empty:
        raise DataError(f"{revision.month} has no PD from markets. Add a source of prices, and run it again.")
    before = _chosen(firms, borrower, revision.month, price_changes=bool(price_change))
    model, after = MarketModel.model_validate_json(document), firms[firms.status == "current"]
    if market_fall:
        after = after_market_fall(after, model, market_fall)
    after = shocked(
        after.loc[before.index], model, price=1 + price_change, debt=1 + debt_change, volatility=volatility
    )
    if failed := int(after.pd_1y.isna().sum()):
        print_notes([f"{counted(failed, 'firm')} for which the solver did not converge after the change."])
    sides = (side[list(_FIGURES)].to_dict("records") for side in (before, after))
    found = [
        {"borrower_id": name, "model": kind, "before": old, "after": new}
        for name, kind, old, new in zip(before.borrower_id, before.model, *sides, strict=True)
    ]
    if as_json:
        print_json({"month": revision.month, "firms": found})
    elif borrower is None:
        _print_all(found, revision.month)
    else:
        _print_one(found[0], revision.month)


def _chosen(firms: "DataFrame", borrower: str | None, month: str, *, price_changes: bool) -> "DataFrame":
    from credit_pipeline.models.market.statuses import STATUSES

    if borrower is None:
        if (valued := firms[firms.status == "current"]).empty:
            raise DataError(f"No firm has a PD from markets in {month}. The status in market_pd says why.")
        return valued
    if (own := firms[firms.borrower_id == borrower]).empty:
        raise UsageError(
            f'{month} has no price or statement of "{borrower}". The table market_pd has the ids.'
        )
    if (status := own.status.iloc[0]) != "current":
        raise DataError(
            f'"{borrower}" has no PD from markets in {month}: it is a firm {STATUSES[status][0]}.'
        )
    if price_changes and own.basis.iloc[0] == "comparables":
        raise UsageError(f'"{borrower}" is private, and so has no share price. Try --market-fall.')
    return own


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
        for name in _FIGURES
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
