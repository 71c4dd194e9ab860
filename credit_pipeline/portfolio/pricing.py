"""The spread over the cost of funds at which a loan just earns the hurdle rate on its capital."""

from pandas import DataFrame

from credit_pipeline.settings.review import PricingSettings


def break_even(loans: DataFrame, settings: PricingSettings) -> DataFrame:
    """From `pd` and `excess_swing`, and `expected_loss_rate`, `loss_rate` and `capital_rate`.

    The last three are shares of exposure, and `loss_rate` is that lost on default. A loan that defaults
    pays no spread. Where the swing is unknown there is no load.
    """
    priced = loans.assign(
        volatility_load=settings.volatility_load * loans.excess_swing * loans.loss_rate,
        capital_charge=settings.hurdle_rate * loans.capital_rate,
        cost_rate=settings.cost_rate,
    )
    needed = priced.expected_loss_rate + priced.volatility_load.fillna(0) + priced.capital_charge
    return priced.assign(spread=(needed + priced.cost_rate) / (1 - priced.pd))
