-- The days on which each firm is valued, with what was known on each: its filings, the end of each month in which it
-- has a price, and this month's end. A status says why there can be no value.
-- reads: balance_sheets, market_days
WITH days AS (
    SELECT borrower_id, filed_date AS date FROM balance_sheets
    UNION
    SELECT borrower_id, last_day(date) FROM market_days WHERE basis = 'prices'
    UNION
    SELECT borrower_id, $month_end FROM (SELECT borrower_id FROM balance_sheets UNION SELECT borrower_id FROM market_days)
),

quotes AS (
    SELECT
        borrower_id, known_on, place, basis, doubt, date AS price_date, market_value AS equity, currency AS quoted_in
    FROM market_days
    QUALIFY place = max(place) OVER (PARTITION BY borrower_id, known_on)
)

SELECT
    days.*, sheet.* EXCLUDE (borrower_id), place, price_date, known_on, equity, coalesce(basis, 'comparables') AS basis,
    CASE
        WHEN filed_date IS NULL THEN 'no_statement'
        WHEN last_day(period_end + to_months(CAST($max_age AS INTEGER))) < date THEN 'stale'
        WHEN place IS NULL THEN CASE WHEN financial THEN 'financial' WHEN NOT coalesce(ebitda > 0 AND total_assets > 0, false) THEN 'no_ebitda' END
        WHEN CASE basis WHEN 'prices' THEN date - price_date > $max_price_age ELSE price_date <> period_end END THEN 'stale_price'
        WHEN equity IS NULL THEN 'no_shares'
        WHEN doubt IS NOT NULL THEN doubt
        WHEN upper(quoted_in) <> upper(currency) THEN 'other_currency'
    END AS status
FROM days
ASOF LEFT JOIN balance_sheets AS sheet ON sheet.borrower_id = days.borrower_id AND days.date >= filed_date
ASOF LEFT JOIN quotes ON quotes.borrower_id = days.borrower_id AND days.date >= known_on
WHERE (filed_date IS NOT NULL OR date = $month_end) AND days.borrower_id IS DISTINCT FROM $market_index
ORDER BY days.borrower_id, date
