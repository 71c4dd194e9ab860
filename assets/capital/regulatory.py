"""Regulatory capital, and what each of IRB's adjustments adds to it."""

import numpy as np
from pandas import DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.segmentations import CROSS, WHOLE_BOOK, levels
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.models.arrays import sums
from credit_pipeline.models.capital.cases import Estimates, haddad_cases
from credit_pipeline.models.capital.driver import Approaches
from credit_pipeline.models.capital.regimes import REGIMES
from credit_pipeline.models.capital.registry import MODELS, Family
from credit_pipeline.models.capital.regulatory import Loans, Rules
from credit_pipeline.models.currency import doubt_about_rate
from credit_pipeline.portfolio.alignment import require_aligned
from credit_pipeline.portfolio.options import rules_of
from credit_pipeline.settings.capital import RegulatorySettings
from credit_pipeline.settings.segments import SegmentSettings
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.capital._by_borrower import by_borrower, loan_terms


@monthly_asset(group="capital")
def standardised_capital(
    db: Database,
    book: Table,
    borrower_terms: Table,
    loans: Table,
    settings: RegulatorySettings,
    currency: str | None,
    notes: Notes,
) -> Table | None:
    if not book.count():
        return None
    rules, terms = rules_of(settings), loan_terms(db)
    taken = (
        f"The regime's limits are in {rules.regime.currency}, "
        f"taken at {settings.currency_rate:g} of the book's money to one"
    )
    stated = currency or loans.value("min(upper(currency))")
    if doubt := doubt_about_rate(
        settings.currency_rate,
        book_currency=stated,
        regime_currency=rules.regime.currency,
        retail_limit=REGIMES[settings.regime].retail_limit,
        borrower_exposures=sums(terms.place, terms.exposure.to_numpy()),
    ):
        state_it = "" if stated else f", or set currency to {rules.regime.currency} if the book is in that"
        notes.warn(
            "currency_rate_in_doubt",
            f"{taken}, but {doubt}. Borrowers may be in the wrong class, and regulatory capital wrong. Set "
            f"regulatory.currency_rate in {SETTINGS_FILE} to the book's money in one "
            f"{rules.regime.currency}{state_it}.",
        )
    else:
        notes.note("currency_rate", f"{taken}.")
    return _table(db, terms, rules, notes, Family.STANDARDISED)


@monthly_asset(group="capital")
def irb_capital(
    db: Database, book: Table, borrower_terms: Table, settings: RegulatorySettings, notes: Notes
) -> Table | None:
    if not book.count():
        return None
    terms = loan_terms(db)
    return _table(db, terms, rules_of(settings), notes, Family.ADVANCED_IRB, Family.FOUNDATION_IRB)


@monthly_asset(group="capital", also=("basel_cases_by_size",))
def basel_cases(
    db: Database,
    book: Table,
    profiled_loans: Table,
    loan_segments: Table,
    segment_pd: Table,
    correlations_in_use: Table,
    segments: SegmentSettings,
    settings: RegulatorySettings,
    month: Month,
) -> DataFrame | None:
    if not book.count():
        return None
    terms = loan_terms(db)

    def estimates(*choices: str) -> Estimates | None:
        name = next((name for name in choices if name in segments.with_parents), None)
        if name is None or not segment_pd.count():
            return None
        found = db.make("capital/segment_terms", levels=levels(name)).frame()
        require_aligned(found.loan_hash, terms.loan_hash, "segments' estimates")
        correlation = np.minimum(found.asset_correlation.to_numpy(float), 1 - 1e-12)
        label = "the whole book" if name == WHOLE_BOOK else name.replace(CROSS, " × ")
        return Estimates(label, found.pd.to_numpy(), None if np.isnan(correlation).any() else correlation)

    by_rating, by_size = estimates("rating", WHOLE_BOOK), estimates(f"rating{CROSS}size", "size")
    sized = db.connection.sql(
        f"FROM {db.make_view('capital/loan_sizes', month_end=month.end)}"
    ).to_arrow_table()
    require_aligned(sized["loan_hash"].to_numpy(), terms.loan_hash, "loans' sizes")
    coded = sized["size"].combine_chunks().dictionary_encode()
    sizes, loans = np.asarray(coded.indices, np.int64), Loans.of(terms)
    cases = DataFrame(
        haddad_cases(loans, rules_of(settings), by_rating=by_rating, by_size=by_size, sizes=sizes)
    )
    classes = DataFrame({"size": coded.dictionary.to_pylist(), "exposure": sums(sizes, loans.exposure)})
    parts = cases[["place", "basel_case"]].merge(classes, how="cross")
    parts["capital"] = np.concatenate(list(cases.pop("by_size")))
    db.load(
        "basel_cases_by_size",
        parts.assign(capital_rate=parts.capital / parts.exposure.where(parts.exposure > 0)),
    )
    return cases


def _table(db: Database, terms: DataFrame, rules: Rules, notes: Notes, *families: Family) -> Table:
    """Every model of these families that the regime has, by borrower."""
    approaches = Approaches(Loans.of(terms), rules)
    models = {
        name: approaches.charges(name)
        for family in families
        for name, model in MODELS.items()
        if model.family is family and (rules.regime.output_floor or not model.unfloored)
    }
    for assumed in dict.fromkeys(each for charges in models.values() for each in charges.assumed):
        notes.count(assumed.code, assumed.loans, "loan", assumed.what)
    figures = ("expected_loss", "capital", "gross_capital", "risk_weighted_assets")
    summed = {
        name: {f: sums(terms.place, getattr(each, f)) for f in figures} for name, each in models.items()
    }
    return by_borrower(db, summed, terms, "borrower_terms")
