"""What truth.json holds: the model's parameters, and what the pipeline should find in this draw from it."""

from typing import Any

import numpy as np
from pandas import DataFrame

from credit_pipeline.demo import parameters as true
from credit_pipeline.demo._collateral import discounted_lgd
from credit_pipeline.demo._prices import Listing
from credit_pipeline.demo._tape import BadRow
from credit_pipeline.demo.lender import NEVER, Lender, december
from credit_pipeline.settings.loans import ExposureSettings


def truth(lender: Lender, bad_rows: list[BadRow], listings: list[Listing], *, seed: int) -> dict[str, Any]:
    sound = lender.loans.drop(index=[bad.loan for bad in bad_rows])
    book = sound[(sound.end == NEVER) & (sound.default_month == NEVER)]
    drawn, undrawn = (int(np.round(100 * book[name]).sum()) / 100 for name in ("balance", "undrawn"))
    return {
        "description": "A synthetic lender, drawn from a one-factor model. A low factor is a bad year. "
        "The book and the cohorts leave out the bad rows.",
        "seed": seed,
        "as_of_date": str(true.LAST_MONTH.end),
        "loans": len(lender.loans),
        "borrowers": len(lender.borrowers),
        "asset_correlation": true.ASSET_CORRELATION,
        "pd_by_rating": true.PD_BY_RATING,
        "ratio_loadings": true.RATIO_LOADINGS,
        "undiscounted_lgd_by_secured": true.LGD,
        "lgd_by_secured": {
            name: discounted_lgd(lender, lgd, secured=name == "secured") for name, lgd in true.LGD.items()
        },
        "lgd_by_cover": {
            ratio: discounted_lgd(lender, lgd, secured=ratio > 0) for ratio, lgd in true.LGD_BY_COVER.items()
        },
        "lgd_concentration": true.LGD_CONCENTRATION,
        "recession_year": true.RECESSION_YEAR,
        "factor_by_year": {year: round(factor, 6) for year, factor in true.FACTOR.items()},
        "book": {
            "loans": len(book),
            "borrowers": book.borrower.nunique(),
            "exposure": round(drawn + ExposureSettings().conversion_factor * undrawn, 4),
        },
        "cohorts": [_cohort(sound, year) for year in true.YEARS],
        "bad_rows": [
            {"row_number": bad.row_number, "column_name": bad.column_name, "rule": bad.rule}
            for bad in bad_rows
        ],
        "risk_free_rate": true.RISK_FREE_RATE,
        "market_volatility": true.MARKET_VOLATILITY,
        "listed": {listing.firm.borrower_id: _listed(listing) for listing in listings},
    }


def _listed(listing: Listing) -> dict[str, Any]:
    firm, event = listing.firm, listing.event
    return {
        "asset_volatility": round(firm.asset_volatility, 6),
        "asset_beta": round(firm.asset_beta, 6),
        "last_date": str(firm.days[-1]),
        "asset_value": round(firm.assets[-1]),
        "defaulted": firm.defaulted,
    } | ({"event": event.name, "event_date": str(firm.days[-event.days_before_end])} if event else {})


def _cohort(loans: DataFrame, year: int) -> dict[str, int | str]:
    eve = december(year - 1)
    members = loans.borrower[(loans.start <= eve) & (eve < loans.end) & (eve < loans.default_month)]
    defaulters = loans.borrower[loans.default_month.between(eve + 1, eve + 12)]
    return {"period": f"{year}-12", "obligors": members.nunique(), "defaults": defaulters.nunique()}
