"""One borrower's figures in a revision, with the delivered rows behind them."""

from typing import Any

from credit_pipeline.core.duck import literal
from credit_pipeline.warehouse.database import Database

TABLES = (
    *("book", "exposures", "loans", "loans_provenance", "loan_segments", "defaults", "borrower_pd"),
    *("segment_pd", "segment_lgd", "borrower_correlations", "correlations_in_use", "borrower_terms"),
    *("capital", "capital_contributions", "statement_pd", "pd_explanations", "statements_provenance"),
    *("market_pd", "prices_provenance", "borrower_overrides", "override_status", "overrides_provenance"),
)


def trace(db: Database, borrower: str, month_end: str, lgd_levels: list[str]) -> dict[str, Any] | None:
    """None if the borrower has no open loan, statement or price."""
    own, levels = f"borrower_id = {literal(borrower)}", f"[{', '.join(map(literal, lgd_levels))}]"

    def one(query: str) -> dict[str, Any] | None:
        return next(iter(db.rows(query)), None)

    db.view("own_loans", f"FROM loans WHERE {own} AND coalesce(as_of_date = DATE '{month_end}', true)")
    found = {
        "borrower_id": borrower,
        "borrower_name": db.table("own_loans").value("arg_max(borrower_name, (origination_date, loan_id))"),
        "capital": db.rows(f"""
            SELECT model, headline, own.capital, own.expected_loss, own.capital / nullif(whole.capital, 0)
                AS share
            FROM (FROM capital_contributions WHERE {own}) AS own JOIN capital AS whole
                USING (model) ORDER BY model
        """),
        "pd": one(f"""
            SELECT own.* EXCLUDE (borrower_id), s.defaults, s.obligors, s.periods, s.basis
            FROM (FROM borrower_pd WHERE {own}) AS own
            LEFT JOIN segment_pd AS s ON pd_source = 'segment' AND pd_basis = segmentation || ': ' || segment
        """),
        "loans": db.rows(f"""
            SELECT
                loan_id, status, coalesce(book.exposure, e.exposure) AS exposure, exposure_source,
                exposure_before_override, e.guaranteed_share, lender_pd, rating, book.lgd, lgd_source,
                lgd_before_override, lgd_segment, file, row_number
            FROM (FROM exposures WHERE {own}) AS e
            LEFT JOIN book USING (loan_id)
            LEFT JOIN (FROM loans_provenance WHERE coalesce(as_of_date = DATE '{month_end}', true))
                USING (loan_id)
            LEFT JOIN (
                SELECT loan_id, arg_max(
                    {{'segmentation': segmentation, 'segment': segment, 'losses': losses}},
                    list_position({levels}, segmentation)
                ) AS lgd_segment
                FROM loan_segments JOIN segment_lgd USING (segmentation, segment)
                WHERE {own} AND basis = 'own' AND segmentation IN {levels}
                GROUP BY loan_id
            ) USING (loan_id)
            ORDER BY loan_id
        """),
        "defaults": db.rows(
            f"SELECT loan_id, default_date, cause, cure_date FROM defaults WHERE {own} ORDER BY ALL"
        ),
        "correlation": one(f"""
            SELECT
                basel_correlation, own.asset_correlation, own.boosted_correlation, own.overridden,
                    segmentation,
                segment, method
            FROM (FROM borrower_terms WHERE {own})
            LEFT JOIN (FROM borrower_correlations WHERE role = 'book') AS own USING (borrower_id)
            LEFT JOIN (SELECT segmentation, segment, method FROM correlations_in_use)
                USING (segmentation, segment)
        """),
        "statement": one(f"""
            SELECT period_end, filed_date, status, pd_1y, grade, file, row_number
            FROM statement_pd LEFT JOIN statements_provenance USING (borrower_id, period_end, filed_date)
                WHERE {own}
        """),
        "ratios": db.rows(f"""
            SELECT ratio, value, percentile, coalesce(contribution_1y, contribution_5y) AS contribution
            FROM pd_explanations WHERE {own} ORDER BY abs(contribution) DESC, ratio
        """),
        "market": one(f"""
            SELECT
                model, status, price_date, equity, asset_value, default_point, asset_volatility, returns,
                distance_to_default, pd_1y, map, p.file, p.row_number,
                s.file AS statement_file, s.row_number AS statement_row_number
            FROM (FROM market_pd WHERE {own}) AS m
            LEFT JOIN prices_provenance AS p ON p.borrower_id = m.borrower_id AND date = price_date
            LEFT JOIN statements_provenance AS s
                ON s.borrower_id = m.borrower_id AND s.period_end = m.period_end
                    AND s.filed_date = m.filed_date
        """),
        "overrides": db.rows(f"""
            SELECT
                o.field, o.segmentation, o.segment, own.value, reason, approver, o.valid_from, valid_until,
                    file,
                row_number
            FROM (FROM borrower_overrides WHERE {own}) AS own
            JOIN override_status AS o USING (override)
            LEFT JOIN overrides_provenance AS p
                ON (p.borrower_id, p.segmentation, p.segment, p.field, p.valid_from)
                IS NOT DISTINCT FROM (o.borrower_id, o.segmentation, o.segment, o.field, o.valid_from)
            ORDER BY o.field
        """),
    }
    return found if any(found[part] for part in ("loans", "defaults", "statement", "market")) else None
