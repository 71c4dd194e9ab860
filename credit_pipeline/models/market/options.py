"""The choices that a market model is fitted with."""

from typing import Literal

from credit_pipeline.models.pd.stored import Stored


class MarketOptions(Stored):
    """A model's document holds these, so their names and their order are part of its format.

    Attributes:
        rate: The riskless rate, continuously compounded, in (0, 1).
        drift: The assets' expected return. None is the riskless rate.
        equity_model: Whether equity is a perpetual claim that is lost at a barrier, or a one-year call.
        solver: Whether asset volatility comes from iterating on the prices, or from the two equations.
        distance: The form of the distance to default that gives the PD.
        prior_volatility: The yearly asset volatility to assume where too few listed firms show one.
        max_price_age_days: How long a price gives a PD.
        index: The id, among the prices, of the market's index. None takes the mean of the firms.
        falls: The falls in the market whose effect is reported, each in (0, 1).
    """

    rate: float
    drift: float | None
    equity_model: Literal["perpetual", "call"]
    solver: Literal["iteration", "equations"]
    distance: Literal["lognormal", "simple"]
    prior_volatility: float
    max_price_age_days: int
    index: str | None
    falls: tuple[float, ...]
