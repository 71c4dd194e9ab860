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
    -- A short year, or a period of unknown length, does not displace the whole one before it.
    SELECT borrower_id, arg_max(period_end, recency) AS period_end, arg_max(filed_date, recency) AS filed_date
    FROM (
        SELECT
            borrower_id, period_end, filed_date,
            -- One number is far quicker to compare than three.
            10000000 * (10000000 * CAST(NOT coalesce(excluded IN ('short_year', 'unknown_period'), false) AS BIGINT)
                + (period_end - DATE '0001-01-01')) + (filed_date - DATE '0001-01-01') AS recency
        FROM ratios
    )
    GROUP BY borrower_id
) USING (borrower_id, period_end, filed_date)
