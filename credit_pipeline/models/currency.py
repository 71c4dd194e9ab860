"""Whether the rate that puts a regime's limits in the book's money can be believed."""

import numpy as np

from credit_pipeline.models.arrays import Floats

_NAMES = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "$": "USD", "US$": "USD", "£": "GBP", "C$": "CAD"}
#: Currencies that have long been within about a fifth of the regime's, so that 1 is rough but not wrong.
_NEAR_PAR = {"EUR": ("USD", "GBP", "CHF"), "CAD": ("AUD",)}


def doubt_about_rate(
    rate: float,
    *,
    book_currency: str | None,
    regime_currency: str,
    retail_limit: float,
    borrower_exposures: Floats,
) -> str | None:
    """Why the rate looks wrong, or None. `retail_limit` is in the regime's currency."""
    if book_currency:
        code = _NAMES.get(book_currency.upper(), book_currency.upper())
        if code == regime_currency and rate != 1:
            return f"the book is in {regime_currency} too"
        if rate == 1 and code not in (regime_currency, *_NEAR_PAR.get(regime_currency, ())):
            return f"the book is in {book_currency}"
    elif rate == 1 and (median := np.median(borrower_exposures)) > retail_limit:
        return (
            f"the book states no currency, and its median borrower owes {median:,.0f}, "
            f"which is above the retail limit of {retail_limit:,.0f}"
        )
    return None
