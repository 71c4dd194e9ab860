"""A firm's PD after a change in its share price, its debt or its volatility, or a fall in the market."""

import numpy as np
from pandas import DataFrame, Series

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.market.distances import default_point
from credit_pipeline.models.market.model import MarketModel
from credit_pipeline.models.market.solvers import asset_value
from credit_pipeline.models.market.values import distance, pricing, structure

_FEWEST_FIRMS, _FEWEST_MONTHS = 10, 12
_BETA_SPREAD = 0.5  # the deviation of true betas around 1


def equity_betas(returns: DataFrame, index: str | None) -> Series:
    """Slopes on the market's monthly returns, each drawn toward 1 by its error (Vasicek, 1973)."""
    if index is None:
        by_month = returns.groupby("month_end").log_return
        market = by_month.mean()[by_month.size() >= _FEWEST_FIRMS]
    else:
        market = returns[returns.borrower_id == index].set_index("month_end").log_return
    pairs = returns.assign(x=market.reindex(returns.month_end).to_numpy(), y=returns.log_return).dropna()
    centred = pairs[["x", "y"]] - pairs.groupby("borrower_id")[["x", "y"]].transform("mean")
    products = DataFrame({"xx": centred.x**2, "xy": centred.x * centred.y, "yy": centred.y**2, "n": 1})
    sums = products.groupby(pairs.borrower_id).sum().query("n >= @_FEWEST_MONTHS and xx > 0")
    slope = sums.xy / sums.xx
    noise = (sums.yy - slope * sums.xy) / (sums.n - 2) / sums.xx
    return 1 + (slope - 1) * _BETA_SPREAD**2 / (_BETA_SPREAD**2 + noise)


def shocked(
    firms: DataFrame,
    model: MarketModel,
    *,
    price: Floats | float = 1,
    debt: float = 1,
    volatility: float | None = None,
) -> DataFrame:
    """The share price and the liabilities times these, with another asset volatility if one is given.

    New debt buys assets, and leaves the share price as it is. A firm that cannot be solved has no figures.
    """
    more = (debt - 1) * (firms.short_term + firms.long_term)
    after = firms.assign(
        equity=firms.equity * price,
        claims=firms.claims + more,
        asset_volatility=firms.asset_volatility if volatility is None else volatility,
        **{name: firms[name] * debt for name in ("short_term", "long_term", "convertible")},
    )
    assets, listed = np.array(firms.asset_value + more, float), (firms.basis != "comparables").to_numpy()
    assets[listed] = asset_value(
        structure(after[listed]), after.asset_volatility[listed].to_numpy(), pricing(model.settings)
    )
    return _scored(after.assign(asset_value=assets), model)


def after_market_fall(firms: DataFrame, model: MarketModel, fall: float) -> DataFrame:
    """Eq. 10, compounded. A private firm's assets fall as far as the median listed firm's."""
    after = shocked(firms, model, price=(1 - fall) ** firms.beta.fillna(1).to_numpy(float))
    kept = (after.asset_value / firms.asset_value)[listed := firms.basis != "comparables"].median()
    return _scored(after.assign(asset_value=after.asset_value.where(listed, firms.asset_value * kept)), model)


def _scored(firms: DataFrame, model: MarketModel) -> DataFrame:
    firms = firms.assign(
        default_point=default_point(firms.short_term, firms.long_term),
        distance_to_default=distance(firms, model.settings),
    )
    scores = model.score(firms[firms.distance_to_default.notna()])
    return firms.drop(columns=scores.columns, errors="ignore").join(scores)
