"""credit-pipeline merton"""

from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption


def merton(
    equity: Annotated[float, typer.Option(help="The market value of equity.")],
    equity_vol: Annotated[float, typer.Option(help="Its yearly volatility: 0.4 for 40%.")],
    debt: Annotated[float, typer.Option(help="What is due at the horizon, in the same unit as equity.")],
    rate: Annotated[float, typer.Option(help="The riskless rate, continuously compounded: 0.05 for 5%.")],
    horizon: Annotated[float, typer.Option(help="The years until the debt is due.")] = 1,
    drift: Annotated[
        float | None, typer.Option(help="The assets' expected return.", show_default="the riskless rate")
    ] = None,
    payout_rate: Annotated[
        float, typer.Option(help="A year's interest and dividends, as a share of the assets.")
    ] = 0,
    as_json: JsonOption = False,
) -> None:
    """Find one firm's asset value, distance to default and PD from its equity. Needs no project."""
    from credit_pipeline import estimators
    from credit_pipeline.cli._answers import print_json, print_rows
    from credit_pipeline.report.wording import decimal, percent

    firm = estimators.merton(
        equity=equity,
        equity_vol=equity_vol,
        debt=debt,
        rate=rate,
        horizon=horizon,
        drift=drift,
        payout_rate=payout_rate,
    )
    found = vars(firm)
    if as_json:
        print_json(found)
        return
    assets = found["asset_value"]
    shown = {
        "Asset value": f"{assets:,.0f}" if assets >= 1e5 else f"{assets:,.6g}",
        "Asset volatility": percent(found["asset_volatility"], 3),
        "Distance to default": decimal(found["distance_to_default"], 2),
        "Simple distance": decimal(found["simple_distance"], 2),
        "PD, by the normal distribution": percent(found["pd"], 3),
        "PD, by the paper's empirical curve": percent(found["empirical_pd"], 3),
    }
    say(f"Merton's model, over {horizon:g} {'year' if horizon == 1 else 'years'}\n", "bold")
    print_rows([{"figure": k, "value": v} for k, v in shown.items()], {"figure": str, "value": format})
