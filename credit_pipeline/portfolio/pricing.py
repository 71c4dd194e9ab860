"""The spread over the cost of funds at which a loan just earns the hurdle rate on its capital."""

from pandas import DataFrame, Series

from credit_pipeline.portfolio.curves import BASIS_PREFIXES
from credit_pipeline.settings.review import PricingSettings


def break_even(loans: DataFrame, settings: PricingSettings) -> DataFrame:
    """From `pd` and `excess_swing`, and `expected_loss_rate`, `loss_rate` and `capital_rate`.

    The last three are shares of exposure, and `loss_rate` is that lost on default. A loan that defaults
    pays no spread. Where the swing is unknown there is no load. Loans with a `mean_pd` also get their
    lifetime spreads.
    """
    priced = loans.assign(
        volatility_load=settings.volatility_load * loans.excess_swing * loans.loss_rate,
        capital_charge=settings.hurdle_rate * loans.capital_rate,
        cost_rate=settings.cost_rate,
    )
    priced = priced.assign(spread=_spread(priced, priced.expected_loss_rate, priced.pd))
    return with_lifetime_spreads(priced) if "mean_pd" in priced else priced


def with_lifetime_spreads(priced: DataFrame) -> DataFrame:
    """The same spread at the `mean_pd` and `mean_loss_rate` of the loans' lives, on each basis."""
    return priced.assign(
        **{
            f"{basis}lifetime_spread": _spread(
                priced, priced[f"{basis}mean_loss_rate"], priced[f"{basis}mean_pd"]
            )
            for basis in BASIS_PREFIXES
        }
    )


def _spread(priced: DataFrame, loss_rate: Series, pd: Series) -> Series:
    return (loss_rate + priced.volatility_load.fillna(0) + priced.capital_charge + priced.cost_rate) / (
        1 - pd
    )
