"""What a fall in the stock market does to each borrower's PD (Crosbie eq. 10)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Flags, Floats
from credit_pipeline.models.market.model import MARKET, PRIVATE, MarketModel
from credit_pipeline.models.market.shocks import after_market_fall
from credit_pipeline.portfolio.alignment import require_aligned
from credit_pipeline.portfolio.book import Book
from credit_pipeline.warehouse.database import Database

TABLES = ("market_pd", "market_model")


@dataclass(frozen=True)
class MarketFall:
    shift: Floats  # of each borrower's PD, on the probit scale
    remarks: list[str]


def market_fall(db: Database, book: Book, fall: float, shocked: Flags) -> MarketFall | None:
    """The fall moves the PD in force as far as it moves the firm's PD from markets.

    It reaches listed borrowers, and those whose PD in force comes from listed firms like them. `shocked` are
    the loans of the scenario. With none of those borrowers among them, the result is None.
    """
    valued = "status = 'current' AND pd_1y IS NOT NULL"
    firms = db.view("valued_firms", f"FROM market_pd WHERE {valued} ORDER BY borrower_id").frame()
    if firms.empty:
        return None
    borrowers = db.connection.sql("SELECT borrower_id, pd, pd_source FROM book_borrowers ORDER BY 1").df()
    require_aligned(borrowers.pd, book.pd, "borrowers' PDs")
    after = after_market_fall(
        firms, MarketModel.model_validate_json(db.table("market_model").value("min(document)")), fall
    )
    firms["move"] = ndtri(after.pd_1y.to_numpy(float)) - ndtri(firms.pd_1y.to_numpy(float))
    own = borrowers.join(firms.set_index("borrower_id")[["model", "beta", "move"]], on="borrower_id")
    in_scenario = book.by_borrower(shocked.astype(float)) > 0
    listed, private = (
        (flags & in_scenario).to_numpy() for flags in (own.model == MARKET, own.model == PRIVATE)
    )
    private = private & (own.pd_source == PRIVATE).to_numpy()
    if not (reached := listed | private).any():
        return None
    text = f"The fall reaches {counted(int(listed.sum()), 'listed borrower')}"
    if private.any():
        text += f" and {private.sum():,} valued from listed firms"
    if book.exposure.any():
        share = book.exposure[reached[book.owner] & shocked].sum() / book.exposure.sum()
        text += f", with {share:.1%} of the exposure"
    remarks = [f"{text}. It moves no other PD, and no collateral."]
    for flags, what in (
        (listed & own.beta.isna(), "with too few monthly returns, so with a beta of 1"),
        (reached & own.move.isna(), "that could not be valued after the fall, so with today’s PD"),
        (reached & (own.move == 0), "whose PD from markets is at its bound, so it does not move"),
    ):
        if count := int(flags.sum()):
            remarks.append(f"{counted(count, 'borrower')} {what}.")
    return MarketFall(np.where(reached, own.move.fillna(0), 0.0), remarks)
