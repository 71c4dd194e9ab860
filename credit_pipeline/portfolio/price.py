"""The break-even spread of a proposed loan, from the capital that it would add to a published book."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from pandas import DataFrame

from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.portfolio import lifetime_price, proposals
from credit_pipeline.portfolio.stored_book import headline_doubts, headline_models, read_book
from credit_pipeline.portfolio.tape_pds import with_tape_pds
from credit_pipeline.portfolio.whatif import open_book
from credit_pipeline.settings.project import load_settings
from credit_pipeline.settings.segments import Haircuts
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.published_month import PublishedMonth


@dataclass(frozen=True)
class Price:
    prices: DataFrame  # for each headline, the marginal capital, and the spreads for a year and for life
    notes: list[str]


def price(
    month: PublishedMonth,
    *,
    exposure: float,
    lgd: float | None = None,
    pd: float | None = None,
    borrower: str | None = None,
    segments: Mapping[str, str] | None = None,
    maturity_years: float | None = None,
    annual_sales: float | None = None,
    guaranteed_share: float = 0,
    secured: bool = False,
    collateral_value: float | None = None,
    collateral_type: str | None = None,
    prior_liens: float | None = None,
    repayment: str | None = None,
    interest_rate: float | None = None,
) -> Price:
    """Rates are fractions. The hurdle rate and the costs are those of the project's settings today.

    Args:
        lgd: By default the one that a run would give the loan, from its collateral or its segment.
        pd: For one year. By default that of `borrower`, or else the tape model's for such a loan.
        borrower: Its id, if it is in the book already.
        segments: The loan's, such as {"industry": "Retail"}.
    """
    if not 0 < exposure < 1e14:
        raise UsageError(f"--exposure is {exposure:g}. Give an amount above 0.")
    for name, value in {"pd": pd or 0, "lgd": lgd or 0, "guaranteed-share": guaranteed_share}.items():
        if not 0 <= value <= 1 or (name == "pd" and value == 1):
            raise UsageError(f"--{name} is {value:g}. Give a fraction, such as 0.02 for 2%.")
    if collateral_value is None and (collateral_type or prior_liens):
        raise UsageError("Give --collateral-value too.")
    if collateral_type not in (None, *Haircuts.model_fields):
        raise UsageError(f"--collateral-type must be one of {', '.join(Haircuts.model_fields)}.")
    if lgd is not None and collateral_value is not None:
        raise UsageError("Give either --lgd or the collateral, from which the LGD would follow.")
    sizes = {"maturity-years": maturity_years, "annual-sales": annual_sales}
    sizes |= {"collateral-value": collateral_value, "prior-liens": prior_liens}
    for name, value in ((name, value or 0) for name, value in sizes.items()):
        if not 0 <= value <= (100 if name == "maturity-years" else 1e14):
            raise UsageError(f"--{name} is {value:g}, which is out of range.")
    life = lifetime_price.LifeTerms(maturity_years, repayment, interest_rate)
    loan: dict[str, object] = {
        "exposure": exposure,
        "guaranteed_share": guaranteed_share,
        "secured": secured or bool(collateral_value),
    }
    optional = {"borrower_id": borrower, "maturity_years": maturity_years, "annual_sales": annual_sales}
    optional |= {"lgd": lgd, "collateral_value": collateral_value}
    optional |= {"collateral_type": collateral_type, "prior_liens": prior_liens}
    loan |= {name: value for name, value in optional.items() if value is not None}
    labels = dict(segments or {})
    with Database() as db:
        settings = open_book(db, month, "default_volatility", "default_swings", *lifetime_price.TABLES)
        if unknown := labels.keys() - (known := proposals.label_columns(db, settings)):
            raise UsageError(
                f'The book is not segmented by "{min(unknown)}". It is by: {", ".join(known) or "nothing"}.'
            )
        notes = headline_doubts(db)
        if borrower is not None:
            pd, said = proposals.reassess(db, borrower, pd)
            notes += said
        proposed, said = with_tape_pds(db, DataFrame([labels | loan | {"pd": pd}]), settings)
        if pd is None and not said:
            raise UsageError("Give --pd, or --borrower for one that is in the book.")
        before = read_book(db, settings)
        notes += said + proposals.add_loans(db, proposed, settings, say_count=False)
        prices = proposals.price_loan(
            db, before, read_book(db, settings), headline_models(db), load_settings(month.project)
        )
        if maturity_years is not None and repayment is None and "product" in labels:
            month.open(db, ["loans"])
            life, said = lifetime_price.repaid_like(
                db, life, labels["product"], Month.parse(month.revision.month)
            )
            notes += said
        prices, said = lifetime_price.price_over_life(
            db, prices, life, borrower, settings.pd, by_tape=pd is None
        )
        notes += said
    if math.isnan(prices.default_volatility[0]):
        notes.append(
            "No segment of the loan has the history to tell its swing in default rate, so there is no load."
        )
    elif math.isnan(prices.excess_swing[0]):
        notes.append(
            f"{month.revision.label} has no swings in default rate, so there is no load. "
            "An earlier release made it: run the month again."
        )
    return Price(prices, notes)
