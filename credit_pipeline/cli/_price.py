"""credit-pipeline price"""

import math
from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ProjectOption, PublishedOption
from credit_pipeline.cli._published import chosen_revision, open_book, segment_pairs
from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.project import Project

_PARTS = ("expected_loss_rate", "volatility_load", "capital_charge", "cost_rate", "spread")


def price(
    exposure: Annotated[float, typer.Option(help="The loan's exposure.")],
    lgd: Annotated[float, typer.Option(help="The loan's LGD: 0.4 for 40%.")],
    pd: Annotated[
        float | None, typer.Option(help="The one-year PD: 0.02 for 2%. By default that of --borrower.")
    ] = None,
    borrower: Annotated[str | None, typer.Option(metavar="ID", help="If it is in the book already.")] = None,
    segment: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="The loan's segment: industry=Retail. It may be repeated."),
    ] = None,
    maturity_years: Annotated[float | None, typer.Option(help="For IRB.")] = None,
    annual_sales: Annotated[float | None, typer.Option(help="The borrower's, for the SME rules.")] = None,
    guaranteed_share: Annotated[float, typer.Option(help="The share that a third party guarantees.")] = 0,
    secured: Annotated[bool, typer.Option("--secured", help="For IRB.")] = False,
    month: PublishedOption = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """Work out the break-even spread of a proposed loan, from the capital that it would add to the book."""
    if not 0 < exposure < 1e14:
        raise UsageError(f"--exposure is {exposure:g}. Give an amount above 0.")
    if pd is None and borrower is None:
        raise UsageError("Give --pd, or --borrower for one that is in the book.")
    for name, value in {"pd": pd or 0, "lgd": lgd, "guaranteed-share": guaranteed_share}.items():
        if not 0 <= value <= 1 or (name == "pd" and value == 1):
            raise UsageError(f"--{name} is {value:g}. Give a fraction, such as 0.02 for 2%.")
    for name, value in {"maturity-years": maturity_years or 0, "annual-sales": annual_sales or 0}.items():
        if not 0 <= value <= (100 if name == "maturity-years" else 1e14):
            raise UsageError(f"--{name} is {value:g}, which is out of range.")

    from pandas import DataFrame

    from credit_pipeline.cli._answers import print_json, print_notes, print_rows
    from credit_pipeline.portfolio import proposals
    from credit_pipeline.portfolio.stored_book import headline_doubts, headline_models, read_book
    from credit_pipeline.report.wording import money, percent
    from credit_pipeline.settings.project import load_settings
    from credit_pipeline.warehouse.database import Database
    from credit_pipeline.warehouse.store import Store

    opened, labels = Project.open(project), segment_pairs(segment or [])
    store = Store(opened.warehouse)
    revision = chosen_revision(store, month)
    loan = {
        "exposure": exposure,
        "lgd": lgd,
        "guaranteed_share": guaranteed_share,
        "secured": secured,
    }
    optional = {"borrower_id": borrower, "maturity_years": maturity_years, "annual_sales": annual_sales}
    with Database() as db:
        settings = open_book(db, store, revision, "default_volatility", "default_swings")
        if unknown := labels.keys() - (known := proposals.segment_columns(settings)):
            raise UsageError(
                f'The book is not segmented by "{min(unknown)}". It is by: {", ".join(known) or "nothing"}.'
            )
        notes = headline_doubts(db)
        if borrower is not None:
            pd, said = proposals.reassess(db, borrower, pd)
            notes += said
        before = read_book(db, settings)
        row = (
            labels
            | loan
            | {"pd": pd}
            | {name: value for name, value in optional.items() if value is not None}
        )
        notes += [n for n in proposals.add_loans(db, DataFrame([row]), settings) if n != "1 loan added."]
        priced = proposals.price_loan(
            db, before, read_book(db, settings), headline_models(db), load_settings(opened)
        )
    if math.isnan(priced.default_volatility[0]):
        notes.append(
            "No segment of the loan has the history to tell its swing in default rate, so there is no load."
        )
    elif math.isnan(priced.excess_swing[0]):
        notes.append(
            f"{revision.label} has no swings in default rate, so there is no load. "
            "An earlier release made it: run the month again."
        )
    print_notes(notes)
    if as_json:
        print_json({"month": revision.month, "prices": priced})
        return
    say(
        f"A loan of {money(exposure)} on the book of {revision.month}. Rates are yearly shares of it.\n",
        "bold",
    )
    print_rows(
        priced.to_dict("records"),
        {"headline": str, "marginal_capital": money, **dict.fromkeys(_PARTS, percent)},
    )
