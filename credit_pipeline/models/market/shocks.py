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
    """Each firm's beta: the slope of its monthly returns on the market's, drawn toward 1 by its error.

    Args:
        returns: A row for each `borrower_id` and `month_end`, with its `log_return`.
        index: The id of the market's index among them. None takes the firms' mean, in months that have ten or
            more.

    Returns:
        The betas by `borrower_id`, for the firms that have twelve months or more.

    Source:
        Vasicek (1973), with true betas taken to have a deviation of 0.5 about 1.
    """
    if index is None:
        by_month = returns.groupby("month_end").log_return
        market = by_month.mean()[by_month.size() >= _FEWEST_FIRMS]
    else:
        market = returns[returns.borrower_id == index].set_index("month_end").log_return
    pairs = returns.assign(x=market.reindex(returns.month_end).to_numpy(), y=returns.log_return).dropna()
    centred = pairs[["x", "y"]] - pairs.groupby("borrower_id")[["x", "y"]].transform("mean")
    products = DataFrame({"xx": centred.x**2, "xy": centred.x * centred.y, "yy": centred.y**2, "n": 1})
    sums = products.groupby(pairs.borrower_id).sum()
    sums = sums[(sums.n >= _FEWEST_MONTHS) & (sums.xx > 0)]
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
    """Value and score firms again, after a change in their share price, debt or asset volatility.

    New debt buys assets, and leaves the share price as it is.

    Args:
        firms: Rows of `value_firms` that have a value.
        model: The market model in force.
        price: What the share price is multiplied by, above 0. A number, or shape (firms,).
        debt: What the liabilities are multiplied by, above 0.
        volatility: Another yearly asset volatility for every firm. With None each keeps its own.

    Returns:
        `firms` with new values, distances and PDs. One that cannot be solved has NaN for them.
    """
    return _scored(_revalued(firms, model, price, debt, volatility), model)


def _revalued(
    firms: DataFrame,
    model: MarketModel,
    price: Floats | float,
    debt: float = 1,
    volatility: float | None = None,
) -> DataFrame:
    more = (debt - 1) * (firms.short_term + firms.long_term)
    after = firms.assign(
        equity=firms.equity * price,
        claims=firms.claims + more,
        asset_volatility=firms.asset_volatility if volatility is None else volatility,
        **{name: firms[name] * debt for name in ("short_term", "long_term", "convertible")},
    )
    assets, listed = np.array(firms.asset_value + more, float), (firms.basis != "comparables").to_numpy()
    sigma = after.asset_volatility[listed].to_numpy()
    assets[listed] = asset_value(structure(after[listed]), sigma, pricing(model.settings))
    return after.assign(asset_value=assets)


def after_market_fall(firms: DataFrame, model: MarketModel, fall: float) -> DataFrame:
    """Value and score firms again, after a fall in the whole market.

    A share price is multiplied by (1 − fall)^beta. A private firm's assets fall as far as the median listed
    firm's.

    Args:
        firms: Rows of `value_firms` that have a value, with their `beta`. An unknown beta is 1.
        model: The market model in force.
        fall: The share of its value that the market loses, in [0, 1).

    Returns:
        `firms` with new values, distances and PDs. One that cannot be solved has NaN for them.

    Source:
        Crosbie (1999), eq. 10, compounded so that no price falls below 0.
    """
    after = _revalued(firms, model, (1 - fall) ** firms.beta.fillna(1).to_numpy(float))
    kept = (after.asset_value / firms.asset_value)[listed := firms.basis != "comparables"].median()
    return _scored(after.assign(asset_value=after.asset_value.where(listed, firms.asset_value * kept)), model)


def _scored(firms: DataFrame, model: MarketModel) -> DataFrame:
    firms = firms.assign(
        default_point=default_point(firms.short_term, firms.long_term),
        distance_to_default=distance(firms, model.settings),
    )
    scores = model.score(firms[firms.distance_to_default.notna()])
    return firms.drop(columns=scores.columns, errors="ignore").join(scores)
