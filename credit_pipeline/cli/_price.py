"""credit-pipeline price"""

from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption, PublishedOption, segment_pairs
from credit_pipeline.project import PublishedMonth

_PARTS = ("expected_loss_rate", "volatility_load", "capital_charge", "cost_rate", "spread")
_FOR_LIFE = ("lifetime_loss_rate", "lifetime_spread", "current_lifetime_loss_rate", "current_lifetime_spread")


def price(
    exposure: Annotated[float, typer.Option(help="The loan's exposure.")],
    lgd: Annotated[
        float | None, typer.Option(help="The loan's LGD: 0.4 for 40%. By default as a run would give it.")
    ] = None,
    pd: Annotated[
        float | None,
        typer.Option(help="The one-year PD: 0.02 for 2%. By default --borrower's, or the tape model's."),
    ] = None,
    borrower: Annotated[str | None, typer.Option(metavar="ID", help="If it is in the book already.")] = None,
    segment: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="The loan's segment: industry=Retail. It may be repeated."),
    ] = None,
    maturity_years: Annotated[
        float | None, typer.Option(help="For the price over its life, and IRB.")
    ] = None,
    repayment: Annotated[
        str | None,
        typer.Option(
            metavar="TYPE", help="annuity, linear, bullet or revolving. By default the product's, or annuity."
        ),
    ] = None,
    interest_rate: Annotated[
        float | None,
        typer.Option(help="To amortise and discount at: 0.07 for 7%. By default the book's mean."),
    ] = None,
    annual_sales: Annotated[float | None, typer.Option(help="The borrower's, for the SME rules.")] = None,
    guaranteed_share: Annotated[float, typer.Option(help="The share that a third party guarantees.")] = 0,
    secured: Annotated[bool, typer.Option("--secured", help="For IRB.")] = False,
    collateral_value: Annotated[float | None, typer.Option(help="What its collateral is worth.")] = None,
    collateral_type: Annotated[
        str | None, typer.Option(metavar="TYPE", help="Such as commercial, residential, equipment or cash.")
    ] = None,
    prior_liens: Annotated[float | None, typer.Option(help="What others are owed on it first.")] = None,
    month: PublishedOption = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """Work out the break-even spread of a proposed loan, from the capital that it would add to the book."""
    from credit_pipeline.cli._answers import print_json, print_notes, print_rows
    from credit_pipeline.report.wording import money, percent

    published = PublishedMonth(project, month)
    found = published.price(
        exposure=exposure,
        lgd=lgd,
        pd=pd,
        borrower=borrower,
        segment=segment_pairs(segment or []),
        maturity_years=maturity_years,
        annual_sales=annual_sales,
        guaranteed_share=guaranteed_share,
        secured=secured,
        collateral_value=collateral_value,
        collateral_type=collateral_type,
        prior_liens=prior_liens,
        repayment=repayment,
        interest_rate=interest_rate,
    )
    print_notes(found.notes)
    month = published.month
    if as_json:
        print_json({"month": month, "prices": found.prices})
        return
    say(f"A loan of {money(exposure)} on the book of {month}. Rates are yearly shares of it.\n", "bold")
    print_rows(found.prices, {"headline": str, "marginal_capital": money, **dict.fromkeys(_PARTS, percent)})
    if found.prices.lifetime_spread.notna().all():
        say(
            "\nOver its life, long-run and current. The loss is for all years, and the spread for each.\n",
            "bold",
        )
        print_rows(found.prices, {"headline": str, **dict.fromkeys(_FOR_LIFE, percent)})
