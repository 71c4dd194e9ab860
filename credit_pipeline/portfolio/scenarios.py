"""A book under a scenario. The asset `stress` and the command `whatif` share it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import bdtrc

from credit_pipeline.core.duck import literal
from credit_pipeline.core.errors import DataError, suggestion
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.models.arrays import Flags
from credit_pipeline.portfolio import _market_fall, stored_book
from credit_pipeline.portfolio.alignment import require_aligned
from credit_pipeline.portfolio.book import Book
from credit_pipeline.portfolio.stress import Stressed, WorstYear, stressed
from credit_pipeline.settings.review import Scenario
from credit_pipeline.warehouse.database import Database

#: Those that only a fall in the market reads.
MARKET_TABLES = _market_fall.TABLES
TABLES = (*stored_book.TABLES, "loan_segments", "default_counts", "segment_lgd", *MARKET_TABLES)


class UnfitError(DataError):
    """The month lacks what a scenario needs."""


def under(db: Database, book: Book, scenario: Scenario, *, however_mild: bool = False) -> Stressed:
    """`book` has the loans of the table book_loans.

    A replay of an ordinary year would pass for a stress that the book withstood, so it needs `however_mild`.
    """
    worst = _worst_year(db, book) if scenario.worst_year else None
    shocks = scenario.model_dump(exclude_defaults=True, exclude={"segmentation", "segment"})
    if worst and worst.is_ordinary and shocks.keys() == {"worst_year"} and not however_mild:
        raise UnfitError(worst.in_words)
    chosen, members, fall = np.ones(len(book.owner), bool), None, None
    if scenario.segment is not None:
        chosen, of_members = _in_segment(db, book, str(scenario.segmentation), scenario.segment)
        members = book.by_borrower(of_members.astype(float)) > 0
    if scenario.market_fall and not (
        fall := _market_fall.market_fall(db, book, scenario.market_fall, chosen)
    ):
        raise UnfitError(
            "A fall in the market acts through borrowers' share prices, and none that it would shock has "
            "one. Add a source of prices, or shock the whole economy with factor."
        )
    return stressed(book, scenario, chosen=chosen, worst=worst, members=members, fall=fall)


def figures(book: Book, headlines: Mapping[str, str]) -> dict[str, Any]:
    found: dict[str, Any] = {"exposure": float(book.exposure.sum())}
    for headline, model in headlines.items():
        found[f"{headline}_capital"], found[f"{headline}_standard_error"] = book.capital(model)
    return found


def _in_segment(db: Database, book: Book, segmentation: str, segment: str) -> tuple[Flags, Flags]:
    """For each loan, whether it is in the segment, and whether its borrower is."""
    here = db.view("segmented", f"FROM loan_segments WHERE segmentation = {literal(segmentation)}")
    loans = db.connection.sql(f"""
        SELECT
            owner, book_loans.exposure,
            segment IS NOT DISTINCT FROM {literal(segment)} AS own,
            borrower_segment IS NOT DISTINCT FROM {literal(segment)} AS borrowers
        FROM book_loans LEFT JOIN {here} USING (borrower_id, loan_id) ORDER BY borrower_id, loan_id
    """).df()
    for column in ("owner", "exposure"):
        require_aligned(loans[column], getattr(book, column), "segments' loans")
    if not loans.own.any():
        known = here.value("list(DISTINCT segment)") or []
        hint = suggestion(segment, known) if known else "segments.segmentations does not list it."
        raise UnfitError(f'No loan has the {segmentation} "{segment}". {hint}'.strip())
    return np.asarray(loans.own, bool), np.asarray(loans.borrowers, bool)


def _worst_year(db: Database, book: Book) -> WorstYear:
    years = db.rows(f"""
        SELECT
            period, defaults, obligors, count(*) OVER () AS years,
            defaults / obligors AS rate, sum(defaults) OVER () / sum(obligors) OVER () AS pooled
        FROM default_counts WHERE segmentation = '{WHOLE_BOOK}'
        QUALIFY period IN (FROM {db.make("segments/worst_years", years=1)})
    """)
    if not years or not 0 < years[0]["pooled"] < 1:
        raise UnfitError("A replay of the worst year needs two years of history, with some defaults.")
    times = db.table("segment_lgd").value(
        f"min(downturn_lgd / nullif(lgd, 0)) FILTER (segmentation = '{WHOLE_BOOK}')"
    )
    worst = years[0]
    as_bad = float(bdtrc(worst["defaults"] - 1, worst["obligors"], worst["pooled"]))
    return WorstYear(
        worst["period"],
        worst["rate"],
        worst["pooled"],
        None if book.settings.lgd.use_downturn else times,
        by_chance=1 - (1 - as_bad) ** worst["years"],
    )
