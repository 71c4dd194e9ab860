-- What ranks before each firm's shares, from each day on which a filing became its latest.
-- Liabilities that a statement does not divide are all taken as current.
-- reads: yearly_statements
WITH latest AS (
    FROM yearly_statements
    WHERE total_liabilities >= 0 AND NOT odd_unit
    QUALIFY period_end = max(period_end) OVER (PARTITION BY borrower_id ORDER BY filed_date)
)

SELECT
    borrower_id, period_end, filed_date, currency, industry, total_assets,
    CASE WHEN coalesce(days >= 180, true) THEN ebitda END AS ebitda,
    coalesce(regexp_matches(lower(industry), $excluded_industries) AND $excluded_industries <> '', false) AS financial,
    least(current_liabilities, total_liabilities) AS short_term,
    total_liabilities - short_term + coalesce(off_balance_liabilities, 0) AS long_term,
    short_term + long_term + coalesce(preferred_equity, 0) AS claims,
    greatest(interest_expense, 0) + coalesce(dividends, 0) AS payouts,
    least(coalesce(convertible_debt, 0), long_term) AS convertible,
    coalesce(conversion_share, 0) AS conversion_share,
    list_filter([
        CASE WHEN current_liabilities IS NULL THEN 'current_liabilities' END,
        CASE WHEN coalesce(interest_expense < 0, true) THEN 'interest_expense' END,
        CASE WHEN dividends IS NULL THEN 'dividends' END,
        CASE WHEN convertible_debt > 0 AND conversion_share IS NULL THEN 'conversion_share' END,
        CASE WHEN current_liabilities > total_liabilities THEN 'short_term' END,
        CASE WHEN convertible_debt > long_term THEN 'convertible' END
    ], lambda name: name IS NOT NULL) AS assumed
FROM latest
