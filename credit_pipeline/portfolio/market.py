"""A published month's PDs from markets, before and after a change in price, debt or volatility."""

from dataclasses import dataclass

from pandas import DataFrame

from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.core.text import counted
from credit_pipeline.models.market.model import MarketModel
from credit_pipeline.models.market.shocks import after_market_fall, shocked
from credit_pipeline.models.market.statuses import STATUSES
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.published_month import PublishedMonth

_PDS = [f"pd_{year}y" for year in range(1, 6)]
_FIGURES = [
    "equity",
    "asset_value",
    "default_point",
    "asset_volatility",
    "distance_to_default",
    *_PDS,
    "grade",
]


@dataclass(frozen=True)
class MarketChange:
    """All by borrower_id. A firm for which the solver did not converge has no figures after."""

    models: dict[str, str]  # market, or private_firm
    before: DataFrame
    after: DataFrame
    notes: list[str]


def market(
    month: PublishedMonth,
    borrower: str | None = None,
    *,
    price_change: float = 0,
    debt_change: float = 0,
    volatility: float | None = None,
    market_fall: float = 0,
) -> MarketChange:
    """For one firm, or by default all.

    Args:
        price_change: In the share price: -0.3 for a fall of 30%.
        debt_change: In the liabilities: 0.5 for half as much again.
        volatility: Another asset volatility.
        market_fall: A fall in the whole market: 0.2 for 20%.
    """
    for option, change in {"price-change": price_change, "debt-change": debt_change}.items():
        if not -1 < change <= 10:
            raise UsageError(
                f"--{option} is {change:g}. Give a fraction above -1 and up to 10, such as -0.3."
            )
    if not 0 <= market_fall < 1:
        raise UsageError(f"--market-fall is {market_fall:g}. Give a fraction, such as 0.2 for a fall of 20%.")
    if volatility is not None and not 0 < volatility <= 5:
        raise UsageError(f"--volatility is {volatility:g}. Give a fraction, such as 0.4 for 40%.")
    name = month.revision.month
    with Database() as db:
        month.open(db, ("market_pd", "market_model"))
        firms, document = db.table("market_pd").frame(), db.table("market_model").value("min(document)")
    if firms.empty:
        raise DataError(f"{name} has no PD from markets. Add a source of prices, and run it again.")
    before = _chosen(firms, borrower, name, price_changes=bool(price_change))
    model, after = MarketModel.model_validate_json(document), firms[firms.status == "current"]
    if market_fall:
        after = after_market_fall(after, model, market_fall)
    after = shocked(
        after.loc[before.index], model, price=1 + price_change, debt=1 + debt_change, volatility=volatility
    )
    notes = []
    if failed := int(after.pd_1y.isna().sum()):
        notes.append(f"{counted(failed, 'firm')} for which the solver did not converge after the change.")
    old, new = (side[_FIGURES].set_axis(before.borrower_id) for side in (before, after))
    return MarketChange(dict(zip(before.borrower_id, before.model, strict=True)), old, new, notes)


def _chosen(firms: DataFrame, borrower: str | None, month: str, *, price_changes: bool) -> DataFrame:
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
