-- Each firm's latest statement, as last filed, and whether its PD can stand for the firm at the month's end.
-- reads: ratios
SELECT
    *,
    CASE
        WHEN in_default THEN 'in_default'
        WHEN excluded IS NOT NULL THEN 'excluded'
        WHEN last_day(period_end + to_months(CAST($max_age AS INTEGER))) < $month_end THEN 'stale'
        ELSE 'current'
    END AS status
FROM ratios
SEMI JOIN (
    SELECT borrower_id, period_end, filed_date
    FROM ratios
    -- A short year, or a period of unknown length, does not displace the whole one before it.
    QUALIFY row_number() OVER (
        PARTITION BY borrower_id ORDER BY coalesce(excluded IN ('short_year', 'unknown_period'), false), period_end DESC, filed_date DESC
    ) = 1
) USING (borrower_id, period_end, filed_date)
